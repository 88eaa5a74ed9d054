"""What is drawn over the picture to show the selected repairs, guide lines and the crop."""

from functools import lru_cache

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen, QPolygonF

from nltt_core.arrays import Box
from nltt_core.project import Area, Clone, Correct, Heal, Repair
from nltt_gui.canvas.repair_tools import guides_of, source_outline
from nltt_gui.canvas.viewport import box_rect
from nltt_gui.model import OpenProject

_MOST_OUTLINED = 500
_MOST_TRACED, _MOST_EDGES = 2_000_000, 4000
_GUIDE_COLOUR = "#35e0ff"


def stroke_clearly(
    painter: QPainter, path: QPainterPath, colour: str = "white", dashed: bool = False
) -> None:
    """A thin line with a dark edge, which shows on any picture and at any zoom."""
    for tint, width in (("black", 2.6), (colour, 1.2)):
        pen = QPen(QColor(tint), width)
        pen.setCosmetic(True)
        pen.setStyle(Qt.PenStyle.DashLine if dashed and tint == colour else Qt.PenStyle.SolidLine)
        painter.strokePath(path, pen)


def draw_selection(painter: QPainter, repairs: list[Repair], scale: float) -> None:
    """The painter is in the photo's coordinates, with `scale` screen pixels to a pixel."""
    frames, sources, gap = QPainterPath(), QPainterPath(), 4 / scale
    clip = painter.clipBoundingRect().adjusted(-2 * gap, -2 * gap, 2 * gap, 2 * gap).toAlignedRect()
    exposed = Box(clip.top(), clip.left(), clip.bottom() + 1, clip.right() + 1)
    near = [repair for repair in repairs if len(repairs) == 1 or repair.area.box.overlap(exposed)]
    for repair in near[-_MOST_OUTLINED:]:
        rect = box_rect(repair.area.box)
        # A correction's pixels are scattered, so their outlines would hide the picture.
        is_alone = len(repairs) == 1 and not isinstance(repair.operation, Correct)
        if is_alone and _has_clear_outline(repair.area, scale):
            frames.addPath(_outline_of(repair.area))
        else:
            frames.addRoundedRect(rect.adjusted(-gap, -gap, gap, gap), gap, gap)
        if len(repairs) == 1 and isinstance(repair.operation, Clone | Heal):
            outline = source_outline(repair, repair.operation.source)
            sources.addPolygon(outline)
            link = QPainterPath(outline.boundingRect().center())
            link.lineTo(rect.center())
            sources.addPath(_outside(link, (rect, outline.boundingRect())))
    stroke_clearly(painter, frames)
    stroke_clearly(painter, sources, dashed=True)


def _has_clear_outline(area: Area, scale: float) -> bool:
    """A speck on the screen, or scattered loss, is better shown by its box."""
    is_visible = max(area.box.shape) * scale > 16
    return is_visible and area.nbytes < _MOST_TRACED and len(area.edges) < _MOST_EDGES


@lru_cache(maxsize=1)
def _outline_of(area: Area) -> QPainterPath:
    path = QPainterPath()
    for x, y, last_x, last_y in area.edges.tolist():
        path.moveTo(x, y)
        path.lineTo(last_x, last_y)
    return path


def _outside(link: QPainterPath, rects: tuple[QRectF, QRectF]) -> QPainterPath:
    """The part of a straight line that lies in neither rectangle."""
    line = QLineF(link.pointAtPercent(0), link.pointAtPercent(1))
    points = (line.pointAt(step / 100) for step in range(101))
    free = [point for point in points if not any(rect.contains(point) for rect in rects)]
    path = QPainterPath()
    path.addPolygon(QPolygonF(free[:1] + free[-1:]))
    return path


def draw_guides(painter: QPainter, project: OpenProject, of_selection: bool) -> None:
    shown = [guide for repair in project.selected * of_selection for guide in guides_of(repair)]
    path = QPainterPath()
    for guide in (*project.retouching.guides, *shown):
        path.addPolygon(QPolygonF([QPointF(column + 0.5, row + 0.5) for row, column in guide]))
    stroke_clearly(painter, path, _GUIDE_COLOUR)


def dim_outside(painter: QPainter, pane: QRectF, kept: QRectF, colour: QColor) -> None:
    """On the screen: what an export leaves out."""
    path, veil = QPainterPath(), QColor(colour)
    path.addRect(pane)
    path.addRect(kept.intersected(pane))
    veil.setAlpha(215)
    painter.fillPath(path, veil)
