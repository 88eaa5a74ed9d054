"""The canvas: the picture, and the mouse, pen and keys that work the tools on it."""

from PySide6.QtCore import QEvent, QPoint, QPointF, QRect, QRectF, Qt, Signal
from PySide6.QtGui import (
    QKeyEvent,
    QKeySequence,
    QMouseEvent,
    QPainter,
    QPainterPath,
    QPaintEvent,
    QRegion,
    QResizeEvent,
    QTabletEvent,
)

from nltt_gui.canvas.cursors import tool_cursor
from nltt_gui.canvas.layers import Layers
from nltt_gui.canvas.marks import stroke_clearly
from nltt_gui.canvas.picture_view import SPLIT_HANDLE, PictureView
from nltt_gui.canvas.tool import Gesture
from nltt_gui.canvas.toolbox import Toolbox

RETURN_KEYS = Qt.Key.Key_Return, Qt.Key.Key_Enter
_PLAIN = Qt.KeyboardModifier.NoModifier
_ERASING = Qt.KeyboardModifier.AltModifier | Qt.KeyboardModifier.ControlModifier


def _takes_back(event: QKeyEvent) -> bool:
    is_deleting = event.key() in (Qt.Key.Key_Backspace, Qt.Key.Key_Delete)
    return is_deleting or event.matches(QKeySequence.StandardKey.Undo)


class Canvas(PictureView):
    hovered = Signal(int, int)

    def __init__(self, layers: Layers, toolbox: Toolbox) -> None:
        super().__init__(layers, toolbox)
        self._pressure = 1.0
        self._pane = QRectF()
        self._is_drawing = self._is_splitting = False
        self._outlined = QRect()
        self._hovering: Gesture | None = None
        self._cursor: Qt.CursorShape | str = ""
        """The shape that is set, or the name of the tool whose usual cursor is."""
        self._top = 0
        """How far below the window's top it was after its last change of size."""
        self.setMouseTracking(True)
        self.setAccessibleDescription("Arrow keys pan. Shift+Return uses the tool at the centre.")
        toolbox.changed.connect(self._follow_pointer)
        toolbox.redrawn.connect(self.update)
        self._show_cursor()

    @property
    def is_in_use(self) -> bool:
        """Whether a stroke or a shape has been started and not ended."""
        return self._is_drawing or self._toolbox.tool.is_unfinished

    def resizeEvent(self, event: QResizeEvent) -> None:
        """A strip that opens above or below leaves a zoomed picture where it is on the screen."""
        before, self._top = self._top, self.mapTo(self.window(), QPoint()).y()
        old, view = event.oldSize(), self.viewport
        if old.width() == self.width() and not view.fitted:
            shift = self._top - before + (self.height() - old.height()) / 2
            view.move_to(view.centre + QPointF(0, shift / view.scale))
        super().resizeEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            stroke_clearly(painter, self._outline())

    def _outline(self) -> QPainterPath:
        if self._pointer is None or self._layers.sheets is None or self.space_held:
            return QPainterPath()
        return self.to_screen(self._pane).map(self._toolbox.tool.outline(self._pointer))

    def _cursor_shape(self) -> Qt.CursorShape | None:
        shapes, gesture = Qt.CursorShape, self._hovering
        if self.grabbed_at is not None:
            return shapes.ClosedHandCursor
        if self.space_held:
            return shapes.OpenHandCursor
        if gesture is None or self._toolbox.editor.project is None:
            return None
        if self._is_on_handle(self.to_screen(self._pane).map(QPointF(*gesture.point))):
            return shapes.SplitHCursor
        return self._toolbox.tool.cursor_at(gesture)

    def _show_cursor(self) -> None:
        shape, name = self._cursor_shape(), self._toolbox.name
        if (wanted := name if shape is None else shape) != self._cursor:
            self._cursor = wanted
            self.setCursor(tool_cursor(name, self.devicePixelRatioF()) if shape is None else shape)

    def _follow_pointer(self) -> None:
        if not self._is_drawing:
            self._show_cursor()
        before = self._outlined
        self._outlined = self._outline().boundingRect().toAlignedRect().adjusted(-3, -3, 3, 3)
        if self._toolbox.mover.moved:
            self.update()
        elif self._is_drawing:
            self.update(before.united(self._outlined))
        else:
            self.update(QRegion(before).united(self._outlined))

    def gesture_at(self, point: QPoint | QPointF, keys: Qt.KeyboardModifier = _PLAIN) -> Gesture:
        """Move the tool to a point of the widget."""
        point = QPointF(point)
        if not self._is_drawing:
            self._pane = self.pane_at(point)
        place = self.to_screen(self._pane).inverted()[0].map(point)
        self._pointer = place.x(), place.y()
        shift, erasing = bool(keys & Qt.KeyboardModifier.ShiftModifier), bool(keys & _ERASING)
        scale = self.viewport.scale
        gesture = Gesture(self._pointer, shift, erasing, scale, self._pressure, self.box_on_show)
        self._hovering = gesture
        return gesture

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
        gesture, tool = self.gesture_at(event.position(), event.modifiers()), self._toolbox.tool
        if event.button() == Qt.MouseButton.RightButton:
            return
        if self.space_held or event.button() == Qt.MouseButton.MiddleButton:
            super().mousePressEvent(event)
        elif self._is_on_handle(event.position()):
            self._is_splitting = True
        elif event.button() == Qt.MouseButton.LeftButton:
            self._is_drawing = True
            tool.press(gesture)
        self._follow_pointer()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self._toolbox.tool.is_unfinished and not self.space_held:
            self._toolbox.tool.finish()
            self._follow_pointer()
        else:
            self.mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        if self._layers.sheets is None:
            return
        gesture = self.gesture_at(event.position(), event.modifiers())
        if self._is_splitting:
            self.split = min(max(event.position().x() / self.width(), 0.01), 0.99)
            self.update()
        elif self._is_drawing:
            self._toolbox.tool.drag(gesture)
        if pixel := self._toolbox.tool.pixel(gesture.point):
            self.hovered.emit(*pixel)
        self._follow_pointer()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        self._is_splitting = False
        if self._is_drawing and event.button() == Qt.MouseButton.LeftButton:
            gesture = self.gesture_at(event.position(), event.modifiers())
            self._is_drawing = False
            if self._layers.sheets:
                self._toolbox.tool.release(gesture)
        self._follow_pointer()
        self._pressure = 1.0

    def leaveEvent(self, event: QEvent) -> None:
        self._pointer = self._hovering = None
        self._follow_pointer()

    def hold_space(self, held: bool) -> None:
        self.space_held = held
        self._follow_pointer()

    def let_go(self) -> None:
        """End what held keys do, as their release will not arrive."""
        if self.space_held or self.shows_original:
            self.hold_space(False)
            self.show_original(False)

    def use_tool_at_centre(self) -> None:
        gesture, tool = self.gesture_at(self.panes()[-1].center()), self._toolbox.tool
        tool.press(gesture)
        tool.release(gesture)
        self._follow_pointer()

    def event(self, event: QEvent) -> bool:
        is_offer = event.type() == QEvent.Type.ShortcutOverride
        if is_offer and isinstance(event, QKeyEvent) and self.is_in_use and _takes_back(event):
            # These keys are for the shape in hand, and not for the repairs or the mask.
            event.accept()
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        tool = self._toolbox.tool
        if self.is_in_use and event.key() == Qt.Key.Key_Escape:
            tool.abandon()
        elif tool.is_unfinished and event.key() in RETURN_KEYS:
            tool.finish()
        elif tool.is_unfinished and _takes_back(event):
            tool.step_back()
        else:
            super().keyPressEvent(event)
            return
        self._toolbox.changed.emit()
