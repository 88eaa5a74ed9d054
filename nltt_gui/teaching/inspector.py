"""One group: its stack, each unfolding as a picture, its spectrum, and the group at any rank."""

import numpy as np
from PySide6.QtCore import QSignalBlocker

from nltt_core.solving import Group
from nltt_core.teaching import Unfolding
from nltt_gui.live import GroupPanel
from nltt_gui.plots import (
    BLUE,
    MUTED,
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
from nltt_gui.teaching.specimen import Page, Specimen
from nltt_gui.widgets import column, label, row, slider


class InspectorPage(Page):
    def __init__(self, specimen: Specimen) -> None:
        super().__init__(specimen)
        self.stack = GroupPanel()
        tip = "The same numbers, laid out as matrices. Choose one to rebuild the group from it."
        self.pictures = Tiles("Unfoldings", tip, choosable=True)
        self.spectrum = Plot(
            "Spectrum", "The singular values of the chosen unfolding, on a log axis."
        )
        self.rank = slider("Rank", "How many singular values the rebuilt group uses.", 1, 1)
        self._reading = label()
        self.unfoldings: list[Unfolding] = []
        lower = row(self.pictures, self.spectrum)
        lower.setStretch(0, 3)
        lower.setStretch(1, 2)
        layout = column(self.stack, row(label("Rank"), self.rank, self._reading), lower, margin=6)
        layout.setStretch(0, 1)
        layout.setStretch(2, 1)
        self.setLayout(layout)
        self.rank.valueChanged.connect(self._rebuild)
        self.pictures.chosen.connect(self._choose)

    def show_group(self, group: Group) -> None:
        self.unfoldings = []
        self.tasks.replace(
            lambda _: [Unfolding(group.after, k) for k in range(1, group.after.ndim)], self._list
        )

    def _list(self, unfoldings: list[Unfolding]) -> None:
        self.unfoldings = unfoldings
        table: Table = [["k", "rows", "columns", "alpha"]]
        table += [[k, *u.matrix.shape, u.weight] for k, u in enumerate(unfoldings, 1)]
        tiles = [
            Tile(
                as_rgb(u.matrix[:, :, None]),
                ("{} × {}".format(*u.matrix.shape), f"α{k} = {u.weight:.2f}"),
                stretched=True,
            )
            for k, u in enumerate(unfoldings, 1)
        ]
        self.pictures.show_tiles(tiles, table, len(tiles))
        current = self.pictures.current
        self._choose(len(tiles) - 1 if current is None else min(current, len(tiles) - 1))

    def _choose(self, index: int) -> None:
        if self.unfoldings:
            self.pictures.current = index
            with QSignalBlocker(self.rank):
                untouched = self.rank.maximum() == 1
                self.rank.setMaximum(len(self.unfoldings[index].values))
                self.rank.setValue(3 if untouched else self.rank.value())
            self._rebuild()

    def _rebuild(self) -> None:
        group = self.specimen.group
        if group is None or not self.unfoldings:
            return
        unfolding, rank = self.unfoldings[self.pictures.current or 0], self.rank.value()
        sheets = {
            "With its holes": patch_pictures(group.before, missing=group.missing),
            "Completed": patch_pictures(group.after),
            f"At rank {rank}": patch_pictures(unfolding.rebuilt(rank)),
        }
        self.stack.show_sheets(group, sheets)
        self._reading.setText(
            f"{rank} of {len(unfolding.values)}: off by {unfolding.error(rank):.1f} grey levels"
        )
        numbers = np.arange(1, len(unfolding.values) + 1)
        curves = (
            Curve("all", numbers, unfolding.values, MUTED),
            Curve("kept", numbers[:rank], unfolding.values[:rank], BLUE, filled=True),
        )
        self.spectrum.show_chart(
            Chart((Facet(curves, cursor=rank),), "number", "singular value", log_y=True)
        )
