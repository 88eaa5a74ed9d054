"""The open roll: its photos' stages and thumbnails, and work on them in the background."""

from collections import OrderedDict, deque
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from nltt_core.arrays import Array
from nltt_core.batch import REPLACED, Roll, stage_of
from nltt_core.errors import InputError
from nltt_core.project import Project
from nltt_gui.model.roll_pictures import read_thumbnail, thumbnail_of
from nltt_gui.model.tasks import Tasks

_MOST_KEPT, _MOST_WANTED = 200, 24
_OUTDATED = "outdated"

Outcome = Sequence[str] | Exception
"""The notes on a photo that is done, or why it is not."""
Step = Callable[[Path, Callable[[Outcome], None]], object]
"""Starts the work on one photo, and reports its outcome on the GUI thread once it is stored."""


class OpenRoll(QObject):
    replaced = Signal()
    """Another roll is open, or its photos have changed."""
    closed = Signal()
    """The roll that was open is no longer."""
    changed = Signal()
    """A stage or a thumbnail is new."""
    progressed = Signal()
    finished = Signal(str, object, object)
    """With a summary, a dict of each failure's photos, and a dict of each note's."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.roll: Roll | None = None
        self.stages: dict[Path, str] = {}
        """The roll's, as they are on show. Only `follow` changes them."""
        self.tasks, self._reading, self._previewing = Tasks(self), Tasks(self), Tasks(self)
        self.activity = ""
        self._thumbnails: OrderedDict[Path, tuple[str, Array | None]] = OrderedDict()
        """For each photo, the stamp of the project that it shows, and the pixels."""
        self._unsaved: dict[Path, tuple[str, Array]] = {}
        """The open photo's stage and thumbnail, while its project on the disk is behind."""
        self._wanted: deque[Path] = deque(maxlen=_MOST_WANTED)
        self._stamps: dict[Path, str] = {}
        self._series = 0

    def load(self, roll: Roll | None) -> None:
        self.stop()
        self.forget_unsaved()
        self.closed.emit()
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

    def show_unsaved(self, photo: Path, make_project: Callable[[], Project]) -> None:
        """Let a photo's stage and thumbnail follow work that is not saved yet."""

        def look(_: object) -> tuple[str, Array]:
            project = make_project()
            return stage_of(project), thumbnail_of(project.exported())

        def keep(found: tuple[str, Array]) -> None:
            self._unsaved = {photo: found}
            # This one stays on show while the saved project is read.
            self._thumbnails[photo] = (_OUTDATED, found[1])
            self.changed.emit()

        self._previewing.refresh(look, keep)

    def forget_unsaved(self) -> None:
        self._previewing.cancel()
        if self._unsaved:
            self._unsaved = {}
            self.changed.emit()

    def shown_stage(self, photo: Path) -> str:
        stage = self.stages[photo]
        is_ahead = photo in self._unsaved and stage != REPLACED
        return self._unsaved[photo][0] if is_ahead else stage

    def thumbnail(self, photo: Path) -> Array | None:
        """8-bit RGBA, or None until it has been read. Those asked for last are read first."""
        if photo in self._unsaved:
            return self._unsaved[photo][1]
        stamp, pixels = self._thumbnails.get(photo, (_OUTDATED, None))
        if stamp != self._project_stamp(photo) and photo not in self._wanted:
            self._wanted.append(photo)
            self._read_next()
        return pixels

    def _project_stamp(self, photo: Path) -> str:
        return self.roll.project_stamps.get(photo, "") if self.roll else ""

    def _read_next(self) -> None:
        if self._reading.busy or not self._wanted:
            return
        photo = self._wanted.pop()
        stamp = self._project_stamp(photo)
        project = self.roll.projects.get(photo) if self.roll else None
        self._thumbnails[photo] = (stamp, self._thumbnails.get(photo, ("", None))[1])

        def keep(pixels: Array | None) -> None:
            self._thumbnails[photo] = (stamp, pixels)
            while len(self._thumbnails) > _MOST_KEPT:
                self._thumbnails.popitem(last=False)
            self.changed.emit()
            self._read_next()

        self._reading.submit(lambda _: read_thumbnail(photo, project), keep)

    def work_through(
        self,
        activity: str,
        photos: Sequence[Path],
        step: Step,
        then: Callable[[], object] = lambda: None,
    ) -> None:
        """One photo at a time. A bad one is named, and does not stop the rest."""
        if self.activity:
            raise InputError("The roll is busy. Wait for it, or press Stop under the filmstrip.")
        notes, failures, series = dict[str, list[Path]](), dict[str, list[Path]](), self._series

        def start(count: int) -> None:
            if count == len(photos):
                self.stop()
                done = count - sum(map(len, failures.values()))
                self.finished.emit(f"{activity}: {done} of {count} photos done.", failures, notes)
                then()
                return
            self.activity = f"{activity}: {count + 1} of {len(photos)}"
            self.progressed.emit()
            step(photos[count], partial(go_on, count))

        def go_on(count: int, outcome: Outcome) -> None:
            self.follow()
            if isinstance(outcome, Exception):
                reason = str(outcome) or "The machine ran out of memory."
                failures.setdefault(reason, []).append(photos[count])
            else:
                for note in outcome:
                    notes.setdefault(note, []).append(photos[count])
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
