"""The tool that crops and straightens what is exported."""

import math
from dataclasses import replace

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainterPath, QPolygonF, QTransform

from nltt_core.masks import editing
from nltt_core.project import MOST_ANGLE
from nltt_gui.canvas.tool import Gesture, Point, Tool
from nltt_gui.canvas.viewport import source_transform

_LEAST_DRAG = 6


class CropTool(Tool):
    hint = (
        "Drag the part to keep. Shift+drag along a horizon or a wall straightens. Alt+click resets."
    )
    _start: Gesture | None = None

    def _to_photo(self) -> QTransform:
        """From the straightened picture."""
        project = self.editor.open_project
        return source_transform(project.retouching.adjustments.turning(project.shape))

    def _straightened(self, point: Point) -> Point:
        place = self._to_photo().inverted()[0].map(QPointF(*point))
        return place.x(), place.y()

    def press(self, gesture: Gesture) -> None:
        self._start = gesture

    def release(self, gesture: Gesture) -> None:
        start, self._start = self._start, None
        if start is None:
            return
        now = self.editor.open_project.retouching.adjustments
        corners = self._straightened(start.point), self._straightened(gesture.point)
        if start.erasing:
            self.editor.adjust("the crop", replace(now, crop=None, angle=0.0))
        elif math.dist(start.point, gesture.point) * gesture.scale < _LEAST_DRAG:
            return
        elif start.shift:
            across, down = (
                end - begin for begin, end in zip(start.point, gesture.point, strict=True)
            )
            slope = (math.degrees(math.atan2(down, across)) + MOST_ANGLE) % 90 - MOST_ANGLE
            self.editor.adjust("straightening", replace(now, angle=round(-slope, 2)))
        elif stamp := editing.rectangle(self.shape, *corners):
            self.editor.adjust("the crop", replace(now, crop=stamp.box))

    def abandon(self) -> None:
        self._start = None

    def outline(self, pointer: Point) -> QPainterPath:
        path, start = QPainterPath(), self._start
        if start and start.shift:
            path.addPolygon(QPolygonF([QPointF(*start.point), QPointF(*pointer)]))
        elif start:
            first, last = (QPointF(*self._straightened(p)) for p in (start.point, pointer))
            path.addPolygon(self._to_photo().map(QPolygonF(QRectF(first, last))))
        return path
