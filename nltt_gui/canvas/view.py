"""The canvas: the picture with its masks and marks, and the pointer on it."""

from PySide6.QtCore import QEvent, QLineF, QPointF, QRect, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QFocusEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPainterPath,
    QPaintEvent,
    QPen,
    QTransform,
)

from nltt_core.arrays import Box
from nltt_core.display import DIFFERENCE_GAIN, difference
from nltt_core.masks import Point
from nltt_gui.canvas.drawing import Exposure, chequerboard, draw_caption, heat_colours
from nltt_gui.canvas.layers import Layers, Sheets
from nltt_gui.canvas.panes import Panes
from nltt_gui.canvas.tools import Gesture, Toolbox
from nltt_gui.canvas.viewport import box_rect
from nltt_gui.plots import MATCH, REFERENCE, Look

MODES = {
    "result": "Result",
    "split": "Split",
    "side": "Side by side",
    "difference": "Difference",
    "uncertainty": "Uncertainty",
}
_ERASING = Qt.KeyboardModifier.AltModifier | Qt.KeyboardModifier.ControlModifier
_SOURCE_COLOURS = (QColor(0, 200, 130, 90).rgba(), QColor(255, 176, 0, 110).rgba())
_HANDLE = 11


class Canvas(Panes):
    hovered = Signal(int, int)

    def __init__(self, layers: Layers, toolbox: Toolbox) -> None:
        super().__init__("Image")
        self._layers, self._toolbox = layers, toolbox
        self.mode, self.split = "result", 0.5
        self.shows_original, self.shows_masks, self.space_held = False, True, False
        self.mask_colour, self.mask_opacity = QColor("#ff2d78"), 0.55
        self.patches: list[Box] = []
        """The outlines of a group, its reference first."""
        self.highlighted = -1
        self.region: Box | None = None
        self._pointer: Point | None = None
        self._pane = QRectF()
        self._is_drawing = self._is_splitting = False
        self._outlined = QRect()
        self.setMouseTracking(True)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.setAccessibleDescription("Arrow keys pan. Return uses the tool at the centre.")
        layers.changed.connect(self._redraw)
        toolbox.changed.connect(self._move_outline)

    def set_mode(self, mode: str) -> None:
        self.mode = mode
        self.refit()

    def set_patches(self, patches: list[Box]) -> None:
        before, self.patches = self.patches, patches
        for boxes in filter(None, (before, patches) if before != patches else ()):
            self._redraw(Box.union(boxes))

    def show_original(self, shown: bool) -> None:
        self.shows_original = shown
        self.update()

    def panes(self) -> list[QRectF]:
        if self.mode != "side":
            return super().panes()
        half = (self.width() - 4) / 2
        return [QRectF(0, 0, half, self.height()), QRectF(half + 4, 0, half, self.height())]

    def _redraw(self, box: Box | None) -> None:
        for pane in self.panes():
            changed = self.viewport.to_screen(box_rect(box), pane) if box else pane
            self.update(changed.adjusted(-4, -4, 4, 4).intersected(pane).toAlignedRect())

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(event.rect(), self.palette().dark())
            if (sheets := self._layers.sheets) is None:
                return
            panes = self.panes()
            for pane in panes:
                exposed = pane.intersected(QRectF(event.rect()))
                exposure = Exposure(painter, self.viewport, pane, exposed)
                inside = exposed.intersected(exposure.on_screen(sheets.work.box))
                painter.setClipRect(inside)
                if sheets.work.photo.traits.alpha:
                    painter.fillRect(inside, chequerboard())
                if self.shows_original or pane is not panes[-1]:
                    self._draw_original(exposure, sheets)
                else:
                    self._draw_result(exposure, sheets, inside)
            painter.setClipping(False)
            self._draw_furniture(painter)

    def _draw_original(self, exposure: Exposure, sheets: Sheets) -> None:
        """Beside a result, damage made on purpose is shown. Holding the key shows the truth."""
        exposure.draw(sheets.original)
        if sheets.work.is_clean and self.shows_masks and not self.shows_original:
            exposure.draw(sheets.masks, (0, 0, 0, self.mask_colour.rgba()))

    def _draw_result(self, exposure: Exposure, sheets: Sheets, inside: QRectF) -> None:
        before, after = exposure.crop(sheets.original), exposure.crop(sheets.shown)
        if self.mode == "difference" and before is not None and after is not None:
            exposure.draw(sheets.shown, heat_colours(False), difference(before, after))
            return
        if self.mode == "split":
            left = QRectF(0, 0, self._split_x(), self.height())
            exposure.painter.setClipRect(inside.intersected(left))
            self._draw_original(exposure, sheets)
            exposure.painter.setClipRect(
                inside.intersected(QRectF(self.rect()).translated(left.width(), 0))
            )
        exposure.draw(sheets.shown)
        if self.mode == "uncertainty":
            exposure.painter.fillRect(inside, QColor(128, 128, 128, 110))
            exposure.draw(sheets.heat, heat_colours(True))
        elif self.shows_masks:
            colour = QColor(self.mask_colour)
            # Damage made on purpose hides what is under it, as real damage does.
            opacity = 1 if sheets.work.is_clean else self.mask_opacity
            colour.setAlphaF(0 if self._layers.hides_mask else opacity)
            exposure.draw(sheets.masks, (0, *_SOURCE_COLOURS, colour.rgba()))
        self._draw_marks(exposure)

    def _draw_marks(self, exposure: Exposure) -> None:
        line = Look(self).line
        exposure.painter.setOpacity(0.55)
        exposure.outline(self.patches[1:], MATCH, line * 0.55)
        exposure.painter.setOpacity(1)
        exposure.outline(self.patches[:1], REFERENCE, line * 1.3)
        if 0 <= self.highlighted < len(self.patches):
            exposure.outline([self.patches[self.highlighted]], "white", line * 1.3)
        if self.region:
            exposure.outline([self.region], "black", line * 2)
            exposure.outline([self.region], "white", line)

    def _split_x(self) -> float:
        return round(self.split * self.width())

    def _draw_furniture(self, painter: QPainter) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        panes, top = self.panes(), self._layers.most_uncertain
        captions = {
            "difference": f"Difference from the original, × {DIFFERENCE_GAIN}",
            "uncertainty": f"Brightest: estimates differ by {top:.1f} grey levels"
            if top
            else "Run Auto, Refined, NL-TT or Exemplar to see this",
        }
        if self.shows_original or self.mode != "result":
            draw_caption(
                painter,
                panes[0],
                "Original" if self.shows_original else captions.get(self.mode, "Original"),
            )
        if self.mode in ("split", "side") and not self.shows_original:
            draw_caption(painter, panes[-1], "Result", right=True)
        if self.mode == "split":
            x = self._split_x()
            painter.setPen(QPen(QColor("white"), 2))
            painter.drawLine(QLineF(x, 0, x, self.height()))
            painter.setBrush(QColor(0, 0, 0, 170))
            painter.drawEllipse(QPointF(x, self.height() / 2), _HANDLE, _HANDLE)
        outline = self._outline()
        for colour, width in (("black", 2.6), ("white", 1.2)):
            painter.strokePath(outline, QPen(QColor(colour), width))

    def _outline(self) -> QPainterPath:
        if self._pointer is None or self._layers.sheets is None or self.space_held:
            return QPainterPath()
        unit = self.viewport.to_screen(QRectF(0, 0, 1, 1), self._pane)
        mapping = QTransform(unit.width(), 0, 0, unit.width(), unit.x(), unit.y())
        return mapping.map(self._toolbox.tool.outline(self._pointer))

    def _move_outline(self) -> None:
        self.update(self._outlined)
        self._outlined = self._outline().boundingRect().toAlignedRect().adjusted(-3, -3, 3, 3)
        self.update(self._outlined)

    def _gesture(self, point: QPointF, keys: Qt.KeyboardModifier) -> Gesture:
        if not self._is_drawing:
            self._pane = self.pane_at(point)
        place = self.viewport.to_image(point, self._pane)
        self._pointer = place.x(), place.y()
        shift = bool(keys & Qt.KeyboardModifier.ShiftModifier)
        return Gesture(self._pointer, shift, bool(keys & _ERASING), self.viewport.scale)

    def _is_on_handle(self, point: QPointF) -> bool:
        return self.mode == "split" and abs(point.x() - self._split_x()) <= _HANDLE

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self._layers.sheets is None or self._is_drawing:
            return
        gesture, tool = self._gesture(event.position(), event.modifiers()), self._toolbox.tool
        if self.space_held or event.button() == Qt.MouseButton.MiddleButton:
            super().mousePressEvent(event)
        elif event.button() == Qt.MouseButton.RightButton:
            if pixel := tool.pixel(gesture.point):
                self._toolbox.inspected.emit(*pixel)
        elif self._is_on_handle(event.position()):
            self._is_splitting = True
        elif event.button() == Qt.MouseButton.LeftButton:
            self._is_drawing = True
            tool.press(gesture)
        self._move_outline()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self._toolbox.name == "polygon" and self._layers.sheets:
            self._toolbox.tool.finish()
            self._move_outline()
        else:
            self.mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        if self._layers.sheets is None:
            return
        gesture = self._gesture(event.position(), event.modifiers())
        if self._is_splitting:
            self.split = min(max(event.position().x() / self.width(), 0.01), 0.99)
            self.update()
        elif self._is_drawing:
            self._toolbox.tool.drag(gesture)
        elif not self.space_held:
            on_handle = self._is_on_handle(event.position())
            self.setCursor(Qt.CursorShape.SplitHCursor if on_handle else Qt.CursorShape.CrossCursor)
        if pixel := self._toolbox.tool.pixel(gesture.point):
            self.hovered.emit(*pixel)
        self._move_outline()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        self._is_splitting = False
        if self._is_drawing and event.button() == Qt.MouseButton.LeftButton:
            gesture = self._gesture(event.position(), event.modifiers())
            self._is_drawing = False
            if self._layers.sheets:
                self._toolbox.tool.release(gesture)
            self._move_outline()

    def leaveEvent(self, event: QEvent) -> None:
        self._pointer = None
        self._move_outline()

    def hold_space(self, held: bool) -> None:
        self.space_held = held
        self.setCursor(Qt.CursorShape.OpenHandCursor if held else Qt.CursorShape.CrossCursor)
        self._move_outline()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self.hold_space(False)
        self.show_original(False)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        tool = self._toolbox.tool
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter) or self._layers.sheets is None:
            super().keyPressEvent(event)
        elif self._toolbox.name == "polygon":
            tool.finish()
        else:
            gesture = self._gesture(self.panes()[-1].center(), event.modifiers())
            tool.press(gesture)
            tool.release(gesture)
        self._move_outline()
