"""The paper's four theorems on the chosen group: each bound beside the measured figure."""

from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QSignalBlocker

from nltt_core.engine import Group
from nltt_core.teaching import Bound, theorems
from nltt_gui.plots import BLUE, ORANGE, Chart, Curve, Facet, Plot, number_label
from nltt_gui.teach.specimen import Page, Specimen
from nltt_gui.widgets import chooser, label, row, slider


class _Theorem(NamedTuple):
    statement: str
    symbol: str
    """What the slider sets."""
    x_label: str
    y_label: str = "distance from low rank"


_THEOREMS = {
    1: _Theorem(
        "If every column is within e of the mean column, the group is within √(s·n·h)·e of "
        "TT rank (1, 1, 1). Here n counts the channels.",
        "h",
        "h: nearest patches stacked",
    ),
    2: _Theorem(
        "If every patch is within e of the mean patch, the group is within √h·e of "
        "TT rank (r₁, r₂, 1).",
        "h",
        "h: nearest patches stacked",
    ),
    3: _Theorem(
        "If every patch is within e of each of the first r, the group is within √(h − r)·e of "
        "TT rank (r₁, r₂, r).",
        "r",
        "r: patches kept",
    ),
    4: _Theorem(
        "Adding E to a group changes its TT nuclear norm by at most c·‖E‖. Here E is noise, and "
        "c depends only on the group's shape.",
        "noise",
        "noise in grey levels",
        "change of the norm",
    ),
}


class TheoremsPage(Page):
    def __init__(self, specimen: Specimen) -> None:
        super().__init__(specimen)
        names = {number: f"Theorem {number}" for number in _THEOREMS}
        self.theorem = chooser("Theorem", "One of the paper's four theorems.", names)
        self.theorem.setCurrentIndex(1)
        self.plot = Plot("Theorems", "The theorem's bound, and the figure measured on this group.")
        self.amount = slider("Amount", "The quantity along the plot's x axis.", 0, 128, 8)
        self._statement, self._reading = label(wrap=True), label(bold=True)
        self.bounds: dict[int, Bound] = {}
        controls = row(self.theorem, self.amount, self._reading)
        self.lay_out(self._statement, self.plot, controls, stretches=(0, 1, 0))
        self.theorem.currentIndexChanged.connect(self._measure_again)
        self.amount.valueChanged.connect(self._draw)

    def _measure_again(self) -> None:
        if self.specimen.group:
            self.show_group(self.specimen.group)

    def show_group(self, group: Group) -> None:
        number, self.bounds = self.theorem.currentData(), {}
        self._statement.setText(_THEOREMS[number].statement)
        self.tasks.replace(lambda _: theorems.bounds(number, group.after), self._take)

    def _take(self, bounds: dict[int, Bound]) -> None:
        self.bounds = bounds
        with QSignalBlocker(self.amount):
            self.amount.setRange(min(bounds), max(bounds))
        self._draw()

    def _draw(self) -> None:
        if not self.bounds:
            return
        theorem, amount = _THEOREMS[self.theorem.currentData()], self.amount.value()
        x, (measured, allowed) = np.array(list(self.bounds)), np.array(list(self.bounds.values())).T
        curves = Curve("measured", x, measured, BLUE), Curve("bound", x, allowed, ORANGE, True)
        chart = Chart((Facet(curves, cursor=amount),), theorem.x_label, theorem.y_label)
        self.plot.show_chart(chart, "{} ≤ {}".format(*map(number_label, self.bounds[amount])))
        self._reading.setText(f"{theorem.symbol} = {amount}")
