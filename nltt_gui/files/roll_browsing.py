"""Opening a roll, and going from photo to photo. Each photo's project is kept without asking."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QModelIndex, Qt
from PySide6.QtWidgets import QApplication, QWidget

from nltt_core.batch import EXPORTED, PROPOSED, REPAIRED, UNTOUCHED, Roll
from nltt_core.project import Adjustments
from nltt_gui.commands import Commands
from nltt_gui.files.exporting import Exporting
from nltt_gui.files.filmstrip import Filmstrip
from nltt_gui.files.opening import Opening
from nltt_gui.files.roll_commands import RollCommands
from nltt_gui.files.saving import Saving
from nltt_gui.model import OpenProject, loading
from nltt_gui.widgets import action_button, column, label, prompts, row

_SELECTING = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.ShiftModifier


class RollBar(QWidget):
    def __init__(
        self, commands: Commands, opening: Opening, saving: Saving, exporting: Exporting
    ) -> None:
        super().__init__()
        self._commands, self._opening, self._saving = commands, opening, saving
        self._editor, self._open_roll = commands.services.editor, commands.services.open_roll
        self._wanted: Path | None = None
        """The photo that is open, or is being opened."""
        self._shown: Path | None = None
        self.strip = Filmstrip(self._open_roll)
        add = partial(commands.add, "Roll", always=True)
        tip = "Open a folder of photos, to repair one after another"
        add("open_roll", "&Open a folder of photos…", self._pick, "Ctrl+Shift+O", tip)
        self._steps = [
            add("next_photo", "&Next photo", partial(self._step, 1), "Ctrl+PgDown Ctrl+Right"),
            add(
                "previous_photo", "&Previous photo", partial(self._step, -1), "Ctrl+PgUp Ctrl+Left"
            ),
        ]
        commands.separate("Roll")
        self.series = RollCommands(commands, saving, self.strip, self.go_to)
        exporting.further_scopes = self.series.export_scopes
        self._summary = label(muted=True)
        self._stop = action_button(commands["stop_roll"])
        buttons = [action_button(commands[name]) for name in ("repair_all", "apply_to_selected")]
        layout = column(self.strip, row(self._summary, None, self._stop, *buttons), margin=4)
        layout.setSpacing(2)
        self.setLayout(layout)
        opening.folder_wanted.connect(self.open_roll)
        opening.roll_photo_wanted.connect(self.go_to)
        saving.saved.connect(self._note_saved)
        exporting.exported.connect(self._note_exported)
        self.strip.clicked.connect(self._open_clicked)
        self.strip.activated.connect(self._open_clicked)
        self._editor.replaced.connect(self._follow_project)
        for signal in (
            self._open_roll.replaced,
            self._open_roll.progressed,
            self._open_roll.photo_changed,
        ):
            signal.connect(self._show)
        self._show()

    def _pick(self) -> None:
        if folder := prompts.pick_folder(self._commands.window, "Open a folder of photos"):
            self.open_roll(folder)

    def open_roll(self, folder: Path) -> None:
        def show(roll: Roll) -> None:
            self._open_roll.load(roll)
            self._commands.services.preferences.remember(folder)
            waiting = (
                photo for photo in roll.photos if roll.stages[photo] in (UNTOUCHED, PROPOSED)
            )
            self.go_to(next(waiting, roll.photos[0]))

        self._opening.tasks.replace(lambda _: Roll(folder), show, self._editor.report)

    def _open_clicked(self, index: QModelIndex) -> None:
        if self._open_roll.roll and not QApplication.keyboardModifiers() & _SELECTING:
            photo = self._open_roll.roll.photos[index.row()]
            if photo != self._shown:
                self.go_to(photo)

    def _step(self, step: int) -> None:
        if roll := self._open_roll.roll:
            place = roll.photos.index(self._wanted) + step if self._wanted in roll.stages else 0
            if 0 <= place < len(roll.photos):
                self.go_to(roll.photos[place])

    def go_to(self, photo: Path) -> None:
        if (roll := self._open_roll.roll) is None:
            return
        self._wanted, place = photo, roll.photos.index(photo) + 1

        def start() -> None:
            if self._wanted == photo:
                load = partial(loading.opened_roll_photo, photo, place, self._editor.settings)
                self._opening.load(load, self._show_proposal)

        # The photo that is left is saved first, as it may be the very one to open again.
        self._saving.when_kept(start)

    def _follow_project(self) -> None:
        project, left = self._editor.project, self._shown
        self._shown = project.source if project and project.place_in_roll else None
        roll = self._open_roll.roll
        if roll and left and left != self._shown and roll.stages.get(left) == PROPOSED:
            # The user has seen the proposal, and let it stand.
            self._open_roll.set_stage(left, REPAIRED)
        self.strip.mark_open(self._shown)

    def _show_proposal(self) -> None:
        project, roll = self._editor.open_project, self._open_roll.roll
        if roll and self._shown and roll.stages.get(self._shown) == PROPOSED:
            self._editor.select(project.stack.places)
            self._editor.told.emit(
                f"Proposed repairs: {len(project.stack)}. Press G to see and pick them."
            )

    def _note_saved(self, project: OpenProject) -> None:
        if project.place_in_roll and project.source:
            # A proposal that was rejected whole must not be made again.
            is_changed = (
                project.stack.last_number or project.retouching.adjustments != Adjustments()
            )
            self._open_roll.set_stage(project.source, REPAIRED if is_changed else UNTOUCHED)

    def _note_exported(self, project: OpenProject) -> None:
        if project.place_in_roll and (photo := project.source):
            mark = partial(self._open_roll.set_stage, photo, EXPORTED)
            self._saving.when_safe(mark) if project is self._editor.project else mark()

    def _show(self) -> None:
        roll, activity = self._open_roll.roll, self._open_roll.activity
        for action in self._steps:
            action.setEnabled(roll is not None)
        self.setVisible(roll is not None)
        self._stop.setVisible(bool(activity))
        stages = list(roll.stages.values()) if roll else []
        counts = [
            f"{stages.count(s)} {s}"
            for s in (UNTOUCHED, PROPOSED, REPAIRED, EXPORTED)
            if s in stages
        ]
        self._summary.setText(activity or ", ".join(counts))
