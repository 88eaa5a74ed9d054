"""A histogram, with handles for black, the middle tone and white beneath it."""

from dataclasses import replace

from PySide6.QtCore import QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QSizePolicy, QWidget

from nltt_core.arrays import Ints
from nltt_core.project import LEAST_SPAN, Levels
from nltt_gui.widgets import described

_HANDLE = 7
_HANDLE_COLOURS = {"black": "#000000", "middle": "#808080", "white": "#ffffff"}


class Histogram(QWidget):
    dragged = Signal(object)
    """With the levels that the handles ask for."""

    def __init__(self) -> None:
        super().__init__()
        tip = "How many pixels have each level. Drag the black, grey and white handles."
        described(self, "Histogram", tip)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.curves: list[tuple[Ints, str]] = []
        """Counts from black to white, each with its colour."""
        self._levels, self._held = Levels(), ""

    def sizeHint(self) -> QSize:
        return QSize(200, 104)

    def show_curves(self, curves: list[tuple[Ints, str]]) -> None:
        self.curves = curves
        self.update()

    def show_levels(self, levels: Levels) -> None:
        self._levels = levels
        self.update()

    @property
    def plot(self) -> QRectF:
        return QRectF(self.rect()).adjusted(_HANDLE + 1, 0, -_HANDLE - 1, -2 * _HANDLE)

    def _x(self, share: float) -> float:
        return self.plot.left() + share * self.plot.width()

    def paintEvent(self, event: QPaintEvent) -> None:
        plot = self.plot
        # Clipped pixels pile up at the ends, and would flatten all else.
        top = max((int(counts[1:-1].max()) for counts, _ in self.curves), default=0) or 1
        with QPainter(self) as painter:
            painter.fillRect(plot, QColor("#1c1c1c"))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_Screen)
            for counts, colour in self.curves:
                heights = ((counts / top).clip(0, 1) ** 0.5 * (plot.height() - 2)).tolist()
                left, step, floor = plot.left(), plot.width() / len(heights), plot.bottom()
                points = [
                    QPointF(left + (place + side) * step, floor - height)
                    for place, height in enumerate(heights)
                    for side in (0, 1)
                ]
                painter.setBrush(QColor(colour))
                painter.drawPolygon(QPolygonF([plot.bottomLeft(), *points, plot.bottomRight()]))
            painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_SourceOver)
            painter.setPen(QPen(self.palette().text().color(), 1))
            for name, colour in _HANDLE_COLOURS.items():
                tip = QPointF(self._x(getattr(self._levels, name)), plot.bottom() + 1)
                corners = (tip + QPointF(side * _HANDLE, 1.6 * _HANDLE) for side in (-1, 1))
                painter.setBrush(QColor(colour))
                painter.drawPolygon(QPolygonF([tip, *corners]))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        x = event.position().x()
        self._held = min(_HANDLE_COLOURS, key=lambda n: abs(self._x(getattr(self._levels, n)) - x))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        levels = self._levels
        share = round((event.position().x() - self.plot.left()) / self.plot.width(), 3)
        if self._held == "black":
            levels = replace(levels, black=max(min(share, levels.white - LEAST_SPAN), 0))
        elif self._held == "white":
            levels = replace(levels, white=min(max(share, levels.black + LEAST_SPAN), 1))
        elif self._held == "middle":
            levels = levels.with_tone(share)
        self.dragged.emit(levels)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._held = ""
