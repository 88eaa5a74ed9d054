"""A sweep as a contact sheet, with its scores and costs as curves or heat maps."""

from dataclasses import dataclass, field, replace

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QWidget

from nltt_core.arrays import Array
from nltt_core.display import DIFFERENCE_GAIN, difference
from nltt_core.engine import Parameter
from nltt_core.runs import Settings
from nltt_core.tuning import Cell, Previewer, best_cell, pose_same_problem
from nltt_gui.plots import (
    BLUE,
    GREEN,
    MUTED,
    ORANGE,
    Chart,
    Curve,
    Facet,
    GridAxis,
    Plot,
    Table,
    Tile,
    Tiles,
    heat,
)
from nltt_gui.widgets import column, projector_font, row

# Each measure's tone, format and explanation.
_MEASURES = {
    "score": (GREEN, ".2f", "Higher is better. An estimated gain is over the settings before."),
    "Iterations": (ORANGE, ".0f", "How many iterations the slowest group needed."),
    "Seconds": (BLUE, ".2g", "How long the fill took."),
}


@dataclass(eq=False)
class Sweep:
    """A sweep as it was asked for, and its cells so far. All pixels are 8-bit RGBA."""

    previewer: Previewer
    settings: Settings
    axes: dict[Parameter, list[float]]
    candidates: list[Settings]
    clean: Array | None
    base: Cell | None = None
    """The cell of `settings`."""
    cells: list[Cell] = field(default_factory=list)

    def is_of(self, other: Previewer) -> bool:
        own = self.previewer
        is_same_box = (own.box, own.frame) == (other.box, other.frame)
        return is_same_box and pose_same_problem(own.target, other.target)

    @property
    def score_name(self) -> str:
        return "Estimated gain" if self.clean is None else "PSNR"

    def measures(self) -> dict[str, Array]:
        """Each cell's score, its iterations if the method counts them, and its time."""
        zero = self.base.score if self.base and self.clean is None else 0
        found = {"score": [cell.score - zero for cell in self.cells]}
        if self.cells and all(cell.iterations for cell in self.cells):
            found["Iterations"] = [cell.iterations or 0 for cell in self.cells]
        found["Seconds"] = [cell.seconds for cell in self.cells]
        return {name: np.array(values) for name, values in found.items()}

    def table(self) -> Table:
        measures, names = self.measures(), [parameter.name for parameter in self.axes]
        heading = [self.score_name if name == "score" else name for name in measures]
        values = zip(self.cells, *(column.tolist() for column in measures.values()), strict=True)
        rows = [[*map(cell.settings.to_dict().get, names), *rest] for cell, *rest in values]
        return [[*names, *heading], *rows]


def _name(parameter: Parameter) -> str:
    return f"{parameter.label.lower()} {parameter.symbol}".strip()


class SweepView(QWidget):
    chosen = Signal(int)
    """With the index of a cell."""

    def __init__(self) -> None:
        super().__init__()
        tip = "Click a cell to take over its settings. The star marks the best on the whole mask."
        self.sheet = Tiles("Contact sheet", tip, choosable=True)
        self.curves = {name: Plot(name, tip) for name, (_, _, tip) in _MEASURES.items()}
        self.maps = {
            name: Tiles(name, f"{tip} Lighter is higher.", choosable=True)
            for name, (_, _, tip) in _MEASURES.items()
        }
        below = row(*self.curves.values(), *self.maps.values())
        below.setSpacing(2)
        self._layout = column(self.sheet, below)
        self._layout.setStretch(0, 5)
        self.setLayout(self._layout)
        for tiles in (self.sheet, *self.maps.values()):
            tiles.chosen.connect(self.chosen)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.setFont(projector_font(self))

    def show_placeholder(self, text: str) -> None:
        self.sheet.show_placeholder(text)
        self._show_only([])

    def _show_only(self, figures: list[QWidget]) -> None:
        self._layout.setStretch(1, 3 * bool(figures))
        for figure in (*self.curves.values(), *self.maps.values()):
            figure.setVisible(figure in figures)

    def show_sweep(self, sweep: Sweep, current: Settings, errors: bool) -> None:
        """The cell whose settings are `current` is marked. With `errors`, cells show those."""
        axes = [GridAxis(_name(p), [f"{v:g}" for v in values]) for p, values in sweep.axes.items()]
        tiles, measures = _tiles(sweep, current, errors), sweep.measures() if sweep.cells else {}
        self.sheet.title, self.sheet.note = f"{sweep.score_name} in dB", _remark(sweep, errors)
        titles = {name: sweep.score_name if name == "score" else name for name in measures}
        if len(axes) == 2:
            self.sheet.show_tiles(tiles, sweep.table(), down=axes[0], across=axes[1])
            for name, values in measures.items():
                self.maps[name].title = titles[name]
                squares = _squares(values, _MEASURES[name][1], len(tiles))
                self.maps[name].show_tiles(squares, sweep.table(), down=axes[0], across=axes[1])
            self._show_only([self.maps[name] for name in measures])
            return
        (parameter,) = sweep.axes
        captions = [f"{parameter.symbol or _name(parameter)} {text}" for text in axes[0].labels]
        pairs = zip(tiles, captions, strict=True)
        self.sheet.show_tiles([replace(t, captions=(text,)) for t, text in pairs], sweep.table())
        cursor = current.to_dict().get(parameter.name)
        for name, values in measures.items():
            x = np.array(sweep.axes[parameter])
            curves = [Curve(titles[name], x[: len(values)], values, _MEASURES[name][0], dots=True)]
            if name == "score" and sweep.base:
                level = np.full(2, 0 if sweep.clean is None else sweep.base.score)
                curves.append(Curve("before the sweep", x[[0, -1]], level, MUTED, True))
            facet = Facet(tuple(curves), cursor=cursor if isinstance(cursor, int | float) else None)
            log = bool(parameter.logarithmic and x[0] > 0)
            chart = Chart((facet,), _name(parameter), titles[name], log_x=log)
            self.curves[name].show_chart(chart, titles[name], legend=False)
        self._show_only([self.curves[name] for name in measures])


def _tiles(sweep: Sweep, current: Settings, errors: bool) -> list[Tile]:
    tiles = [Tile(None, tag="current" * (settings == current)) for settings in sweep.candidates]
    if sweep.base is None:
        return tiles
    best, scores = best_cell(sweep.cells, sweep.base), sweep.measures()["score"]
    reference = sweep.base.pixels if sweep.clean is None else sweep.clean
    for index, cell in enumerate(sweep.cells):
        pixels = heat(difference(cell.pixels, reference), 0, 255, "inferno") if errors else None
        badge = format(scores[index], "+.2f" if sweep.clean is None else ".2f")
        shown = cell.pixels if pixels is None else pixels
        tiles[index] = replace(tiles[index], pixels=shown, badge=badge + " ★" * (index == best))
    return tiles


def _squares(values: Array, style: str, count: int) -> list[Tile]:
    finite = values[np.isfinite(values)]
    colours = heat(values, *((finite.min(), finite.max()) if finite.size else (0, 1)))
    squares = [
        Tile(colour[None, None], (), format(value, style), stretched=True)
        for colour, value in zip(colours, values, strict=True)
    ]
    return squares + [Tile(None, stretched=True)] * (count - len(squares))


def _remark(sweep: Sweep, errors: bool) -> str:
    if sweep.base is None:
        return "Filling with the current settings, for comparison…"
    words = f"The settings before the sweep: {sweep.base.score:.2f} dB."
    if sweep.clean is None:
        words = "Gains are over the settings before the sweep, on hidden known pixels."
    if len(sweep.cells) == len(sweep.candidates):
        if all(np.array_equal(cell.pixels, sweep.cells[0].pixels) for cell in sweep.cells):
            names = " or ".join(map(_name, sweep.axes))
            words += f" All cells are identical: changing {names} has no effect in this box."
        elif best_cell(sweep.cells, sweep.base) is None:
            words += " No cell is better."
    if errors:
        reference = "their fill" if sweep.clean is None else "the clean image"
        words += f" Maps: the difference from {reference}, × {DIFFERENCE_GAIN}."
    return words
