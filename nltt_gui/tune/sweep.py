"""The Sweep page: a contact sheet of the box over one or two parameters, with their scores."""

import threading
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QCheckBox, QGridLayout, QWidget

from nltt_core.display import DIFFERENCE_GAIN, difference
from nltt_core.engine import Parameter, parameters
from nltt_core.errors import InputError
from nltt_core.runs import Settings
from nltt_core.tuning import Cell, best_cell, grid, sweep
from nltt_core.warmup import warm_up
from nltt_gui.model import Tasks
from nltt_gui.plots import MUTED, Chart, Curve, Facet, GridAxis, Plot, Table, Tile, Tiles, heat
from nltt_gui.services import Services
from nltt_gui.tune.area import TuningArea
from nltt_gui.tune.preview import explain_in
from nltt_gui.tune.sweep_axis import SweepAxis
from nltt_gui.widgets import button, column, described, row

_WAITING = "Choose one or two parameters, and press Sweep."


def _name(parameter: Parameter) -> str:
    return f"{parameter.label.lower()} {parameter.symbol}".strip()


class SweepPage(QWidget):
    def __init__(self, services: Services, area: TuningArea) -> None:
        super().__init__()
        self._editor, self._area, self.tasks = services.editor, area, Tasks(self)
        self.across = SweepAxis(self, "Across", "The parameter that changes from left to right.")
        tip = "A second parameter, which changes from top to bottom."
        self.down = SweepAxis(self, "Down", tip, optional=True)
        self.start = button("Sweep", "Fill the mask once for each value.", self._start)
        tip = (
            "Show how each cell differs from the clean image, or without one from the current fill."
        )
        self.errors = described(QCheckBox("Error maps"), "Error maps", tip)
        tip = "Click a cell to take over its settings. The star marks the best on the whole mask."
        self.sheet = Tiles("Contact sheet", tip, choosable=True)
        self.curve = Plot("Score", "PSNR over the whole mask, in dB. Higher is better.")
        tip = "PSNR over the whole mask, in dB. Lighter is better."
        self.heat_map = Tiles("Heat map", tip, choosable=True)
        self._lay_out()
        self.cells: list[Cell] = []
        """Their pixels are 8-bit RGBA, as on the screen."""
        self._base: Cell | None = None
        """The settings that the sweep started from."""
        self._clean: np.ndarray | None = None
        self._candidates: list[Settings] = []
        self._axes: dict[Parameter, list[float]] = {}
        self.sheet.chosen.connect(self._adopt)
        self.heat_map.chosen.connect(self._adopt)
        self.errors.toggled.connect(self._show)
        self.down.chosen.connect(self._fit_count)
        self.tasks.busy_changed.connect(lambda on: self.start.setText("Stop" if on else "Sweep"))
        for signal in (self._editor.settings_changed, area.choice_changed):
            signal.connect(self._offer)
            signal.connect(self._show)
        area.changed.connect(self._clear)
        self._editor.replaced.connect(self._clear)
        self._is_grid: bool | None = None
        self._offer()
        self._clear()

    def _lay_out(self) -> None:
        controls = QGridLayout()
        for line, axis in enumerate((self.across, self.down)):
            for place, widget in enumerate(axis.widgets):
                controls.addWidget(widget, line, place)
        controls.setColumnStretch(1, 1)
        actions = row(self.start, self.errors, None)
        layout = column(controls, actions, self.sheet, self.curve, self.heat_map, margin=6)
        for index, share in enumerate((0, 0, 5, 2, 2)):
            layout.setStretch(index, share)
        self.setLayout(layout)

    def showEvent(self, event: QShowEvent) -> None:
        self._area.set_page_shown(self, True)

    def hideEvent(self, event: QHideEvent) -> None:
        self._area.set_page_shown(self, False)

    def _offer(self) -> None:
        settings, choice = self._editor.settings, self._area.choice
        shared = ["seed"] * bool(choice and choice.uses_seed) + ["grain"]
        offered = [p for p in parameters(settings.options) if p.kind in (int, float)]
        offered = [p for p in offered if not p.advanced]
        offered += [p for name in shared for p in parameters(settings) if p.name == name]
        for axis in (self.across, self.down):
            axis.offer(offered, choice.unused if choice else ())

    def _fit_count(self) -> None:
        if (is_grid := self.down.parameter is not None) != self._is_grid:
            self._is_grid = is_grid
            self.across.count.setValue(4 if is_grid else 8)

    def _clear(self) -> None:
        self.tasks.cancel()
        self.cells, self._base, self._candidates = [], None, []
        self.sheet.show_placeholder(_WAITING)
        self.heat_map.current = None
        self.curve.hide()
        self.heat_map.hide()

    def _current_value(self, parameter: Parameter) -> float | None:
        """As set, or as "auto" chose it in the box."""
        value, choice = self._editor.settings.to_dict().get(parameter.name), self._area.choice
        if value is None and choice and parameter.name not in choice.unused:
            value = choice.values.get(parameter.name)
        return value if isinstance(value, int | float) else None

    def _start(self) -> None:
        if self.tasks.busy:
            self.tasks.cancel()
            return
        self._clear()
        try:
            self._axes = {
                axis.parameter: axis.values(self._current_value(axis.parameter))
                for axis in (self.down, self.across)
                if axis.parameter
            }
        except InputError as error:
            explain_in(self.sheet, error)
            return
        settings, screen = self._editor.settings, self._editor.open_project.screen
        self._candidates = grid(settings, {p.name: values for p, values in self._axes.items()})
        wanted, previewer = [settings, *self._candidates], self._area.previewer()

        def cells(cancel: threading.Event) -> Iterator[tuple[Cell, np.ndarray | None]]:
            warm_up(cancel)
            box = previewer()
            clean = screen.rgba(box.original) if box.target.is_clean else None
            for cell in sweep(box, wanted, cancel):
                yield cell._replace(pixels=screen.rgba(cell.pixels)), clean

        self._show()
        self.tasks.stream(cells, self._add, failed=self._fail)

    def _fail(self, error: Exception) -> None:
        self._clear()
        explain_in(self.sheet, error)

    def _add(self, result: tuple[Cell, np.ndarray | None]) -> None:
        cell, self._clean = result
        if self._base is None:
            self._base = cell
        else:
            self.cells.append(cell)
        self._show()

    def _point(self, settings: Settings) -> list[float]:
        values = settings.to_dict()
        return [values[parameter.name] for parameter in self._axes]  # type: ignore[misc]

    def _is_current(self, candidate: Settings) -> bool:
        """Whether the settings, with each "auto" of an axis resolved, are this candidate."""
        settings = self._editor.settings
        if settings.method != candidate.method:
            return False
        return candidate == settings.changed(
            **{p.name: v for p in self._axes if (v := self._current_value(p)) is not None}
        )

    def _show(self) -> None:
        if not self._candidates:
            return
        is_clean = self._editor.open_project.is_clean
        score = "PSNR over the whole mask" if is_clean else "Estimated PSNR over the whole mask"
        table: Table = [[*(parameter.name for parameter in self._axes), score]]
        table += [[*self._point(cell.settings), cell.score] for cell in self.cells]
        axes = [GridAxis(_name(p), [f"{v:g}" for v in values]) for p, values in self._axes.items()]
        tiles = self._tiles()
        self.sheet.title, self.sheet.note = f"{score}, in dB", self._remark()
        if len(axes) == 2:
            self.sheet.show_tiles(tiles, table, down=axes[0], across=axes[1])
            self._show_heat_map(tiles, table, axes)
        else:
            (parameter,) = self._axes
            captions = (f"{parameter.symbol or _name(parameter)} {v}" for v in axes[0].labels)
            pairs = zip(tiles, captions, strict=True)
            self.sheet.show_tiles([replace(t, captions=(text,)) for t, text in pairs], table)
            self._show_curve(parameter)

    def _tiles(self) -> list[Tile]:
        tiles = [Tile(None, tag="current" * self._is_current(c)) for c in self._candidates]
        if self._base is None:
            return tiles
        best = best_cell(self.cells, self._base)
        reference = self._base.pixels if self._clean is None else self._clean
        for index, cell in enumerate(self.cells):
            pixels = cell.pixels
            if self.errors.isChecked():
                pixels = heat(difference(pixels, reference), 0, 255, "inferno")
            badge = f"{cell.score:.2f}" + " ★" * (index == best)
            tiles[index] = replace(tiles[index], pixels=pixels, badge=badge)
        return tiles

    def _remark(self) -> str:
        if self._base is None:
            return "Filling with the current settings, for comparison…"
        words = f"The settings before the sweep: {self._base.score:.2f} dB."
        if len(self.cells) == len(self._candidates):
            if all(np.array_equal(cell.pixels, self.cells[0].pixels) for cell in self.cells):
                names = " or ".join(map(_name, self._axes))
                words += f" All cells are identical: changing {names} has no effect in this box."
            elif best_cell(self.cells, self._base) is None:
                words += " No cell is better."
        if self.errors.isChecked():
            reference = "their fill" if self._clean is None else "the clean image"
            words += f" Maps: the difference from {reference}, × {DIFFERENCE_GAIN}."
        return words

    def _show_heat_map(self, tiles: list[Tile], table: Table, axes: list[GridAxis]) -> None:
        scores = np.array([cell.score for cell in self.cells])
        finite = scores[np.isfinite(scores)]
        colours = heat(scores, *((finite.min(), finite.max()) if finite.size else (0, 1)))
        squares = [Tile(None, stretched=True)] * len(tiles)
        for index, colour in enumerate(colours):
            badge = tiles[index].badge + " (current)" * bool(tiles[index].tag)
            squares[index] = Tile(colour[None, None], (), badge, stretched=True)
        self.heat_map.title = ""
        self.heat_map.show_tiles(squares, table, down=axes[0], across=axes[1])
        self.heat_map.show()

    def _show_curve(self, parameter: Parameter) -> None:
        if self._base is None or not self.cells:
            return
        values, scores = np.array(self._axes[parameter]), np.array([c.score for c in self.cells])
        curves = (
            Curve("before the sweep", values[[0, -1]], np.full(2, self._base.score), MUTED, True),
            Curve("cells", values[: len(scores)], scores, dots=True),
        )
        facet = Facet(curves, cursor=self._current_value(parameter))
        log = parameter.logarithmic and values[0] > 0
        self.curve.show_chart(Chart((facet,), _name(parameter), "PSNR", log_x=bool(log)), "PSNR")
        self.curve.show()

    def _adopt(self, index: int) -> None:
        self.sheet.current = self.heat_map.current = index
        self._editor.set_settings(self._candidates[index])
