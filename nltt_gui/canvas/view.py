"""The canvas: the picture, and the mouse, pen and keys that work the tools on it."""

from PySide6.QtCore import QEvent, QPointF, QRect, QRectF, Qt, Signal
from PySide6.QtGui import (
    QFocusEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPainterPath,
    QPaintEvent,
    QRegion,
    QTabletEvent,
)

from nltt_gui.canvas.layers import Layers
from nltt_gui.canvas.marks import stroke_clearly
from nltt_gui.canvas.picture_view import SPLIT_HANDLE, PictureView
from nltt_gui.canvas.tool import Gesture
from nltt_gui.canvas.toolbox import Toolbox

_ERASING = Qt.KeyboardModifier.AltModifier | Qt.KeyboardModifier.ControlModifier


class Canvas(PictureView):
    hovered = Signal(int, int)

    def __init__(self, layers: Layers, toolbox: Toolbox) -> None:
        super().__init__(layers, toolbox)
        self._pressure = 1.0
        self._pane = QRectF()
        self._is_drawing = self._is_splitting = False
        self._outlined = QRect()
        self.setMouseTracking(True)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.setAccessibleDescription("Arrow keys pan. Return uses the tool at the centre.")
        toolbox.changed.connect(self._move_outline)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            stroke_clearly(painter, self._outline())

    def _outline(self) -> QPainterPath:
        if self._pointer is None or self._layers.sheets is None or self.space_held:
            return QPainterPath()
        return self.to_screen(self._pane).map(self._toolbox.tool.outline(self._pointer))

    def _move_outline(self) -> None:
        before = self._outlined
        self._outlined = self._outline().boundingRect().toAlignedRect().adjusted(-3, -3, 3, 3)
        if self._toolbox.mover.moved:
            self.update()
        elif self._is_drawing:
            self.update(before.united(self._outlined))
        else:
            self.update(QRegion(before).united(self._outlined))

    def _gesture(self, point: QPointF, keys: Qt.KeyboardModifier) -> Gesture:
        if not self._is_drawing:
            self._pane = self.pane_at(point)
        place = self.to_screen(self._pane).inverted()[0].map(point)
        self._pointer = place.x(), place.y()
        shift, erasing = bool(keys & Qt.KeyboardModifier.ShiftModifier), bool(keys & _ERASING)
        scale = self.viewport.scale
        return Gesture(self._pointer, shift, erasing, scale, self._pressure, self.box_on_show)

    def tabletEvent(self, event: QTabletEvent) -> None:
        """Only the pressure is taken. Qt then sends the same movement as a mouse event."""
        if event.buttons() & Qt.MouseButton.LeftButton:
            self._pressure = event.pressure()
        event.ignore()

    def _is_on_handle(self, point: QPointF) -> bool:
        return self.mode == "split" and abs(point.x() - self._split_x()) <= SPLIT_HANDLE

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self._layers.sheets is None or self._is_drawing:
            return
        gesture, tool = self._gesture(event.position(), event.modifiers()), self._toolbox.tool
        if self.space_held or event.button() == Qt.MouseButton.MiddleButton:
            super().mousePressEvent(event)
        elif event.button() == Qt.MouseButton.RightButton:
            if pixel := tool.pixel(gesture.point):
                self._toolbox.inspected.emit(*pixel)
        elif self._is_on_handle(event.position()):
            self._is_splitting = True
        elif event.button() == Qt.MouseButton.LeftButton:
            self._is_drawing = True
            tool.press(gesture)
        self._move_outline()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self._toolbox.name == "polygon" and self._layers.sheets:
            self._toolbox.tool.finish()
            self._move_outline()
        else:
            self.mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        if self._layers.sheets is None:
            return
        gesture = self._gesture(event.position(), event.modifiers())
        if self._is_splitting:
            self.split = min(max(event.position().x() / self.width(), 0.01), 0.99)
            self.update()
        elif self._is_drawing:
            self._toolbox.tool.drag(gesture)
        elif not self.space_held:
            on_handle = self._is_on_handle(event.position())
            self.setCursor(Qt.CursorShape.SplitHCursor if on_handle else Qt.CursorShape.CrossCursor)
        if pixel := self._toolbox.tool.pixel(gesture.point):
            self.hovered.emit(*pixel)
        self._move_outline()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        self._is_splitting = False
        if self._is_drawing and event.button() == Qt.MouseButton.LeftButton:
            gesture = self._gesture(event.position(), event.modifiers())
            self._is_drawing = False
            if self._layers.sheets:
                self._toolbox.tool.release(gesture)
            self._move_outline()
        self._pressure = 1.0

    def leaveEvent(self, event: QEvent) -> None:
        self._pointer = None
        self._move_outline()

    def hold_space(self, held: bool) -> None:
        self.space_held = held
        self.setCursor(Qt.CursorShape.OpenHandCursor if held else Qt.CursorShape.CrossCursor)
        self._move_outline()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self.hold_space(False)
        self.show_original(False)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        tool = self._toolbox.tool
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter) or self._layers.sheets is None:
            super().keyPressEvent(event)
        elif self._toolbox.name == "polygon":
            tool.finish()
        else:
            gesture = self._gesture(self.panes()[-1].center(), event.modifiers())
            tool.press(gesture)
            tool.release(gesture)
        self._move_outline()
