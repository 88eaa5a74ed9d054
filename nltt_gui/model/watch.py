"""What the views show of a run: one group, the scores so far, and what the method chose."""

import threading
import time
from collections.abc import Sequence

from PySide6.QtCore import QObject, QTimer, Signal

from nltt_core.engine import Choice, Inspection, parameters
from nltt_core.project import fill_scores
from nltt_core.runs import DAMAGED_PICTURE, Run, Snapshot
from nltt_gui.model.editor import Editor
from nltt_gui.model.tasks import Tasks
from nltt_gui.model.work_queue import WorkQueue

# The most steps that are scored, for small images and for those above this many values.
_MOST_SCORED, _MOST_SCORED_IF_LARGE, _LARGE = 32, 8, 500_000
# Inspecting takes a core from the solver, so it rests this many times as long as it worked.
_REST = 2.0

Score = tuple[int, float, float]
"""A step of the run's history, with its PSNR and SSIM."""


class Watch(QObject):
    changed = Signal()
    """The inspection or the scores have changed."""
    moved = Signal()
    """A pixel was pinned or let go."""
    choice_changed = Signal()

    def __init__(self, editor: Editor, queue: WorkQueue) -> None:
        super().__init__(editor)
        self._editor, self._queue, self.tasks = editor, queue, Tasks(self)
        self._run: Run | None = None
        self.pinned: tuple[int, int] | None = None
        """The row and column that the user clicked. Without one, the views follow the solver."""
        self.inspection: Inspection | None = None
        self.scores: list[Score] = []
        self._box_choice: Choice | None = None
        self._is_viewed = False
        self._inspected: tuple[object, ...] = ()
        self._rest = QTimer(self, singleShot=True)
        self._rest.timeout.connect(self._update)
        queue.changed.connect(self._update)
        editor.plane_changed.connect(self._update)
        editor.replaced.connect(self.unpin)
        self.changed.connect(self.choice_changed)

    @property
    def pixel(self) -> tuple[int, int] | None:
        snapshot = self._queue.snapshot
        return self.pinned or (snapshot.step.focus if snapshot else None)

    @property
    def is_busy(self) -> bool:
        return self.tasks.busy or self._rest.isActive()

    @property
    def choice(self) -> Choice | None:
        """What the current method chose in the preview box, or else at the inspected pixel."""
        if self._box_choice or not (self._run and self.inspection):
            return self._box_choice
        is_current = self._run.settings.method == self._editor.settings.method
        return self.inspection.choice if is_current and self._names_a_place() else None

    def show_box_choice(self, choice: Choice | None) -> None:
        self._box_choice = choice
        self.choice_changed.emit()

    def set_viewed(self, is_viewed: bool) -> None:
        """While no live view is shown, a run is not scored, and inspected only for `choice`."""
        if is_viewed != self._is_viewed:
            self._is_viewed = is_viewed
            self._update()

    def pin(self, row: int, column: int) -> None:
        self.pinned = row, column
        self._update()
        self.moved.emit()

    def unpin(self) -> None:
        self.pinned = None
        self._update()
        self.moved.emit()
        self.choice_changed.emit()

    def _names_a_place(self) -> bool:
        """Whether it is clear which place is meant: a clicked pixel, or the run's one repair."""
        project = self._editor.project
        is_one_repair = project and len(project.selection) == 1 and not self._queue.is_active
        return bool(self.pinned or is_one_repair)

    def _is_needed(self, run: Run) -> bool:
        chooses = any(
            p.default is None and not p.advanced for p in parameters(run.settings.options)
        )
        return self._is_viewed or (chooses and self._names_a_place() and not self._queue.is_active)

    def _update(self) -> None:
        run, snapshot, target = self._queue.run, self._queue.snapshot, self._queue.target
        pixel, frame = self.pixel, self._editor.frame
        if run is not self._run:
            self.tasks.cancel()
            self._rest.stop()
            self._run, self.inspection, self.scores, self._inspected = run, None, [], ()
            self.changed.emit()
        if not (run and snapshot and target and pixel) or self.is_busy or not self._is_needed(run):
            return
        wanted = snapshot.step.number, pixel, frame, self._queue.is_active, self._is_viewed
        if wanted == self._inspected:
            return
        self._inspected, began = wanted, time.perf_counter()
        is_scored = target.is_clean and self._is_viewed
        unscored = self._unscored(run.history.snapshots, snapshot) if is_scored else []

        def work(cancel: threading.Event) -> tuple[Inspection, list[Score]]:
            inspection = run.inspect(*pixel, frame, snapshot=snapshot, cancel=cancel)
            found = (
                (s, fill_scores(target, s.picture.pieces)) for s in unscored if not cancel.is_set()
            )
            return inspection, [(s.step.number, v["psnr"], v["ssim"]) for s, v in found]

        def done(answer: tuple[Inspection, list[Score]]) -> None:
            self.inspection, self.scores = answer[0], sorted([*self.scores, *answer[1]])
            solving = self._queue.is_active and not self._queue.is_paused
            self._rest.start(round(1000 * _REST * (time.perf_counter() - began)) * solving)
            self.changed.emit()

        self.tasks.submit(work, done, self._editor.report)

    def _unscored(self, snapshots: Sequence[Snapshot], shown: Snapshot) -> list[Snapshot]:
        """While solving, the first estimate and the state on show. Afterwards, a whole curve."""
        snapshots = [snapshot for snapshot in snapshots if snapshot.step.label != DAMAGED_PICTURE]
        wanted = [*snapshots[:1], shown]
        if snapshots and not self._queue.is_active:
            most = _MOST_SCORED if shown.picture.image.size < _LARGE else _MOST_SCORED_IF_LARGE
            wanted += [*snapshots[1 :: len(snapshots) // most + 1], *snapshots[-2:]]
        scored = {step for step, _, _ in self.scores}
        by_step = {s.step.number: s for s in wanted if s.step.label != DAMAGED_PICTURE}
        return [snapshot for step, snapshot in by_step.items() if step not in scored]
