"""Opening images, projects and samples, by any route."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QMimeData, QObject, Signal
from PySide6.QtWidgets import QApplication

from nltt_core.errors import InputError, SeveralVariables
from nltt_core.samples import SAMPLES
from nltt_gui.commands import Commands
from nltt_gui.files.filters import OPEN_FILTER
from nltt_gui.files.pasting import pasted_photo
from nltt_gui.files.saving import Saving
from nltt_gui.model import OpenProject, Tasks, autosave, loading
from nltt_gui.widgets import chooser, prompts

Then = Callable[[], object] | None


class Opening(QObject):
    leaving = Signal()
    """Another project is about to be opened."""
    folder_wanted = Signal(object)
    """With a folder that is to be opened as a roll."""
    roll_photo_wanted = Signal(object)
    """With a photo of the open roll."""

    def __init__(self, commands: Commands, saving: Saving) -> None:
        super().__init__(commands.window)
        self._commands, self._saving, self.tasks = commands, saving, Tasks(self)
        self._window, self._services = commands.window, commands.services
        self._editor = commands.services.editor
        add = partial(commands.add, "File", always=True)
        add(
            "open",
            "&Open…",
            self._pick,
            "Ctrl+O",
            "Open an image, a cube, a video or a project",
            picture="open",
        )
        add("open_frames", "Open a cube as &video…", partial(self._pick, True))
        add("open_folder", "Open a folder of bands or &frames…", self._pick_folder)
        add(
            "paste",
            "&Paste an image",
            lambda: self.take(QApplication.clipboard().mimeData()),
            "Ctrl+V",
        )
        self.recent = commands.menus["File"].addMenu("Open &recent")
        self.recent.aboutToShow.connect(self._list_recent)
        samples = commands.menus["File"].addMenu("Open a sa&mple")
        for name, sample in SAMPLES.items():
            text = sample.title
            commands.add(
                samples, f"sample_{name}", text, partial(self.open_sample, name), always=True
            )
        commands.separate("File")

    def _pick(self, frames: bool = False) -> None:
        folder = next((path.parent for path in self._services.preferences.recent()), None)
        if path := prompts.pick_file(self._window, "Open", folder, OPEN_FILTER):
            self.open_path(path, frames=frames)

    def _pick_folder(self) -> None:
        if path := prompts.pick_folder(self._window, "Open a folder of bands or frames"):
            self.open_path(path)

    def _list_recent(self) -> None:
        self.recent.clear()
        for path in self._services.preferences.recent():
            action = self.recent.addAction(str(path).replace("&", "&&"))
            action.triggered.connect(lambda _=False, path=path: self.open_any(path))
        if self.recent.isEmpty():
            self.recent.addAction("Nothing yet").setEnabled(False)

    def load(
        self,
        load: Callable[[], OpenProject],
        then: Then = None,
        failed: Callable[[Exception], None] | None = None,
    ) -> None:
        """The question comes last, so that a bad file costs nothing and no late stroke is lost."""

        def show(project: OpenProject) -> None:
            self._editor.load(project)
            if project.notes:
                self._editor.refused.emit(" ".join(project.notes))
            if then:
                then()

        def loaded(project: OpenProject) -> None:
            self.leaving.emit()
            self._saving.when_safe(partial(show, project))

        self.tasks.replace(lambda _: load(), loaded, failed or self._editor.report)

    def open_path(
        self, path: Path, then: Then = None, variable: str | None = None, frames: bool = False
    ) -> None:
        if not (then or variable or frames) and (photo := self._services.open_roll.photo_of(path)):
            self.roll_photo_wanted.emit(photo)
            return

        def opened() -> None:
            if not path.is_dir():
                self._services.preferences.remember(path)
            if (own := self._editor.open_project.project_path) and own != path.absolute():
                self._editor.told.emit(f"Opened {path.name} with its project, {own.name}.")
            if then:
                then()

        def failed(error: Exception) -> None:
            if not isinstance(error, SeveralVariables):
                self._editor.report(error)
                return
            form = prompts.Form(
                self._window, "Choose an array", "Open", f"{path.name} holds several."
            )
            names = chooser("Array", "The variable to open.", {name: name for name in error.names})
            form.add(names)
            form.offer(lambda: self.open_path(path, then, names.currentData(), frames))

        self.load(
            partial(loading.open_project, path, self._editor.settings, variable, frames),
            opened,
            failed,
        )

    def open_any(self, path: Path) -> None:
        """A folder opens as a roll."""
        self.folder_wanted.emit(path) if path.is_dir() else self.open_path(path)

    def open_sample(self, name: str, then: Then = None) -> None:
        self.load(partial(loading.opened_sample, name, self._editor.settings), then)

    def take(self, data: QMimeData | None) -> None:
        """From a drop or the clipboard. A file keeps its depth and profile, so it comes first."""
        files = (
            [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()] if data else []
        )
        if files:
            self.open_any(files[0])
        elif data and (read := pasted_photo(data)):
            settings = self._editor.settings
            self.load(lambda: loading.opened_file("Pasted image", read(), settings))
        else:
            raise InputError("There is no image to paste. Copy an image, or a file, first.")

    def offer_recovery(self) -> None:
        if not (found := autosave.abandoned()):
            return
        path = found[0]

        def discard() -> None:
            autosave.discard(path)
            self.offer_recovery()

        recover = partial(
            self.load,
            partial(loading.opened_autosave, path),
            partial(self._services.autosave.adopt, path),
        )
        text = "NL-TT Studio ended with unsaved work. Bring it back?"
        prompts.ask(self._window, text, {"Recover": recover, "Discard": discard}, "Not now")
