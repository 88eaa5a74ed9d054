"""What the views show of the runs: the chosen pixel's group, and the scores at each step."""

import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from PySide6.QtCore import QObject, QTimer, Signal

from nltt_core.engine import Inspection, Step, parameters
from nltt_core.project import Project, fill_scores
from nltt_core.runs import DAMAGED_PICTURE, Run, Settings, Snapshot
from nltt_core.tuning import pose_same_problem
from nltt_gui.model.editor import Editor
from nltt_gui.model.tasks import Tasks
from nltt_gui.model.work_queue import WorkQueue

# The most steps that are scored at once, for small images and for those above this many values.
_MOST_SCORED, _MOST_SCORED_IF_LARGE, _LARGE = 48, 8, 500_000
# Up to this many values, scoring a step takes less time than solving it.
_SMALL = 100_000
# The views take time from the solver. While it works, they rest this many times as long as they
# worked, and at least this many milliseconds, which pays for drawing them.
_REST, _LEAST_REST = 5, 500


class Score(NamedTuple):
    step: int
    psnr: float
    ssim: float


@dataclass(eq=False)
class Trace:
    """What the plots need of one run. It outlives the run, and holds none of its pictures."""

    settings: Settings
    target: Project
    steps: Sequence[Step]
    scores: list[Score] = field(default_factory=list)
    inspection: Inspection | None = None
    place: tuple[int, int, int] | None = None
    """The row, column and frame of the inspection."""

    @property
    def is_finished(self) -> bool:
        return bool(self.steps) and self.steps[-1].progress == 1


class Watch(QObject):
    changed = Signal()
    """A trace, its inspection or its scores have changed."""
    moved = Signal()
    """A pixel was pinned or let go."""

    def __init__(self, editor: Editor, queue: WorkQueue) -> None:
        super().__init__(editor)
        self._editor, self._queue = editor, queue
        self._inspecting, self._scoring = Tasks(self), Tasks(self)
        self._run: Run | None = None
        self.pinned: tuple[int, int] | None = None
        """The chosen row and column."""
        self._trace: Trace | None = None
        self._earlier: Trace | None = None
        self._is_viewed = False
        self._inspected: tuple[object, ...] = ()
        self._began = 0.0
        self._rest = QTimer(self, singleShot=True)
        self._rest.timeout.connect(self._update)
        queue.changed.connect(self._update)
        editor.plane_changed.connect(self._update)
        editor.settings_changed.connect(self._update)
        editor.replaced.connect(self._forget)

    @property
    def pixel(self) -> tuple[int, int] | None:
        """The chosen pixel, or else where the solver works."""
        snapshot = self._queue.snapshot
        return self.pinned or (snapshot.step.focus if snapshot else None)

    @property
    def is_busy(self) -> bool:
        return self._inspecting.busy or self._scoring.busy or self._rest.isActive()

    @property
    def is_paced(self) -> bool:
        """Whether the solver is at work, so that views should redraw only on `changed`."""
        return self._queue.is_active and not self._queue.is_paused

    @property
    def current(self) -> Trace | None:
        """The run on show, if it has the present settings."""
        trace = self._trace
        return trace if trace and trace.settings == self._editor.settings else None

    @property
    def previous(self) -> Trace | None:
        """The run to compare with: the last finished one before `current`, or else any."""
        return self._earlier if self.current else self._with_trace_past()

    @property
    def inspection(self) -> Inspection | None:
        """Of `current`, if it is of the present pixel and frame."""
        trace, pixel = self.current, self.pixel
        is_here = trace and pixel and trace.place == (*pixel, self._editor.frame)
        return trace.inspection if trace and is_here else None

    @property
    def names_a_place(self) -> bool:
        """Whether it is clear which place is meant: a chosen pixel, or the run's one repair."""
        project = self._editor.project
        is_one_repair = project and len(project.selection) == 1 and not self._queue.is_active
        return bool(self.pinned or is_one_repair)

    def set_viewed(self, is_viewed: bool) -> None:
        """While no live view is shown, a run is not scored, and inspected only for its choice."""
        if is_viewed != self._is_viewed:
            self._is_viewed = is_viewed
            self._update()

    def pin(self, row: int, column: int) -> None:
        if (row, column) != self.pinned:
            self.pinned = row, column
            self._rest.stop()
            self._update()
            self.moved.emit()

    def unpin(self) -> None:
        self.pinned = None
        self._update()
        self.moved.emit()

    def _forget(self) -> None:
        self._trace = self._earlier = None
        self.unpin()

    def _with_trace_past(self) -> Trace | None:
        trace, earlier = self._trace, self._earlier
        if trace is None or (earlier and earlier.is_finished and not trace.is_finished):
            return earlier
        return trace

    def _follow(self, run: Run | None, target: Project | None) -> None:
        self._inspecting.cancel()
        self._scoring.cancel()
        self._rest.start(_LEAST_REST)
        self._run, self._inspected, self._earlier = run, (), self._with_trace_past()
        self._trace = Trace(run.settings, target, run.history.steps) if run and target else None
        if self._earlier and target and not pose_same_problem(self._earlier.target, target):
            self._earlier = None
        self.changed.emit()

    def _is_needed(self, run: Run) -> bool:
        chooses = any(
            p.default is None and not p.advanced for p in parameters(run.settings.options)
        )
        return self._is_viewed or (chooses and self.names_a_place and not self._queue.is_active)

    def _update(self) -> None:
        queue, pixel = self._queue, self.pixel
        if queue.run is not self._run:
            self._follow(queue.run, queue.target)
        if not self.is_paced:
            self._rest.stop()
        elif self.is_busy:
            return
        run, snapshot, trace = queue.run, queue.snapshot, self._trace
        # A run that was given up for other settings would only take time from their preview.
        if not (run and snapshot and trace and (trace is self.current or trace.is_finished)):
            return
        if self._is_viewed and trace.target.is_clean and not self._scoring.busy:
            self._score(trace, self._unscored(trace, run.history.snapshots, snapshot))
        if pixel and not self._inspecting.busy and self._is_needed(run):
            self._inspect(trace, run, snapshot, (*pixel, self._editor.frame))
        self._began = time.perf_counter()
        if self.is_paced and self._is_viewed and not self.is_busy:
            self._announce()

    def _announce(self) -> None:
        """Have the views redrawn. Beside a working solver, that waits for the other task."""
        if not (self.is_paced and self.is_busy):
            worked = round(1000 * (time.perf_counter() - self._began))
            self._rest.start(max(_REST * worked, _LEAST_REST) * self.is_paced)
            self.changed.emit()

    def _score(self, trace: Trace, snapshots: list[Snapshot]) -> None:
        target = trace.target

        def work(cancel: threading.Event) -> list[Score]:
            return [
                Score(snapshot.step.number, **fill_scores(target, snapshot.picture.pieces))
                for snapshot in snapshots
                if not cancel.is_set()
            ]

        def done(scores: list[Score]) -> None:
            trace.scores = sorted([*trace.scores, *scores])
            self._announce()

        if snapshots:
            self._scoring.submit(work, done, self._editor.report)

    def _inspect(
        self, trace: Trace, run: Run, snapshot: Snapshot, place: tuple[int, int, int]
    ) -> None:
        if (wanted := (snapshot.step.number, place)) == self._inspected:
            return
        self._inspected = wanted

        def done(inspection: Inspection) -> None:
            trace.inspection, trace.place = inspection, place
            self._announce()

        self._inspecting.submit(
            lambda cancel: run.inspect(*place, snapshot=snapshot, cancel=cancel),
            done,
            self._editor.report,
        )

    def _unscored(self, trace: Trace, kept: Sequence[Snapshot], shown: Snapshot) -> list[Snapshot]:
        """The first estimate and the step on show. The steps between wait if they are costly."""
        kept = [snapshot for snapshot in kept if snapshot.step.label != DAMAGED_PICTURE]
        wanted, size = [*kept[:1], shown], shown.picture.image.size
        if size <= _SMALL or not self._queue.is_active:
            most = _MOST_SCORED if size < _LARGE else _MOST_SCORED_IF_LARGE
            wanted += [*kept[1 :: len(kept) // most + 1], *kept[-2:]]
        scored = {score.step for score in trace.scores}
        by_step = {s.step.number: s for s in wanted if s.step.label != DAMAGED_PICTURE}
        return [snapshot for step, snapshot in by_step.items() if step not in scored]
