"""What the live views show of a run: one group, and the scores so far."""

import threading
import time
from collections.abc import Sequence

from PySide6.QtCore import QObject, QTimer, Signal

from nltt_core.runs import Run, State
from nltt_core.solving import Inspection
from nltt_gui.model.document import Document
from nltt_gui.model.tasks import Tasks
from nltt_gui.model.work_queue import WorkQueue

_MOST_SCORED = 24
# Looking takes a core from the solver, so it rests this many times as long as it worked.
_REST = 2.0

Score = tuple[int, float, float]


class Watch(QObject):
    changed = Signal()
    moved = Signal()
    """The pixel on show is another."""

    def __init__(self, document: Document, runner: WorkQueue) -> None:
        super().__init__(document)
        self._document, self._runner, self.tasks = document, runner, Tasks(self)
        self._run: Run | None = None
        self.pinned: tuple[int, int] | None = None
        self.inspection: Inspection | None = None
        self.scores: list[Score] = []
        self._shown: object = None
        self._rest = QTimer(self, singleShot=True)
        self._rest.timeout.connect(self._look)
        runner.changed.connect(self._look)
        document.plane_changed.connect(self._look)
        document.replaced.connect(self.unpin)

    @property
    def pixel(self) -> tuple[int, int] | None:
        state = self._runner.state
        return self.pinned or (state.point.focus if state else None)

    @property
    def is_busy(self) -> bool:
        return self.tasks.busy or self._rest.isActive()

    def pin(self, row: int, column: int) -> None:
        self.pinned = row, column
        self._look()
        self.moved.emit()

    def unpin(self) -> None:
        self.pinned = None
        self._look()
        self.moved.emit()

    def _look(self) -> None:
        run, state, scene = self._runner.run, self._runner.state, self._runner.scene
        pixel = self.pixel
        if run is not self._run:
            self.tasks.cancel()
            self._rest.stop()
            self._run, self.inspection, self.scores, self._shown = run, None, [], None
            self.changed.emit()
        wanted = state, pixel, self._document.frame, self._runner.is_active
        if not (run and state and scene and pixel) or self.is_busy or _same(wanted, self._shown):
            return
        self._shown, frame, began = wanted, self._document.frame, time.perf_counter()
        unscored = self._unscored(run.history.states, state) if scene.is_clean else []

        def work(cancel: threading.Event) -> tuple[Inspection, list[Score]]:
            inspection = run.inspect(*pixel, frame, state.point.step)
            found = ((s, scene.scores(s.picture.pieces)) for s in unscored if not cancel.is_set())
            return inspection, [(s.point.step, v["psnr"], v["ssim"]) for s, v in found]

        def done(answer: tuple[Inspection, list[Score]]) -> None:
            self.inspection, self.scores = answer[0], sorted([*self.scores, *answer[1]])
            solving = self._runner.is_active and not self._runner.is_paused
            self._rest.start(round(1000 * _REST * (time.perf_counter() - began)) * solving)
            self.changed.emit()

        self.tasks.submit(work, done, self._document.report)

    def _unscored(self, states: Sequence[State], shown: State) -> list[State]:
        """While solving, the first and the latest. Afterwards, enough for a whole curve."""
        small = states[0].picture.image.size < 500_000
        stride = (
            len(states) // _MOST_SCORED + 1 if small and not self._runner.is_active else len(states)
        )
        scored = {step for step, _, _ in self.scores}
        wanted = {state.point.step: state for state in (*states[::stride], shown)}
        return [state for step, state in wanted.items() if step not in scored]


def _same(wanted: tuple[object, ...], shown: object) -> bool:
    return isinstance(shown, tuple) and wanted[0] is shown[0] and wanted[1:] == shown[1:]
