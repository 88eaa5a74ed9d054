"""A run as the frames of an animation: the picture, one spectrum and the curve, side by side."""

import threading
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from PIL import Image

from nltt_core.arrays import Array
from nltt_core.engine import Inspection, Spectrum
from nltt_core.runs import DAMAGED_PICTURE, FIRST_ESTIMATE, Run, Snapshot
from nltt_core.teaching.run_curve import RunCurve, curve_of_run

_MOST_FRAMES = 40
_HEIGHT, _WIDEST_PICTURE, _PLOTS_WIDTH = 400, 640, 400
_BLUE, _ORANGE, _GREEN, _GREY = "#0072b2", "#d55e00", "#009e73", "#777777"


def film_frames(
    run: Run,
    draw: Callable[[Snapshot], Array],
    score: Callable[[Snapshot], float] | None = None,
    at: tuple[int, int, int] | None = None,
    cancel: threading.Event | None = None,
) -> Iterator[Array]:
    """8-bit RGB frames of one size, one for each kept step of a run, or 40 evenly chosen ones.

    `draw` gives a step's picture in 8-bit RGB. The curve is `score`, a PSNR, or without one the
    run's relative change. The spectrum is that at row, column and frame `at`, by default where
    the solver worked last.
    """
    snapshots = run.history.snapshots
    if len(snapshots) > _MOST_FRAMES:
        chosen = np.linspace(2, len(snapshots) - 1, _MOST_FRAMES - 2).round().astype(int)
        snapshots = (*snapshots[:2], *(snapshots[index] for index in chosen))
    row, column, frame = at or (*(snapshots[-1].step.focus or (0, 0)), 0)
    inspections = [
        run.inspect(row, column, frame, snapshot=snapshot, cancel=cancel) for snapshot in snapshots
    ]
    curve = curve_of_run(run, snapshots, score)
    # The axes stay fixed, so that only the data moves.
    index = _telling_spectrum(inspections[-1].spectra)
    spectra = [each.spectra[index] if index < len(each.spectra) else None for each in inspections]
    figure = Figure((_PLOTS_WIDTH / 100, _HEIGHT / 100), dpi=100)
    canvas = FigureCanvasAgg(figure)
    upper, lower = (
        figure.add_axes((0.18, 0.61, 0.78, 0.24)),
        figure.add_axes((0.18, 0.12, 0.78, 0.3)),
    )
    for snapshot, inspection, spectrum in zip(snapshots, inspections, spectra, strict=True):
        figure.suptitle(snapshot.step.label.capitalize(), fontsize=14, fontweight="bold")
        is_damaged = snapshot.step.label == DAMAGED_PICTURE
        _plot_spectrum(upper, None if is_damaged else spectrum, spectra, inspection)
        _plot_curve(lower, curve, snapshot.step.number)
        canvas.draw()  # type: ignore[no-untyped-call]
        plots = np.asarray(canvas.buffer_rgba())[:, :, :3]  # type: ignore[no-untyped-call]
        yield np.hstack([_fitted(draw(snapshot)), plots])


def _telling_spectrum(spectra: Sequence[Spectrum]) -> int:
    """The index of the longest spectrum, among those that the method shrinks if there are any."""
    keys = [(spectrum.threshold is not None, len(spectrum.now)) for spectrum in spectra]
    return keys.index(max(keys)) if keys else 0


def _plot_spectrum(
    axes: Axes, spectrum: Spectrum | None, every: list[Spectrum | None], inspection: Inspection
) -> None:
    _clear(axes)
    if not (shown := [item for item in every if item]):
        axes.set_axis_off()
        axes.text(0.5, 0.5, "This method has no spectrum.", ha="center", color=_GREY)
        return
    top = max(max(float(item.now[0]), float(item.before[0]), 10) for item in shown)
    axes.set(yscale="log", ylim=(top / 1e4, top * 2), xlim=(0, max(len(s.now) for s in shown) + 1))
    axes.minorticks_off()
    owner = "one group" if inspection.group else "the picture"
    axes.set_title(f"Singular values of {owner}", loc="left", fontsize=11)
    if spectrum:
        numbers = np.arange(1, len(spectrum.now) + 1)
        axes.plot(numbers, spectrum.before, color=_GREY, label=inspection.start)
        axes.plot(numbers, spectrum.now, color=_BLUE, linewidth=2.5, label="now")
        if spectrum.threshold:
            axes.axhline(spectrum.threshold, color=_ORANGE, linestyle="--", label="threshold")
        axes.legend(loc="upper right", ncols=2, frameon=False, fontsize=9, borderaxespad=0)


def _plot_curve(axes: Axes, curve: RunCurve, step: int) -> None:
    _clear(axes)
    steps, values = curve.places[curve.steps], curve.values
    if curve.is_logarithmic:
        axes.set_yscale("log")
        axes.minorticks_off()
    # The whole curve is drawn unseen, to set the axes' limits.
    axes.plot(steps, values, alpha=0)
    if curve.first_estimate is not None:
        axes.axhline(curve.first_estimate, color=_ORANGE, linestyle="--", label=FIRST_ESTIMATE)
        axes.legend(loc="lower right", frameon=False, fontsize=9)
    past = curve.steps <= step
    axes.plot(steps[past], values[past], color=_GREEN, linewidth=2.5)
    axes.plot(steps[past][-1:], values[past][-1:], "o", color=_GREEN)
    reading = f": {values[past][-1]:.3g}" if past.any() else ""
    axes.set_title(curve.name + reading, loc="left", fontsize=11)
    axes.set_xlabel(curve.x_label)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))


def _clear(axes: Axes) -> None:
    axes.clear()
    axes.spines[["top", "right"]].set_visible(False)


def _fitted(picture: Array) -> Array:
    """A picture scaled to the frame's height, on white. Enlarged pixels stay square."""
    rows, columns = picture.shape[:2]
    scale = min(_HEIGHT / rows, _WIDEST_PICTURE / columns)
    size = max(round(columns * scale), 1), max(round(rows * scale), 1)
    resampling = Image.Resampling.NEAREST if scale >= 2 else Image.Resampling.LANCZOS
    sheet = Image.new("RGB", (size[0], _HEIGHT), "white")
    sheet.paste(Image.fromarray(picture).resize(size, resampling), (0, (_HEIGHT - size[1]) // 2))
    return np.asarray(sheet)
