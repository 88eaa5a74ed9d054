"""Local worker processes. Unlike in a ProcessPoolExecutor, a crash fails only one task."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from queue import SimpleQueue
from typing import Any


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _serve(connection: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            connection.send(connection.recv()())


@contextmanager
def _ignoring_ctrl_c() -> Iterator[None]:
    """A child inherits this, and so prints no traceback if Ctrl+C comes while it starts."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


class _Worker:
    def __init__(self) -> None:
        # Forking is unsafe beside Qt and BLAS threads.
        context = multiprocessing.get_context("spawn")
        self.connection, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs,), daemon=True)
        with theirs, _ignoring_ctrl_c():
            self.process.start()


class Processes:
    def __init__(self, count: int, threads: int) -> None:
        self.threads = threads
        self._count = count
        self._started: list[_Worker] = []
        self._idle: SimpleQueue[_Worker] = SimpleQueue()
        self._couriers = ThreadPoolExecutor(count, thread_name_prefix="nltt-task")

    def slots(self) -> int:
        return self._count

    def submit(self, call: Callable[[], Any]) -> Future[Any]:
        while not self._idle.empty():
            worker = self._idle.get()
            if worker.process.is_alive():
                break
        else:
            worker = _Worker()
            self._started.append(worker)
        return self._couriers.submit(self._ask, worker, call)

    def _ask(self, worker: _Worker, call: Callable[[], Any]) -> Any:
        worker.connection.send(call)
        answer = worker.connection.recv()
        self._idle.put(worker)
        return answer

    def close(self) -> None:
        for worker in self._started:
            worker.process.kill()
        self._couriers.shutdown()
        for worker in self._started:
            worker.process.join()
            worker.connection.close()
