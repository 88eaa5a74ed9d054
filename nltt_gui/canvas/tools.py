"""What a press, a drag and a release do. Points are x and y in the image, or outside it."""

import math
from collections.abc import Callable
from typing import NamedTuple

from PySide6.QtCore import QObject, QPointF, Signal
from PySide6.QtGui import QPainterPath, QPolygonF

from nltt_core.masks import Point, Stamp, editing
from nltt_gui.canvas.layers import Layers
from nltt_gui.canvas.viewport import box_rect
from nltt_gui.model import AVOIDED, MASK, WANTED, Document, Tasks

LARGEST_BRUSH = 500
_CLOSING_DISTANCE = 8


class Gesture(NamedTuple):
    point: Point
    shift: bool = False
    erasing: bool = False
    """Alt or Ctrl is held."""
    scale: float = 1


class Tool:
    hint = ""

    def __init__(self, box: "Toolbox") -> None:
        self.box, self.document = box, box.document

    @property
    def shape(self) -> tuple[int, ...]:
        return self.document.open_work.shape

    def press(self, gesture: Gesture) -> None: ...

    def drag(self, gesture: Gesture) -> None: ...

    def release(self, gesture: Gesture) -> None: ...

    def finish(self) -> None:
        """A double click, or Return."""

    def abandon(self) -> None: ...

    def outline(self, pointer: Point) -> QPainterPath:
        return QPainterPath()

    def pixel(self, point: Point) -> tuple[int, int] | None:
        row, column = math.floor(point[1]), math.floor(point[0])
        return (row, column) if self.document.open_work.box.holds(row, column) else None

    def stamp(self, patch: Stamp | None, erasing: bool, label: str) -> None:
        if patch is not None:
            self.document.paint([patch], MASK, not erasing)
            self.document.end_stroke(label, "" if erasing else MASK)


class Brush(Tool):
    def __init__(self, box: "Toolbox", layer: str, adds: bool, hint: str) -> None:
        super().__init__(box)
        self._layer, self._adds, self.hint = layer, adds, hint
        self._adding = adds
        self._last: Point | None = None

    def press(self, gesture: Gesture) -> None:
        self._adding = self._adds != gesture.erasing
        self._last = self.box.last_dab if gesture.shift and self.box.last_dab else gesture.point
        self.drag(gesture)

    def drag(self, gesture: Gesture) -> None:
        if self._last is None:
            return
        patches = list(editing.brush_line(self.shape, self._last, gesture.point, self.box.size))
        self.document.paint(patches, self._layer, self._adding)
        if self._layer != MASK:
            self.document.paint(patches, WANTED if self._layer == AVOIDED else AVOIDED, False)
        self._last = self.box.last_dab = gesture.point

    def release(self, gesture: Gesture) -> None:
        if self._last is not None:
            self.drag(gesture)
            self._last = None
            self.document.end_stroke(
                "painting" if self._adding else "erasing", self._layer * self._adding
            )

    def abandon(self) -> None:
        self._last = None
        self.document.end_stroke()

    def outline(self, pointer: Point) -> QPainterPath:
        path, radius = QPainterPath(), self.box.size / 2
        path.addEllipse(QPointF(*editing.brush_centre(pointer, self.box.size)), radius, radius)
        return path


class Rectangle(Tool):
    hint = "Drag a rectangle. Hold Alt to erase."
    _corner: Point | None = None

    def press(self, gesture: Gesture) -> None:
        self._corner = gesture.point

    def release(self, gesture: Gesture) -> None:
        corner, self._corner = self._corner, None
        if corner is not None:
            self.use(editing.rectangle(self.shape, corner, gesture.point), gesture)

    def use(self, patch: Stamp | None, gesture: Gesture) -> None:
        self.stamp(patch, gesture.erasing, "the rectangle")

    def abandon(self) -> None:
        self._corner = None

    def outline(self, pointer: Point) -> QPainterPath:
        path = QPainterPath()
        if self._corner and (patch := editing.rectangle(self.shape, self._corner, pointer)):
            path.addRect(box_rect(patch.box))
        return path


class RegionPicker(Rectangle):
    hint = "Click or drag on the image to choose the region to tune on."

    def use(self, patch: Stamp | None, gesture: Gesture) -> None:
        if patch is not None:
            self.box.region_picked.emit(patch.box)


class Lasso(Tool):
    hint = "Drag around the damage. Hold Alt to erase."

    def __init__(self, box: "Toolbox") -> None:
        super().__init__(box)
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
            self.stamp(editing.polygon(self.shape, points), self.erasing, "the outline")

    def abandon(self) -> None:
        self.points = []

    def outline(self, pointer: Point) -> QPainterPath:
        path = QPainterPath()
        if self.points:
            path.addPolygon(QPolygonF([QPointF(*point) for point in (*self.points, pointer)]))
        return path


class Polygon(Lasso):
    hint = "Click the corners. Double-click or Return closes the shape; Esc drops it."

    def press(self, gesture: Gesture) -> None:
        gap = math.dist(self.points[0], gesture.point) * gesture.scale if self.points else 0
        if len(self.points) > 2 and gap < _CLOSING_DISTANCE:
            self.finish()
        else:
            self.points.append(gesture.point)
            self.erasing = gesture.erasing

    def drag(self, gesture: Gesture) -> None: ...

    def release(self, gesture: Gesture) -> None: ...


class Wand(Tool):
    hint = "Click a colour. Shift takes it everywhere; Alt erases."

    def press(self, gesture: Gesture) -> None:
        pixel, sheets = self.pixel(gesture.point), self.box.layers.sheets
        if pixel and sheets:
            colours, tolerance = sheets.shown.levels[0], self.box.tolerance
            self.box.tasks.submit(
                lambda _: editing.wand(colours, *pixel, tolerance, not gesture.shift),
                lambda patch: self.stamp(patch, gesture.erasing, "the wand"),
            )


class Pointer(Tool):
    def __init__(self, box: "Toolbox", act: Callable[[int, int], object], hint: str) -> None:
        super().__init__(box)
        self._act, self.hint = act, hint

    def press(self, gesture: Gesture) -> None:
        if pixel := self.pixel(gesture.point):
            self._act(*pixel)


class Toolbox(QObject):
    changed = Signal()
    inspected = Signal(int, int)
    redo_wanted = Signal(int, int)
    region_picked = Signal(object)

    def __init__(self, document: Document, layers: Layers) -> None:
        super().__init__(document)
        self.document, self.layers, self.tasks = document, layers, Tasks(self)
        self.size, self.tolerance, self.name = 12, 24, "brush"
        self.last_dab: Point | None = None
        self._tools = {
            "brush": Brush(self, MASK, True, "Paint over the damage, then press Run."),
            "eraser": Brush(self, MASK, False, "Erase parts of the mask."),
            "rectangle": Rectangle(self),
            "lasso": Lasso(self),
            "polygon": Polygon(self),
            "wand": Wand(self),
            WANTED: Brush(self, WANTED, True, "Paint where fills may copy from. Alt erases."),
            AVOIDED: Brush(self, AVOIDED, True, "Paint what fills must not copy. Alt erases."),
            "redo": Pointer(self, self.redo_wanted.emit, "Click a filled region to fill it again."),
            "inspect": Pointer(self, self.inspected.emit, "Click a pixel to see its group."),
            "region": RegionPicker(self),
        }
        document.replaced.connect(self._forget)

    @property
    def tool(self) -> Tool:
        return self._tools[self.name]

    def choose(self, name: str) -> None:
        self.tool.abandon()
        self.name = name
        self.changed.emit()

    def set_size(self, size: int) -> None:
        self.size = min(max(size, 1), LARGEST_BRUSH)
        self.changed.emit()

    def _forget(self) -> None:
        self.tasks.cancel()
        self.tool.abandon()
        self.last_dab = None
