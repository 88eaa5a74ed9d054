"""Patch: the user draws round the damage, and drags that to a source."""

from dataclasses import replace

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QPainter, QPainterPath, QPolygonF

from nltt_core.engine import Picture
from nltt_core.masks import editing
from nltt_core.project import Heal, Repair, suggested_source
from nltt_gui.canvas.copy_tools import source_for
from nltt_gui.canvas.marks import stroke_clearly
from nltt_gui.canvas.mask_tools import Lasso, area_of
from nltt_gui.canvas.repair_tools import SourceMover
from nltt_gui.canvas.tool import Gesture, Point, ToolContext


class PatchTool(Lasso):
    hint = (
        "Draw round the damage. Then drag it to a better source, if the suggested one is not right."
    )
    options = ("opacity", "source")

    def __init__(self, context: ToolContext, mover: SourceMover) -> None:
        super().__init__(context)
        self._mover = mover
        self._waiting: list[QPainterPath] = []
        """The outlines of the patches that are still being made."""

    def cursor_at(self, gesture: Gesture) -> Qt.CursorShape | None:
        return Qt.CursorShape.SizeAllCursor if self._mover.grip_at(gesture) else None

    def press(self, gesture: Gesture) -> None:
        if not self._mover.grab(gesture):
            super().press(gesture)

    def drag(self, gesture: Gesture) -> None:
        self._mover.drag(gesture)
        super().drag(gesture)

    def release(self, gesture: Gesture) -> None:
        super().release(gesture)
        self._mover.release()

    def abandon(self) -> None:
        self._mover.abandon()
        super().abandon()

    def decorate(self, painter: QPainter, pointer: Point | None) -> None:
        for outline in self._waiting:
            stroke_clearly(painter, outline)

    def use(self, points: list[Point]) -> None:
        if len(set(points)) < 3 or (stamp := editing.polygon(self.shape, points)) is None:
            return
        area, settings = area_of(self.editor, [stamp]), replace(self.settings)
        frame, outline = self.editor.frame, QPainterPath()
        outline.addPolygon(QPolygonF([QPointF(*point) for point in (*points, points[0])]))

        def make(picture: Picture) -> Repair:
            found = suggested_source(picture, area, frame)
            source = source_for(settings, found.anchor, found.point)
            return Repair(area, Heal(source), opacity=settings.opacity)

        def ended() -> None:
            self._waiting.remove(outline)
            self.context.redraw()

        if area:
            self._waiting.append(outline)
            self.context.redraw()
            self.context.repairing.add("the patch", make, ended)
