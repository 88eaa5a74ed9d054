"""The paper's four theorems on the chosen group, each as its bound beside the true figure."""

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QPainter

from nltt_core.solving import Group
from nltt_core.teaching import Bound, theorems
from nltt_gui.plots import BLUE, MUTED, Figure, Look, Table, cells, number_label
from nltt_gui.teaching.specimen import Page, Specimen
from nltt_gui.widgets import column, label, row, slider

_STATEMENTS = (
    "1.  Columns within e of their mean: the group is within √(s·n₃·h)·e of TT rank (1, 1, 1).",
    "2.  Patches within e of their mean: it is within √h·e of TT rank (r₁, r₂, 1).",
    "3.  Patches within e of the first r: it is within √(h − r)·e of TT rank (r₁, r₂, r).",
    "4.  A change E, here the completion, moves the TT nuclear norm by at most c·‖E‖.",
)


class _Bars(Figure):
    def __init__(self) -> None:
        super().__init__("Theorems", "Each theorem's bound, and the true figure for this group.")
        self.bounds: list[Bound] = []

    def show_bounds(self, bounds: list[Bound]) -> None:
        self.bounds, self.placeholder = bounds, ""
        self.keys = [("true figure", BLUE, False), ("bound", MUTED, False)]
        self.update()

    def table(self) -> Table:
        return [
            ["theorem", "true figure", "bound"],
            *([n, *b] for n, b in enumerate(self.bounds, 1)),
        ]

    def draw(self, painter: QPainter, look: Look) -> None:
        painter.setFont(self.font())
        em, body = look.em, self.body().adjusted(0, look.em // 2, 0, 0)
        body.setHeight(min(body.height(), 8 * em * len(self.bounds)))
        rooms = cells(len(self.bounds), body, 1, 6)
        for statement, (actual, bound), room in zip(_STATEMENTS, self.bounds, rooms, strict=False):
            painter.setPen(look.ink)
            text = painter.drawText(room, Qt.TextFlag.TextWordWrap, statement)
            reading = f"{number_label(actual)} ≤ {number_label(bound)}"
            width = painter.fontMetrics().horizontalAdvance("00.0k ≤ 00.0k") + em
            height = min(max(room.height() - text.height() - 2 * em, em), 3 * em)
            bar = QRect(room.left(), text.bottom() + 4, room.width() - width, height)
            painter.fillRect(bar, look.blend(0.25))
            beside = QRect(bar.right() + em // 2, bar.top(), width, height)
            painter.drawText(beside, Qt.AlignmentFlag.AlignVCenter, reading)
            bar.setWidth(max(round(bar.width() * actual / (bound or 1)), 2))
            painter.fillRect(bar, look.tone(BLUE))


class TheoremsPage(Page):
    def __init__(self, specimen: Specimen) -> None:
        super().__init__(specimen)
        self.bars = _Bars()
        self.rank = slider("Rank r", "How many patches Theorem 3 keeps.", 1, 128, 4)
        self._reading = label()
        self.setLayout(column(self.bars, row(self._reading, self.rank), margin=6))
        self.rank.valueChanged.connect(self._measure_again)

    def _measure_again(self) -> None:
        if self.specimen.group:
            self.show_group(self.specimen.group)

    def show_group(self, group: Group) -> None:
        self.rank.setMaximum(group.after.shape[-1])
        rank = self.rank.value()
        self._reading.setText(f"r = {rank}")

        def measure(_: object) -> list[Bound]:
            return [
                theorems.from_mean_column(group.after),
                theorems.from_mean_cube(group.after),
                theorems.from_first_cubes(group.after, rank),
                theorems.norm_change(group.before, group.after),
            ]

        self.tasks.replace(measure, self.bars.show_bounds)
