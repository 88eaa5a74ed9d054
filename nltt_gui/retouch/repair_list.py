"""The repairs as rows of a list, the topmost first. Thumbnails are made only for rows on show."""

from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

from PySide6.QtCore import QAbstractListModel, QModelIndex, QPersistentModelIndex, QRect, Qt
from PySide6.QtGui import QGuiApplication, QIcon, QPainter, QPixmap

from nltt_core.arrays import Box
from nltt_core.project import Composite, Repair, Stack
from nltt_gui.canvas import shown_pixels
from nltt_gui.model import Editor
from nltt_gui.plots import as_qimage

THUMBNAIL = 36
_LEAST_SHOWN, _MOST_SHOWN = 24, 256
_ROLE, _ROOT = Qt.ItemDataRole, QModelIndex()

Index = QModelIndex | QPersistentModelIndex


class RepairList(QAbstractListModel):
    def __init__(self, editor: Editor) -> None:
        super().__init__(editor)
        self._editor, self._stack = editor, Stack()
        self._thumbnails: WeakKeyDictionary[Repair, QIcon] = WeakKeyDictionary()

    def show_stack(self, stack: Stack) -> None:
        if stack is self._stack:
            return
        if stack.places.keys() == self._stack.places.keys():
            self._stack = stack
            self.dataChanged.emit(self.index(0), self.index(len(stack) - 1))
        else:
            self.beginResetModel()
            self._stack = stack
            self.endResetModel()

    def repair_at(self, row: int) -> Repair:
        return self._stack.repairs[-1 - row]

    def row_of(self, number: int) -> int:
        return len(self._stack) - 1 - self._stack.places[number]

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self._stack)

    def flags(self, index: Index) -> Qt.ItemFlag:
        return super().flags(index) | Qt.ItemFlag.ItemIsUserCheckable

    def data(self, index: Index, role: int = _ROLE.DisplayRole) -> Any:
        repair = self.repair_at(index.row())
        if role == _ROLE.DisplayRole:
            rows, columns = repair.area.box.shape
            stale = " · ⚠ stale" * (repair.number in self._stack.stale)
            return f"{repair.operation.describe()}\n#{repair.number} · {columns} × {rows}{stale}"
        if role == _ROLE.CheckStateRole:
            return Qt.CheckState.Checked if repair.visible else Qt.CheckState.Unchecked
        if role == _ROLE.ForegroundRole and not repair.visible:
            return QGuiApplication.palette().placeholderText()
        return self._thumbnail(repair) if role == _ROLE.DecorationRole else None

    def setData(self, index: Index, value: Any, role: int = _ROLE.EditRole) -> bool:
        if role != _ROLE.CheckStateRole:
            return False
        repair = self.repair_at(index.row())
        changed = replace(repair, visible=not repair.visible)
        self._editor.put_repairs("showing" if changed.visible else "hiding", [changed])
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
