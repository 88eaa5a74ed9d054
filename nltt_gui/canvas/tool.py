"""What every tool has. Points are x and y in the photo, and may lie outside it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QPainter, QPainterPath

from nltt_core.arrays import Box
from nltt_core.masks import editing
from nltt_gui.canvas.layers import Layers
from nltt_gui.model import Editor, Repairing, Tasks

Point = editing.Point
LARGEST_BRUSH = 500


class Gesture(NamedTuple):
    point: Point
    shift: bool = False
    erasing: bool = False
    """Ctrl is held, or Alt where the window manager lets that through."""
    scale: float = 1
    """Screen pixels for each pixel of the photo."""
    pressure: float = 1
    """Of a tablet's pen, from 0 to 1."""
    view: Box | None = None
    """The pixels of the photo that are on show. It may reach beyond the photo."""


@dataclass
class ToolSettings:
    size: int = 12
    tolerance: int = 24
    covers_rim: bool = True
    """Whether the wand also takes the soft rim of what it finds."""
    hardness: dict[str, float] = field(default_factory=lambda: {"mask": 1.0, "copy": 0.5})
    """For the brushes that mask, and for those that copy: the share of the radius that is solid."""
    opacity: float = 1.0
    aligned: bool = True
    """Whether the source keeps its distance from stroke to stroke, or starts anew each time."""
    mirrored: bool = False
    angle: float = 0.0
    scale: float = 1.0
    source_point: tuple[int, int] | None = None
    source_anchor: tuple[int, int] | None = None
    """The row and column that the user picked to copy from, and where it was last copied to."""
    reshapes: bool = False
    """Whether the mask tools change the selected repair's area in place of the mask."""
    last_dab: Point | None = None


class ToolContext(NamedTuple):
    """What tools work with."""

    editor: Editor
    layers: Layers
    repairing: Repairing
    tasks: Tasks
    settings: ToolSettings
    redraw: Callable[[], object]
    """Call it when what `decorate` draws has changed."""


class Tool:
    hint = ""
    """One sentence for the status bar."""
    options: tuple[str, ...] = ()
    """The names of the controls that the bar above the canvas shows for it."""
    hardness_kind = "mask"

    def __init__(self, context: ToolContext) -> None:
        self.context, self.editor, self.settings = context, context.editor, context.settings

    @property
    def shape(self) -> tuple[int, ...]:
        return self.editor.open_project.shape

    @property
    def is_unfinished(self) -> bool:
        """Whether a shape is open between clicks. Return, Backspace and Esc then act on it."""
        return False

    def cursor_at(self, gesture: Gesture) -> Qt.CursorShape | None:
        """None is the usual one: a cross, with the icon that has the tool's name."""
        return None

    def press(self, gesture: Gesture) -> None: ...

    def drag(self, gesture: Gesture) -> None: ...

    def release(self, gesture: Gesture) -> None: ...

    def finish(self) -> None:
        """Return or a double click, while the tool `is_unfinished`."""

    def step_back(self) -> None:
        """Backspace, while the tool `is_unfinished`."""

    def abandon(self) -> None:
        """Esc, or another tool is chosen."""

    def interrupt(self) -> None:
        """A step is about to be undone or redone, or another project opened."""
        self.abandon()

    def outline(self, pointer: Point) -> QPainterPath:
        """What is drawn in black and white at the pointer, in the photo's coordinates."""
        return QPainterPath()

    def decorate(self, painter: QPainter, pointer: Point | None) -> None:
        """Draw beneath the outline, in the photo's coordinates."""

    def pixel(self, point: Point) -> tuple[int, int] | None:
        row, column = row_and_column(point)
        return (row, column) if self.editor.open_project.box.holds(row, column) else None

    def diameter(self, gesture: Gesture) -> int:
        return max(round(self.settings.size * gesture.pressure), 1)

    def stroke_start(self, gesture: Gesture) -> Point:
        """With Shift, a stroke starts as a straight line from the end of the last one."""
        return self.settings.last_dab if gesture.shift and self.settings.last_dab else gesture.point

    def brush_outline(self, pointer: Point) -> QPainterPath:
        path, size = QPainterPath(), self.settings.size
        path.addEllipse(QPointF(*editing.brush_centre(pointer, size)), size / 2, size / 2)
        return path


class Pointer(Tool):
    """A click hands its row and column to a function."""

    def __init__(self, context: ToolContext, act: Callable[[int, int], object], hint: str) -> None:
        super().__init__(context)
        self._act, self.hint = act, hint

    def press(self, gesture: Gesture) -> None:
        if pixel := self.pixel(gesture.point):
            self._act(*pixel)


def row_and_column(point: Point) -> tuple[int, int]:
    return math.floor(point[1]), math.floor(point[0])
