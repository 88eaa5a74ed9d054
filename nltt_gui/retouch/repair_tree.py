"""The view of the list of repairs, whose selection is the project's."""

from PySide6.QtCore import QEvent, QItemSelectionModel, QSize, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QTreeView

from nltt_core.project import Stack
from nltt_gui.retouch.repair_list import THUMBNAIL, RepairList
from nltt_gui.widgets import described

_FLAG = QItemSelectionModel.SelectionFlag


class RepairTree(QTreeView):
    chosen = Signal(list)
    """With the numbers of the repairs that the user has selected."""
    delete_pressed = Signal()

    def __init__(self, rows: RepairList) -> None:
        super().__init__(uniformRowHeights=True, headerHidden=True, indentation=14)
        tip = "Every repair, before and after, the latest first. Untick one to hide it."
        described(self, "Repairs", tip)
        self._rows, self._is_showing = rows, False
        # The arrow of a folded row is lost on the colour of the selection.
        self.setStyleSheet("QTreeView { show-decoration-selected: 0 }")
        self.setModel(rows)
        self.setIconSize(QSize(2 * THUMBNAIL + 2, THUMBNAIL))
        self.setSelectionMode(QTreeView.SelectionMode.ExtendedSelection)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.selectionModel().selectionChanged.connect(self._take_selection)

    def _numbers(self) -> list[int]:
        rows = map(self._rows.numbers_at, self.selectionModel().selection().indexes())
        return sorted({number for row in rows for number in row})

    def _take_selection(self) -> None:
        if not self._is_showing:
            self.chosen.emit(self._numbers())

    def show_repairs(self, stack: Stack, selection: tuple[int, ...]) -> None:
        """Rows that were unfolded stay so."""
        rows, self._is_showing = self._rows, True
        opened = {n for at in rows.groups() if self.isExpanded(at) for n in rows.numbers_at(at)}
        rows.show_stack(stack)
        for index in rows.groups():
            self.setExpanded(index, not opened.isdisjoint(rows.numbers_at(index)))
        if set(selection) != set(self._numbers()):
            ranges = rows.selection_of(selection)
            self.selectionModel().select(ranges, _FLAG.ClearAndSelect)
            if not ranges.isEmpty():
                first = ranges.first().topLeft()
                # Making a folded repair the current one would unfold its row.
                is_folded = first.parent().isValid() and not self.isExpanded(first.parent())
                current = (
                    first.parent() if is_folded else rows.index(first.row(), 0, first.parent())
                )
                self.selectionModel().setCurrentIndex(current, _FLAG.NoUpdate)
        self._is_showing = False
        self.viewport().update()

    def reveal_selection(self) -> None:
        """Unfold the row of a repair that is selected alone, and scroll to it."""
        if len(indexes := self.selectionModel().selection().indexes()) == 1:
            self.expand(indexes[0].parent())
            self.selectionModel().setCurrentIndex(indexes[0], _FLAG.NoUpdate)

    def event(self, event: QEvent) -> bool:
        """Elsewhere, Delete clears the mask."""
        if isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Delete:
            if event.type() == QEvent.Type.KeyPress:
                self.delete_pressed.emit()
            event.accept()
            return True
        return super().event(event)
