"""Sharing a rectangle among equal cells, in whichever number of columns makes them largest."""

import math
from collections.abc import Sequence

from PySide6.QtCore import QRect, QSize
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

# Of a plot in a grid. Height is the scarcer, as the title and the axis take their share of it.
_ASPECT = 1.0


def best_columns(count: int, size: QSize, aspect: float, caption: int = 0) -> int:
    """`aspect` is the width over the height of what a cell shows above its `caption` pixels."""

    def shown_width(columns: int) -> float:
        height = size.height() / math.ceil(count / columns) - caption
        return min(size.width() / columns, height * aspect)

    return max(range(1, count + 1), key=shown_width, default=1)


def cells(count: int, area: QRect, columns: int, gap: int) -> list[QRect]:
    rows = max(math.ceil(count / columns), 1)
    width, height = (area.width() + gap) // columns, (area.height() + gap) // rows
    return [
        QRect(area.left() + column * width, area.top() + row * height, width - gap, height - gap)
        for row, column in (divmod(index, columns) for index in range(count))
    ]


class FigureGrid(QWidget):
    """Figures side by side in a wide dock, and one above another in a tall one."""

    def __init__(self, figures: Sequence[QWidget], parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._figures = figures
        for figure in figures:
            figure.setParent(self)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setAutoFillBackground(True)
        self.setBackgroundRole(self.palette().ColorRole.Base)
        self._shown = list(figures)

    def show_only(self, figures: Sequence[QWidget]) -> None:
        if list(figures) != self._shown:
            self._shown = list(figures)
            self._arrange()
            for figure in self._figures:
                figure.setVisible(figure in figures)

    def _arrange(self) -> None:
        count = len(self._shown)
        columns = best_columns(count, self.size(), _ASPECT)
        for figure, cell in zip(self._shown, cells(count, self.rect(), columns, 0), strict=True):
            figure.setGeometry(cell)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def minimumSizeHint(self) -> QSize:
        return QSize(180, 110)

    def sizeHint(self) -> QSize:
        return QSize(380, 180)
