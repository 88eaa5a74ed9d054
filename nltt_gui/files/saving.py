"""Saving the project, and asking before unsaved work is left."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject

from nltt_core.batch import free_project_path, project_path
from nltt_core.files import PROJECT_SUFFIX
from nltt_core.project import stamp_of, write_project
from nltt_gui.commands import Commands
from nltt_gui.model import OpenProject, Tasks
from nltt_gui.widgets import prompts

Then = Callable[[], object] | None


def beside(project: OpenProject, ending: str) -> Path:
    """A name to propose for a file that belongs to the project."""
    return (project.folder or Path.cwd()) / f"{Path(project.name).stem}{ending}"


class Saving(QObject):
    def __init__(self, commands: Commands) -> None:
        super().__init__(commands.window)
        self._commands, self._window, self.tasks = commands, commands.window, Tasks(self)
        self._services, self._editor = commands.services, commands.services.editor
        self._after_fills: list[Callable[[], object]] = []
        self._services.queue.emptied.connect(self._go_on)
        self._editor.interrupted.connect(self._stop_waiting)
        self._saved_retouching: object = None
        """The open project's, as its file has it."""
        self._editor.replaced.connect(self._note_opened)

    def _note_opened(self) -> None:
        project = self._editor.project
        self._saved_retouching = project.retouching if project and project.is_saved else None

    def add_commands(self) -> None:
        add = partial(self._commands.add, "File")
        tip = "Save the work, to go on with it later. Export writes the repaired picture"
        add("save_project", "Save pro&ject", self.save_project, "Ctrl+S", tip)
        save_as = partial(self.save_project, ask=True)
        add("save_project_as", "Save project &as…", save_as, "Ctrl+Shift+S")
        self._commands.separate("File")

    def when_filled(self, then: Callable[[], object]) -> None:
        """Call `then` once no fill is being made. A paused run goes on for that."""
        services, queue = self._services, self._services.queue
        for masking in (services.mask_jobs.tasks, services.toolbox.tasks):
            if masking.busy:
                # What is about to be masked must not be taken for clean.
                masking.when_idle(partial(self._commands.attempt, self.when_filled, then))
                return
        if not queue.is_busy:
            then()
            return
        self._after_fills.append(then)
        queue.resume_all()
        self._editor.told.emit("Waiting for the fills to finish…")

    def _go_on(self) -> None:
        waiting, self._after_fills = self._after_fills, []
        for then in waiting:
            self._commands.attempt(then)

    def _stop_waiting(self) -> None:
        if self._after_fills:
            self._after_fills = []
            self._editor.refused.emit("Nothing was saved, because the work changed. Save again.")

    def save_project(self, ask: bool = False, then: Then = None) -> None:
        project = self._editor.open_project
        if project.project_path and not ask:
            # After the saves that are under way, which change the stamp.
            self.tasks.when_idle(
                partial(self._save_to_own_file, project, project.project_path, then)
            )
            return
        # A name under which it is found when the photo is opened.
        own = project.source and free_project_path(project.source)
        proposal = project.project_path or own or beside(project, PROJECT_SUFFIX)
        filters = f"Projects, with the original photo (*{PROJECT_SUFFIX})"
        title = "Save project (it holds the original photo)"
        if path := prompts.pick_target(self._window, title, proposal, filters):
            self._write(project, path, then)

    def _save_to_own_file(self, project: OpenProject, path: Path, then: Then) -> None:
        write = partial(self._write, project, path, then)
        if stamp_of(path) in ("", project.project_stamp):
            write()
            return
        text = (
            f"{path.name} has changed on the disk since you opened it, perhaps in another window."
        )
        elsewhere = partial(self._commands.attempt, self.save_project, True, then)
        prompts.ask(
            self._window, text, {"Save under another name…": elsewhere, "Replace it": write}
        )

    def _write(self, project: OpenProject, path: Path, then: Then) -> None:
        make_project, revision = project.project_maker(), project.revision
        roll, photo, shown = project.roll, project.source, self._services.open_roll.roll
        retouching = project.retouching
        looks_the_same = project is self._editor.project and not self.has_unsaved_retouching

        def write(_: object) -> str:
            if roll and photo and path == project.project_path:
                roll.save(photo, make_project(), path, looks_the_same)
            else:
                write_project(make_project(), path)
                if shown and path.absolute().parent == shown.folder:
                    shown.refresh()
            return stamp_of(path)

        def done(stamp: str) -> None:
            self._editor.told.emit(f"Saved the project {path.name}.")
            if project.roll and path != project.project_path:
                # That was a copy. The photo's own project stays the one in the roll.
                if then:
                    project.saved_revision = revision
                    self.when_safe(then)
                return
            project.project_path, project.project_stamp, project.saved_revision = (
                path,
                stamp,
                revision,
            )
            if project is self._editor.project:
                self._saved_retouching = retouching
            if not project.roll:
                # Opening the photo opens such a project, so one entry serves for both.
                is_beside = photo and path.absolute() == project_path(photo)
                self._services.preferences.remember(photo if photo and is_beside else path)
            self._services.open_roll.follow()
            self._editor.edited.emit()
            self._services.autosave.save_now()
            if then:
                self.when_safe(then)

        def failed(error: Exception) -> None:
            self._editor.report(error)
            if then and project.roll:
                # Otherwise a read-only folder would hold the user on this photo for good.
                elsewhere = partial(self._commands.attempt, self.save_project, True, then)
                answers: dict[str, prompts.Action] = {
                    "Save elsewhere…": elsewhere,
                    "Discard the changes": then,
                }
                prompts.ask(self._window, str(error), answers)

        self._editor.told.emit(f"Saving the project {path.name}…")
        self.tasks.submit(write, done, failed)

    @property
    def has_unsaved_retouching(self) -> bool:
        """Whether the open project's export would differ from that of its file."""
        project = self._editor.open_project
        return project.retouching is not self._saved_retouching or project.has_unfilled_mask

    @property
    def is_safe(self) -> bool:
        project = self._editor.project
        is_waiting = self.tasks.busy or self._after_fills or self._services.queue.unfinished_edits
        return not is_waiting and (project is None or project.is_saved)

    def when_kept(self, then: Callable[[], object]) -> None:
        """Call `then` once the open project, if it belongs to a roll, is filled and saved."""
        project = self._editor.project
        if project and (project.roll or project.source in self._services.open_roll.stages):
            self.when_filled(partial(self.when_safe, then))
        else:
            then()

    def when_safe(self, then: Callable[[], object]) -> None:
        """Call `then` once the open project is saved, or the user has let it go."""
        self._editor.end_stroke()
        again = partial(self.when_safe, then)
        if self._after_fills or self._services.queue.unfinished_edits:
            self.when_filled(again)
        elif self.tasks.busy:
            self.tasks.when_idle(again)
        elif self.is_safe:
            then()
        elif self._editor.open_project.roll:
            self.save_project(then=then)
        else:
            save = partial(self._commands.attempt, self.save_project, False, then)
            text = f"{self._editor.open_project.name} has unsaved changes. Save them as a project?"
            prompts.ask(self._window, text, {"Save project": save, "Discard": then})
