"""The group on show: a mosaic of what is known of its patches, and one of their fill."""

import math
from collections.abc import Iterable

from PySide6.QtCore import QEvent, QRect, QSize, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPen
from PySide6.QtWidgets import QWidget

from nltt_core.arrays import Array, Box
from nltt_core.engine import Group, Inspection
from nltt_gui.canvas import Canvas
from nltt_gui.plots import (
    MATCH,
    PAD,
    REFERENCE,
    Figure,
    Look,
    Table,
    best_columns,
    cells,
    draw_pixels,
    mosaic,
    patch_pictures,
)

_WAITING = "Working out the group…"
_NO_GROUP = "This method forms no group here."


def outline_group(canvas: Canvas, group: Group | None, frame: int) -> None:
    """Outline on the canvas those of the group's patches that lie in `frame`."""
    patches = []
    if group is not None:
        rows, columns = group.before.shape[:2]
        depth = group.before.shape[3] if group.before.ndim == 5 else 1
        corners = [
            (y, x) for y, x, first in group.corners.tolist() if first <= frame < first + depth
        ]
        patches = [Box(y, x, y + rows, x + columns) for y, x in corners]
    canvas.set_patches(patches)


class GroupPanel(Figure):
    patch_hovered = Signal(int)
    """The index of the patch under the pointer, or -1."""

    def __init__(self, parent: QWidget | None = None) -> None:
        tip = (
            "The patch at the chosen pixel, outlined in orange, and the patches most like it. "
            "Missing pixels are pink, or black where most are missing."
        )
        super().__init__("Group of patches", tip, parent)
        self.group: Group | None = None
        self.sheets: dict[str, Array] = {}
        """Each mosaic's caption and its h x s x s x 3 patches."""
        self._hovered = -1
        self.setMouseTracking(True)
        self.show_inspection(None)

    def show_inspection(self, inspection: Inspection | None, *, alpha: bool = False) -> None:
        group = inspection.group if inspection else None
        if group is None:
            self.show_placeholder(_WAITING if inspection is None else inspection.note or _NO_GROUP)
            return
        known = patch_pictures(group.before, alpha, group.missing)
        self.show_sheets(group, {"Known": known, "Now": patch_pictures(group.after, alpha)})

    def show_sheets(self, group: Group, sheets: dict[str, Array]) -> None:
        self.group, self.sheets, self.placeholder = group, sheets, ""
        shape = group.before.shape
        self.title = f"Group: h = {shape[-1]} patches of s = {shape[0]} pixels a side"
        self.refresh()

    def show_placeholder(self, text: str) -> None:
        self.group, self.sheets = None, {}
        super().show_placeholder(text)

    def table(self) -> Table:
        corners = [] if self.group is None else self.group.corners.tolist()
        rows = [[number, *corner] for number, corner in enumerate(corners, 1)]
        return [["patch", "top row", "left column", "frame"], *rows]

    def _places(self) -> tuple[int, list[QRect]]:
        """The columns of a mosaic and where each mosaic goes, so that patches are largest."""
        count, height, width, _ = next(iter(self.sheets.values())).shape
        caption, layouts = self.small_metrics().height(), []
        for across in (len(self.sheets), 1):
            rooms = cells(len(self.sheets), self.body(), across, PAD)
            rooms = [room.adjusted(caption, 0, 0, 0) for room in rooms]
            columns = best_columns(count, rooms[0].size(), width / height)
            size = QSize(columns * (width + 1), math.ceil(count / columns) * (height + 1))
            size.scale(rooms[0].size(), Qt.AspectRatioMode.KeepAspectRatio)
            places = [QRect(room.topLeft(), size) for room in rooms]
            for place, room in zip(places, rooms, strict=True):
                place.moveCenter(room.center())
            layouts.append((columns, places))
        return max(layouts, key=lambda layout: layout[1][0].width() / layout[0])

    def _patch_places(self, place: QRect, columns: int, indices: Iterable[int]) -> list[QRect]:
        width, height = place.width() / columns, place.height() / math.ceil(self._count / columns)
        first = QRect(place.topLeft(), QSize(round(width) - 1, round(height) - 1))
        return [
            first.translated(round(column * width), round(row * height))
            for row, column in (divmod(index, columns) for index in indices)
        ]

    @property
    def _count(self) -> int:
        return len(next(iter(self.sheets.values())))

    def draw(self, painter: QPainter, look: Look) -> None:
        columns, places = self._places()
        em = painter.fontMetrics().height()
        for (caption, patches), place in zip(self.sheets.items(), places, strict=True):
            draw_pixels(painter, place, mosaic(patches, columns))
            painter.setPen(look.muted)
            line = QRect(place.left() - em, place.top() - em, em, place.height() + 2 * em)
            self.write_upwards(painter, line, caption)
            for index, colour in ((0, REFERENCE), (self._hovered, MATCH)):
                if 0 <= index < self._count:
                    for tint, width in (("black", 2 * look.line), (colour, look.line)):
                        painter.setPen(QPen(QColor(tint), width))
                        painter.drawRects(self._patch_places(place, columns, [index]))

    def _hover(self, index: int) -> None:
        if index != self._hovered:
            self._hovered = index
            self.patch_hovered.emit(index)
            self.update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self.sheets:
            columns, places = self._places()
            pointer, every = event.position().toPoint(), range(self._count)
            under = (
                index
                for place in places
                for index, patch in enumerate(self._patch_places(place, columns, every))
                if patch.contains(pointer)
            )
            self._hover(next(under, -1))

    def leaveEvent(self, event: QEvent) -> None:
        self._hover(-1)
        super().leaveEvent(event)
