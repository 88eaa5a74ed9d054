"""A widget of one or more panes that pan and zoom together."""

from PySide6.QtCore import QEvent, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent, QNativeGestureEvent, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from nltt_core.arrays import Box
from nltt_gui.canvas.viewport import Viewport

_ARROWS = {
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Up: (0, -1),
    Qt.Key.Key_Down: (0, 1),
}
_ZOOM_KEYS = {Qt.Key.Key_Plus: 1.25, Qt.Key.Key_Equal: 1.25, Qt.Key.Key_Minus: 0.8}
_ARROW_STEP = 40


class Panes(QWidget):
    def __init__(self, name: str, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.viewport = Viewport(self)
        self.viewport.changed.connect(self.update)
        self.grabbed_at: QPointF | None = None
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

    def panes(self) -> list[QRectF]:
        return [QRectF(self.rect())]

    def pane_at(self, point: QPointF) -> QRectF:
        panes = self.panes()
        return next((pane for pane in panes if pane.contains(point)), panes[-1])

    def fit(self, box: Box) -> None:
        self.viewport.fit(box, self.panes()[0])

    def refit(self) -> None:
        if self.viewport.fitted:
            self.fit(self.viewport.fitted)
        self.update()

    def zoom_by(self, factor: float, about: QPointF | None = None) -> None:
        about = self.panes()[0].center() if about is None else about
        self.viewport.zoom(self.viewport.scale * factor, about, self.pane_at(about))

    def zoom_to_detail(self) -> None:
        """Zoom in to 100%, unless the view is closer already."""
        self.zoom_by(max(1 / self.devicePixelRatioF() / self.viewport.scale, 1))

    def minimumSizeHint(self) -> QSize:
        return QSize(160, 120)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.refit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.zoom_by(1.25 ** (event.angleDelta().y() / 120), event.position())

    def event(self, event: QEvent) -> bool:
        pinch = Qt.NativeGestureType.ZoomNativeGesture
        if isinstance(event, QNativeGestureEvent) and event.gestureType() == pinch:
            self.zoom_by(1 + event.value(), event.position())
            return True
        return super().event(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.grabbed_at = event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self.grabbed_at is not None:
            moved, self.grabbed_at = event.position() - self.grabbed_at, event.position()
            self.viewport.move_to(self.viewport.centre - moved / self.viewport.scale)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self.grabbed_at = None

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if key in _ARROWS:
            step = QPointF(*_ARROWS[key]) * _ARROW_STEP / self.viewport.scale
            self.viewport.move_to(self.viewport.centre + step)
        elif key in _ZOOM_KEYS:
            self.zoom_by(_ZOOM_KEYS[key])
        else:
            super().keyPressEvent(event)
