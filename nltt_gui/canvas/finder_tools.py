"""The tools of the damage finder: one rejects a mark, and one draws the area to search."""

from PySide6.QtCore import QPointF
from PySide6.QtGui import QPainter, QPainterPath, QPolygonF

from nltt_core.masks import editing
from nltt_gui.canvas.marks import stroke_clearly
from nltt_gui.canvas.mask_tools import Lasso
from nltt_gui.canvas.tool import Gesture, Point, Tool, ToolContext
from nltt_gui.canvas.viewport import box_rect
from nltt_gui.model import Proposal

_REACH = 8  # Screen pixels by which a click may miss a mark.
_FRAME_GAP = 8


class SearchAreaTool(Lasso):
    hint = "Drag around a part of the picture. Drag again to add another part."
    options = ()

    def __init__(self, context: ToolContext, proposal: Proposal) -> None:
        super().__init__(context)
        self._proposal, self._outlines = proposal, QPainterPath()

    def use(self, points: list[Point]) -> None:
        if (stamp := editing.polygon(self.shape, points)) is not None:
            if not self._proposal.area:
                self._outlines = QPainterPath()
            self._outlines.addPolygon(QPolygonF([QPointF(*point) for point in points]))
            self._outlines.closeSubpath()
            self._proposal.area.append(stamp)
            self._proposal.update()

    def decorate(self, painter: QPainter, pointer: Point | None) -> None:
        if self._proposal.area:
            stroke_clearly(painter, self._outlines, dashed=True)


class RejectTool(Tool):
    hint = "Click a wrong mark to reject it. Q steps through the marks. Run fills them."

    def __init__(self, context: ToolContext, proposal: Proposal, area_tool: SearchAreaTool) -> None:
        super().__init__(context)
        self._proposal, self._area_tool = proposal, area_tool

    def press(self, gesture: Gesture) -> None:
        if pixel := self.pixel(gesture.point):
            self._proposal.reject_at(*pixel, _REACH / gesture.scale)

    def decorate(self, painter: QPainter, pointer: Point | None) -> None:
        self._area_tool.decorate(painter, pointer)
        review, number = self._proposal.review, self._proposal.current
        if review and review.marks and number is not None:
            frame, gap = QPainterPath(), _FRAME_GAP
            frame.addRect(box_rect(review.marks.box(number)).adjusted(-gap, -gap, gap, gap))
            stroke_clearly(painter, frame, "yellow")
