"""The comparison figure: one row an image, one column a method, with insets and error maps."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import Rectangle
from matplotlib.textpath import text_to_path

from nltt_core.api import own_style, plain_text
from nltt_core.arrays import Array
from nltt_core.studies.damage import Damage
from nltt_core.studies.definition import Study
from nltt_core.studies.panels import FigureRow, Panel, figure_row
from nltt_core.studies.plots import write_figure
from nltt_core.studies.running import Row, file_stem

_MOST_IMAGES, _MOST_METHODS = 5, 12
# More methods than this shrink a lot on a page, so their text is larger and gives only the PSNR.
_FEW_METHODS = 6
# Lengths are in inches.
_CELL, _GAP, _LEFT = 1.2, 0.04, 0.3
_TALLEST = 2 * _CELL
_INSET, _TITLE_LINES = 0.48, 5
_FRAME_COLOUR, _ERROR_COLOURS = "#ffd500", "inferno"


class _Place(NamedTuple):
    """A rectangle of the figure, in inches from its top left corner."""

    left: float
    top: float
    width: float
    height: float


def write_comparisons(study: Study, rows: Sequence[Row], folder: Path) -> list[Path]:
    """A figure in figures/ for each damage, of the first seed. Returns their PNG files."""
    labels, seed = _columns(study, rows), rows[0].case.seed
    scenes: dict[Damage, dict[str, dict[str, Row]]] = {}
    for row in rows:
        if row.case.seed == seed:
            images = scenes.setdefault(row.case.damage, defaultdict(dict))
            images[row.case.subject.name][row.case.variant.label] = row
    written: list[Path] = []
    for damage, images in scenes.items():
        lines = [[by_label[label] for label in labels] for by_label in images.values()]
        for page, start in enumerate(range(0, len(lines), _MOST_IMAGES), 1):
            stem = file_stem("comparison", damage.describe(), *[page] * (len(lines) > _MOST_IMAGES))
            # Names of mask files may differ only in letters that a stem drops.
            if stem.lower() in (path.stem.lower() for path in written):
                stem += f"_{len(written) + 1}"
            some = lines[start : start + _MOST_IMAGES]
            drawn_rows = [figure_row(line, folder / "images") for line in some]
            points = 10 if len(labels) <= _FEW_METHODS else 14
            style: Any = {"font.size": points, "image.composite_image": False}
            with own_style(), matplotlib.rc_context(style):
                write_figure(_figure(some, drawn_rows), folder / "figures", stem, dpi=200)
            written.append(folder / "figures" / f"{stem}.png")
    return written


def _columns(study: Study, rows: Sequence[Row]) -> list[str]:
    """The labels that the study picks, or all. Of too many, those with the best mean PSNR."""
    variants = list(dict.fromkeys(row.case.variant for row in rows))
    if study.figure_methods:
        picked = (
            v for name in study.figure_methods for v in variants if name in (v.label, v.family)
        )
        variants = list(dict.fromkeys(picked))
    scores = defaultdict(list)
    for row in rows:
        scores[row.case.variant].append(min(row.measures.psnr, 999) if row.measures else 0)
    ranked = sorted(variants, key=lambda variant: -np.mean(scores[variant]))
    # Every method's best comes before any method's second best.
    firsts = {variant.family: variant for variant in reversed(ranked)}
    kept = sorted(ranked, key=lambda variant: firsts[variant.family] != variant)[:_MOST_METHODS]
    return [variant.label for variant in variants if variant in kept]


def _figure(lines: list[list[Row]], drawn_rows: list[FigureRow]) -> Figure:
    titles = ["Original", "Damaged", *(row.case.variant.label for row in lines[0])]
    text_line = matplotlib.rcParams["font.size"] / 50
    titles, points = _fitted(titles, 0.97 * _CELL, _TITLE_LINES)
    top = 0.3 * text_line + points / 58 * max(title.count("\n") + 1 for title in titles)
    heights = [min(_CELL * drawn.shape[0] / drawn.shape[1], _TALLEST) for drawn in drawn_rows]
    size = (
        _LEFT + len(titles) * (_CELL + _GAP),
        top + sum(height + max(height, 0.6) + _GAP + 1.3 * text_line for height in heights),
    )
    figure = Figure(size)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, size[0]), ylim=(size[1], 0), autoscale_on=False)
    axes.set_axis_off()
    for column, title in enumerate(titles):
        middle = _LEFT + column * (_CELL + _GAP) + _CELL / 2
        axes.text(middle, top - _GAP, title, ha="center", va="bottom", size=points)
    for line, drawn, height in zip(lines, drawn_rows, heights, strict=True):
        _draw_row(axes, line, drawn, top, height)
        top += height + max(height, 0.6) + _GAP + 1.3 * text_line
    return figure


def _fitted(texts: list[str], inches: float, lines: int) -> tuple[list[str], float]:
    """The texts, broken only at spaces, and the font size at which they all fit.

    They get a width of `inches`, and the height of so many `lines` of the figure's own size.
    """
    usual, font = float(matplotlib.rcParams["font.size"]), FontProperties(size=100)

    def width(line: str) -> float:
        """In inches, at a size of 1 point."""
        return float(text_to_path.get_text_width_height_descent(line, font, False)[0]) / 7200

    words = [plain_text(text).split() or [""] for text in texts]
    points = max(min(usual, inches / max(width(w) or 1e-9 for each in words for w in each)), 1)
    while True:
        broken = [[each[0]] for each in words]
        for text, each in zip(broken, words, strict=True):
            for word in each[1:]:
                if width(joined := f"{text[-1]} {word}") * points <= inches:
                    text[-1] = joined
                else:
                    text.append(word)
        if max(map(len, broken)) * points <= lines * usual or points <= 1:
            return ["\n".join(text) for text in broken], points
        points = max(0.9 * points, 1)


def _draw_row(axes: Axes, line: list[Row], drawn: FigureRow, top: float, height: float) -> None:
    """The pictures. Below them go the colour scale, the mask, and each error map with scores."""
    width = height * drawn.shape[1] / drawn.shape[0]
    lefts = _LEFT + np.arange(len(line) + 2) * (_CELL + _GAP) + (_CELL - width) / 2
    upper = [_Place(left, top, width, height) for left in lefts]
    lower = [place._replace(top=top + height + _GAP) for place in upper]
    [name], points = _fitted([line[0].case.subject.name], 1.9 * max(height, 0.5), 1)
    axes.text(_LEFT / 2, top + height, name, ha="center", va="center", rotation=90, size=points)
    for place, panel in zip(upper, [drawn.truth, drawn.damaged, *drawn.results], strict=True):
        if panel is None:
            axes.text(place.left + width / 2, top + height / 2, "failed", ha="center", va="center")
        else:
            _draw_panel(axes, place, panel, drawn)
    _draw_scale(axes, lower[0], drawn.largest_error)
    _draw(axes, lower[1], drawn.mask, cmap="gray", vmin=0, vmax=1)
    _caption(axes, lower[1], "mask")
    best = max((round(row.measures.psnr, 2) for row in line if row.measures), default=0)
    for place, row, panel in zip(lower[2:], line, drawn.results, strict=True):
        if row.measures and panel and panel.error is not None:
            _draw(axes, place, panel.error, cmap=_ERROR_COLOURS, vmin=0, vmax=drawn.largest_error)
            is_best = len(line) > 1 and round(row.measures.psnr, 2) == best
            ssim = f" / {row.measures.ssim:.3f}" * (len(line) <= _FEW_METHODS)
            _caption(axes, place, f"{row.measures.psnr:.2f} dB{ssim}", is_best)


def _draw(axes: Axes, place: _Place, pixels: Array, **style: Any) -> None:
    extent = place.left, place.left + place.width, place.top + place.height, place.top
    # "none" puts the very pixels into PDF and SVG.
    axes.imshow(pixels, extent=extent, interpolation="none", aspect="auto", **style)


def _caption(axes: Axes, place: _Place, text: str, is_bold: bool = False) -> None:
    style: Any = {"ha": "center", "va": "top", "size": "small"}
    style["weight"] = "bold" if is_bold else "normal"
    axes.text(place.left + place.width / 2, place.top + place.height + _GAP, text, **style)


def _draw_panel(axes: Axes, place: _Place, panel: Panel, drawn: FigureRow) -> None:
    """The picture with a frame around the inset's source, and the inset in the farthest corner."""
    scale, side = place.width / drawn.shape[1], _INSET * min(place.width, place.height)
    row, column = drawn.inset.middle
    corner = _Place(
        place.left + (place.width - side) * (column < drawn.shape[1] / 2),
        place.top + (place.height - side) * (row < drawn.shape[0] / 2),
        side,
        side,
    )
    top, left, length = drawn.inset.top * scale, drawn.inset.left * scale, len(panel.inset) * scale
    _draw(axes, place, panel.picture)
    _draw(axes, corner, panel.inset)
    for frame in (corner, _Place(place.left + left, place.top + top, length, length)):
        style: Any = {"fill": False, "edgecolor": _FRAME_COLOUR, "linewidth": 0.8}
        axes.add_artist(Rectangle((frame.left, frame.top), frame.width, frame.height, **style))


def _draw_scale(axes: Axes, place: _Place, largest: float) -> None:
    middle = place.left + place.width / 2
    bar = _Place(
        middle - 0.42 * _CELL, place.top + max(place.height, 0.6) / 2 - 0.05, 0.84 * _CELL, 0.1
    )
    _draw(axes, bar, np.linspace(0, 1, 256)[None], cmap=_ERROR_COLOURS)
    axes.text(middle, bar.top - _GAP, "error", ha="center", va="bottom", size="small")
    below = bar.top + bar.height + _GAP
    axes.text(bar.left, below, "0", ha="left", va="top", size="small")
    axes.text(bar.left + bar.width, below, f"≥ {largest:g}", ha="right", va="top", size="small")
