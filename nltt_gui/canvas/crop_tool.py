"""The tool that crops what is exported. It works in the straightened picture."""

import math
from dataclasses import replace
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen, QTransform

from nltt_core.arrays import Box
from nltt_core.errors import InputError
from nltt_core.project import (
    Adjustments,
    Handle,
    crop_limits,
    crop_with_ratio,
    dragged_crop,
    moved_crop,
)
from nltt_gui.canvas.tool import Gesture, Point, Tool
from nltt_gui.canvas.viewport import box_rect, source_transform

# In screen pixels.
_LEAST_DRAG, _REACH, _HANDLE, _SNAP = 4, 10, 8, 6
_INSIDE: Handle = 0, 0


class _Drag(NamedTuple):
    start: Gesture
    handle: Handle | None
    """None draws a new crop."""


class CropTool(Tool):
    hint = "Drag a handle, also past the picture, or drag a new crop. Ctrl+click removes the crop."
    ratio: float | None = None
    """Of the longer side to the shorter."""
    _drag: _Drag | None = None

    @property
    def _adjustments(self) -> Adjustments:
        return self.editor.open_project.retouching.adjustments

    @property
    def _frame(self) -> Box:
        return self._adjustments.frame(self.shape)

    def _to_photo(self) -> QTransform:
        return source_transform(self._adjustments.straightening(self.shape))

    def _place(self, point: Point) -> tuple[float, float]:
        """The row and column in the straightened picture."""
        place = self._to_photo().inverted()[0].map(QPointF(*point))
        return place.y(), place.x()

    def _ratio_like(self, rows: float, columns: float) -> float | None:
        """Columns for each row, lying or standing as these sides do."""
        return self.ratio and (self.ratio if abs(columns) >= abs(rows) else 1 / self.ratio)

    def _set(self, crop: Box | None) -> None:
        if crop == Box(0, 0, *self.shape[:2]) and not self._adjustments.angle:
            crop = None
        adjustments = replace(self._adjustments, crop=crop)
        try:
            adjustments.anchor(self.shape)
        except InputError as error:
            self.editor.told.emit(str(error))
        else:
            self.editor.adjust("the crop", adjustments)

    def _set_shaped(self, box: Box, ratio: float | None, grows: bool = False) -> None:
        self._set(crop_with_ratio(box, ratio, crop_limits(self.shape), grows) if ratio else box)

    def choose_ratio(self, ratio: float | None) -> None:
        """The crop is cut to it at once."""
        self.ratio = ratio
        if ratio:
            self._set_shaped(self._frame, self._ratio_like(*self._frame.shape))

    def swap_sides(self) -> None:
        """The largest crop within the photo that stands if this one lies, or the reverse."""
        rows, columns = self._frame.shape
        largest = replace(self._adjustments, crop=None).frame(self.shape)
        self._set_shaped(largest, self._ratio_like(columns, rows) or rows / columns)

    def keep_whole_photo(self) -> None:
        """Its full width and height, and as much more as the ratio needs."""
        whole = Box(0, 0, *self.shape[:2])
        self._set_shaped(whole, self._ratio_like(*self._frame.shape), grows=True)

    def _handle_at(self, gesture: Gesture) -> Handle | None:
        frame, reach, sides = self._frame, _REACH / gesture.scale, []
        for axis, place in enumerate(self._place(gesture.point)):
            before, after = frame[axis] - place, place - frame[axis + 2]
            if max(before, after) > reach:
                return None
            # A small crop keeps a middle to be moved by.
            is_near = max(before, after) > -min(reach, frame.shape[axis] / 4)
            sides.append((-1 if before > after else 1) * is_near)
        return (sides[0], sides[1]) if any(sides) or self._adjustments.crop else None

    def cursor_at(self, gesture: Gesture) -> Qt.CursorShape | None:
        shapes, adjustments = Qt.CursorShape, self._adjustments
        if (handle := self._handle_at(gesture)) is None:
            return None
        if handle == _INSIDE:
            return shapes.SizeAllCursor
        is_turned = bool(adjustments.turns % 2)
        if all(handle):
            falls = (handle[0] == handle[1]) ^ is_turned ^ adjustments.mirrored
            return shapes.SizeFDiagCursor if falls else shapes.SizeBDiagCursor
        return shapes.SizeVerCursor if bool(handle[0]) ^ is_turned else shapes.SizeHorCursor

    def _snapped(self, point: Point, scale: float) -> tuple[float, float]:
        """Near an edge of the photo, a drag means that edge, and no sliver of margin."""
        edges = replace(self._adjustments, crop=None).frame(self.shape)
        row, column = (
            next((edge for edge in edges[axis::2] if abs(edge - place) * scale < _SNAP), place)
            for axis, place in enumerate(self._place(point))
        )
        return row, column

    def _dragged(self, drag: _Drag, point: Point) -> Box:
        frame, limits, scale = self._frame, crop_limits(self.shape), drag.start.scale
        if drag.handle == _INSIDE:
            (top, left), (row, column) = self._place(drag.start.point), self._place(point)
            return moved_crop(frame, row - top, column - left, limits)
        row, column = self._snapped(point, scale)
        if drag.handle:
            ratio = self._ratio_like(*frame.shape)
            return dragged_crop(frame, drag.handle, (row, column), ratio, limits)
        top, left = map(math.floor, self._snapped(drag.start.point, scale))
        start = moved_crop(Box(top, left, top, left), 0, 0, limits)
        ratio = self._ratio_like(row - top, column - left)
        return dragged_crop(start, (1, 1), (math.ceil(row), math.ceil(column)), ratio, limits)

    def press(self, gesture: Gesture) -> None:
        self._drag = _Drag(gesture, self._handle_at(gesture))

    def release(self, gesture: Gesture) -> None:
        drag, self._drag = self._drag, None
        if drag and drag.start.erasing:
            self._set(None)
        elif drag and math.dist(drag.start.point, gesture.point) * gesture.scale >= _LEAST_DRAG:
            self._set(self._dragged(drag, gesture.point))

    def abandon(self) -> None:
        self._drag = None

    def outline(self, pointer: Point) -> QPainterPath:
        """While dragging: the crop to be, in thirds."""
        path = QPainterPath()
        if self._drag and pointer != self._drag.start.point:
            rect = box_rect(self._dragged(self._drag, pointer))
            across, down = rect.width() / 3, rect.height() / 3
            path.addRect(rect)
            path.addRect(rect.adjusted(across, 0, -across, 0))
            path.addRect(rect.adjusted(0, down, 0, -down))
        return self._to_photo().map(path)

    def decorate(self, painter: QPainter, pointer: Point | None) -> None:
        rect = (self._to_photo() * painter.transform()).mapRect(box_rect(self._frame))
        painter.save()
        painter.resetTransform()
        painter.setPen(QPen(QColor("white"), 1))
        painter.drawRect(rect)
        painter.setPen(QPen(QColor("black"), 1))
        painter.setBrush(QColor("white"))
        for down, across in ((d, a) for d in (-1, 0, 1) for a in (-1, 0, 1) if d or a):
            handle = QRectF(0, 0, _HANDLE, _HANDLE)
            handle.moveCenter(
                rect.center() + QPointF(across * rect.width(), down * rect.height()) / 2
            )
            painter.drawRect(handle)
        painter.restore()
