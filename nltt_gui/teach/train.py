"""A tensor train drawn to scale: each core is a pile of matrices, joined to the next by a rank."""

import numpy as np
from PySide6.QtCore import QPointF, QRect, QRectF
from PySide6.QtGui import QPainter, QPen

from nltt_core.arrays import Floats
from nltt_core.teaching import train_error
from nltt_gui.plots import BLUE, ORANGE, Figure, Look, Table, as_qimage, heat

_AXES = {
    4: ("row", "column", "channel", "patch"),
    5: ("row", "column", "channel", "frame", "patch"),
}
# Each matrix of a core lies this share of an entry behind the one before.
_SHIFT = 0.25


class TrainFigure(Figure):
    def __init__(self) -> None:
        tip = (
            "Each core holds one matrix for each value of an index. The product of one matrix from "
            "each core is one entry of the group. The front matrices show their real numbers."
        )
        super().__init__("Tensor train", tip)
        self.cores: list[Floats] = []
        self.error = 0.0

    def show_train(self, tensor: Floats, cores: list[Floats]) -> None:
        self.cores, self.error, self.placeholder = cores, train_error(tensor, cores), ""
        self.title = f"The train: {sum(core.size for core in cores):,} numbers for {tensor.size:,}"
        self.note = f"The product of the cores is {self.error:.1f} grey levels from the group."
        self.refresh()

    def table(self) -> Table:
        rows = [[number, *core.shape] for number, core in enumerate(self.cores, 1)]
        return [["core", "left rank", "side", "right rank"], *rows]

    def draw(self, painter: QPainter, look: Look) -> None:
        if not self.cores:
            return
        metrics, body = painter.fontMetrics(), self.body()
        em, gap = metrics.height(), metrics.horizontalAdvance("r = 00")
        depths = np.array([_SHIFT * (core.shape[1] - 1) for core in self.cores])
        heights, widths = np.array([core.shape[::2] for core in self.cores]).T + depths
        least = metrics.horizontalAdvance("00×00×00") - gap // 2
        cell = max((body.height() - 2.3 * em) / heights.max(), 1)
        spare = body.width() - gap * len(self.cores)
        while cell > 1 and np.maximum(cell * widths, least).sum() > spare:
            cell *= 0.95
        rooms = np.maximum(cell * widths, least) + gap
        edges = body.center().x() - rooms.sum() / 2 + np.cumsum([0, *rooms])
        middle, centres = body.top() + (body.height() - 2 * em) / 2, (edges[1:] + edges[:-1]) / 2
        painter.setPen(QPen(look.tone(ORANGE), look.line))
        painter.drawLine(QPointF(centres[0], middle), QPointF(centres[-1], middle))
        for index, (core, name) in enumerate(zip(self.cores, _AXES[len(self.cores)], strict=True)):
            place = QRectF(0, 0, cell * widths[index], cell * heights[index])
            place.moveCenter(QPointF(centres[index], middle))
            _draw_core(painter, look, core, place, cell)
            line = QRect(int(edges[index]), body.bottom() - 2 * em, int(rooms[index]), em)
            painter.setPen(look.ink)
            self.write(painter, line, name)
            if index:
                link = QRect(int(edges[index]) - gap // 2, int(middle) - em - 2, gap, em)
                self.write(painter, link, f"r = {len(core)}")
            painter.setPen(look.muted)
            self.write(painter, line.translated(0, em), "×".join(map(str, core.shape)))


def _draw_core(painter: QPainter, look: Look, core: Floats, place: QRectF, cell: float) -> None:
    rows, count, columns = core.shape
    front = QRectF(place.left(), place.bottom() - rows * cell, columns * cell, rows * cell)
    painter.save()
    painter.setPen(QPen(look.tone(BLUE), 1))
    painter.setBrush(look.paper)
    for behind in reversed(range(count)):
        painter.drawRect(front.translated(_SHIFT * cell * behind, -_SHIFT * cell * behind))
    most = float(np.abs(core[:, 0]).max())
    painter.drawImage(front, as_qimage(heat(core[:, 0], -most, most)))
    painter.restore()
