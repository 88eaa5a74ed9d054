"""The open roll: its photos' stages and thumbnails, and work on them in the background."""

from collections import OrderedDict, deque
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from nltt_core.arrays import Array
from nltt_core.batch import Roll
from nltt_core.display import Screen
from nltt_core.errors import InputError
from nltt_core.files import read_photo
from nltt_gui.model.tasks import Tasks

THUMBNAIL_SIDE = 128
_MOST_KEPT, _MOST_WANTED, _MOST_NAMED = 200, 24, 12

Outcome = Sequence[str] | Exception
"""The notes on a photo that is done, or why it is not."""
Step = Callable[[Path, Callable[[Outcome], None]], object]
"""Starts the work on one photo, and reports its outcome on the GUI thread once it is stored."""


class OpenRoll(QObject):
    replaced = Signal()
    """Another roll is open, or its photos have changed."""
    changed = Signal()
    """A stage or a thumbnail is new."""
    progressed = Signal()
    finished = Signal(str, list)
    """With a summary, and each note once, after the names of its photos."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.roll: Roll | None = None
        self.stages: dict[Path, str] = {}
        """The roll's, as they are on show. Only `follow` changes them."""
        self.tasks, self._reading = Tasks(self), Tasks(self)
        self.activity = ""
        self._thumbnails: OrderedDict[Path, Array | None] = OrderedDict()
        self._wanted: deque[Path] = deque(maxlen=_MOST_WANTED)
        self._stamps: dict[Path, str] = {}
        self._series = 0

    def load(self, roll: Roll | None) -> None:
        self.stop()
        self.roll = roll
        self._show_anew()

    def follow(self) -> None:
        """Show what the roll has learnt in the background."""
        stages = self.roll.stages if self.roll else {}
        if self.roll and (self.roll.stamps != self._stamps or stages.keys() != self.stages.keys()):
            self._show_anew()
        else:
            self.stages = stages
            self.changed.emit()

    def _show_anew(self) -> None:
        self._reading.cancel()
        self._thumbnails.clear()
        self._wanted.clear()
        self.stages = self.roll.stages if self.roll else {}
        self._stamps = self.roll.stamps if self.roll else {}
        self.replaced.emit()

    def photos_at(self, *stages: str) -> list[Path]:
        return [photo for photo, stage in self.stages.items() if stage in stages]

    def photo_of(self, path: Path) -> Path | None:
        """The photo of the open roll that `path` is, or whose project it is."""
        path, projects = path.absolute(), self.roll.projects if self.roll else {}
        return next((photo for photo in self.stages if path in (photo, projects.get(photo))), None)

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
            self.changed.emit()
            self._read_next()

        self._reading.submit(lambda _: _thumbnail(photo), keep)

    def work_through(self, activity: str, photos: Sequence[Path], step: Step) -> None:
        """One photo at a time. A bad one is named, and does not stop the rest."""
        if self.activity:
            raise InputError("The roll is busy. Wait for it, or press Stop under the filmstrip.")
        names, failed, series = dict[str, list[str]](), list[Path](), self._series

        def start(count: int) -> None:
            if count == len(photos):
                self.stop()
                summary = f"{activity}: {count - len(failed)} of {count} photos done."
                notes = [_with_names(note, named) for note, named in names.items()]
                self.finished.emit(summary, notes)
                return
            self.activity = f"{activity}: {count + 1} of {len(photos)}"
            self.progressed.emit()
            step(photos[count], partial(go_on, count))

        def go_on(count: int, outcome: Outcome) -> None:
            self.follow()
            found = outcome
            if isinstance(found, Exception):
                failed.append(photos[count])
                found = [str(found) or "The machine ran out of memory."]
            for note in found:
                names.setdefault(note, []).append(photos[count].name)
            if series == self._series:
                start(count + 1)
            if isinstance(outcome, Exception) and not isinstance(outcome, InputError | MemoryError):
                raise outcome

        start(0)

    def stop(self) -> None:
        self.tasks.cancel()
        self._series += 1
        self.activity = ""
        self.progressed.emit()


def _with_names(note: str, names: Sequence[str]) -> str:
    rest = len(names) - _MOST_NAMED
    listed = ", ".join(names[:_MOST_NAMED]) + f" and {rest} more" * (rest > 0)
    return note if note.startswith(f"{listed} ") else f"{listed}: {note}"


def _thumbnail(path: Path) -> Array | None:
    """None for a file that cannot be read. Opening it says why."""
    try:
        photo = read_photo(path)
    except (InputError, MemoryError):
        return None
    return Screen(photo).thumbnail(photo.pixels, THUMBNAIL_SIDE)
