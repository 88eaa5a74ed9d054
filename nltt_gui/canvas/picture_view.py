"""The picture with its masks and marks, in each way of comparing it with the original."""

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import (
    QColor,
    QPainter,
    QPaintEvent,
    QPen,
    QTransform,
)

from nltt_core.arrays import Array, Box
from nltt_core.display import DIFFERENCE_GAIN, FILTER_REACH, Pyramid, ViewFilter, difference
from nltt_core.masks import Point
from nltt_core.project import Correct
from nltt_gui.canvas.drawing import Exposure, chequerboard, draw_caption, heat_colours
from nltt_gui.canvas.layers import Layers, Sheets
from nltt_gui.canvas.marks import dim_outside, draw_guides, draw_selection
from nltt_gui.canvas.panes import Panes
from nltt_gui.canvas.toolbox import Toolbox
from nltt_gui.canvas.viewport import box_rect, source_transform
from nltt_gui.model import OpenProject
from nltt_gui.plots import MATCH, REFERENCE, Look, as_qimage
from nltt_gui.widgets import projector_font

MODES = {
    "result": "Result",
    "split": "Split",
    "side": "Side by side",
    "difference": "Difference",
    "uncertainty": "Uncertainty",
    "sparse": "Sparse part",
}
_SOURCE_COLOURS = (QColor(0, 200, 130, 90).rgba(), QColor(255, 176, 0, 110).rgba())
_RESHAPED_COLOUR = QColor(60, 170, 255, 90).rgba()
_OUTLINING_TOOLS = ("pick", "patch")
SPLIT_HANDLE = 11
# Around the picture while cropping, as a share of its longer side.
_CROP_ROOM = 0.08


def _selects_holes(project: OpenProject) -> bool:
    """The area of a correction is known, so it must not be drawn as a hole."""
    return not any(isinstance(repair.operation, Correct) for repair in project.selected)


class PictureView(Panes):
    def __init__(self, layers: Layers, toolbox: Toolbox) -> None:
        super().__init__("Image")
        self._layers, self._toolbox = layers, toolbox
        self.mode, self.split = "result", 0.5
        self.shows_original, self.shows_masks, self.space_held = False, True, False
        self.mask_colour, self.mask_opacity = QColor("#ff2d78"), 0.55
        self.patches: list[Box] = []
        """The outlines of a group, its reference first."""
        self.highlighted = -1
        self.box: Box | None = None
        """The box that Tune enlarges."""
        self.inset: tuple[Box, Array] | None = None
        """RGBA pixels that are shown in a box, in place of the picture's own."""
        self.status = ""
        """A caption that says why the picture is not what the settings give."""
        self.view_filter = ViewFilter()
        self.outlines_selection = False
        self._pointer: Point | None = None
        """Where the tool is, in the photo."""
        self._viewed = QTransform()
        layers.changed.connect(self._redraw)
        layers.margin_filler.progressed.connect(self.update)
        editor = toolbox.editor
        for signal in (toolbox.changed, editor.selection_changed, editor.retouching_changed):
            signal.connect(self.update)
        for signal in (toolbox.changed, editor.replaced, editor.retouching_changed):
            signal.connect(self._follow_adjustments)

    def set_mode(self, mode: str) -> None:
        self.mode = mode
        self.refit()

    def set_patches(self, patches: list[Box]) -> None:
        before, self.patches = self.patches, patches
        for boxes in filter(None, (before, patches) if before != patches else ()):
            self._redraw(Box.union(boxes))

    def highlight_patch(self, index: int) -> None:
        self.highlighted = index
        self.update()

    def set_box(self, box: Box | None) -> None:
        if box != self.box:
            self.box = box
            self.update()

    def set_inset(self, inset: tuple[Box, Array] | None) -> None:
        before, self.inset = self.inset, inset
        for box, _ in filter(None, (before, inset)):
            self._redraw(box)

    def set_status(self, status: str) -> None:
        if status != self.status:
            self.status = status
            self.update()

    def show_original(self, shown: bool) -> None:
        self.shows_original = shown
        self.update()

    def panes(self) -> list[QRectF]:
        if self.mode != "side":
            return super().panes()
        half = (self.width() - 4) / 2
        return [QRectF(0, 0, half, self.height()), QRectF(half + 4, 0, half, self.height())]

    def set_filter(self, view_filter: ViewFilter) -> None:
        self.view_filter = view_filter
        self.update()

    def turning(self) -> QTransform:
        """From the straightened picture to the turned one, in which the viewport moves."""
        if (sheets := self._layers.sheets) is None:
            return QTransform()
        matrix = sheets.project.retouching.adjustments.turning(sheets.project.shape)
        return QTransform(*matrix[:2].T.ravel().tolist()).inverted()[0]

    def _viewing(self) -> QTransform:
        """From the photo to the turned picture."""
        if (sheets := self._layers.sheets) is None:
            return QTransform()
        source = sheets.project.retouching.adjustments.straightening(sheets.project.shape)
        return source_transform(source).inverted()[0] * self.turning()

    def _placing(self, pane: QRectF) -> QTransform:
        """From the turned picture to the screen."""
        unit = self.viewport.to_screen(QRectF(0, 0, 1, 1), pane)
        return QTransform(unit.width(), 0, 0, unit.width(), unit.x(), unit.y())

    def _picture_box(self, project: OpenProject) -> Box:
        """In the turned picture: the crop, or for the crop tool all of the photo and some room."""
        frame = project.retouching.adjustments.frame(project.shape)
        rect = self.turning().mapRect(box_rect(frame))
        if self._toolbox.name == "crop":
            rect = rect.united(self._viewing().mapRect(box_rect(project.box)))
            room = _CROP_ROOM * max(rect.width(), rect.height())
            rect.adjust(-room, -room, room, room)
        return Box(*map(round, (rect.top(), rect.left(), rect.bottom(), rect.right())))

    def fit_picture(self) -> None:
        """Show all that is exported."""
        if sheets := self._layers.sheets:
            self.fit(self._picture_box(sheets.project))

    def _follow_adjustments(self) -> None:
        """The view stays fitted, or else on the same point of the photo."""
        before, self._viewed = self._viewed, self._viewing()
        if (sheets := self._layers.sheets) is None:
            return
        if self.viewport.fitted not in (None, self._picture_box(sheets.project)):
            self.fit_picture()
        elif self.viewport.fitted is None and before != self._viewed:
            self.centre_on(before.inverted()[0].map(self.viewport.centre))

    def to_screen(self, pane: QRectF) -> QTransform:
        """From the photo to the screen."""
        return self._viewing() * self._placing(pane)

    def centre_on(self, point: QPointF) -> None:
        """Bring a point of the photo to the middle."""
        self.viewport.move_to(self._viewing().map(point))

    @property
    def box_on_show(self) -> Box:
        """The pixels of the photo that a pane has room for. It may reach beyond the photo."""
        pane = self.panes()[0]
        middle = self.to_screen(pane).inverted()[0].map(pane.center())
        size = self.turning().mapRect(pane).size() / self.viewport.scale
        top, left = round(middle.y() - size.height() / 2), round(middle.x() - size.width() / 2)
        return Box(top, left, top + int(size.height()), left + int(size.width()))

    def show_actual_size(self) -> None:
        self.zoom_by(1 / self.devicePixelRatioF() / self.viewport.scale)

    def _redraw(self, box: Box | None) -> None:
        margin = 6 + bool(self.view_filter.dust_gain) * FILTER_REACH * max(self.viewport.scale, 2)
        for pane in self.panes():
            changed = self.to_screen(pane).mapRect(box_rect(box)) if box else pane
            changed = changed.adjusted(-margin, -margin, margin, margin)
            self.update(changed.intersected(pane).toAlignedRect())

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(event.rect(), self.palette().dark())
            if (sheets := self._layers.sheets) is None:
                return
            for pane, part, is_result in self._parts():
                if not (exposed := part.intersected(QRectF(event.rect()))).isEmpty():
                    self._draw_part(painter, sheets, pane, exposed, is_result)
            self._draw_captions(painter)

    def _parts(self) -> list[tuple[QRectF, QRectF, bool]]:
        """Rectangles of the widget: each with its pane, and whether it shows the result."""
        *others, last = self.panes()
        if self.mode == "split" and not self.shows_original:
            left = QRectF(0, 0, self._split_x(), self.height())
            return [(last, left, False), (last, last.adjusted(left.width(), 0, 0, 0), True)]
        return [*((pane, pane, False) for pane in others), (last, last, not self.shows_original)]

    def _draw_part(
        self, painter: QPainter, sheets: Sheets, pane: QRectF, exposed: QRectF, is_result: bool
    ) -> None:
        project, placing = sheets.project, self._placing(pane)
        frame = project.retouching.adjustments.frame(project.shape)
        kept = (self.turning() * placing).mapRect(box_rect(frame))
        if is_result and self.mode in ("result", "split", "side"):
            self._draw_margin(painter, sheets, pane, exposed.intersected(kept))
        is_turned = not self._viewing().isIdentity()
        turn = placing.inverted()[0] * self.to_screen(pane) if is_turned else QTransform()
        painter.save()
        painter.setClipRect(exposed)
        painter.setTransform(turn)
        reached = turn.inverted()[0].mapRect(exposed)
        margin = FILTER_REACH + 2 if self.view_filter.dust_gain else 2
        exposure = Exposure(painter, self.viewport, pane, reached, margin)
        inside = reached.intersected(exposure.on_screen(project.box))
        painter.setClipRect(inside, Qt.ClipOperation.IntersectClip)
        if project.photo.traits.alpha:
            painter.fillRect(inside, chequerboard())
        if is_result:
            self._draw_result(exposure, sheets, inside)
        else:
            self._draw_original(exposure, sheets)
        painter.restore()
        if frame != project.box or project.retouching.adjustments.angle:
            painter.setOpacity(0.75 if self._toolbox.name == "crop" else 1)
            dim_outside(painter, exposed, kept, self.palette().dark().color())
            painter.setOpacity(1)
        if is_result:
            painter.save()
            painter.setClipRect(exposed)
            painter.setTransform(self.to_screen(pane))
            self._draw_retouching(painter, project)
            painter.restore()

    def _draw_margin(self, painter: QPainter, sheets: Sheets, pane: QRectF, clip: QRectF) -> None:
        if not sheets.margin:
            return
        placing, density = self.turning() * self._placing(pane), self.devicePixelRatioF()
        reached = placing.inverted()[0].mapRect(clip)
        painter.save()
        painter.setClipRect(clip)
        if sheets.project.photo.traits.alpha:
            painter.fillRect(clip, chequerboard())
        density *= self.viewport.scale
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, density < 2)
        for box, pyramid in sheets.margin:
            if box_rect(box).intersects(reached):
                level = pyramid.level_for(density)
                painter.setTransform(placing)
                painter.translate(box.left, box.top)
                painter.scale(2**level, 2**level)
                painter.drawImage(0, 0, as_qimage(pyramid.levels[level]))
        painter.restore()

    def _draw_picture(self, exposure: Exposure, pyramid: Pyramid) -> None:
        crop = exposure.crop(pyramid) if self.view_filter != ViewFilter() else None
        seen = None if crop is None else self.view_filter.applied(crop, pyramid.levels[-1])
        exposure.draw(pyramid, pixels=seen)

    def _draw_original(self, exposure: Exposure, sheets: Sheets) -> None:
        """Beside a result, damage made on purpose is shown. Holding the key shows the truth."""
        self._draw_picture(exposure, sheets.original)
        if sheets.project.is_clean and self.shows_masks and not self.shows_original:
            mask = self.mask_colour.rgba()
            exposure.draw(sheets.masks, (0, 0, 0, mask * _selects_holes(sheets.project), mask))

    def _draw_result(self, exposure: Exposure, sheets: Sheets, inside: QRectF) -> None:
        before, after = exposure.crop(sheets.original), exposure.crop(sheets.shown)
        if self.mode == "difference" and before is not None and after is not None:
            exposure.draw(sheets.shown, heat_colours(False), difference(before, after))
            return
        if self.mode == "sparse" and (sparse := sheets.sparse):
            exposure.draw(sparse)
            if self.box:
                exposure.outline([self.box], "white", Look(self).line * 0.7)
            return
        self._draw_picture(exposure, sheets.shown)
        if self.mode == "uncertainty":
            exposure.painter.fillRect(inside, QColor(128, 128, 128, 110))
            exposure.draw(sheets.heat, heat_colours(True))
        elif self.shows_masks:
            colour = QColor(self.mask_colour)
            # Damage made on purpose hides what is under it, as real damage does.
            colour.setAlphaF(1 if sheets.project.is_clean else self.mask_opacity)
            mask = 0 if self._layers.hides_mask else colour.rgba()
            selected = _RESHAPED_COLOUR if self._toolbox.settings.reshapes else 0
            if self._layers.shows_damage and self._toolbox.editor.previewed:
                selected = mask * _selects_holes(sheets.project)
            exposure.draw(sheets.masks, (0, *_SOURCE_COLOURS, selected, mask))
        self._draw_marks(exposure)

    def _draw_retouching(self, painter: QPainter, project: OpenProject) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        toolbox = self._toolbox
        outlines = self.shows_masks and (
            self.outlines_selection or toolbox.name in _OUTLINING_TOOLS
        )
        if outlines:
            repairs = [toolbox.mover.moved] if toolbox.mover.moved else project.selected
            draw_selection(painter, repairs, self.viewport.scale)
        if self.shows_masks:
            draw_guides(painter, project, outlines or toolbox.name == "guide")
        toolbox.tool.decorate(painter, None if self.space_held else self._pointer)

    def _draw_marks(self, exposure: Exposure) -> None:
        line = Look(self).line
        if self.inset and self.mode != "uncertainty":
            exposure.painter.drawImage(exposure.on_screen(self.inset[0]), as_qimage(self.inset[1]))
        # Many outlines would hide the picture, so they are thinner.
        are_few = len(self.patches) <= 12
        exposure.painter.setOpacity(1 if are_few else 0.7)
        exposure.outline(self.patches[1:], MATCH, line * (1.2 if are_few else 0.55))
        exposure.painter.setOpacity(1)
        exposure.outline(self.patches[:1], "black", line * 2.6)
        exposure.outline(self.patches[:1], REFERENCE, line * 1.5)
        if 0 <= self.highlighted < len(self.patches):
            exposure.outline([self.patches[self.highlighted]], "white", line * 1.3)
        if self.box:
            exposure.outline([self.box], "black", line * 1.6)
            exposure.outline([self.box], "white", line * 0.7)

    def _split_x(self) -> float:
        return round(self.split * self.width())

    def _draw_captions(self, painter: QPainter) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        panes, top = self.panes(), self._layers.most_uncertain
        captions = {
            "difference": f"Difference from the original, × {DIFFERENCE_GAIN}",
            "uncertainty": f"Brightest: estimates differ by {top:.1f} grey levels"
            if top
            else "Run Auto, Refined, NL-TT or Exemplar to see this",
            "sparse": "Sparse part: the outliers found"
            if self._layers.sheets and self._layers.sheets.sparse
            else "Run with Outliers on to see this",
        }
        caption = "Original" if self.shows_original else captions.get(self.mode, "Original")
        if self.mode == "result" and not self.shows_original:
            caption = self._layers.margin_filler.status or self.view_filter.describe()
        if caption:
            draw_caption(painter, panes[0], caption)
        if self.mode in ("split", "side") and not self.shows_original:
            draw_caption(painter, panes[-1], "Result", right=True)
        if self.status:
            painter.setFont(projector_font(self))
            line = painter.fontMetrics().height() + 16
            draw_caption(painter, panes[-1].adjusted(0, self.height() - line, 0, 0), self.status)
        if self.mode == "split":
            x = self._split_x()
            painter.setPen(QPen(QColor("white"), 2))
            painter.drawLine(QLineF(x, 0, x, self.height()))
            painter.setBrush(QColor(0, 0, 0, 170))
            painter.drawEllipse(QPointF(x, self.height() / 2), SPLIT_HANDLE, SPLIT_HANDLE)
