"""Captioned pictures in a grid: mosaics, unfoldings, contact sheets and heat maps."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QRect, QSize, Qt, Signal
from PySide6.QtGui import QColor, QImage, QKeyEvent, QMouseEvent, QPainter, QPen
from PySide6.QtWidgets import QWidget

from nltt_core.arrays import Array
from nltt_gui.plots.chart import Table
from nltt_gui.plots.colours import BLUE, Look
from nltt_gui.plots.figure import PAD, Figure
from nltt_gui.plots.grid import best_columns, cells


@dataclass(frozen=True, eq=False)
class Tile:
    pixels: Array | None
    """RGB or RGBA in 8 bits. None draws an empty cell."""
    captions: tuple[str, ...] = ()
    badge: str = ""
    """A word or a figure on the picture itself."""
    stretched: bool = False
    tag: str = ""
    """A word in the top left corner, which singles the tile out."""


class GridAxis(NamedTuple):
    """What changes along the rows or the columns of tiles, and its value in each."""

    name: str
    labels: Sequence[str]


class Tiles(Figure):
    chosen = Signal(int)
    """A click on a tile, or Return on the one that the arrow keys reached."""

    def __init__(
        self, name: str, tip: str, parent: QWidget | None = None, *, choosable: bool = False
    ) -> None:
        super().__init__(name, tip, parent)
        self.tiles: Sequence[Tile] = ()
        self.current: int | None = None
        self._table: Table = []
        self._columns: int | None = None
        self._axes: tuple[GridAxis, GridAxis] | None = None
        self._choosable = choosable
        if choosable:
            self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
            self.setCursor(Qt.CursorShape.PointingHandCursor)

    def show_tiles(
        self,
        tiles: Sequence[Tile],
        table: Table,
        columns: int | None = None,
        *,
        across: GridAxis | None = None,
        down: GridAxis | None = None,
    ) -> None:
        """`table` holds the numbers behind the pictures, for export. Give both axes or neither."""
        self._axes = (across, down) if across and down else None
        columns = len(across.labels) if across else columns
        self.tiles, self._table, self._columns, self.placeholder = tiles, table, columns, ""
        self.update()

    def show_placeholder(self, text: str) -> None:
        self.tiles, self.current, self._axes = (), None, None
        super().show_placeholder(text)

    def table(self) -> Table:
        return self._table

    def _caption_height(self) -> int:
        lines = max((len(tile.captions) for tile in self.tiles), default=0)
        return lines * self.small_metrics().height()

    def _shape(self) -> QSize:
        shapes = (tile.pixels.shape for tile in self.tiles if tile.pixels is not None)
        height, width = next(shapes, (1, 1))[:2]
        return QSize(width, height)

    def column_count(self) -> int:
        shape, caption = self._shape(), self._caption_height() + PAD
        aspect = shape.width() / shape.height()
        return self._columns or best_columns(len(self.tiles), self.body().size(), aspect, caption)

    def _grid(self) -> QRect:
        """The rectangle of the tiles. With axes, it is no wider than the pictures need."""
        area, metrics = self.body(), self.small_metrics()
        if self._axes is None:
            return area
        across, down = self._axes
        left = metrics.height() + max(map(metrics.horizontalAdvance, down.labels)) + 2 * PAD
        area.adjust(left, 2 * metrics.height(), 0, 0)
        if not any(tile.stretched for tile in self.tiles):
            shape, middle = self._shape(), area.center().x()
            size = QSize(shape.width() * len(across.labels), shape.height() * len(down.labels))
            area.setSize(size.scaled(area.size(), Qt.AspectRatioMode.KeepAspectRatio))
            area.moveLeft(middle - area.width() // 2 + 1)
        return area

    def _draw_axes(self, painter: QPainter, look: Look, across: GridAxis, down: GridAxis) -> None:
        area, metrics = self._grid(), painter.fontMetrics()
        em, pictures = metrics.height(), [picture for picture, _ in self.places()]
        width = max(map(metrics.horizontalAdvance, down.labels)) + 2 * PAD
        painter.setPen(look.ink)
        for text, picture in zip(across.labels, pictures, strict=False):
            self.write(painter, QRect(picture.left(), area.top() - em, picture.width(), em), text)
        for text, picture in zip(down.labels, pictures[:: len(across.labels)], strict=False):
            room = QRect(area.left() - width, picture.top(), width, picture.height())
            self.write(painter, room, text)
        painter.setPen(look.muted)
        self.write(painter, QRect(area.left(), area.top() - 2 * em, area.width(), em), across.name)
        room = QRect(area.left() - width - em, area.top() - em, em, area.height() + em)
        self.write_upwards(painter, room, down.name)

    def places(self) -> list[tuple[QRect, QRect]]:
        """Each tile's picture, and the first line of its captions."""
        places = []
        all_cells = cells(len(self.tiles), self._grid(), self.column_count(), PAD // 2 + 1)
        for tile, cell in zip(self.tiles, all_cells, strict=True):
            picture = room = cell.adjusted(0, 0, 0, -self._caption_height())
            if not tile.stretched:
                size = self._shape().scaled(room.size(), Qt.AspectRatioMode.KeepAspectRatio)
                picture = QRect(room.topLeft(), size)
                picture.moveCenter(room.center())
            em = self.small_metrics().height()
            places.append((picture, QRect(cell.left(), picture.bottom() + 1, cell.width(), em)))
        return places

    def draw(self, painter: QPainter, look: Look) -> None:
        if self._axes:
            self._draw_axes(painter, look, *self._axes)
        for index, (picture, line) in enumerate(self.places()):
            tile = self.tiles[index]
            if tile.pixels is None:
                painter.fillRect(picture, look.grid)
            else:
                draw_pixels(painter, picture, tile.pixels)
            for number, text in enumerate(tile.captions):
                painter.setPen(look.muted if number else look.ink)
                self.write(painter, line.translated(0, number * line.height()), text)
            if tile.badge:
                self._draw_badge(painter, picture, tile)
            if tile.tag:
                plate = self._plate(painter, picture, tile.tag)
                painter.fillRect(plate, look.tone(BLUE))
                painter.setPen(look.paper)
                self.write(painter, plate, tile.tag)
            if index == self.current:
                for colour, inset in ((look.paper, 2), (look.tone(BLUE), 0)):
                    painter.setPen(QPen(colour, look.line * 1.4))
                    painter.drawRect(picture.adjusted(inset, inset, -inset - 1, -inset - 1))

    @staticmethod
    def _plate(painter: QPainter, picture: QRect, text: str) -> QRect:
        """A rectangle for `text` in the picture's top left corner."""
        metrics = painter.fontMetrics()
        width = min(metrics.horizontalAdvance(text) + PAD, picture.width())
        return QRect(picture.topLeft(), QSize(width, metrics.height()))

    def _draw_badge(self, painter: QPainter, picture: QRect, tile: Tile) -> None:
        if tile.pixels is not None and tile.pixels.shape[:2] == (1, 1):
            dark = QColor(*tile.pixels[0, 0].tolist()).lightness() < 105
            painter.setPen(QColor("white" if dark else "black"))
            self.write(painter, picture, tile.badge)
            return
        plate = self._plate(painter, picture, tile.badge)
        plate.moveBottomLeft(picture.bottomLeft())
        painter.fillRect(plate, QColor(0, 0, 0, 175))
        painter.setPen(QColor("white"))
        self.write(painter, plate, tile.badge)

    def _choose(self, index: int) -> None:
        self.current = index
        self.update()
        self.chosen.emit(index)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self._choosable and event.button() == Qt.MouseButton.LeftButton:
            for index, (picture, line) in enumerate(self.places()):
                if picture.united(line).contains(event.position().toPoint()):
                    self._choose(index)
                    return

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, columns = Qt.Key(event.key()), self.column_count()
        moves = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}
        moves |= {Qt.Key.Key_Up: -columns, Qt.Key.Key_Down: columns}
        if not (self._choosable and self.tiles):
            super().keyPressEvent(event)
        elif key in moves:
            moved = 0 if self.current is None else self.current + moves[key]
            self.current = moved if 0 <= moved < len(self.tiles) else self.current
            self.update()
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self.current is not None:
            self._choose(self.current)
        else:
            super().keyPressEvent(event)


def as_qimage(pixels: Array) -> QImage:
    """A copy of 8-bit RGB or RGBA pixels."""
    pixels = np.ascontiguousarray(pixels)
    height, width, channels = pixels.shape
    layout = QImage.Format.Format_RGB888 if channels == 3 else QImage.Format.Format_RGBA8888
    borrowed = QImage(pixels.data, width, height, width * channels, layout)
    return borrowed.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)


def draw_pixels(painter: QPainter, target: QRect, pixels: Array) -> None:
    """Enlarged pixels stay square; a reduced picture is smoothed."""
    image = as_qimage(pixels)
    fewer = image.size().boundedTo(target.size() * painter.device().devicePixelRatioF())
    if fewer != image.size() and not fewer.isEmpty():
        image = image.scaled(fewer, mode=Qt.TransformationMode.SmoothTransformation)
    painter.drawImage(target, image)
