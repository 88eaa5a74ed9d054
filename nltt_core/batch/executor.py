"""Independent tasks on the local cores or a Dask cluster. One that fails leaves the rest alone."""

import threading
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any, Generic, Protocol, TypeVar

from nltt_core.batch.cluster import Cluster
from nltt_core.batch.processes import Processes
from nltt_core.engine import available_cores
from nltt_core.errors import Cancelled, InputError
from nltt_core.log import log_error

Task = TypeVar("Task")
Result = TypeVar("Result")

_POLL_SECONDS = 0.05
_DIED = "The process that worked on this died, perhaps for lack of memory."


@dataclass(frozen=True)
class Outcome(Generic[Task, Result]):
    index: int
    task: Task
    result: Result | None
    error: str | None
    """One line, or None if the task succeeded."""
    bad_input: bool


class _Backend(Protocol):
    threads: int
    """How many threads one task may use."""

    def slots(self) -> int:
        """How many tasks can run at once. On a cluster, this changes as workers come and go."""

    def submit(self, call: Callable[[], Any]) -> Future[Any]:
        """The future fails only if the process died."""

    def close(self) -> None: ...


def _attempt(work: Callable[[Any, int], Any], task: Any, threads: int) -> tuple[Any, Any, bool]:
    """The result, the error as text (not all exceptions pickle), and whether input was bad."""
    try:
        return work(task, threads), None, False
    except InputError as error:
        return None, str(error), True
    except MemoryError:
        return None, "The machine ran out of memory. Use fewer threads.", False
    except Exception as error:
        cause = f"Unexpected error: {type(error).__name__}: {error}. {log_error(error)}"
        return None, " ".join(cause.split()), False


def run_tasks(
    work: Callable[[Task, int], Result],
    tasks: Iterable[Task],
    *,
    scheduler: str | None = None,
    cores: int | None = None,
    at_once: int | None = None,
    cancel: threading.Event | None = None,
) -> Generator[Outcome[Task, Result], None, None]:
    """Call `work(task, threads)` for each task in another process, and yield as they finish.

    `work` is a module-level function that touches no file: it may run on another machine, and
    may be killed. Tasks are drawn only as they can start. Without a `scheduler`, at most
    `at_once` of them share `cores`. Raises `Cancelled` soon after `cancel` is set.
    """
    cancel = cancel or threading.Event()
    backend: _Backend
    if scheduler is None:
        cores = cores or available_cores()
        count = min(cores, at_once or cores)
        backend = Processes(count, cores // count)
    else:
        backend = Cluster(scheduler)
    waiting = enumerate(tasks)
    running: dict[Future[Any], tuple[int, Task]] = {}
    with closing(backend):
        while not cancel.is_set():
            for index, task in islice(waiting, max(backend.slots() - len(running), 0)):
                call = partial(_attempt, work, task, backend.threads)
                running[backend.submit(call)] = index, task
            if not running:
                return
            for future in wait(running, _POLL_SECONDS, FIRST_COMPLETED).done:
                if future.cancelled():
                    # A lost scheduler cancels every task; `slots` then says what happened.
                    backend.slots()
                died = future.cancelled() or future.exception()
                answer = (None, _DIED, False) if died else future.result()
                yield Outcome(*running.pop(future), *answer)
    raise Cancelled
