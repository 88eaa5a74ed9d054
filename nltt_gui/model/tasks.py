"""Background work whose results arrive on the GUI thread, unless they have gone stale."""

import threading
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, Signal
from shiboken6 import isValid

from nltt_core.engine import give_way
from nltt_core.errors import Cancelled
from nltt_gui.priority import go_first, lower_priority

Result = TypeVar("Result")
Work = Callable[[threading.Event], Result]
Done = Callable[[Result], object] | None
Failed = Callable[[Exception], object] | None

# LAPACK overflows the default stack of a thread on macOS.
STACK_BYTES = 16 * 2**20
# More than there are `Tasks`, so that no job waits for a thread.
_MOST_THREADS = 256


@dataclass(eq=False)
class _Job:
    work: Work[Any]
    done: Done[Any]
    failed: Failed
    each: Done[Any] = None
    cancel: threading.Event = field(default_factory=threading.Event)


class _Relay(QObject):
    """Carries calls to the GUI thread. It outlives every `Tasks`, so emitting is always safe."""

    posted = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.posted.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def _deliver(self, call: Callable[[], None]) -> None:
        go_first()
        call()


_relay = _Relay()
# Threads are reused, because the window would wait for each new one to start on a busy core.
_threads = ThreadPoolExecutor(_MOST_THREADS, "nltt-task", lower_priority)
# Threads hold only their job. Its owner stays here, so that no Qt object dies on another thread.
_running: dict[_Job, tuple["Tasks", Future[None]]] = {}


class Tasks(QObject):
    """Runs one job at a time, in order. A failure without `failed` goes to `sys.excepthook`."""

    busy_changed = Signal(bool)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._waiting: deque[_Job] = deque()
        self._current: _Job | None = None
        self._afterwards: deque[Callable[[], object]] = deque()
        self.busy = False
        self.is_paused = False
        """Set by an owner whose running job waits for the user."""

    def submit(self, work: Work[Result], done: Done[Result] = None, failed: Failed = None) -> None:
        self._waiting.append(_Job(work, done, failed))
        self._advance()

    def replace(self, work: Work[Result], done: Done[Result] = None, failed: Failed = None) -> None:
        """Drop every earlier job, and cancel the running one."""
        self._drop()
        self.submit(work, done, failed)

    def refresh(self, work: Work[Result], done: Done[Result] = None, failed: Failed = None) -> None:
        """Drop the waiting jobs but let the running one deliver, so that a view keeps moving."""
        self._waiting.clear()
        self.submit(work, done, failed)

    def stream(
        self,
        work: Work[Iterable[Result]],
        each: Callable[[Result], object],
        done: Callable[[], object] | None = None,
        failed: Failed = None,
    ) -> None:
        """Like `replace`, for work that yields its results one by one."""
        self._drop()
        self._waiting.append(_Job(work, (lambda _: done()) if done else None, failed, each))
        self._advance()

    def when_idle(self, then: Callable[[], object]) -> None:
        """Call `then` once every job has delivered, unless `cancel` comes first."""
        self._afterwards.append(then)
        self._go_on()

    def _go_on(self) -> None:
        while self._afterwards and not self.busy:
            self._afterwards.popleft()()

    def cancel(self) -> None:
        self._afterwards.clear()
        self._drop()
        self._advance()

    def _drop(self) -> None:
        self._waiting.clear()
        if self._current:
            self._current.cancel.set()

    def _advance(self) -> None:
        if self._current is None and self._waiting:
            job = self._current = self._waiting.popleft()
            threading.stack_size(STACK_BYTES)
            _running[job] = self, _threads.submit(_work, [job])
        busy = bool(self._waiting or (self._current and not self._current.cancel.is_set()))
        if busy != self.busy:
            self.busy = busy
            self.busy_changed.emit(busy)


def _work(handed: list[_Job]) -> None:
    """Takes the job out of `handed`, as the pool holds that list until after the job has ended."""
    job, result, error = handed.pop(), None, None
    give_way()
    try:
        result = job.work(job.cancel)
        for item in result if job.each else ():
            if job.cancel.is_set():
                break
            _relay.posted.emit(partial(_hand_over, job, item))
    except Cancelled:
        job.cancel.set()
    except Exception as raised:
        error = raised
    _relay.posted.emit(partial(_finish, job, result, error))


def _hand_over(job: _Job, item: object) -> None:
    if not isValid(_running[job][0]):
        job.cancel.set()
    if job.each and not job.cancel.is_set():
        job.each(item)


def _finish(job: _Job, result: object, error: Exception | None) -> None:
    tasks, future = _running.pop(job)
    future.result()
    if not isValid(tasks):
        return
    tasks._current = None
    tasks._advance()
    try:
        if not job.cancel.is_set():
            _deliver(job, result, error)
    finally:
        tasks._go_on()


def _deliver(job: _Job, result: object, error: Exception | None) -> None:
    if error is None:
        if job.done:
            job.done(result)
    elif job.failed:
        job.failed(error)
    else:
        raise error


def all_idle() -> bool:
    """Whether no background job is at work. A paused one is not."""
    return all(tasks.is_paused for tasks, _ in _running.values())


def wait_for_all() -> None:
    """Cancel all background work, and wait until it has stopped."""
    running = list(_running.values())
    for tasks, _ in running:
        tasks._afterwards.clear()
        tasks._drop()
    for _, future in running:
        future.result()
