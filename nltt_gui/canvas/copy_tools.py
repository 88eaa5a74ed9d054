"""The brushes that copy pixels: clone, heal from a source, and bringing the original back."""

from functools import partial

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen, QPolygonF

from nltt_core.arrays import Box
from nltt_core.engine import Picture, Piece
from nltt_core.masks import editing
from nltt_core.project import (
    Area,
    Clone,
    CopySource,
    Heal,
    Repair,
    Restore,
    drafted,
    suggested_source,
)
from nltt_gui.canvas.drawing import draw_crop
from nltt_gui.canvas.mask_tools import area_of
from nltt_gui.canvas.tool import Gesture, Point, Tool, ToolContext, ToolSettings, row_and_column
from nltt_gui.canvas.viewport import source_transform

_HINTS = {
    Clone: "Ctrl+click what to copy, then paint. Without that, a source is suggested.",
    Heal: "Paint over the damage, and a source is suggested. Ctrl+click picks your own.",
}


def source_for(
    settings: ToolSettings, anchor: tuple[int, int], point: tuple[int, int]
) -> CopySource:
    return CopySource(anchor, point, settings.mirrored, settings.angle, settings.scale)


class SoftBrush(Tool):
    """Each stroke becomes one repair. Until it is filled, a draft of it is shown."""

    options: tuple[str, ...] = ("size", "hardness", "opacity")
    hardness_kind = "copy"

    def __init__(self, context: ToolContext) -> None:
        super().__init__(context)
        self.points: list[Point] = []
        self._area = Area()
        self._beneath: Picture | None = None
        self._draft: tuple[Piece, ...] = ()
        self._owner = object()

    def operation(self) -> Clone | Heal | Restore | None:
        """That of the stroke being painted, or None while it has no source."""
        raise NotImplementedError

    def commit(self, area: Area, ended: partial[None]) -> None:
        raise NotImplementedError

    def press(self, gesture: Gesture) -> None:
        self.points, self._area = [self.stroke_start(gesture)], Area()
        self._beneath, self._draft, self._owner = self.editor.picture, (), object()
        self.drag(gesture)

    def drag(self, gesture: Gesture) -> None:
        if not self.points or self._beneath is None:
            return
        ends, hardness = (self.points[-1], gesture.point), self.settings.hardness["copy"]
        covers = list(editing.soft_brush_line(self.shape, *ends, self.diameter(gesture), hardness))
        self._area = Area.union([self._area, area_of(self.editor, covers)])
        self.points.append(gesture.point)
        self.settings.last_dab = gesture.point
        if operation := self.operation():
            stroke = Repair(self._area, operation, opacity=self.settings.opacity)
            self._draft += tuple(drafted(stroke, self._beneath, box) for box, _ in covers)
            self.editor.show_draft(self._owner, self._draft)

    def release(self, gesture: Gesture) -> None:
        self.drag(gesture)
        if self.points and self._area:
            self.commit(self._area, partial(self.editor.show_draft, self._owner, ()))
            self._owner = object()
        self.abandon()

    def abandon(self) -> None:
        self.points, self._area, self._beneath, self._draft = [], Area(), None, ()
        self.editor.show_draft(self._owner, ())

    def outline(self, pointer: Point) -> QPainterPath:
        return self.brush_outline(pointer)


class RestoreBrush(SoftBrush):
    hint = "Paint where the original should come back. Lower the opacity to bring it back partly."

    def operation(self) -> Restore:
        return Restore()

    def commit(self, area: Area, ended: partial[None]) -> None:
        repair = Repair(area, Restore(), opacity=self.settings.opacity)
        self.context.repairing.add("bringing the original back", lambda _: repair, ended)


class CopyBrush(SoftBrush):
    options = ("size", "hardness", "opacity", "source")

    def __init__(self, context: ToolContext, kind: type[Clone] | type[Heal]) -> None:
        super().__init__(context)
        self._kind, self.hint = kind, _HINTS[kind]

    def _source_at(self, pointer: Point) -> CopySource | None:
        """That of the stroke being painted, or of one that would start at the pointer."""
        settings = self.settings
        if settings.source_point is None:
            return None
        kept = settings.source_anchor if settings.aligned or self.points else None
        return source_for(settings, kept or row_and_column(pointer), settings.source_point)

    def operation(self) -> Clone | Heal | None:
        source = self._source_at(self.points[0])
        return self._kind(source) if source else None

    def press(self, gesture: Gesture) -> None:
        settings = self.settings
        if gesture.erasing:
            settings.source_point, settings.source_anchor = self.pixel(gesture.point), None
            return
        if source := self._source_at(self.stroke_start(gesture)):
            settings.source_anchor = source.anchor
        super().press(gesture)

    def commit(self, area: Area, ended: partial[None]) -> None:
        chosen, kind = self.operation(), self._kind
        opacity, frame = self.settings.opacity, self.editor.frame

        def make(picture: Picture) -> Repair:
            operation = chosen or kind(suggested_source(picture, area, frame))
            return Repair(area, operation, opacity=opacity)

        self.context.repairing.add("cloning" if kind is Clone else "healing", make, ended)

    def outline(self, pointer: Point) -> QPainterPath:
        path = self.brush_outline(pointer)
        if source := self._source_at(pointer):
            mark = source_transform(source).map(path)
            box = mark.boundingRect()
            middle, arm = box.center(), box.width() / 4
            for step in (QPointF(arm, 0), QPointF(0, arm)):
                mark.moveTo(middle - step)
                mark.lineTo(middle + step)
            path.addPath(mark)
        return path

    def decorate(self, painter: QPainter, pointer: Point | None) -> None:
        sheets, source = self.context.layers.sheets, pointer and self._source_at(pointer)
        if self.points and not self.operation():
            pen = QPen(QColor(255, 255, 255, 110), self.settings.size)
            pen.setCapStyle(Qt.PenCapStyle.RoundCap)
            pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
            painter.setPen(pen)
            painter.drawPolyline(QPolygonF([QPointF(*point) for point in self.points]))
        elif pointer and source and sheets and not self.points:
            # What a click here would copy.
            brush, mapping = self.brush_outline(pointer), source_transform(source)
            seen = mapping.mapRect(brush.boundingRect()).toAlignedRect()
            box = Box(seen.top() - 1, seen.left() - 1, seen.bottom() + 2, seen.right() + 2)
            painter.setClipPath(brush, Qt.ClipOperation.IntersectClip)
            painter.setTransform(mapping.inverted()[0], True)
            draw_crop(painter, sheets.shown, box)
