"""The thread that iterates a run. It never waits for a view: the window polls the run's history."""

import threading
from collections.abc import Callable

from PySide6.QtCore import QThread

from nltt_core.errors import Cancelled
from nltt_core.project import Scene
from nltt_core.runs import REPLAY_BYTES, Record, Run, Settings, record_of
from nltt_core.warmup import warm_up
from nltt_gui.model.tasks import STACK_BYTES, yield_to_window


class Worker(QThread):
    def __init__(self, make_scene: Callable[[], Scene], settings: Settings, paused: bool) -> None:
        super().__init__()
        self.setStackSize(STACK_BYTES)
        self._make_scene, self._settings = make_scene, settings
        self.scene: Scene | None = None
        self.solving: Run | None = None
        self.record: Record | None = None
        self.error: Exception | None = None
        self.paused = paused
        self._cancel = threading.Event()
        self._gate = threading.Condition()
        self._steps_allowed = 0

    def set_paused(self, paused: bool, steps: int = 0) -> None:
        with self._gate:
            self._steps_allowed = self._steps_allowed + steps if paused else 0
            self.paused = paused
            self._gate.notify()

    def cancel(self) -> None:
        self._cancel.set()
        self.set_paused(False)

    def run(self) -> None:
        yield_to_window()
        try:
            warm_up(self._cancel)
            scene = self.scene = self._make_scene()
            run = self.solving = scene.run(self._settings, self._cancel, REPLAY_BYTES)
            for state in run:
                if state.point.progress < 1:
                    self._wait_at_gate()
            self.record = record_of(run, scene.scores(state.picture.pieces))
        except Cancelled:
            pass
        except Exception as error:
            self.error = error

    def _wait_at_gate(self) -> None:
        with self._gate:
            self._gate.wait_for(
                lambda: not self.paused or self._steps_allowed or self._cancel.is_set()
            )
            self._steps_allowed = max(self._steps_allowed - 1, 0)
