"""A copy of unsaved work, which outlives a crash."""

import secrets
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer

from nltt_core.files import make_folder
from nltt_core.folders import state_folder
from nltt_core.project import write_project
from nltt_gui.model.editor import Editor
from nltt_gui.model.open_project import OpenProject
from nltt_gui.model.tasks import Tasks

_QUICK_MS = 2000
# A large scan is written less often.
_BYTES_PER_MS = 8000


def _folder() -> Path:
    return state_folder() / "autosave"


def _lock(path: Path) -> QLockFile:
    lock = QLockFile(str(path.with_suffix(".lock")))
    # Stale only once its process is gone, however old it is.
    lock.setStaleLockTime(0)
    return lock


def abandoned() -> list[Path]:
    """The autosaves of windows that are no longer running, newest first."""
    found = [path for path in _folder().glob("*.nltt") if _lock(path).tryLock(0)]
    return sorted(found, key=lambda path: path.stat().st_mtime, reverse=True)


def discard(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


class Autosave(QObject):
    def __init__(self, editor: Editor) -> None:
        super().__init__(editor)
        self._editor, self.tasks = editor, Tasks(self)
        self.path = _folder() / f"{secrets.token_hex(8)}.nltt"
        self.set_aside: list[OpenProject | None] = []
        """While the lesson is open, the user's own work, which is the one to guard."""
        self._lock = _lock(self.path)
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self.save_now)
        editor.edited.connect(self.schedule)
        editor.replaced.connect(self.schedule)

    @property
    def _work(self) -> OpenProject | None:
        return self.set_aside[0] if self.set_aside else self._editor.project

    def schedule(self) -> None:
        if not self._timer.isActive():
            size = self._work.photo.pixels.nbytes if self._work else 0
            self._timer.start(_QUICK_MS + size // _BYTES_PER_MS)

    def save_now(self) -> None:
        project, path = self._work, self.path
        self._timer.stop()
        if project is None or project.is_saved:
            self.tasks.refresh(lambda _: discard(path))
            return
        make_project = project.project_maker(with_origin=True)
        try:
            make_folder(path.parent)
        except Exception as error:
            self._failed(error)
            return
        if not self._lock.isLocked():
            self._lock.tryLock(0)
        self.tasks.refresh(lambda _: write_project(make_project(), path), failed=self._failed)

    def adopt(self, path: Path) -> None:
        """Take over a recovered autosave, so that there is no moment without one."""
        self._lock.tryLock(0)
        own = self.path
        self.tasks.refresh(lambda _: path.replace(own), failed=self._failed)

    def _failed(self, error: Exception) -> None:
        self._editor.told.emit(f"Autosave failed. {error}")

    def shut_down(self) -> None:
        """Call once no task is running."""
        self._timer.stop()
        discard(self.path)
        self._lock.unlock()
