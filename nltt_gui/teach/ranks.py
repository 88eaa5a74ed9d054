"""Two pages on a group's rank: the group rebuilt at any rank, and as a tensor train."""

import numpy as np
from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QComboBox

from nltt_core.engine import Group
from nltt_core.teaching import Unfolding, train_cores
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
from nltt_gui.teach.specimen import Page, Specimen
from nltt_gui.teach.train import TrainFigure
from nltt_gui.tune import GroupPanel
from nltt_gui.widgets import chooser, label, row, set_choices, slider

_FIRST_RANK = 4
_FIRST_ERROR, _MOST_ERROR = 6, 30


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
        specimen.services.editor.replaced.connect(lambda: self.rank.setValue(_FIRST_RANK))
        self.rank.valueChanged.connect(self._rebuild)
        self.unfolding.currentIndexChanged.connect(self._rebuild)

    def show_group(self, group: Group) -> None:
        self.unfoldings = []
        self.tasks.replace(lambda _: _unfoldings_of(group), self._offer)

    def _offer(self, unfoldings: list[Unfolding]) -> None:
        self.unfoldings = unfoldings
        if self.unfolding.count() != len(unfoldings):
            with QSignalBlocker(self.unfolding):
                set_choices(
                    self.unfolding, {k: f"unfolding {k + 1}" for k in range(len(unfoldings))}
                )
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


class TrainPage(Page):
    def __init__(self, specimen: Specimen) -> None:
        super().__init__(specimen)
        self.pictures = Tiles("The group as matrices", "The same numbers, laid out in each way.")
        self.train = TrainFigure()
        tip = "A rank counts the singular values that it takes to come within this error."
        self.error = slider("Error", tip, 1, _MOST_ERROR, _FIRST_ERROR)
        self._reading = label(bold=True)
        self._unfoldings: list[Unfolding] = []
        controls = row(self.error, self._reading)
        self.lay_out(self.pictures, controls, self.train, stretches=(4, 0, 5))
        self.error.valueChanged.connect(self._draw)
        specimen.services.editor.replaced.connect(lambda: self.error.setValue(_FIRST_ERROR))

    def show_group(self, group: Group) -> None:
        self._unfoldings = []
        self.tasks.replace(lambda _: _unfoldings_of(group), self._take)

    def _take(self, unfoldings: list[Unfolding]) -> None:
        self._unfoldings = unfoldings
        self._draw()

    def _draw(self) -> None:
        group, error = self.specimen.group, self.error.value()
        if group is None or not self._unfoldings:
            return
        self._reading.setText(f"Ranks to within {error} grey levels")
        ranks = [unfolding.rank_within(error) for unfolding in self._unfoldings]
        table: Table = [["k", "rows", "columns", "alpha", "rank"]]
        tiles = []
        for k, (unfolding, rank) in enumerate(zip(self._unfoldings, ranks, strict=True), 1):
            rows, columns = unfolding.matrix.shape
            table.append([k, rows, columns, unfolding.weight, rank])
            captions = f"{rows} × {columns}: rank {rank}", f"weight α = {unfolding.weight:.2f}"
            tiles.append(Tile(as_rgb(unfolding.matrix[:, :, None]), captions, stretched=True))
        self.pictures.show_tiles(tiles, table, len(tiles))
        self.train.show_train(group.after, train_cores(group.after, ranks))
