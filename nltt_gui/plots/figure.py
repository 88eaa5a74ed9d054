"""The base of every plot and picture: a title, a legend, a placeholder and an export menu."""

from collections.abc import Sequence

from PySide6.QtCore import QEvent, QPoint, QPointF, QRect, QSize, Qt
from PySide6.QtGui import (
    QContextMenuEvent,
    QEnterEvent,
    QFont,
    QFontMetrics,
    QPainter,
    QPaintEvent,
    QPen,
    QResizeEvent,
    QShowEvent,
)
from PySide6.QtWidgets import QMenu, QSizePolicy, QToolButton, QWidget

from nltt_gui.plots.chart import Table
from nltt_gui.plots.colours import Look
from nltt_gui.plots.turns import redraw_soon

Key = tuple[str, int, bool]
"""A legend entry: its name, its tone and whether it is dashed."""

PAD = 6
_RESTYLING = (QEvent.Type.PaletteChange, QEvent.Type.FontChange)


class Figure(QWidget):
    """Subclasses lay out in `arrange`, paint in `draw` and give their numbers in `table`."""

    def __init__(self, name: str, tip: str, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.title = name
        self.placeholder = ""
        """While it is set, this sentence stands in place of the figure."""
        self.keys: Sequence[Key] = ()
        self._export = QToolButton(self, autoRaise=True)
        self._export.setText("Export")
        self._export.hide()
        self._export.setAutoFillBackground(True)
        self._export.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._export.setToolTip("Save this figure as PNG, SVG or CSV")
        self._export.setAccessibleName(f"Export {name}")
        self._export.clicked.connect(self._offer_at_button)
        self.setAccessibleName(name)
        self.setToolTip(f"<p>{tip}</p><p>Right-click, or press the Menu key, to export.</p>")
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def table(self) -> Table:
        raise NotImplementedError

    def arrange(self) -> None:
        """Fit the content to the size, the font and the palette."""

    def draw(self, painter: QPainter, look: Look) -> None:
        raise NotImplementedError

    def refresh(self) -> None:
        if self.isVisible():
            redraw_soon(self)

    def show_placeholder(self, text: str) -> None:
        self.placeholder, self.keys = text, ()
        self.refresh()

    def small_font(self) -> QFont:
        font = self.font()
        if font.pointSizeF() > 0:
            font.setPointSizeF(font.pointSizeF() * 0.9)
        return font

    def small_metrics(self) -> QFontMetrics:
        return QFontMetrics(self.small_font())

    def _title_font(self) -> QFont:
        font = self.small_font()
        font.setBold(True)
        return font

    def title_end(self) -> int:
        return PAD + QFontMetrics(self._title_font()).horizontalAdvance(self.title)

    def _key_places(self) -> list[QPoint]:
        """The legend flows after the title, and on to further lines if it must."""
        metrics = self.small_metrics()
        em = metrics.height()
        x, y = self.title_end(), PAD // 2
        x += em * bool(self.title)
        places = []
        for name, _, _ in self.keys:
            width = metrics.horizontalAdvance(name) + em * 5 // 4
            if x + width > self.width() - PAD and x > PAD:
                x, y = PAD, y + em
            places.append(QPoint(x, y))
            x += width + em * 2 // 3
        return places

    def body(self) -> QRect:
        """What the title and the legend leave."""
        top = max((place.y() for place in self._key_places()), default=PAD // 2)
        if self.title or self.keys:
            top += self.small_metrics().height() + 2
        return self.rect().adjusted(PAD, top, -PAD, -PAD // 2)

    def write(self, painter: QPainter, rect: QRect, text: str) -> None:
        """One centred line, shortened to fit."""
        fitting = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, rect.width())
        painter.drawText(rect, Qt.AlignmentFlag.AlignCenter, fitting)

    def _draw_own(self, painter: QPainter) -> None:
        look = Look(self)
        painter.setFont(self.font())
        painter.fillRect(self.rect(), look.paper)
        if self.placeholder:
            painter.setPen(look.muted)
            flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
            painter.drawText(self.rect().adjusted(PAD, 0, -PAD, 0), flags, self.placeholder)
        else:
            self._draw_header(painter, look)
            self.draw(painter, look)

    def draw_all(self, painter: QPainter) -> None:
        """For export, with whatever child widgets would draw on the screen."""
        self.arrange()
        self._draw_own(painter)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            self._draw_own(painter)
            if self.hasFocus():
                painter.setPen(QPen(self.palette().highlight(), 2))
                painter.setBrush(Qt.BrushStyle.NoBrush)
                painter.drawRect(self.rect().adjusted(1, 1, -1, -1))

    def _draw_header(self, painter: QPainter, look: Look) -> None:
        metrics = self.small_metrics()
        em = metrics.height()
        painter.setFont(self._title_font())
        painter.setPen(look.ink)
        room = self.width() - 2 * PAD
        title = painter.fontMetrics().elidedText(self.title, Qt.TextElideMode.ElideRight, room)
        painter.drawText(PAD, PAD // 2 + metrics.ascent(), title)
        painter.setFont(self.small_font())
        for (name, tone, dashed), place in zip(self.keys, self._key_places(), strict=True):
            painter.setPen(line_pen(look, tone, dashed))
            middle = QPointF(place.x(), place.y() + em / 2)
            painter.drawLine(middle, middle + QPointF(em, 0))
            painter.setPen(look.muted)
            painter.drawText(place.x() + em * 5 // 4, place.y() + metrics.ascent(), name)

    def minimumSizeHint(self) -> QSize:
        return QSize(90, 56)

    def sizeHint(self) -> QSize:
        return QSize(320, 180)

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self.isVisible():
            self.arrange()
            self._place_export()

    def showEvent(self, event: QShowEvent) -> None:
        self.arrange()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() in _RESTYLING:
            self.refresh()
            self._place_export()
        super().changeEvent(event)

    def enterEvent(self, event: QEnterEvent) -> None:
        if not self.placeholder:
            self._export.raise_()
            self._export.show()
            self._place_export()

    def _place_export(self) -> None:
        if self._export.isVisible():
            self._export.setFont(self.small_font())
            self._export.adjustSize()
            self._export.move(self.width() - self._export.width(), 0)

    def leaveEvent(self, event: QEvent) -> None:
        self._export.hide()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if not self.placeholder:
            self._offer(event.globalPos())

    def _offer_at_button(self) -> None:
        self._offer(self.mapToGlobal(self._export.geometry().bottomLeft()))

    def _offer(self, position: QPoint) -> None:
        from nltt_gui.plots.export import fill_export_menu

        self._export.hide()
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        fill_export_menu(menu, self)
        menu.popup(position)


def line_pen(look: Look, tone: int, dashed: bool = False) -> QPen:
    pen = QPen(look.tone(tone), look.line * (0.8 if dashed else 1))
    pen.setCosmetic(True)
    pen.setCapStyle(Qt.PenCapStyle.FlatCap if dashed else Qt.PenCapStyle.RoundCap)
    if dashed:
        pen.setDashPattern([3, 2])
    return pen
