"""Writing the repaired picture."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject

from nltt_core.files import Photo, save_note, write_photo
from nltt_core.project import result_name
from nltt_gui.commands.registry import Commands
from nltt_gui.commands.saving import Saving
from nltt_gui.dialogs import SAVE_FILTER
from nltt_gui.widgets import prompts


class Exporting(QObject):
    def __init__(self, commands: Commands, saving: Saving) -> None:
        super().__init__(commands.window)
        self._window, self._document = commands.window, commands.session.document
        self._saving = saving
        add = partial(commands.add, "File")
        tip = "Save the picture as it is shown"
        add("save", "&Save result…", self._save_result, "Ctrl+S", tip, picture="save")
        text = "Save bands or frames to a fol&der…"
        add("save_folder", text, self._save_folder, when=self._has_planes)

    def _has_planes(self) -> bool:
        photo = self._document.open_work.photo
        return photo.pixels.ndim == 4 or (photo.pixels.ndim == 3 and photo.traits.colour == "bands")

    def _save_result(self) -> None:
        work = self._document.open_work
        proposal = (work.folder or Path.cwd()) / result_name(work.photo, work.name)
        if path := prompts.pick_target(self._window, "Save result", proposal, SAVE_FILTER):
            self._saving.when_filled(partial(self._export, path))

    def _save_folder(self) -> None:
        if path := prompts.pick_folder(self._window, "Save bands or frames"):
            text = f"{path.name} is not empty. Files of the same names will be replaced."
            self._saving.when_filled(partial(self._export, path, text * any(path.iterdir())))

    def _export(self, path: Path, warning: str = "") -> None:
        document, tasks = self._document, self._saving.tasks
        make_project = document.open_work.project_maker()

        def render(_: object) -> tuple[Photo, str]:
            project = make_project()
            photo = project.exported()
            return photo, " ".join([warning, *project.unfinished_notes(), save_note(photo, path)])

        def write(photo: Photo) -> None:
            document.told.emit(f"Saving {path.name}…")
            tasks.submit(lambda _: write_photo(photo, path), written, document.report)

        def written(notes: tuple[str, ...]) -> None:
            document.told.emit(" ".join([f"Saved {path.name}.", *notes]))

        def confirm(answer: tuple[Photo, str]) -> None:
            photo, note = answer
            if note.strip():
                prompts.ask(self._window, note.strip(), {"Save anyway": partial(write, photo)})
            else:
                write(photo)

        tasks.submit(render, confirm, document.report)
