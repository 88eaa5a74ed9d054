"""The tools that straighten along a line, and that pick black, grey and white."""

import math
from dataclasses import replace

from PySide6.QtCore import QPointF
from PySide6.QtGui import QPainterPath, QPolygonF

from nltt_core.errors import InputError
from nltt_core.project import MOST_ANGLE, Levels, colour_count, light_at, picked
from nltt_gui.canvas.tool import Gesture, Point, Tool, ToolContext

_LEAST_DRAG = 12


class StraightenTool(Tool):
    hint = "Drag along a line that should be level or upright, such as a horizon or a wall."
    _start: Point | None = None

    def press(self, gesture: Gesture) -> None:
        self._start = gesture.point

    def release(self, gesture: Gesture) -> None:
        start, self._start = self._start, None
        if start and math.dist(start, gesture.point) * gesture.scale >= _LEAST_DRAG:
            across, down = (end - begin for begin, end in zip(start, gesture.point, strict=True))
            slope = (math.degrees(math.atan2(down, across)) + MOST_ANGLE) % 90 - MOST_ANGLE
            now = self.editor.open_project.retouching.adjustments
            self.editor.adjust("straightening", replace(now, angle=round(-slope, 2) + 0.0))

    def abandon(self) -> None:
        self._start = None

    def outline(self, pointer: Point) -> QPainterPath:
        path = QPainterPath()
        if self._start:
            path.addPolygon(QPolygonF([QPointF(*self._start), QPointF(*pointer)]))
        return path


class TonePicker(Tool):
    """Sets each channel's levels, so that the clicked place becomes black, grey or white."""

    def __init__(self, context: ToolContext, tone: str) -> None:
        super().__init__(context)
        self._tone = tone
        self.hint = f"Click a place that should be {'neutral ' * (tone == 'grey')}{tone}."

    def press(self, gesture: Gesture) -> None:
        if (pixel := self.pixel(gesture.point)) is None:
            return
        editor, photo = self.editor, self.editor.open_project.photo
        now, count = editor.open_project.retouching.adjustments, colour_count(photo)
        try:
            light = light_at(photo, editor.picture, *pixel, editor.frame)
            if count == 1:
                changed = replace(now, levels=picked((now.levels,), light, self._tone)[0])
            else:
                before = now.channel_levels or (Levels(),) * count
                changed = now.with_channel_levels(picked(before, light, self._tone))
        except InputError as error:
            editor.report(error)
        else:
            editor.adjust(f"the {self._tone} point", changed)
