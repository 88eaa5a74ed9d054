"""The repairs as a list, the topmost first. Thumbnails are made only for rows on show."""

from collections.abc import Collection
from dataclasses import replace
from itertools import groupby
from typing import Any
from weakref import WeakKeyDictionary

from PySide6.QtCore import (
    QAbstractItemModel,
    QItemSelection,
    QModelIndex,
    QPersistentModelIndex,
    QRect,
    Qt,
)
from PySide6.QtGui import QGuiApplication, QIcon, QPainter, QPixmap

from nltt_core.arrays import Box
from nltt_core.project import Composite, Repair, Stack
from nltt_gui.canvas import shown_pixels
from nltt_gui.model import Editor
from nltt_gui.plots import as_qimage
from nltt_gui.retouch.repair_rows import Row, describe_row, rows_of

THUMBNAIL = 36
_LEAST_SHOWN, _MOST_SHOWN = 24, 256
_ROLE, _ROOT, _CHECK = Qt.ItemDataRole, QModelIndex(), Qt.CheckState

Index = QModelIndex | QPersistentModelIndex


class RepairList(QAbstractItemModel):
    """A row of several repairs has each as a child, whose internal id is that row plus one."""

    def __init__(self, editor: Editor) -> None:
        super().__init__(editor)
        self._editor, self._stack, self._rows = editor, Stack(), list[Row]()
        self._thumbnails: WeakKeyDictionary[Repair, QIcon] = WeakKeyDictionary()

    def show_stack(self, stack: Stack) -> None:
        if stack is self._stack:
            return
        if (rows := rows_of(stack)) and rows == self._rows:
            self._stack = stack
            self.dataChanged.emit(self.index(0), self.index(len(rows) - 1))
        else:
            self.beginResetModel()
            self._stack, self._rows = stack, rows
            self.endResetModel()

    def groups(self) -> list[QModelIndex]:
        """The rows of several repairs."""
        return [self.index(place) for place, row in enumerate(self._rows) if row[1:]]

    def numbers_at(self, index: Index) -> Row:
        if outer := index.internalId():
            return (self._rows[outer - 1][index.row()],)
        return self._rows[index.row()]

    def selection_of(self, numbers: Collection[int]) -> QItemSelection:
        """A row whose repairs are all among `numbers` stands for them."""
        selection, wanted = QItemSelection(), set(numbers)

        def add(chosen: list[bool], parent: Index) -> None:
            for is_chosen, pairs in groupby(enumerate(chosen), lambda pair: pair[1]):
                places = [place for place, _ in pairs]
                if is_chosen:
                    selection.select(*(self.index(places[end], 0, parent) for end in (0, -1)))

        add([wanted.issuperset(row) for row in self._rows], _ROOT)
        for place, row in enumerate(self._rows):
            if not (wanted.issuperset(row) or wanted.isdisjoint(row)):
                add([number in wanted for number in row], self.index(place))
        return selection

    def index(self, row: int, column: int = 0, parent: Index = _ROOT) -> QModelIndex:
        if column or not 0 <= row < self.rowCount(parent):
            return _ROOT
        return self.createIndex(row, 0, parent.row() + 1)

    def parent(self, child: Index) -> QModelIndex:  # type: ignore[override]
        return self.index(child.internalId() - 1)

    def rowCount(self, parent: Index = _ROOT) -> int:
        if not parent.isValid():
            return len(self._rows)
        count = len(self.numbers_at(parent))
        return count if count > 1 else 0

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 1

    def flags(self, index: Index) -> Qt.ItemFlag:
        return super().flags(index) | Qt.ItemFlag.ItemIsUserCheckable

    def _repairs_at(self, index: Index) -> list[Repair]:
        return [self._stack[number] for number in self.numbers_at(index)]

    def _check_state(self, index: Index) -> Qt.CheckState:
        states = {repair.visible for repair in self._repairs_at(index)}
        if len(states) > 1:
            return _CHECK.PartiallyChecked
        return _CHECK.Checked if states.pop() else _CHECK.Unchecked

    def data(self, index: Index, role: int = _ROLE.DisplayRole) -> Any:
        row = self.numbers_at(index)
        if role == _ROLE.DisplayRole:
            return describe_row(self._stack, row)
        if role == _ROLE.CheckStateRole:
            return self._check_state(index)
        if role == _ROLE.ForegroundRole and self._check_state(index) == _CHECK.Unchecked:
            return QGuiApplication.palette().placeholderText()
        return self._thumbnail(self._stack[row[0]]) if role == _ROLE.DecorationRole else None

    def setData(self, index: Index, value: Any, role: int = _ROLE.EditRole) -> bool:
        if role != _ROLE.CheckStateRole:
            return False
        visible = self._check_state(index) != _CHECK.Checked
        changed = [replace(repair, visible=visible) for repair in self._repairs_at(index)]
        self._editor.put_repairs("showing" if visible else "hiding", changed)
        return True

    def _thumbnail(self, repair: Repair) -> QIcon:
        """The photo before the repair on the left, and with it on the right."""
        if repair not in self._thumbnails:
            project, area = self._editor.open_project, repair.area
            side = min(max(max(area.box.shape) * 3 // 2, _LEAST_SHOWN), _MOST_SHOWN)
            middle = area.box if side < _MOST_SHOWN else area.parts[len(area.parts) // 2].box
            box, frame = Box.centred(*middle.middle, side, project.shape), self._editor.frame
            strip = QPixmap(2 * THUMBNAIL + 2, THUMBNAIL)
            strip.fill(Qt.GlobalColor.transparent)
            with QPainter(strip) as painter:
                painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
                for left, pieces in ((0, ()), (THUMBNAIL + 2, repair.pieces)):
                    pixels = shown_pixels(
                        project, Composite(project.photo.pixels, pieces), box, frame
                    )
                    image = as_qimage(project.screen.rgba(pixels))
                    painter.drawImage(QRect(left, 0, THUMBNAIL, THUMBNAIL), image)
            icon = self._thumbnails[repair] = QIcon(strip)
            # Or the style would tint it.
            icon.addPixmap(strip, QIcon.Mode.Selected)
        return self._thumbnails[repair]
