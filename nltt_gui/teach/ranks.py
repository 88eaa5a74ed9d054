"""Two pages on a group's rank: the group rebuilt at any rank, and its unfoldings as pictures."""

import numpy as np
from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QComboBox

from nltt_core.engine import Group
from nltt_core.teaching import Unfolding
from nltt_gui.plots import (
    BLUE,
    GREEN,
    MUTED,
    ORANGE,
    PURPLE,
    Chart,
    Curve,
    Facet,
    Plot,
    Table,
    Tile,
    Tiles,
    as_rgb,
    patch_pictures,
)
from nltt_gui.teach.specimen import Page, Specimen
from nltt_gui.tune import GroupPanel
from nltt_gui.widgets import chooser, label, row, set_choices, slider

_FIRST_RANK = 4
_TONES = (GREEN, BLUE, ORANGE, PURPLE)


def _unfoldings_of(group: Group) -> list[Unfolding]:
    return [Unfolding(group.after, k) for k in range(1, group.after.ndim)]


class GroupPage(Page):
    def __init__(self, specimen: Specimen) -> None:
        super().__init__(specimen)
        self.stack = GroupPanel()
        self.spectrum = Plot("Singular values", "Those of the chosen unfolding, on a log axis.")
        self.rank = slider(
            "Rank", "How many singular values the rebuilt group uses.", 1, _FIRST_RANK, _FIRST_RANK
        )
        self.unfolding = chooser("Unfolding", "The unfolding whose rank is cut.", {})
        self.unfolding.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.unfoldings: list[Unfolding] = []
        controls = row(label("Rank", bold=True), self.rank, self.unfolding)
        self.lay_out(self.stack, controls, self.spectrum, stretches=(3, 0, 2))
        self.rank.valueChanged.connect(self._rebuild)
        self.unfolding.currentIndexChanged.connect(self._rebuild)

    def show_group(self, group: Group) -> None:
        self.unfoldings = []
        self.tasks.replace(lambda _: _unfoldings_of(group), self._offer)

    def _offer(self, unfoldings: list[Unfolding]) -> None:
        self.unfoldings = unfoldings
        if self.unfolding.count() != len(unfoldings):
            with QSignalBlocker(self.unfolding):
                set_choices(self.unfolding, {k: f"k = {k + 1}" for k in range(len(unfoldings))})
                self.unfolding.setCurrentIndex(len(unfoldings) - 1)
        self._rebuild()

    def _rebuild(self) -> None:
        group = self.specimen.group
        if group is None or not self.unfoldings:
            return
        unfolding = self.unfoldings[self.unfolding.currentIndex()]
        with QSignalBlocker(self.rank):
            self.rank.setMaximum(len(unfolding.values))
        rank = self.rank.value()
        sheets = {"Completed": group.after, f"At rank {rank}": unfolding.rebuilt(rank)}
        self.stack.show_sheets(group, {name: patch_pictures(x) for name, x in sheets.items()})
        numbers = np.arange(1, len(unfolding.values) + 1)
        curves = (
            Curve("all", numbers, unfolding.values, MUTED),
            Curve("kept", numbers[:rank], unfolding.values[:rank], BLUE, filled=True),
        )
        chart = Chart((Facet(curves, cursor=rank),), "number", "singular value", log_y=True)
        title = (
            f"{rank} of {len(numbers)} singular values: {unfolding.error(rank):.1f} grey levels off"
        )
        self.spectrum.show_chart(chart, title, legend=False)


class UnfoldingsPage(Page):
    def __init__(self, specimen: Specimen) -> None:
        super().__init__(specimen)
        self.pictures = Tiles("The group as matrices", "The same numbers, laid out in each way.")
        self.spectra = Plot("Singular values", "Those of each unfolding, on a log axis.")
        self.lay_out(self.pictures, self.spectra, stretches=(3, 2))

    def show_group(self, group: Group) -> None:
        self.tasks.replace(lambda _: _unfoldings_of(group), self._show)

    def _show(self, unfoldings: list[Unfolding]) -> None:
        table: Table = [["k", "rows", "columns", "alpha"]]
        tiles, curves = [], []
        for k, (unfolding, tone) in enumerate(zip(unfoldings, _TONES, strict=False), 1):
            (rows, columns), values = unfolding.matrix.shape, unfolding.values
            table.append([k, rows, columns, unfolding.weight])
            captions = f"k = {k}: {rows} × {columns}", f"α = {unfolding.weight:.2f}"
            tiles.append(Tile(as_rgb(unfolding.matrix[:, :, None]), captions, stretched=True))
            curves.append(Curve(f"k = {k}", np.arange(1, len(values) + 1), values, tone))
        self.pictures.show_tiles(tiles, table, len(tiles))
        chart = Chart((Facet(tuple(curves)),), "number", "singular value", log_y=True)
        self.spectra.show_chart(chart)
