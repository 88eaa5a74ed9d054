"""A thread pool with a cancel token. Results come in order, whatever the thread count."""

import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from itertools import islice
from typing import Any, Self, TypeVar

from nltt_core.engine.priority import give_way
from nltt_core.errors import Cancelled, InputError
from nltt_core.numerics.blas import single_threaded_blas

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_THREADS = 1024


def available_cores() -> int:
    """How many cores this process may use."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


class Workers:
    """`threads` threads, by default one for each core, that stop soon after `cancel` is set."""

    def __init__(self, threads: int | None = None, cancel: threading.Event | None = None) -> None:
        if threads is not None and not (isinstance(threads, int) and 1 <= threads <= _MOST_THREADS):
            raise InputError(
                f"Threads must be a whole number from 1 to {_MOST_THREADS}, not {threads!r}."
            )
        self.threads = threads or available_cores()
        self.cancel = cancel or threading.Event()
        self._pool = ThreadPoolExecutor(self.threads, thread_name_prefix="nltt")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def check(self) -> None:
        """A checkpoint: give way to the window, and raise `Cancelled` if the token is set."""
        give_way()
        if self.cancel.is_set():
            raise Cancelled

    def map(
        self, work: Callable[[Item], Result], items: Iterable[Item]
    ) -> Generator[Result, None, None]:
        """`work` on each item, a few items ahead of the consumer. `work` must not call `map`.

        >>> list(Workers(2).map(abs, [-1, -2, 3]))
        [1, 2, 3]
        """
        yield from self.start(work, items)

    def start(
        self, work: Callable[[Item], Result], items: Iterable[Item]
    ) -> Generator[Result, None, None]:
        """Like `map`, but other threads begin at once, while the caller does something else."""
        results = self._results(work, iter(items))
        next(results)
        return results

    def _results(
        self, work: Callable[[Item], Result], items: Iterator[Item]
    ) -> Generator[Any, None, None]:
        """None once the first items are handed out, and then the results."""

        def checked(item: Item) -> Result:
            self.check()
            # Items run ahead of the consumer, so they cannot rely on its limit.
            with single_threaded_blas():
                return work(item)

        if self.threads == 1:
            yield None
            yield from map(checked, items)
            return
        pending: deque[Future[Result]] = deque()
        try:
            pending.extend(self._pool.submit(checked, i) for i in islice(items, 4 * self.threads))
            yield None
            for item in items:
                pending.append(self._pool.submit(checked, item))
                yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            wait([future for future in pending if not future.cancel()])

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)
