"""A thread pool with a cancel token. Results come in order, whatever the thread count."""

import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import cached_property, partial
from typing import Any, Self, TypeVar

from threadpoolctl import ThreadpoolController

from nltt_core.errors import Cancelled, InputError

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_THREADS = 1024


def available_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


class _BlasLimit:
    """Holds BLAS to one thread while anyone needs it, which keeps results and speed steady.

    The usual OpenBLAS has one setting for the whole process, and threadpoolctl lets only the
    thread that set it change it back. Runs overlap, so a thread of our own does both.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._holders = 0
        self._keeper = ThreadPoolExecutor(1, thread_name_prefix="nltt-blas")
        self._limit: Any = None

    @cached_property
    def _libraries(self) -> tuple[Any, Any]:
        """Those with one setting for the process, and those with one for each thread."""
        # SciPy brings a BLAS of its own, which must be loaded before it can be found.
        import scipy.linalg  # noqa: F401

        found = ThreadpoolController().select(user_api="blas")
        return found.select(threading_layer="pthreads"), found.select(
            internal_api="mkl", threading_layer="openmp"
        )

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            shared, own = self._libraries
            if not self._holders:
                self._limit = self._keeper.submit(shared.limit, limits=1).result()
            self._holders += 1
        try:
            with own.limit(limits=1):
                yield
        finally:
            with self._lock:
                self._holders -= 1
                if not self._holders:
                    self._keeper.submit(self._limit.restore_original_limits).result()


single_threaded_blas = _BlasLimit()
if hasattr(os, "register_at_fork"):
    # A forked child has none of its parent's threads.
    os.register_at_fork(after_in_child=partial(_BlasLimit.__init__, single_threaded_blas))


class Workers:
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
        if self.cancel.is_set():
            raise Cancelled

    def map(
        self, work: Callable[[Item], Result], items: Iterable[Item]
    ) -> Generator[Result, None, None]:
        """`work` on each item, a few items ahead of the consumer. `work` must not call `map`."""

        def checked(item: Item) -> Result:
            self.check()
            # Items run ahead of the consumer, so they cannot rely on its limit.
            with single_threaded_blas():
                return work(item)

        if self.threads == 1:
            yield from map(checked, items)
            return
        pending: deque[Future[Result]] = deque()
        try:
            for item in items:
                pending.append(self._pool.submit(checked, item))
                if len(pending) >= 4 * self.threads:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            wait([future for future in pending if not future.cancel()])

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)
