"""Saving results and projects, and asking before unsaved work is left."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject

from nltt_core.files import PROJECT_SUFFIX, save_note, with_pixels, write_photo
from nltt_core.project import Scene, result_name
from nltt_gui.commands.registry import Commands
from nltt_gui.dialogs import SAVE_FILTER
from nltt_gui.model import Tasks, Work
from nltt_gui.widgets import prompts


def beside(work: Work, ending: str) -> Path:
    """A name to propose for a file that belongs to the work."""
    return (work.folder or Path.cwd()) / f"{Path(work.name).stem}{ending}"


class Saving(QObject):
    def __init__(self, commands: Commands) -> None:
        super().__init__(commands.window)
        self._commands, self._window, self.tasks = commands, commands.window, Tasks(self)
        self._session, self._document = commands.session, commands.session.document

    def add_commands(self) -> None:
        add = partial(self._commands.add, "File")
        add(
            "save",
            "&Save result…",
            self._save_result,
            "Ctrl+S",
            "Save the picture as it is shown",
            picture="save",
        )
        add(
            "save_folder",
            "Save bands or frames to a fol&der…",
            self._save_folder,
            when=self._has_planes,
        )
        add("save_project", "Save pro&ject", self.save_project, "Ctrl+Shift+S")
        add("save_project_as", "Save project &as…", partial(self.save_project, ask=True))
        self._commands.separate("File")

    def _has_planes(self) -> bool:
        photo = self._document.open_work.photo
        return photo.pixels.ndim == 4 or (photo.pixels.ndim == 3 and photo.traits.colour == "bands")

    def _save_result(self) -> None:
        work = self._document.open_work
        name = result_name(Scene(work.photo, work.mask), work.name)
        proposal = (work.folder or Path.cwd()) / name
        if path := prompts.pick_target(self._window, "Save result", proposal, SAVE_FILTER):
            self._export(path)

    def _save_folder(self) -> None:
        if path := prompts.pick_folder(self._window, "Save bands or frames"):
            text = f"{path.name} is not empty. Files of the same names will be replaced."
            self._export(path, text * any(path.iterdir()))

    def _export(self, path: Path, warning: str = "") -> None:
        work, picture = self._document.open_work, self._document.picture
        # The work is safe only if no mask is still waiting for its fill.
        complete = self._document.preview is None and (work.mask_is_filled or not work.mask.any())
        revision = work.revision if complete and not work.project_path else None

        def write() -> None:
            write_photo(with_pixels(work.photo, picture.render()), path)

        start = partial(self._write, work, write, path, revision, None)
        if note := f"{warning} {save_note(work.photo, path)}".strip():
            prompts.ask(self._window, note, {"Save anyway": start})
        else:
            start()

    def save_project(self, ask: bool = False, then: Callable[[], object] | None = None) -> None:
        work = self._document.open_work
        path = None if ask else work.project_path
        proposal, filters = beside(work, PROJECT_SUFFIX), f"Projects (*{PROJECT_SUFFIX})"
        if not (
            path := path or prompts.pick_target(self._window, "Save project", proposal, filters)
        ):
            return

        def saved() -> None:
            work.project_path = path
            self._session.preferences.remember(path)
            if then:
                self.when_safe(then)

        self._write(work, work.project_writer(path), path, work.revision, saved)

    def _write(
        self,
        work: Work,
        write: Callable[[], None],
        path: Path,
        revision: int | None,
        then: Callable[[], None] | None,
    ) -> None:
        def done(_: None) -> None:
            if revision is not None:
                work.saved_revision = revision
                self._document.edited.emit()
                self._session.autosave.save_now()
            self._document.told.emit(f"Saved {path.name}.")
            if then:
                then()

        self._document.told.emit(f"Saving {path.name}…")
        self.tasks.submit(lambda _: write(), done, self._document.report)

    @property
    def is_safe(self) -> bool:
        work = self._document.work
        return not self.tasks.busy and (work is None or work.is_saved)

    def when_safe(self, then: Callable[[], object]) -> None:
        """Call `then` once the open work is saved, or the user has let it go."""
        self._document.end_stroke()
        if self.tasks.busy:
            self.tasks.submit(lambda _: None, lambda _: self.when_safe(then))
        elif self.is_safe:
            then()
        else:
            save = partial(self._commands.attempt, self.save_project, False, then)
            text = f"{self._document.open_work.name} has unsaved changes. Save them as a project?"
            prompts.ask(self._window, text, {"Save project": save, "Discard": then})
