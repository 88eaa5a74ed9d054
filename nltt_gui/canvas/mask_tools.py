"""The tools that paint the mask, the source marks, or the area of the repair being reshaped."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtGui import QPainterPath, QPolygonF

from nltt_core.arrays import Array, Box, as_4d
from nltt_core.masks import Stamp, editing
from nltt_core.project import MOST_FEATHER, Area, Repair
from nltt_gui.canvas.tool import Gesture, Point, Tool, ToolContext
from nltt_gui.canvas.viewport import box_rect
from nltt_gui.model import COPY_FROM, MASK, NEVER_FROM, Editor

_CLOSING_DISTANCE = 8


def area_of(editor: Editor, covers: Sequence[tuple[Box, Array]]) -> Area:
    """Masks or uint8 covers of boxes, in the planes that a stroke reaches."""
    planes = editor.reached_planes
    return Area.union(Area.of(as_4d(cover) * planes, box.top, box.left) for box, cover in covers)


class MaskTool(Tool):
    def __init__(self, context: ToolContext) -> None:
        super().__init__(context)
        self._reshaping = Area()

    def paint(self, stamps: Sequence[Stamp], adding: bool) -> None:
        if not self.settings.reshapes:
            self.editor.paint(stamps, MASK, adding)
        elif stamps:
            self._reshaping = Area.union([self._reshaping, area_of(self.editor, stamps)])
            (repair,) = self.editor.open_project.selected
            area = _reshaped(repair, self._reshaping, adding).area
            self.editor.mark_selection([area], Box.union(stamp.box for stamp in stamps))

    def end_stroke(self, label: str, adding: bool) -> None:
        editor, (stroke, self._reshaping) = self.editor, (self._reshaping, Area())
        if stroke:
            self.context.repairing.change(
                "reshaping",
                editor.open_project.selection,
                lambda repair: _reshaped(repair, stroke, adding),
                lambda: editor.select(editor.open_project.selection),
            )
        elif not self.settings.reshapes:
            editor.end_stroke(label, MASK * adding)

    def stamp(self, stamp: Stamp | None, erasing: bool, label: str) -> None:
        if stamp is not None:
            self.paint([stamp], not erasing)
            self.end_stroke(label, not erasing)


def _soft_rims(editor: Editor, stamps: Sequence[Stamp]) -> list[Stamp]:
    """Around a stroke, in the frame on show."""
    from nltt_core.masks import RIM_MARGIN, soft_rim

    project, frame = editor.open_project, editor.frame
    near = Box.union(stamp.box for stamp in stamps).grown(RIM_MARGIN, project.shape)
    stroke = np.zeros(near.shape, bool)
    for box, pixels in stamps:
        stroke[box.within(near).slices] |= pixels
    picture = editor.picture.render(near, range(frame, frame + 1))
    rim = soft_rim(stroke, picture, nodata=project.photo.nodata)
    return [Stamp(near, rim)] if rim.any() else []


def _reshaped(repair: Repair, stroke: Area, adding: bool) -> Repair:
    area = Area.union([repair.area, stroke]) if adding else repair.area.without(stroke)
    return replace(repair, area=area)


class Brush(MaskTool):
    options: tuple[str, ...] = ("size", "hardness", "rim", "heal")

    def __init__(self, context: ToolContext, adds: bool, hint: str) -> None:
        super().__init__(context)
        self._adds = self._adding = adds
        self.hint, self.options = hint, self.options if adds else ("size", "heal")
        self._last: Point | None = None
        self._stamps: list[Stamp] = []

    def press(self, gesture: Gesture) -> None:
        self._adding, self._last = self._adds != gesture.erasing, self.stroke_start(gesture)
        self._stamps = []
        self.drag(gesture)

    def drag(self, gesture: Gesture) -> None:
        if self._last is not None:
            stamps = editing.brush_line(
                self.shape, self._last, gesture.point, self.diameter(gesture)
            )
            self.paint(painted := list(stamps), self._adding)
            self._stamps += painted
            self._last = self.settings.last_dab = gesture.point

    def release(self, gesture: Gesture) -> None:
        if self._last is not None:
            self.drag(gesture)
            self._last = None
            self._cover_rim()
            self._note_softness()
            self.end_stroke("painting" if self._adding else "erasing", self._adding)

    def _cover_rim(self) -> None:
        """Add to the stroke the soft edge of the damage that it covers."""
        if self._stamps and self._adding and "rim" in self.options and self.settings.covers_rim:
            rims = _soft_rims(self.editor, self._stamps)
            self.paint(rims, True)
            self._stamps += rims

    def _note_softness(self) -> None:
        settings = self.settings
        feather = min((1 - settings.hardness["mask"]) * settings.size / 2, MOST_FEATHER)
        if feather and self._adding and "hardness" in self.options and not settings.reshapes:
            self.context.repairing.soft_strokes.append(
                (area_of(self.editor, self._stamps), feather)
            )

    def abandon(self) -> None:
        self._last = None
        self.editor.end_stroke()
        if self._reshaping:
            self._reshaping = Area()
            self.editor.select(self.editor.open_project.selection)

    def outline(self, pointer: Point) -> QPainterPath:
        return self.brush_outline(pointer)


class MarkBrush(Brush):
    """Paints where fills may copy from, or where they may not."""

    options = ("size",)

    def __init__(self, context: ToolContext, layer: str, hint: str) -> None:
        super().__init__(context, True, hint)
        self._layer = layer

    def paint(self, stamps: Sequence[Stamp], adding: bool) -> None:
        self.editor.paint(stamps, self._layer, adding)
        self.editor.paint(stamps, COPY_FROM if self._layer == NEVER_FROM else NEVER_FROM, False)

    def end_stroke(self, label: str, adding: bool) -> None:
        self.editor.end_stroke(label)


class Rectangle(MaskTool):
    hint = "Drag a rectangle. Hold Ctrl to erase."
    options: tuple[str, ...] = ("heal",)
    _corner: Point | None = None

    def press(self, gesture: Gesture) -> None:
        self._corner = gesture.point

    def release(self, gesture: Gesture) -> None:
        corner, self._corner = self._corner, None
        if corner is not None:
            self.use(editing.rectangle(self.shape, corner, gesture.point), gesture)

    def use(self, stamp: Stamp | None, gesture: Gesture) -> None:
        self.stamp(stamp, gesture.erasing, "the rectangle")

    def abandon(self) -> None:
        self._corner = None

    def outline(self, pointer: Point) -> QPainterPath:
        path = QPainterPath()
        if self._corner and (stamp := editing.rectangle(self.shape, self._corner, pointer)):
            path.addRect(box_rect(stamp.box))
        return path


class Lasso(MaskTool):
    hint = "Drag around the damage. Hold Ctrl to erase."
    options: tuple[str, ...] = ("heal",)

    def __init__(self, context: ToolContext) -> None:
        super().__init__(context)
        self.points: list[Point] = []
        self.erasing = False

    def press(self, gesture: Gesture) -> None:
        self.points, self.erasing = [gesture.point], gesture.erasing

    def drag(self, gesture: Gesture) -> None:
        if self.points:
            self.points.append(gesture.point)

    def release(self, gesture: Gesture) -> None:
        self.drag(gesture)
        self.finish()

    def finish(self) -> None:
        points, self.points = self.points, []
        if points:
            self.use(points)

    def use(self, points: list[Point]) -> None:
        self.stamp(editing.polygon(self.shape, points), self.erasing, "the outline")

    def abandon(self) -> None:
        self.points = []

    def outline(self, pointer: Point) -> QPainterPath:
        path = QPainterPath()
        if self.points:
            path.addPolygon(QPolygonF([QPointF(*point) for point in (*self.points, pointer)]))
        return path


class Polygon(Lasso):
    hint = "Click the corners. Return closes the shape, Backspace removes a corner, Esc drops it."

    @property
    def is_unfinished(self) -> bool:
        return bool(self.points)

    def step_back(self) -> None:
        self.points.pop()

    def press(self, gesture: Gesture) -> None:
        gap = math.dist(self.points[0], gesture.point) * gesture.scale if self.points else 0
        if len(self.points) > 2 and gap < _CLOSING_DISTANCE:
            self.finish()
        else:
            self.points.append(gesture.point)
            self.erasing = gesture.erasing

    def drag(self, gesture: Gesture) -> None: ...

    def release(self, gesture: Gesture) -> None: ...


class Wand(MaskTool):
    hint = "Click a colour. Shift takes it everywhere; Ctrl+click erases."
    options = ("tolerance", "rim", "heal")

    def press(self, gesture: Gesture) -> None:
        pixel, sheets = self.pixel(gesture.point), self.context.layers.sheets
        if not (pixel and sheets):
            return
        colours, tolerance = sheets.shown.levels[0], self.settings.tolerance
        covers_rim = self.settings.covers_rim

        def find(_: object) -> Stamp:
            found = editing.wand(colours, *pixel, tolerance, not gesture.shift)
            return editing.with_soft_rim(found, colours) if covers_rim else found

        self.context.tasks.submit(
            find, lambda stamp: self.stamp(stamp, gesture.erasing, "the wand")
        )
