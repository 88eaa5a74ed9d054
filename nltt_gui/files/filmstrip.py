"""The photos of the roll in a row under the canvas, each with its stage."""

from pathlib import Path
from typing import Any

from PySide6.QtCore import (
    QAbstractListModel,
    QItemSelectionModel,
    QModelIndex,
    QPersistentModelIndex,
    QRect,
    QSize,
    Qt,
)
from PySide6.QtGui import QColor, QPainter, QPen
from PySide6.QtWidgets import (
    QAbstractItemView,
    QListView,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
)

from nltt_core.batch import CHECKED, EXPORTED, PROPOSED, REPAIRED, REPLACED, UNFILLED, UNTOUCHED
from nltt_gui.model import OpenRoll
from nltt_gui.plots import as_qimage
from nltt_gui.widgets import described

Index = QModelIndex | QPersistentModelIndex

_CELL = QSize(102, 84)
_ROOT = QModelIndex()
_PHOTO = Qt.ItemDataRole.UserRole
_STAGE_COLOURS = {
    UNTOUCHED: "#5c626b",
    PROPOSED: "#a85d00",
    CHECKED: "#3d6f7a",
    REPAIRED: "#0a6fb8",
    EXPORTED: "#17804a",
    UNFILLED: "#a3308f",
    REPLACED: "#c02626",
}


class _Photos(QAbstractListModel):
    def __init__(self, open_roll: OpenRoll) -> None:
        super().__init__(open_roll)
        self._open_roll = open_roll
        self.paths: list[Path] = []
        open_roll.replaced.connect(self._reset)

    def _reset(self) -> None:
        self.beginResetModel()
        self.paths = list(self._open_roll.stages)
        self.endResetModel()

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.paths)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        photo = self.paths[index.row()]
        if role != Qt.ItemDataRole.AccessibleTextRole:
            return photo if role == _PHOTO else None
        return f"{photo.name}, {self._open_roll.shown_stage(photo)}"


class _Cell(QStyledItemDelegate):
    def __init__(self, strip: "Filmstrip", open_roll: OpenRoll) -> None:
        super().__init__(strip)
        self._open_roll = open_roll
        self.open_photo: Path | None = None

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return _CELL

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        photo, cell, metrics = (
            index.data(_PHOTO),
            option.rect.adjusted(2, 2, -2, -2),
            option.fontMetrics,
        )
        is_selected, middle = (
            option.state & QStyle.StateFlag.State_Selected,
            Qt.AlignmentFlag.AlignCenter,
        )
        painter.fillRect(
            cell, option.palette.highlight() if is_selected else option.palette.window()
        )
        room = cell.adjusted(3, 3, -3, -metrics.height() - 2)
        if (pixels := self._open_roll.thumbnail(photo)) is not None:
            image = as_qimage(pixels)
            place = QRect(
                room.topLeft(), image.size().scaled(room.size(), Qt.AspectRatioMode.KeepAspectRatio)
            )
            place.moveCenter(room.center())
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.drawImage(place, image)
        stage = self._open_roll.shown_stage(photo)
        badge = QRect(
            room.left(), room.top(), metrics.horizontalAdvance(stage) + 6, metrics.height()
        )
        painter.fillRect(badge, QColor(_STAGE_COLOURS[stage]))
        painter.setPen(QColor("white"))
        painter.drawText(badge, middle, stage)
        palette = option.palette
        painter.setPen((palette.highlightedText() if is_selected else palette.text()).color())
        name = metrics.elidedText(photo.name, Qt.TextElideMode.ElideMiddle, room.width())
        painter.drawText(QRect(room.bottomLeft(), cell.bottomRight()), middle, name)
        if photo == self.open_photo:
            painter.setPen(QPen(palette.text().color(), 2))
            painter.drawRect(cell)


class Filmstrip(QListView):
    def __init__(self, open_roll: OpenRoll) -> None:
        super().__init__(uniformItemSizes=True)
        described(self, "Filmstrip", "Click a photo to open it. Ctrl or Shift selects several.")
        self._photos, self._cell = _Photos(open_roll), _Cell(self, open_roll)
        self.setModel(self._photos)
        self.setItemDelegate(self._cell)
        self.setFlow(QListView.Flow.LeftToRight)
        self.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFixedHeight(_CELL.height() + self.horizontalScrollBar().sizeHint().height() + 4)
        open_roll.changed.connect(self.viewport().update)

    @property
    def selected_photos(self) -> list[Path]:
        return [self._photos.paths[row] for row in sorted(i.row() for i in self.selectedIndexes())]

    def mark_open(self, photo: Path | None) -> None:
        """Frame and select it. The user's own selection stays if that photo was open already."""
        keeps_selection = photo == self._cell.open_photo and photo in self.selected_photos
        self._cell.open_photo = photo
        if photo is None or photo not in self._photos.paths:
            self.clearSelection()
        elif not keeps_selection:
            index = self._photos.index(self._photos.paths.index(photo))
            self.selectionModel().setCurrentIndex(
                index, QItemSelectionModel.SelectionFlag.ClearAndSelect
            )
        self.viewport().update()
