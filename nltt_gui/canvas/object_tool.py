"""The tool that selects an object from clicks, scribbles or a rough box."""

import math
import threading
from collections import deque
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainter, QPainterPath, QPolygonF

from nltt_core.arrays import Array, Box
from nltt_core.engine import Picture
from nltt_core.masks import editing
from nltt_core.project import Area
from nltt_core.selection import Prompt, Scenery
from nltt_core.warmup import warm_up
from nltt_gui.canvas.layers import shown_pixels
from nltt_gui.canvas.marks import draw_selection, stroke_clearly
from nltt_gui.canvas.mask_tools import area_of
from nltt_gui.canvas.tool import Gesture, Point, Tool, ToolContext
from nltt_gui.canvas.viewport import box_rect
from nltt_gui.model import MASK, Selecting

if TYPE_CHECKING:
    from nltt_core.selection import EncodedView, Silhouette

# In pixels of the screen.
_LONGEST_CLICK, _DOT = 6, 7
# However far the user has zoomed in, the model needs some surroundings.
_LEAST_VIEW = 384


class _Request(NamedTuple):
    prompt: Prompt
    view: Box
    joins: bool
    """Whether it belongs to the present selection, however far from it."""


class _Encoding(NamedTuple):
    view: "EncodedView"
    picture: Picture


class ObjectTool(Tool):
    hint = "Click an object, or drag a box round it. More clicks add; Ctrl+click takes away."
    options = ("outliner", "rim", "heal")

    def __init__(self, context: ToolContext) -> None:
        super().__init__(context)
        self.uses_model = False
        self.selecting = Selecting(context.editor, context.repairing, context.redraw)
        self._drag: list[Gesture] = []
        self._requests: deque[_Request] = deque()
        """The first is at work. Each builds on the answer to the one before it."""
        self._encoding: _Encoding | None = None
        self.editor.replaced.connect(self._forget)
        self.editor.plane_changed.connect(self._forget)

    @property
    def is_unfinished(self) -> bool:
        return bool(self._drag or self._requests)

    def step_back(self) -> None:
        self.interrupt()

    def press(self, gesture: Gesture) -> None:
        self._drag = [gesture]

    def drag(self, gesture: Gesture) -> None:
        if self._drag:
            self._drag.append(gesture)

    def release(self, gesture: Gesture) -> None:
        self.drag(gesture)
        drag, self._drag = self._drag, []
        if drag and (prompt := self._prompt(drag)):
            joins = drag[0].shift or drag[0].erasing
            self._requests.append(_Request(prompt, self._view(gesture, prompt), joins))
            if len(self._requests) == 1:
                self._start()

    def _prompt(self, drag: list[Gesture]) -> Prompt | None:
        first, last = drag[0], drag[-1]
        is_click = all(math.dist(first.point, g.point) * g.scale < _LONGEST_CLICK for g in drag)
        is_flat = np.abs(np.subtract(first.point, last.point)).min() * last.scale < _LONGEST_CLICK
        if is_flat or first.shift or first.erasing:
            pixels = (self.pixel(gesture.point) for gesture in (drag[:1] if is_click else drag))
            marks = tuple(dict.fromkeys(filter(None, pixels)))
            return Prompt(marks, adds=not first.erasing) if marks else None
        stamp = editing.rectangle(self.shape, first.point, last.point)
        return stamp and Prompt(box=stamp.box)

    def _view(self, gesture: Gesture, prompt: Prompt) -> Box:
        """What is on show, with a margin, since an object may reach a little beyond that."""
        whole = self.editor.open_project.box
        shown = (gesture.view or whole).overlap(whole) or whole
        least = Box.centred(*shown.middle, _LEAST_VIEW, self.shape)
        return Box.union([shown.grown(max(shown.shape) // 10, self.shape), least, prompt.bounds])

    def _start(self) -> None:
        prompt, view, joins = self._requests[0]
        self.selecting.follow()
        present = self.selecting.silhouette
        if present and not (present.tight and (joins or present.is_near(prompt))):
            present = None
        if present is None:
            self.selecting.end()
        picture, encoding = self.editor.picture, self._encoding
        scenery = present.scenery if present else self._scenery()
        is_encoded = encoding is not None and self._still_serves(encoding, view, prompt)
        encodes = self.uses_model and not (present or is_encoded)
        known = encoding.view if encoding and self.uses_model else None
        if encodes:
            self.editor.told.emit("Segment Anything is reading this view, once. Esc stops it.")

        def work(cancel: threading.Event) -> "Silhouette":
            from nltt_core.selection import EncodedView, Silhouette

            warm_up(cancel, strokes_only=True)
            if present:
                return replace(present, view=view).after(prompt)
            encoded = EncodedView.of(scenery, view, cancel) if encodes else known
            return Silhouette(scenery, view, encoded).after(prompt._replace(adds=True))

        def done(silhouette: "Silhouette") -> None:
            if encodes and silhouette.encoded:
                self._encoding = _Encoding(silhouette.encoded, picture)
            self.editor.told.emit(self.hint)
            self._use(silhouette, erases=present is None and not prompt.adds)
            self._requests.popleft()
            self.context.redraw()
            if self._requests:
                self._start()

        self.context.tasks.submit(work, done, self._fail)
        self.context.redraw()

    def _scenery(self) -> Scenery:
        """The picture as it is now. It stays so while the object is healed away."""
        editor, layers = self.editor, self.context.layers
        project, frame, band = editor.open_project, editor.frame, editor.band
        pixels_of = partial(shown_pixels, project, editor.picture, frame=frame)

        def read(box: Box) -> Array:
            return project.screen.rgba(pixels_of(box), band)[:, :, :3]

        levels = layers.sheets.shown.levels if layers.sheets and not layers.is_busy else []
        return Scenery(project.box, read, {}).with_pyramid(levels)

    def _still_serves(self, encoding: _Encoding, view: Box, prompt: Prompt) -> bool:
        """Not after a pan or a zoom of some size, nor where a repair has changed the picture."""
        box, marks = encoding.view.box, prompt.marks or (prompt.bounds.middle,)
        shared = box.overlap(view)
        if not shared or shared.area < 0.8 * view.area or box.area > 4 * view.area:
            return False
        pixel = Box.centred(*marks[0], 1, self.shape)
        then, now = encoding.picture.render(pixel), self.editor.picture.render(pixel)
        return encoding.view.holds(prompt.bounds) and then.tobytes() == now.tobytes()

    def _use(self, silhouette: "Silhouette", erases: bool) -> None:
        """With nothing selected, Ctrl takes the object out of the mask, as in the other tools."""
        stamp = silhouette.with_rim if self.settings.covers_rim else silhouette.tight
        if not erases:
            self.selecting.advance(silhouette, area_of(self.editor, [stamp]) if stamp else Area())
        elif stamp:
            self.editor.paint([stamp], MASK, False)
            self.editor.end_stroke("erasing")

    def _fail(self, error: Exception) -> None:
        self.interrupt()
        self.editor.report(error)

    def interrupt(self) -> None:
        """The selection stays, and follows the undo."""
        if self._requests:
            self.context.tasks.cancel()
            self.editor.told.emit(self.hint)
        self._drag = []
        self._requests.clear()
        self.context.redraw()

    def abandon(self) -> None:
        self.selecting.end()
        self.interrupt()

    def _forget(self) -> None:
        """The next object is found afresh."""
        self._encoding = None
        self.abandon()

    def outline(self, pointer: Point) -> QPainterPath:
        path, points = QPainterPath(), [QPointF(*gesture.point) for gesture in self._drag]
        if points and (self._drag[0].shift or self._drag[0].erasing):
            path.addPolygon(QPolygonF(points))
        elif points:
            path.addRect(QRectF(points[0], QPointF(*pointer)).normalized())
        return path

    def decorate(self, painter: QPainter, pointer: Point | None) -> None:
        """Only what still waits for its answer, so that nothing hides a finished fill."""
        scale = abs(painter.transform().determinant()) ** 0.5
        draw_selection(painter, self.selecting.refilling, scale)
        for prompt, *_ in self._requests:
            path, radius = QPainterPath(), _DOT / scale
            points = [QPointF(column + 0.5, row + 0.5) for row, column in prompt.marks]
            if prompt.box:
                path.addRect(box_rect(prompt.box))
            elif len(points) > 1:
                path.addPolygon(QPolygonF(points))
            else:
                path.addEllipse(points[0], radius, radius)
            stroke_clearly(painter, path)
