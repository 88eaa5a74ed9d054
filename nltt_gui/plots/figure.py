"""The base of every plot and picture: a title, a legend, a placeholder and an export menu."""

from collections.abc import Iterator, Sequence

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
from PySide6.QtWidgets import QDialog, QMenu, QSizePolicy, QToolButton, QWidget

from nltt_gui.plots.colours import ORANGE, Look, line_pen
from nltt_gui.plots.export import Exportable, fill_export_menu
from nltt_gui.plots.redraws import redraw_soon

Key = tuple[str, int, bool]
"""A legend entry: its name, its tone and whether it is dashed."""

PAD = 6
_RESTYLING = (QEvent.Type.PaletteChange, QEvent.Type.FontChange)


class Figure(Exportable):
    """Subclasses lay out in `arrange`, paint in `draw` and give their numbers in `table`."""

    def __init__(self, name: str, tip: str, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.title = name
        self.placeholder = ""
        """While it is set, this sentence is shown in place of the figure."""
        self.keys: Sequence[Key] = ()
        self.note = ""
        """A sentence shown beneath the figure."""
        self.status = ""
        """A few words on a plate over the title, such as that the figure is out of date."""
        self._body: tuple[object, QRect] | None = None
        self._export = QToolButton(self, autoRaise=True)
        self._export.setText("Export")
        self._export.hide()
        self._export.setAutoFillBackground(True)
        self._export.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._export.setToolTip("Save this figure as PDF, SVG, PNG or CSV")
        self._export.setAccessibleName(f"Export {name}")
        self._export.clicked.connect(self._offer_at_button)
        self.setAccessibleName(name)
        self.setToolTip(f"<p>{tip}</p><p>Right-click, or press the Menu key, to export.</p>")
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def arrange(self) -> None:
        """Fit the content to the size, the font and the palette."""

    def draw(self, painter: QPainter, look: Look) -> None:
        raise NotImplementedError

    def refresh(self) -> None:
        """Redraw soon. A hidden figure does nothing until it is shown."""
        if self.isVisible():
            redraw_soon(self, self.redraw_steps())

    def redraw_steps(self) -> Iterator[None]:
        """Redraw, yielding wherever the window may handle other events."""
        self.arrange()
        self.update()
        yield from ()

    def show_placeholder(self, text: str) -> None:
        self.placeholder, self.keys, self.note = text, (), ""
        self.refresh()

    def set_status(self, status: str) -> None:
        if status != self.status:
            self.status = status
            self.update()

    def small_font(self) -> QFont:
        font = self.font()
        if font.pointSizeF() > 0:
            font.setPointSizeF(font.pointSizeF() * 0.9)
        return font

    def note_font(self) -> QFont:
        return self.small_font()

    def small_metrics(self) -> QFontMetrics:
        return QFontMetrics(self.small_font())

    def _title_font(self) -> QFont:
        font = self.small_font()
        font.setBold(True)
        return font

    def title_end(self) -> int:
        return PAD + QFontMetrics(self._title_font()).horizontalAdvance(self.title)

    def _key_places(self) -> list[QPoint]:
        """Where each legend entry starts: after the title, wrapping to further lines."""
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
        """The rectangle left for the content by the title, the legend and the note."""
        state = self.title, tuple(self.keys), self.note, self.size(), self.font()
        if self._body is None or self._body[0] != state:
            self._body = state, self._measured_body()
        return QRect(self._body[1])

    def _measured_body(self) -> QRect:
        top = max((place.y() for place in self._key_places()), default=PAD // 2)
        if self.title or self.keys:
            top += self.small_metrics().height() + 2
        return self.rect().adjusted(PAD, top, -PAD, -PAD // 2 - self._note_height())

    def _note_height(self) -> int:
        if not self.note:
            return 0
        room = QRect(0, 0, self.width() - 2 * PAD, 0)
        metrics = QFontMetrics(self.note_font())
        return metrics.boundingRect(room, Qt.TextFlag.TextWordWrap, self.note).height()

    def write_upwards(self, painter: QPainter, rect: QRect, text: str) -> None:
        """Like `write`, turned to read from bottom to top."""
        painter.save()
        painter.translate(rect.bottomLeft())
        painter.rotate(-90)
        self.write(painter, QRect(0, 0, rect.height(), rect.width()), text)
        painter.restore()

    def write(self, painter: QPainter, rect: QRect, text: str) -> None:
        """Draw one centred line of text, shortened to fit `rect`."""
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
            painter.setPen(look.muted)
            room = self.rect().adjusted(PAD, self.body().bottom() + 1, -PAD, 0)
            painter.setFont(self.note_font())
            painter.drawText(room, Qt.TextFlag.TextWordWrap, self.note)
            painter.setFont(self.small_font())
            self.draw(painter, look)
            self._draw_status(painter, look)

    def _draw_status(self, painter: QPainter, look: Look) -> None:
        if self.status:
            metrics = painter.fontMetrics()
            width = min(metrics.horizontalAdvance(self.status) + 2 * PAD, self.width())
            plate = QRect(self.width() - width, 0, width, metrics.height() + PAD // 2)
            painter.fillRect(plate, look.tone(ORANGE))
            painter.setPen(Qt.GlobalColor.black)
            self.write(painter, plate, self.status)

    def draw_all(self, painter: QPainter) -> None:
        """Paint the figure with its child widgets, for export."""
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
        self.refresh()
        self._place_export()

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() in _RESTYLING:
            self.refresh()
            self._place_export()
        super().changeEvent(event)

    @property
    def _offers_export(self) -> bool:
        """In a dialog, a figure is only a preview."""
        return not (self.placeholder or isinstance(self.window(), QDialog))

    def enterEvent(self, event: QEnterEvent) -> None:
        if self._offers_export:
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
        if self._offers_export:
            self._offer(event.globalPos())

    def _offer_at_button(self) -> None:
        self._offer(self.mapToGlobal(self._export.geometry().bottomLeft()))

    def _offer(self, position: QPoint) -> None:
        self._export.hide()
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        fill_export_menu(menu, self)
        menu.popup(position)
