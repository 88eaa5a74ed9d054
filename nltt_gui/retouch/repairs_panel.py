"""The Repairs panel: the list, and what can be changed about the selected ones."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import QSignalBlocker
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QFormLayout, QWidget

from nltt_core.project import MOST_FEATHER, Despeckle, Repair, Stack, Treatment
from nltt_gui.canvas import Canvas, box_rect, copied_repair, with_source
from nltt_gui.commands import Commands
from nltt_gui.retouch.repair_list import RepairList
from nltt_gui.retouch.repair_tree import RepairTree
from nltt_gui.retouch.source_controls import SourceControls
from nltt_gui.retouch.speck_controls import SpeckControls
from nltt_gui.widgets import action_button, column, holding, label, row, spinner


class RepairsPanel(QWidget):
    def __init__(self, commands: Commands, canvas: Canvas) -> None:
        super().__init__()
        self._services, self._editor, self._canvas = (
            commands.services,
            commands.services.editor,
            canvas,
        )
        self.rows = RepairList(self._editor)
        self.list = RepairTree(self.rows)
        self._summary = label(muted=True, wrap=True)
        tip = "Over how many pixels the repair fades in from its edge."
        self.feather = spinner("Feather", tip, 0, MOST_FEATHER, 0, " px")
        tip = "Below 100, what lies beneath the repair shows through."
        self.opacity = spinner("Opacity", tip, 0, 100, 100, " %")
        self.source, self.specks = SourceControls(), SpeckControls()
        form = QFormLayout()
        for control in (self.feather, self.opacity):
            form.addRow(control.accessibleName(), control)
        buttons = [action_button(commands[name]) for name in ("reshape", "another", "delete")]
        self._details = holding(column(self.specks, form, self.source, row(*buttons, None)))
        self.setLayout(column(self.list, self._summary, self._details, margin=8))
        self.list.chosen.connect(self._take_selection)
        self.list.delete_pressed.connect(commands["delete"].trigger)
        self.feather.valueChanged.connect(lambda value: self._restyle(feather=value))
        self.opacity.valueChanged.connect(lambda value: self._restyle(opacity=value / 100))
        self.source.edited.connect(self._transform)
        self.specks.edited.connect(self._despeckle)
        for signal in (self._editor.replaced, self._editor.selection_changed):
            signal.connect(self._show)

    def showEvent(self, event: QShowEvent) -> None:
        self._canvas.outlines_selection = True
        self._canvas.update()
        self._show()

    def hideEvent(self, event: QHideEvent) -> None:
        self._canvas.outlines_selection = False
        self._canvas.update()

    def _show(self) -> None:
        project = self._editor.project if self.isVisible() else None
        selected = project.selected if project else []
        self.list.show_repairs(*((project.stack, project.selection) if project else (Stack(), ())))
        self._summary.setText(_summary(project.stack, selected) if project else "")
        self._details.setEnabled(bool(selected))
        if selected:
            with QSignalBlocker(self.feather), QSignalBlocker(self.opacity):
                self.feather.setValue(round(selected[-1].feather))
                self.opacity.setValue(round(100 * selected[-1].opacity))
        copied = copied_repair(project) if project else None
        self.source.setVisible(copied is not None)
        if copied and not self._services.queue.jobs[1:]:
            self.source.show_values(copied[1].mirrored, copied[1].angle, copied[1].scale)
        specks = _despeckle_of(selected)
        self.specks.setVisible(specks is not None)
        if specks and not self._services.queue.jobs[1:]:
            self.specks.show_values(specks)

    def _take_selection(self, numbers: list[int]) -> None:
        self._editor.select(numbers)
        if selected := self._editor.open_project.selected:
            self._services.toolbox.repair_picked.emit()
            box = selected[-1].area.box
            if len(selected) == 1 and not self._canvas.box_on_show.holds(*box.middle):
                self._canvas.centre_on(box_rect(box).center())

    def _restyle(self, **values: Any) -> None:
        changed = [replace(repair, **values) for repair in self._editor.open_project.selected]
        self._editor.put_repairs(f"the {next(iter(values))}", changed, continues=True)

    def _despeckle(self, operation: Despeckle) -> None:
        if _despeckle_of(selected := self._editor.open_project.selected):
            self._services.repairing.set_despeckle(selected[0].number, operation)

    def _transform(self, values: dict[str, Any]) -> None:
        if not (copied := copied_repair(self._editor.open_project)):
            return
        repair, source = copied
        # About the area's middle, so that what is copied there stays there.
        turned = replace(source.anchored_at(repair.area.box.middle), **values)
        self._services.repairing.change(
            "the source", [repair.number], lambda old: with_source(old, turned), continues=True
        )


def _despeckle_of(selected: list[Repair]) -> Despeckle | None:
    operation = selected[0].operation if len(selected) == 1 else None
    return operation if isinstance(operation, Despeckle) else None


def _summary(stack: Stack, selected: list[Repair]) -> str:
    if not stack:
        return "No repairs yet. Paint over the damage, and press Run."
    if stack.stale:
        return f"{len(stack.stale)} made from pixels that have changed since. Press Update."
    if not selected:
        return "Pick a repair here, or on the photo with the arrow tool."
    if len(selected) == 1 and isinstance(selected[0].operation, Treatment):
        changed, painted = selected[0].replaced.pixel_count, selected[0].area.pixel_count
        return f"{changed / painted:.1%} of the area was changed."
    return f"{len(selected)} of {len(stack)} selected. Run fills again with the current settings."
