"""Pictures and plots of results, as PNG for Jupyter."""

import io
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from math import ceil, sqrt
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from PIL import Image

from nltt_core.arrays import Array, Floats, as_4d
from nltt_core.display import Screen
from nltt_core.engine import Spectrum, describe_shape
from nltt_core.files import Photo

_LONGEST_SIDE = 1024
_FIGURE_NAMES = {"change": "relative change", "distance": "mean match distance"}
# Journals refuse Type 3 fonts. SVG keeps text as text, and its ids the same in every run.
_STYLE: Any = {"pdf.fonttype": 42, "svg.fonttype": "none", "svg.hashsalt": "nltt"}
_NO_DATE = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


def plain_text(text: object) -> str:
    """A user's text for matplotlib, which would read a pair of dollar signs as a formula."""
    printable = "".join(c if c.isprintable() else " " for c in str(text))
    return printable.replace("$", r"\$")


@contextmanager
def own_style() -> Iterator[None]:
    """Draw and save with matplotlib's defaults, whatever the user's matplotlibrc says."""
    with matplotlib.rc_context(), warnings.catch_warnings():
        # A letter that the font lacks is drawn as a box, which needs no warning.
        warnings.simplefilter("ignore")
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
        yield


def figure_bytes(figure: Figure, kind: str, dpi: int = 110) -> bytes:
    """A figure as "png", "pdf" or "svg". Call it within `own_style`."""
    stream = io.BytesIO()
    figure.savefig(stream, format=kind, dpi=dpi, metadata=_NO_DATE.get(kind))
    return stream.getvalue()


def picture_png(image: Array) -> bytes:
    """The first frame, with a cube in false colour, at most 1024 pixels a side."""
    stride = ceil(max(image.shape[:2]) / _LONGEST_SIDE)
    frame = as_4d(image)[::stride, ::stride, :, 0]
    stream = io.BytesIO()
    Image.fromarray(Screen(Photo(frame)).rgb(frame)).save(stream, "PNG")
    return stream.getvalue()


@own_style()
def convergence_png(curves: Mapping[str, Floats]) -> bytes:
    """One plot for each of the method's figures, or of the time if it has none."""
    names = [name for name in curves if name not in ("progress", "seconds")] or ["seconds"]
    figure = Figure((3.6 * len(names), 2.8), layout="constrained")
    for axes, name in zip(figure.subplots(1, len(names), squeeze=False)[0], names, strict=True):
        steps = np.flatnonzero(np.isfinite(curves[name]))
        axes.plot(steps, curves[name][steps], marker="." if len(steps) < 40 else "")
        is_log = name == "change" and (curves[name] > 0).any()
        axes.set(xlabel="step", ylabel=_FIGURE_NAMES.get(name, name))
        axes.set_yscale("log" if is_log else "linear")
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        axes.grid(alpha=0.3)
    return figure_bytes(figure, "png")


@own_style()
def group_png(patches: Floats | None, spectra: Sequence[Spectrum]) -> bytes:
    """The patches as a mosaic, if there are any, and the singular values of each matrix."""
    figure = Figure((4.4 if patches is None else 7.6, 3.2), layout="constrained")
    *mosaic, plot = figure.subplots(1, 1 if patches is None else 2, squeeze=False)[0]
    if patches is not None:
        mosaic[0].imshow(_mosaic(patches), interpolation="nearest")
        mosaic[0].set_title(f"{patches.shape[-1]} patches, the reference first", fontsize=10)
        mosaic[0].set_axis_off()
    for number, spectrum in enumerate(spectra, 1):
        name = f"{spectrum.name or f'unfolding {number}'}: {describe_shape(spectrum.shape)}"
        # Centring a group leaves a singular value at rounding error, far below the rest.
        values = spectrum.now[spectrum.now > 1e-6 * spectrum.now[0]]
        plot.semilogy(np.arange(1, len(values) + 1), values, ".-", markersize=3, label=name)
    plot.set(xlabel="index", ylabel="singular value")
    plot.grid(alpha=0.3)
    plot.legend(fontsize=8, frameon=False)
    return figure_bytes(figure, "png")


def _mosaic(patches: Floats) -> Array:
    """8-bit RGB, with a white line between patches. Of video, the first frame is shown."""
    rows, columns, channels, count = *patches.shape[:3], patches.shape[-1]
    levels = patches.reshape(rows, columns, channels, -1, count)[:, :, :, 0].clip(0, 255)
    levels = levels.round().astype(np.uint8)
    screen, across = Screen(Photo(levels[..., 0])), ceil(sqrt(count))
    sheet = np.full((ceil(count / across), rows + 1, across, columns + 1, 3), 255, np.uint8)
    for index in range(count):
        sheet[index // across, :rows, index % across, :columns] = screen.rgb(levels[..., index])
    return sheet.reshape(-1, across * (columns + 1), 3)
