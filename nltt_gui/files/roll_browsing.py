"""Opening a roll, and going from photo to photo. Each photo's project is kept without asking."""

import threading
from functools import partial
from html import escape
from pathlib import Path

from PySide6.QtCore import QModelIndex, QPoint, QPointF, QRect, Qt, QTimer, Signal
from PySide6.QtWidgets import QApplication, QMenu, QWidget

from nltt_core.batch import (
    PROPOSED,
    REPLACED,
    STAGES,
    UNFILLED,
    UNTOUCHED,
    LeftMark,
    Roll,
    split_note,
)
from nltt_core.errors import Cancelled
from nltt_gui.commands import Commands
from nltt_gui.files.exporting import Exporting
from nltt_gui.files.filmstrip import Filmstrip
from nltt_gui.files.opening import Opening
from nltt_gui.files.roll_commands import NO_DAMAGE, RollCommands
from nltt_gui.files.roll_questions import RollQuestions
from nltt_gui.files.roll_report import RollReport
from nltt_gui.files.roll_review import RollReview
from nltt_gui.files.saving import Saving
from nltt_gui.model import OpenProject, loading
from nltt_gui.widgets import action_button, column, label, prompts, row

_SELECTING = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.ShiftModifier
# A large scan's thumbnail follows less often, as the whole photo is rendered for it.
_FOLLOW_MS, _BYTES_PER_MS = 300, 40_000
_STRIP_MENU = ("accept", "reject", "undo_decision"), ("repair_selected", "apply_to_selected")


class RollBar(QWidget):
    close_look_wanted = Signal(QPointF)
    """With a point of the open photo."""
    _reading = Signal(str)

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
        self._last_report: tuple[str, dict[str, list[Path]], dict[str, list[Path]]] | None = None
        tip = "Show the last report on the roll's photos"
        commands.add(
            "Roll",
            "roll_report",
            "&Last report",
            self._show_report,
            tip=tip,
            when=lambda: self._last_report,
        )
        commands["roll_report"].setIconText("Report")
        self._open_roll.finished.connect(self._note_finished)
        self._open_roll.closed.connect(self._forget_report)
        review = RollReview(commands, saving, self.strip, self.series, self.go_to)
        self.questions = RollQuestions(commands, saving, self.series, review, self.go_to)
        exporting.further_scopes = self.series.export_scopes
        self._summary = label(muted=True)
        # A long summary is cut off before a question is.
        self._summary.setMinimumWidth(1)
        self._stop = action_button(commands["stop_roll"])
        buttons = [action_button(commands[name]) for name in ("repair_all", "apply_to_selected")]
        undo, report = (self._offered(name) for name in ("undo_decision", "roll_report"))
        # A question has its place in this row, so that it never moves the photo.
        last_row = row(self._summary, self._stop, report, undo, self.questions, *buttons)
        last_row.setStretchFactor(self.questions, 1)
        layout = column(self.strip, last_row, margin=4)
        layout.setSpacing(2)
        self.setLayout(layout)
        opening.folder_wanted.connect(self.open_roll)
        opening.roll_photo_wanted.connect(self.go_to)
        exporting.exported.connect(self._note_exported)
        self._reading.connect(self._editor.told)
        self.strip.clicked.connect(self._open_clicked)
        self.strip.activated.connect(self._open_clicked)
        self.strip.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.strip.customContextMenuRequested.connect(self._offer_menu)
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._show_unsaved)
        self._editor.edited.connect(self._follow_edit)
        self._editor.replaced.connect(self._open_roll.forget_unsaved)
        self._editor.replaced.connect(self._follow_project)
        self._open_roll.replaced.connect(self._follow_project)
        for signal in (
            self._open_roll.replaced,
            self._open_roll.progressed,
            self._open_roll.changed,
        ):
            signal.connect(self._show)
        self._show()

    def _offered(self, name: str) -> QWidget:
        """A command's button, on show only while it can be used."""
        button = action_button(self._commands[name])
        button.hide()
        self._commands[name].enabledChanged.connect(button.setVisible)
        return button

    def _offer_menu(self, place: QPoint) -> None:
        menu = QMenu(self.strip)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for names in _STRIP_MENU:
            menu.addActions([self._commands[name] for name in names])
            menu.addSeparator()
        menu.popup(self.strip.viewport().mapToGlobal(place))

    def _pick(self) -> None:
        if folder := prompts.pick_folder(self._commands.window, "Open a folder of photos"):
            self.open_roll(folder)

    def open_roll(self, folder: Path) -> None:
        def read(cancel: threading.Event) -> Roll:
            def tell(file: Path) -> None:
                if cancel.is_set():
                    raise Cancelled
                self._reading.emit(f"Matching projects to photos: {file.name}")

            return Roll(folder, tell)

        def show(roll: Roll) -> None:
            self._open_roll.load(roll)
            self._commands.services.preferences.remember(folder)
            waiting = self._open_roll.photos_at(UNTOUCHED, UNFILLED, PROPOSED, REPLACED)
            self.go_to(self._shown or next(iter(waiting or roll.stages)))

        def start() -> None:
            # Opening renames projects, so nothing may be writing one.
            self._open_roll.stop()
            self._opening.tasks.replace(read, show, self._editor.report)

        self._saving.when_kept(start)

    def _open_clicked(self, index: QModelIndex) -> None:
        photo = list(self._open_roll.stages)[index.row()]
        if photo != self._shown and not QApplication.keyboardModifiers() & _SELECTING:
            self.go_to(photo)

    def _step(self, step: int) -> None:
        photos = list(self._open_roll.stages)
        place = photos.index(self._wanted) + step if self._wanted in photos else 0
        if 0 <= place < len(photos):
            self.go_to(photos[place])

    def go_to(self, photo: Path, mark: LeftMark | None = None) -> None:
        """Open a photo, and zoom in on one of its marks if that is given."""
        if (roll := self._open_roll.roll) is None:
            return
        self._wanted = photo

        def failed(error: Exception) -> None:
            self._editor.report(error)
            self.strip.mark_open(self._shown)
            # It may have been renamed or deleted.
            self._opening.tasks.submit(
                lambda _: roll.refresh(), lambda _: self._open_roll.follow(), self._editor.report
            )

        def start() -> None:
            if self._wanted == photo:
                load = partial(loading.opened_roll_photo, roll, photo, self._editor.settings)
                self._opening.load(load, partial(self._arrive, mark), failed)

        # The photo that is left is saved first, as it may be the very one to open again.
        self._saving.when_kept(start)

    def _arrive(self, mark: LeftMark | None) -> None:
        self._open_roll.follow()
        self._editor.select(self._editor.open_project.unaccepted)
        if mark:
            if 0 < mark.frame < self._editor.open_project.shape[3]:
                self._editor.show_plane(mark.frame, None)
            self.close_look_wanted.emit(QPointF(*mark.box.middle[::-1]))

    def _note_finished(
        self, summary: str, failures: dict[str, list[Path]], notes: dict[str, list[Path]]
    ) -> None:
        if failures or notes:
            self._last_report = summary, failures, notes
            self._commands.refresh()
        # What the finder left is no reason to cover the photo that is being reviewed.
        if failures or any(note != NO_DAMAGE and not split_note(note)[1] for note in notes):
            self._show_report()
        elif notes:
            summary += " Press Report for the marks and photos that were left alone."
        self._editor.told.emit(summary)

    def _show_report(self) -> None:
        window, roll = self._commands.window, self._open_roll.roll
        if self._last_report and roll:
            self._close_report()
            # Above this bar, which keeps it off the tools, the side panel and the filmstrip.
            top = self.mapToGlobal(-self.pos())
            room = QRect(top, self.mapToGlobal(self.rect().topRight()))
            RollReport(window, *self._last_report, roll.projects, room, self._look_at).show()

    def _close_report(self) -> None:
        for report in self._commands.window.findChildren(RollReport):
            report.reject()

    def _forget_report(self) -> None:
        self._last_report = None
        self._close_report()

    def _look_at(self, photo: Path, mark: LeftMark | None) -> None:
        self._commands.window.activateWindow()
        self.go_to(photo, mark)

    def _follow_edit(self) -> None:
        project = self._editor.project
        if project and self._shown and not project.is_saved:
            self._timer.start(_FOLLOW_MS + project.photo.pixels.nbytes // _BYTES_PER_MS)
        else:
            self._open_roll.forget_unsaved()

    def _show_unsaved(self) -> None:
        project = self._editor.project
        if project and self._shown and self._saving.has_unsaved_retouching:
            self._open_roll.show_unsaved(self._shown, project.project_maker())
        else:
            self._open_roll.forget_unsaved()

    def _follow_project(self) -> None:
        project, roll = self._editor.project, self._open_roll.roll
        photo = project.source if project else None
        self._shown = None
        if project and roll and photo is not None and photo in self._open_roll.stages:
            if project.roll is not roll and project.project_path == roll.path_for(photo):
                # Such as work that was recovered after a crash. Saving it gives it its stage.
                project.roll, self._wanted = roll, photo
                self._saving.when_kept(lambda: None)
            self._shown = photo if project.roll is roll else None
        self.strip.mark_open(self._shown)

    def _note_exported(self, project: OpenProject) -> None:
        roll, photo = project.roll, project.source
        if roll and photo:
            mark = partial(
                self._saving.tasks.submit,
                lambda _: roll.mark_exported(photo),
                lambda _: self._open_roll.follow(),
                self._editor.report,
            )
            self._saving.when_safe(mark) if project is self._editor.project else mark()

    def _show(self) -> None:
        roll, activity = self._open_roll.roll, self._open_roll.activity
        for action in self._steps:
            action.setEnabled(roll is not None)
        self.setVisible(roll is not None)
        self._stop.setVisible(bool(activity))
        stages = list(map(self._open_roll.shown_stage, self._open_roll.stages))
        counts = [f"{stages.count(stage)} {stage}" for stage in STAGES if stage in stages]
        if orphans := len(roll.orphans) if roll else 0:
            counts.append(f"{orphans} project{'s' * (orphans > 1)} whose photo is gone")
        names = "<br>".join(escape(path.name) for path in (roll.orphans if roll else ()))
        self._summary.setToolTip(f"<p>Projects whose photo is gone:<br>{names}</p>" * bool(names))
        self._summary.setText(activity or ", ".join(counts))
