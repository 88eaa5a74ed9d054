"""Holding BLAS to one thread, so that results and speed do not depend on its own threading."""

import ctypes
import os
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, nullcontext
from functools import cache, cached_property, partial
from typing import Any

from threadpoolctl import ThreadpoolController

_ACCELERATE = "/System/Library/Frameworks/Accelerate.framework/Accelerate"
_BLAS_THREADING_SINGLE_THREADED = 1


@cache
def _accelerate() -> Any:
    """Apple's BLAS, if it has the switch for threads that came with macOS 15. Otherwise None.

    Before that, only VECLIB_MAXIMUM_THREADS limits it, which our commands set when they start.
    """
    library = ctypes.CDLL(_ACCELERATE) if sys.platform == "darwin" else None
    return library if hasattr(library, "BLASSetThreading") else None


@contextmanager
def _single_threaded_accelerate(library: Any) -> Iterator[None]:
    """Accelerate has one setting for each thread, which threadpoolctl does not reach."""
    before = library.BLASGetThreading()
    library.BLASSetThreading(_BLAS_THREADING_SINGLE_THREADED)
    try:
        yield
    finally:
        library.BLASSetThreading(before)


class _BlasLimit:
    """A context manager that holds BLAS to one thread while any thread is inside it.

    The usual OpenBLAS has one setting for the whole process, and threadpoolctl lets only the
    thread that set it change it back. Runs overlap, so a thread of our own does both.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._holders = 0
        self._keeper = ThreadPoolExecutor(1, thread_name_prefix="nltt-blas")
        self._limit = ExitStack()

    @cached_property
    def _libraries(self) -> tuple[Any, Any]:
        """Those with one setting for the process, and those with one for each thread."""
        # SciPy brings a BLAS of its own, which must be loaded before it can be found.
        import scipy.linalg  # noqa: F401

        found = ThreadpoolController().select(user_api="blas")
        own = found.select(internal_api="mkl", threading_layer="openmp")
        return found.select(threading_layer="pthreads"), own

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            shared, own = self._libraries
            if not self._holders:
                self._keeper.submit(
                    lambda: self._limit.enter_context(shared.limit(limits=1))
                ).result()
            self._holders += 1
        try:
            apple = _accelerate()
            with (
                own.limit(limits=1) if len(own) else nullcontext(),
                _single_threaded_accelerate(apple) if apple else nullcontext(),
            ):
                yield
        finally:
            with self._lock:
                self._holders -= 1
                if not self._holders:
                    self._keeper.submit(self._limit.close).result()


single_threaded_blas = _BlasLimit()
if hasattr(os, "register_at_fork"):
    # A forked child has none of its parent's threads.
    os.register_at_fork(after_in_child=partial(_BlasLimit.__init__, single_threaded_blas))
