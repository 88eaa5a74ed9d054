"""The one queue in which fills are made, with Pause, Step, Cancel and the moment on show."""

import threading
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QObject, QTimer, Signal

from nltt_core.engine import Piece
from nltt_core.project import KeptComposite, Project, Repair, Repairer, fill_scores
from nltt_core.runs import REPLAY_BYTES, FinishedRun, Run, Snapshot, describe_seconds, finished_run
from nltt_core.warmup import is_warm, sketch_of, warm_up, warm_up_for
from nltt_gui.model.editor import Editor
from nltt_gui.model.tasks import Tasks
from nltt_gui.priority import go_first

_POLL_MS = 66
_PAUSE_POLL_SECONDS = 0.02


class Made(NamedTuple):
    """What a job hands from the background to the GUI thread."""

    repairs: list[Repair]
    commit: Callable[[], object]
    """Puts them into the open project."""


Making = Callable[[Repairer], Made]


@dataclass(eq=False)
class FillJob:
    activity: str
    """What the status bar calls it."""
    prepare: Callable[[], Making | None]
    """Called when its turn comes. What it returns is called in the background."""
    ended: Callable[[], object] = lambda: None
    """Called last, also after a failure or Cancel."""
    needs_solver: bool = True
    fills_mask: bool = False
    is_sketched: bool = False
    """Whether a blurry fill of the mask is shown while the solver's kernels are not ready."""
    is_watched: bool = False
    """Whether its run is shown step by step, can be paused, and goes into the history."""
    numbers: Sequence[int] = ()
    """The repairs in whose place a watched run is shown."""


class _Driver:
    """Takes a job's runs to their end on its thread. It never waits for a view: they poll."""

    def __init__(self, job: FillJob, paused: bool) -> None:
        self.job, self.paused = job, paused
        self.solving: tuple[Project, Run] | None = None
        self.record: FinishedRun | None = None
        self.notes: list[str] = []
        self.is_warming = job.needs_solver and not is_warm()
        self.sketch: tuple[Piece, ...] | None = None
        """What is shown while the job waits for its kernels."""
        self._gate = threading.Condition()
        self._steps_allowed = 0

    def set_paused(self, paused: bool, steps: int = 0) -> None:
        with self._gate:
            self._steps_allowed = self._steps_allowed + steps if paused else 0
            self.paused = paused
            self._gate.notify()

    def drive(self, cancel: threading.Event, target: Project, run: Run) -> None:
        self.notes += run.notes
        self.is_warming = not is_warm()
        warm_up_for(run)
        self.is_warming = False
        if not self.job.is_watched:
            run.last()
            return
        self.solving = target, run
        for snapshot in run:
            with self._gate:
                while self._must_wait(snapshot) and not cancel.is_set():
                    self._gate.wait(_PAUSE_POLL_SECONDS)
                self._steps_allowed = max(self._steps_allowed - 1, 0)
        self.record = finished_run(run, fill_scores(target, snapshot.picture.pieces))

    def _must_wait(self, snapshot: Snapshot) -> bool:
        return self.paused and not self._steps_allowed and snapshot.step.progress < 1


class WorkQueue(QObject):
    changed = Signal()
    """A job started, stopped or paused, or another moment of a run is on show."""
    started = Signal()
    """A watched run has started."""
    noted = Signal(str)
    """With what a job's runs have said about their mask, once it has ended."""
    emptied = Signal()
    """The last job has ended, or the user has cancelled it. An undo or a load does not count."""

    def __init__(self, editor: Editor) -> None:
        super().__init__(editor)
        self._editor, self._tasks = editor, Tasks(self)
        self._waiting: deque[tuple[FillJob, bool]] = deque()
        self._driver: _Driver | None = None
        self._kept: KeptComposite | None = None
        self._numbers: Sequence[int] = ()
        self.run: Run | None = None
        """The watched run, or the last one while its result still applies."""
        self.target: Project | None = None
        self.snapshot: Snapshot | None = None
        self.is_rewound = False
        self.is_stopped = False
        """Whether `run` was ended by `stop`. It is on show, but has made no repair."""
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self._poll)
        editor.interrupted.connect(self._interrupt)
        editor.replaced.connect(self._forget_photo)
        editor.base_changed.connect(self._drop_finished_run)
        editor.layer_changed.connect(self._drop_finished_run)

    @property
    def jobs(self) -> list[FillJob]:
        """The job at work, and those that wait."""
        return [*([self._driver.job] if self._driver else []), *(job for job, _ in self._waiting)]

    @property
    def unfinished_edits(self) -> list[FillJob]:
        """Clones, reshapings and the like, which are in no project until their fill is made."""
        return [job for job in self.jobs if not (job.fills_mask or job.is_watched)]

    @property
    def is_busy(self) -> bool:
        return self._driver is not None

    @property
    def is_active(self) -> bool:
        """Whether a watched run is under way."""
        return self._driver is not None and self._driver.job.is_watched

    @property
    def is_warming(self) -> bool:
        """Whether the job at work waits for the solver's kernels."""
        return self._driver is not None and self._driver.is_warming

    @property
    def is_paused(self) -> bool:
        return self._driver is not None and self._driver.paused

    def add(self, job: FillJob, paused: bool = False, replaced: Sequence[FillJob] = ()) -> None:
        self._drop(replaced)
        # A paused run would hold up the new job for good.
        self.resume_all()
        self._waiting.append((job, paused))
        self._advance()

    def withdraw(self, jobs: Sequence[FillJob]) -> None:
        """Drop these jobs, whether they wait or are at work."""
        self._drop(jobs)
        self._advance()

    def stop(self) -> None:
        """Cancel the watched runs, and leave on show what the one at work had reached."""
        if watched := [job for job in self.jobs if job.is_watched]:
            self._drop(watched, keep_run=True)
            self._advance()

    def drop_stopped(self) -> None:
        if self.is_stopped:
            self._drop_finished_run()

    def _drop(self, jobs: Sequence[FillJob], keep_run: bool = False) -> None:
        self._waiting = deque(entry for entry in self._waiting if entry[0] not in jobs)
        if self._driver and self._driver.job in jobs:
            self._tasks.cancel()
            self._driver, self.is_stopped = None, True
            if not keep_run:
                self._drop_run()
        for job in jobs:
            job.ended()

    def _interrupt(self) -> None:
        self._drop(self.jobs)
        self._tasks.is_paused = False
        self._timer.stop()
        self._drop_run()

    def cancel(self) -> None:
        self.withdraw(self.jobs)
        self._drop_finished_run()

    def set_paused(self, paused: bool, steps: int = 0) -> None:
        if self._driver and self.is_active:
            self.is_rewound, self._tasks.is_paused = False, paused
            self._driver.set_paused(paused, steps)
            self.changed.emit()

    def resume_all(self) -> None:
        """Let the run at work go on, and let no waiting run start paused."""
        self._waiting = deque((job, False) for job, _ in self._waiting)
        self.set_paused(False)

    def rewind(self, index: int) -> None:
        """Show one of the run's kept states. A running solver pauses."""
        if self.run is None or not (snapshots := self.run.history.snapshots):
            return
        self.set_paused(True)
        self.snapshot = snapshots[min(index, len(snapshots) - 1)]
        self.is_rewound = self.snapshot is not snapshots[-1]
        settled = not (self.is_rewound or self.is_active or self.is_stopped)
        self._editor.show_preview(None if settled else self.snapshot.picture.pieces, self._numbers)
        self.changed.emit()

    def _forget_photo(self) -> None:
        self._kept = None

    def _drop_finished_run(self) -> None:
        if self._driver is None and (self.run or self.is_stopped):
            self._drop_run()

    def _drop_run(self, keep_picture: bool = False) -> None:
        self.run = self.target = self.snapshot = None
        self.is_rewound = self.is_stopped = False
        if not keep_picture:
            self._editor.show_preview(None)
        self.changed.emit()

    def _advance(self) -> None:
        while self._driver is None and self._waiting:
            job, paused = self._waiting.popleft()
            if (making := job.prepare()) is None:
                job.ended()
            else:
                self._start(_Driver(job, paused), making)
        self._tasks.is_paused = self.is_paused
        (self._timer.start if self.is_active or self.is_warming else self._timer.stop)()
        self.changed.emit()
        if self._driver is None:
            self.emptied.emit()

    def _start(self, driver: _Driver, making: Making) -> None:
        project, job = self._editor.open_project, driver.job
        # The last run's image is the kept composite, which this job may change.
        self._drop_run(keep_picture=self.is_stopped and job.is_watched)
        kept = self._kept = self._kept or KeptComposite(project.photo)
        self._driver, self._numbers, make_project = driver, job.numbers, project.project_maker()

        def make(cancel: threading.Event) -> Made:
            target = make_project()
            if driver.is_warming:
                driver.sketch = sketch_of(target, cancel) if job.is_sketched else None
                warm_up(cancel, strokes_only=True)
                driver.is_warming = False
            drive, replay = partial(driver.drive, cancel), REPLAY_BYTES * job.is_watched
            return making(Repairer(target, cancel, kept=kept, drive=drive, replay_bytes=replay))

        self._tasks.submit(make, partial(self._finish, driver), partial(self._fail, job))
        if job.is_watched:
            self.started.emit()

    def _poll(self, is_over: bool = False) -> None:
        if self._driver is None:
            return
        if self._driver.solving is None:
            if self._driver.sketch and not is_over:
                self._editor.show_preview(self._driver.sketch)
                self.changed.emit()
            return
        self.target, self.run = self._driver.solving
        snapshots = self.run.history.snapshots
        if snapshots and snapshots[-1] is not self.snapshot and (is_over or not self.is_rewound):
            self.snapshot, self.is_rewound = snapshots[-1], False
            if not is_over:
                go_first()
                self._editor.show_preview(self.snapshot.picture.pieces, self._numbers)
                self.changed.emit()

    def _finish(self, driver: _Driver, made: Made) -> None:
        editor, record = self._editor, driver.record
        self._poll(is_over=True)
        editor.preview = None
        try:
            made.commit()
        finally:
            self._driver, self._numbers = None, [repair.number for repair in made.repairs]
            driver.job.ended()
        if record:
            editor.add_finished_run(record)
            score = f" PSNR {record.scores['psnr']:.2f} dB." if record.scores else ""
            editor.told.emit(f"Filled in {describe_seconds(record.seconds)}.{score}")
        if driver.notes:
            self.noted.emit(" ".join(dict.fromkeys(driver.notes)))
        self._advance()

    def _fail(self, job: FillJob, error: Exception) -> None:
        self.withdraw([job])
        self._editor.report(error)
