"""Which part of the image is on show. Panes that share one pan and zoom together."""

from PySide6.QtCore import QObject, QPointF, QRectF, Signal
from PySide6.QtGui import QTransform

from nltt_core.arrays import Box
from nltt_core.project import CopySource

_LEAST_SCALE, _MOST_SCALE = 1 / 256, 64.0
_LARGEST_FIT = 8.0


def box_rect(box: Box) -> QRectF:
    return QRectF(box.left, box.top, box.shape[1], box.shape[0])


def source_transform(source: CopySource) -> QTransform:
    """Takes a point, as x and y, to the point that is copied to it."""
    (down, down_per_column), (across_per_row, across) = source.matrix.tolist()
    return (
        QTransform.fromTranslate(-source.anchor[1] - 0.5, -source.anchor[0] - 0.5)
        * QTransform(across, down_per_column, across_per_row, down, 0, 0)
        * QTransform.fromTranslate(source.point[1] + 0.5, source.point[0] + 0.5)
    )


class Viewport(QObject):
    changed = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.scale = 1.0
        """Logical screen pixels for each image pixel."""
        self.centre = QPointF()
        self.fitted: Box | None = None
        """What stays fitted as the pane is resized, until the user pans or zooms."""

    def to_image(self, point: QPointF, pane: QRectF) -> QPointF:
        return self.centre + (point - pane.center()) / self.scale

    def to_screen(self, rect: QRectF, pane: QRectF) -> QRectF:
        corner = pane.center() + (rect.topLeft() - self.centre) * self.scale
        return QRectF(corner, rect.size() * self.scale)

    def fit(self, box: Box, pane: QRectF) -> None:
        scale = min((pane.width() - 16) / box.shape[1], (pane.height() - 16) / box.shape[0])
        self.scale = min(max(scale, _LEAST_SCALE), _LARGEST_FIT)
        self.centre, self.fitted = box_rect(box).center(), box
        self.changed.emit()

    def zoom(self, scale: float, about: QPointF, pane: QRectF) -> None:
        """The image point under `about` stays there."""
        anchor = self.to_image(about, pane)
        self.scale = min(max(scale, _LEAST_SCALE), _MOST_SCALE)
        self.move_to(anchor - (about - pane.center()) / self.scale)

    def move_to(self, centre: QPointF) -> None:
        self.centre, self.fitted = centre, None
        self.changed.emit()
