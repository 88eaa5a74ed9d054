"""Drawing the exposed part of a pyramid, so that the cost follows the screen and not the image."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QImage, QPainter, QPen

from nltt_core.arrays import Array, Box
from nltt_core.display import Pyramid
from nltt_gui.canvas.viewport import Viewport, box_rect
from nltt_gui.plots import as_qimage, heat


class Exposure:
    """The part of an image that a rectangle of a pane shows, at the level that suits the zoom."""

    def __init__(
        self, painter: QPainter, viewport: Viewport, pane: QRectF, exposed: QRectF, margin: int = 2
    ) -> None:
        """Crops reach `margin` pixels beyond what is exposed."""
        self._margin = margin
        self.painter, self._viewport, self._pane, self._exposed = painter, viewport, pane, exposed
        self._density = viewport.scale * painter.device().devicePixelRatioF()

    def _place(self, pyramid: Pyramid) -> tuple[int, Box | None]:
        level = pyramid.level_for(self._density)
        corners = self._exposed.topLeft(), self._exposed.bottomRight()
        first, last = (self._viewport.to_image(point, self._pane) / 2**level for point in corners)
        box = Box(int(first.y()), int(first.x()), int(last.y()) + 1, int(last.x()) + 1)
        shape = pyramid.levels[level].shape
        return level, box.grown(self._margin, shape).overlap(Box(0, 0, *shape[:2]))

    def crop(self, pyramid: Pyramid) -> Array | None:
        level, box = self._place(pyramid)
        return None if box is None else pyramid.read(box, level)

    def draw(
        self, pyramid: Pyramid, colours: Sequence[int] = (), pixels: Array | None = None
    ) -> None:
        """One plane is drawn through `colours`. `pixels` stands in for the pyramid's own crop."""
        level, box = self._place(pyramid)
        if box is None:
            return
        crop = pyramid.read(box, level) if pixels is None else pixels
        if colours and not colours[0] and not crop.any():
            return
        # The QImage only borrows this array, which so has to outlive the drawing.
        data = np.ascontiguousarray(crop)
        layout = QImage.Format.Format_Indexed8 if colours else QImage.Format.Format_RGBA8888
        image = QImage(data.data, data.shape[1], data.shape[0], data.strides[0], layout)
        if colours:
            image.setColorTable(list(colours))
        smooth = self._density < 2 and not colours and self._density * 2**level != 1
        self.painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, smooth)
        target = self.on_screen(Box(*(side << level for side in box)))
        self.painter.drawImage(
            target, image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)
        )

    def on_screen(self, box: Box) -> QRectF:
        return self._viewport.to_screen(box_rect(box), self._pane)

    def outline(self, boxes: Sequence[Box], colour: str, width: float) -> None:
        self.painter.setBrush(Qt.BrushStyle.NoBrush)
        self.painter.setPen(QPen(QColor(colour), width))
        # Not `on_screen` for each box: its many Qt calls each wait for the GIL during a run.
        origin, scale = self.on_screen(Box(0, 0, 1, 1)), self._viewport.scale
        x, y = origin.x(), origin.y()
        for top, left, bottom, right in boxes:
            size = (right - left) * scale, (bottom - top) * scale
            self.painter.drawRect(QRectF(x + left * scale, y + top * scale, *size))


def draw_crop(painter: QPainter, pyramid: Pyramid, box: Box, level: int = 0) -> None:
    """A box of one level of an RGBA pyramid, with a painter in that level's coordinates."""
    pixels = pyramid.levels[level]
    if inside := box.overlap(Box(0, 0, *pixels.shape[:2])):
        painter.drawImage(box_rect(inside), as_qimage(pixels[inside.slices]))


def chequerboard() -> QBrush:
    tile = QImage(16, 16, QImage.Format.Format_RGB32)
    tile.fill(QColor("#bdbdbd"))
    with QPainter(tile) as painter:
        for corner in (0, 8):
            painter.fillRect(corner, corner, 8, 8, QColor("#8d8d8d"))
    return QBrush(tile)


@cache
def heat_colours(clear_zero: bool) -> tuple[int, ...]:
    colours = [QColor(*rgb).rgba() for rgb in heat(np.arange(256), 0, 255, "inferno").tolist()]
    return (0 if clear_zero else colours[0], *colours[1:])


def draw_caption(painter: QPainter, pane: QRectF, text: str, right: bool = False) -> None:
    metrics = painter.fontMetrics()
    text = metrics.elidedText(text, Qt.TextElideMode.ElideRight, int(pane.width()) - 28)
    plate = QRectF(0, pane.top() + 6, metrics.horizontalAdvance(text) + 14, metrics.height() + 4)
    plate.moveLeft(pane.right() - plate.width() - 6 if right else pane.left() + 6)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(0, 0, 0, 170))
    painter.drawRoundedRect(plate, 4, 4)
    painter.setPen(QColor("white"))
    painter.drawText(plate, Qt.AlignmentFlag.AlignCenter, text)
