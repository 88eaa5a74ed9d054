"""Run, Pause, Step and Cancel, and the moment of the run that the views show."""

from PySide6.QtCore import QObject, QTimer, Signal

from nltt_core.arrays import same_mask
from nltt_core.project import Scene
from nltt_core.runs import EMPTY_MASK_NOTE, Run, State, describe_seconds
from nltt_gui.model.document import Document
from nltt_gui.model.worker import Worker

_POLL_MS = 66


class Runner(QObject):
    changed = Signal()
    """It started, stopped or paused, or another moment is on show."""
    started = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document
        self._worker: Worker | None = None
        # Only the current worker is ever read, so nothing late can come from these.
        self._retired: list[Worker] = []
        self.run: Run | None = None
        """The current run, or the last one while its result still applies."""
        self.scene: Scene | None = None
        self.state: State | None = None
        self.is_rewound = False
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self._poll)
        document.base_changed.connect(self.cancel)

    @property
    def is_active(self) -> bool:
        return self._worker is not None

    @property
    def is_paused(self) -> bool:
        return self._worker is not None and self._worker.paused

    def start(self, paused: bool = False) -> None:
        self._document.end_stroke()
        work = self._document.open_work
        self.cancel()
        if not work.mask.any():
            self._document.told.emit(f"{EMPTY_MASK_NOTE} Paint over the damage first.")
            return
        self._worker = Worker(work.scene_maker(), self._document.settings, paused)
        self._worker.start()
        self._timer.start()
        self.started.emit()
        self.changed.emit()

    def set_paused(self, paused: bool, steps: int = 0) -> None:
        if self._worker:
            self.is_rewound = False
            self._worker.set_paused(paused, steps)
            self.changed.emit()

    def step(self) -> None:
        if self._worker:
            self.set_paused(True, steps=1)
        else:
            self.start(paused=True)

    def cancel(self) -> None:
        self._retire()
        self.run = self.scene = self.state = None
        self.is_rewound = False
        self._document.show_preview(None)
        self.changed.emit()

    def _retire(self) -> None:
        if self._worker:
            self._worker.cancel()
            self._retired.append(self._worker)
            self._worker = None

    def shut_down(self) -> None:
        self.cancel()
        self._timer.stop()
        while self._retired:
            self._retired.pop().wait()

    def rewind(self, index: int) -> None:
        """Show one of the run's kept states. A running solver pauses."""
        if self.run is None or not (states := self.run.history.states):
            return
        if self._worker:
            self._worker.set_paused(True)
        self.state = states[min(index, len(states) - 1)]
        self.is_rewound = self.state is not states[-1]
        settled = not self.is_rewound and not self.is_active
        self._document.show_preview(None if settled else self.state.picture.pieces)
        self.changed.emit()

    def _poll(self) -> None:
        self._retired = [worker for worker in self._retired if not worker.wait(0)]
        worker = self._worker
        if worker is None:
            if not self._retired:
                self._timer.stop()
            return
        is_over = worker.isFinished()
        self.run, self.scene = worker.solving, worker.scene
        states = self.run.history.states if self.run else ()
        if states and states[-1] is not self.state and (is_over or not self.is_rewound):
            self.state, self.is_rewound = states[-1], False
            self._document.show_preview(self.state.picture.pieces)
            self.changed.emit()
        if is_over:
            self._finish(worker)

    def _finish(self, worker: Worker) -> None:
        self._retire()
        document, record = self._document, worker.record
        if record is None or worker.scene is None:
            self.cancel()
            if worker.error:
                document.report(worker.error)
            return
        document.set_fill(record, same_mask(worker.scene.mask, document.open_work.mask))
        document.add_record(record)
        self.changed.emit()
        score = f" PSNR {record.scores['psnr']:.2f} dB." if record.scores else ""
        document.told.emit(f"Filled in {describe_seconds(record.seconds)}.{score}")
