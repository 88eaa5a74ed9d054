"""The open roll: its photos' stages and thumbnails, and work on them in the background."""

import threading
from collections import OrderedDict, deque
from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from nltt_core.arrays import Array
from nltt_core.batch import Roll
from nltt_core.display import Screen
from nltt_core.errors import InputError
from nltt_core.files import PROJECT_SUFFIX, read_photo
from nltt_gui.model.tasks import Tasks

THUMBNAIL_SIDE = 128
_MOST_KEPT, _MOST_WANTED = 200, 24

Step = Callable[[Path, threading.Event], Callable[[], Sequence[str]]]
"""Works on one photo in the background. What it returns is then called on the GUI thread."""


class OpenRoll(QObject):
    replaced = Signal()
    photo_changed = Signal(object)
    """With the photo whose stage or thumbnail is new."""
    progressed = Signal()
    finished = Signal(str, list)
    """With a summary, and a note for each photo that needs the user's eye."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.roll: Roll | None = None
        self.tasks, self._reading = Tasks(self), Tasks(self)
        self.activity = ""
        self._thumbnails: OrderedDict[Path, Array | None] = OrderedDict()
        self._wanted: deque[Path] = deque(maxlen=_MOST_WANTED)

    def load(self, roll: Roll | None) -> None:
        self.stop()
        self._reading.cancel()
        self.roll = roll
        self._thumbnails.clear()
        self._wanted.clear()
        self.replaced.emit()

    def photo_of(self, path: Path | None) -> Path | None:
        """The photo of the open roll that `path` is, or whose project it is."""
        if self.roll is None or path is None:
            return None
        photo = path.absolute().parent / path.name.removesuffix(PROJECT_SUFFIX)
        return photo if photo in self.roll.stages else None

    def set_stage(self, photo: Path, stage: str) -> None:
        if self.roll and photo in self.roll.stages:
            self.roll.set_stage(photo, stage)
            self.photo_changed.emit(photo)

    def thumbnail(self, photo: Path) -> Array | None:
        """8-bit RGBA, or None until it has been read. Those asked for last are read first."""
        if photo not in self._thumbnails and photo not in self._wanted:
            self._wanted.append(photo)
            self._read_next()
        return self._thumbnails.get(photo)

    def _read_next(self) -> None:
        if self._reading.busy or not self._wanted:
            return
        photo = self._wanted.pop()
        self._thumbnails[photo] = None

        def keep(pixels: Array | None) -> None:
            self._thumbnails[photo] = pixels
            while len(self._thumbnails) > _MOST_KEPT:
                self._thumbnails.popitem(last=False)
            self.photo_changed.emit(photo)
            self._read_next()

        self._reading.submit(lambda _: _thumbnail(photo), keep)

    def work_through(self, activity: str, photos: Sequence[Path], step: Step) -> None:
        """One photo at a time. A bad one is named, and does not stop the rest."""
        if self.activity:
            raise InputError("The roll is busy. Wait for it, or press Stop under the filmstrip.")
        notes, failed = list[str](), list[Path]()

        def start(count: int) -> None:
            if count == len(photos):
                self.stop()
                summary = f"{activity}: {count - len(failed)} of {count} photos done."
                self.finished.emit(summary, notes)
                return
            self.activity = f"{activity}: {count + 1} of {len(photos)}"
            self.progressed.emit()
            self.tasks.submit(
                lambda cancel: step(photos[count], cancel),
                lambda finish: go_on(count, finish()),
                lambda error: fail(count, error),
            )

        def go_on(count: int, found: Sequence[str]) -> None:
            notes.extend(f"{photos[count].name}: {note}" for note in found)
            start(count + 1)

        def fail(count: int, error: Exception) -> None:
            failed.append(photos[count])
            go_on(count, [str(error) or "The machine ran out of memory."])
            if not isinstance(error, InputError | MemoryError):
                raise error

        start(0)

    def stop(self) -> None:
        self.tasks.cancel()
        self.activity = ""
        self.progressed.emit()


def _thumbnail(path: Path) -> Array | None:
    """None for a file that cannot be read. Opening it says why."""
    try:
        photo = read_photo(path)
    except (InputError, MemoryError):
        return None
    return Screen(photo).thumbnail(photo.pixels, THUMBNAIL_SIDE)
