"""A contact sheet of the region over one or two parameters, with a curve or a heat map."""

import threading
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from PySide6.QtWidgets import QWidget

from nltt_core.runs import Settings
from nltt_core.solving import Parameter, parameters
from nltt_core.tuning import Cell, Excerpt, grid, sweep, sweep_values
from nltt_core.warmup import warm_up
from nltt_gui.model import Tasks
from nltt_gui.plots import Chart, Curve, Facet, Plot, Table, Tile, Tiles, heat
from nltt_gui.session import Session
from nltt_gui.tuning.preview import explain_in
from nltt_gui.tuning.region import TuningArea
from nltt_gui.widgets import button, chooser, column, label, row, set_choices

_WAITING = "Choose one or two parameters, and press Sweep."


class SweepPage(QWidget):
    def __init__(self, session: Session, region: TuningArea) -> None:
        super().__init__()
        self._document, self._region, self.tasks = session.document, region, Tasks(self)
        self.across = chooser("Across", "The parameter that changes from left to right.", {})
        self.down = chooser("Down", "A second parameter, which changes from top to bottom.", {})
        self.start = button("Sweep", "Fill the region once for each value.", self._start)
        self.sheet = Tiles(
            "Contact sheet", "Click a cell to take over its settings.", choosable=True
        )
        self.curve = Plot("Score", "PSNR in the hole, in dB. Higher is better.")
        self.heat_map = Tiles(
            "Heat map", "PSNR in the hole, in dB. Lighter is better.", choosable=True
        )
        controls = row(label("Across"), self.across, label("Down"), self.down, self.start, None)
        layout = column(controls, self.sheet, self.curve, self.heat_map, margin=6)
        for index, share in enumerate((0, 3, 1, 1)):
            layout.setStretch(index, share)
        self.setLayout(layout)
        self.cells: list[Cell] = []
        self._candidates: list[Settings] = []
        self._axes: dict[Parameter, list[float]] = {}
        self._offered: dict[str, Parameter] = {}
        self._score = ""
        self.sheet.chosen.connect(self._adopt)
        self.heat_map.chosen.connect(self._adopt)
        self.tasks.busy_changed.connect(
            lambda busy: self.start.setText("Stop" if busy else "Sweep")
        )
        self._document.settings_changed.connect(self._offer)
        self._document.replaced.connect(self._clear)
        self._offer()
        self._clear()

    def _offer(self) -> None:
        offered = {p.name: p for p in parameters(self._document.settings.options) if not p.advanced}
        if offered != self._offered:
            self._offered = offered
            names = {name: f"{p.label} {p.symbol}".strip() for name, p in offered.items()}
            set_choices(self.across, names)
            set_choices(self.down, {"": "Nothing", **names})
        self.start.setEnabled(bool(offered))

    def _clear(self) -> None:
        self.tasks.cancel()
        self.cells = []
        self.sheet.show_placeholder(_WAITING)
        self.curve.hide()
        self.heat_map.hide()

    def _start(self) -> None:
        if self.tasks.busy:
            self.tasks.cancel()
            return
        self._clear()
        names = [
            name
            for name in dict.fromkeys((self.down.currentData(), self.across.currentData()))
            if name
        ]
        counts = (3, 4) if len(names) == 2 else (8,)
        chosen = [self._offered[name] for name in names]
        self._axes = {p: sweep_values(p, count) for p, count in zip(chosen, counts, strict=True)}
        candidates = self._candidates = grid(
            self._document.settings, {p.name: v for p, v in self._axes.items()}
        )
        work, box, frame = self._document.open_work, self._region.box, self._document.frame
        make_scene = work.scene_maker()
        self._score = "PSNR in the hole" if work.is_clean else "Estimated PSNR"

        def cells(cancel: threading.Event) -> Iterator[Cell]:
            warm_up(cancel)
            for cell in sweep(Excerpt(make_scene(), box, frame), candidates, cancel):
                yield cell._replace(pixels=work.screen.rgba(cell.pixels))

        self._show()
        self.tasks.stream(cells, self._add, failed=lambda error: explain_in(self.sheet, error))

    def _add(self, cell: Cell) -> None:
        self.cells.append(cell)
        self._show()

    def _caption(self, settings: Settings) -> str:
        return ", ".join(
            f"{p.symbol or p.label} {getattr(settings.options, p.name):g}" for p in self._axes
        )

    def _show(self) -> None:
        scores, (*outer, (inner, values)) = (
            np.array([c.score for c in self.cells]),
            self._axes.items(),
        )
        table: Table = [[*(p.name for p in self._axes), self._score]]
        table += [
            [*(getattr(c.settings.options, p.name) for p in self._axes), c.score]
            for c in self.cells
        ]
        tiles = [Tile(None, (self._caption(settings),)) for settings in self._candidates]
        for index, cell in enumerate(self.cells):
            star = " ★" * (index == int(scores.argmax()))
            tiles[index] = replace(
                tiles[index], pixels=cell.pixels, badge=f"{cell.score:.2f}{star}"
            )
        self.sheet.title = f"{self._score}, in dB. Click a cell to use it"
        self.sheet.show_tiles(tiles, table, len(values) if outer else None)
        if not self.cells:
            return
        if outer:
            finite = scores[np.isfinite(scores)]
            colours = heat(scores, finite.min(initial=np.inf), finite.max(initial=0))
            squares = [Tile(None, stretched=True)] * len(tiles)
            for index, (cell, colour) in enumerate(zip(self.cells, colours, strict=True)):
                squares[index] = Tile(colour[None, None], (), f"{cell.score:.2f}", stretched=True)
            self.heat_map.title = f"{self._score} as a heat map"
            self.heat_map.show_tiles(squares, table, len(values))
        else:
            name = f"{inner.label.lower()} {inner.symbol}".strip()
            curve = Curve(self._score, np.array(values[: len(scores)]), scores, dots=True)
            chart = Chart((Facet((curve,)),), name, self._score, log_x=inner.logarithmic)
            self.curve.show_chart(chart, self._score, legend=False)
        (self.heat_map if outer else self.curve).show()

    def _adopt(self, index: int) -> None:
        self.sheet.current = self.heat_map.current = index
        self.update()
        self._document.set_settings(self._candidates[index])
