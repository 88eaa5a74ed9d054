"""The tools of the damage finder: to reject marks, find more, and draw the area to search."""

from PySide6.QtCore import QPointF
from PySide6.QtGui import QPainter, QPainterPath, QPolygonF

from nltt_core.masks import editing
from nltt_gui.canvas.marks import stroke_clearly
from nltt_gui.canvas.mask_tools import Lasso
from nltt_gui.canvas.tool import Gesture, Point, Tool, ToolContext
from nltt_gui.canvas.viewport import box_rect
from nltt_gui.model import Searching

_REACH = 8  # Screen pixels by which a click may miss a mark.
_FRAME_GAP = 8


class SearchAreaTool(Lasso):
    hint = "Drag around a part of the picture. Drag again to add another part."
    options = ()

    def __init__(self, context: ToolContext, searching: Searching) -> None:
        super().__init__(context)
        self._searching, self._outlines = searching, QPainterPath()

    def use(self, points: list[Point]) -> None:
        if (stamp := editing.polygon(self.shape, points)) is not None:
            if not self._searching.area:
                self._outlines = QPainterPath()
            self._outlines.addPolygon(QPolygonF([QPointF(*point) for point in points]))
            self._outlines.closeSubpath()
            self._searching.area.append(stamp)
            self._searching.update()

    def decorate(self, painter: QPainter, pointer: Point | None) -> None:
        if self._searching.area:
            stroke_clearly(painter, self._outlines, dashed=True)


class RejectTool(Tool):
    hint = "Click a wrong mark to reject it and its like. Ctrl+click rejects only that one."

    def __init__(
        self, context: ToolContext, searching: Searching, area_tool: SearchAreaTool
    ) -> None:
        super().__init__(context)
        self._searching, self._area_tool = searching, area_tool

    def press(self, gesture: Gesture) -> None:
        if pixel := self.pixel(gesture.point):
            self._searching.reject_at(*pixel, _REACH / gesture.scale, not gesture.erasing)

    def decorate(self, painter: QPainter, pointer: Point | None) -> None:
        self._area_tool.decorate(painter, pointer)
        review, number = self._searching.review, self._searching.current
        if review and review.marks and number is not None:
            frame, gap = QPainterPath(), _FRAME_GAP
            frame.addRect(box_rect(review.marks.box(number)).adjusted(-gap, -gap, gap, gap))
            stroke_clearly(painter, frame, "yellow")


class MoreLikeTool(RejectTool):
    hint = "Click a speck or scratch that was missed, to mark it and others like it."

    def press(self, gesture: Gesture) -> None:
        if pixel := self.pixel(gesture.point):
            self._searching.find_like(*pixel, max(_REACH / gesture.scale, 2))
