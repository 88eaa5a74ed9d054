"""The workers of a Dask scheduler. Data travels inside the tasks, so no disk is shared."""

import time
import warnings
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from nltt_core.errors import InputError

CONNECT_SECONDS = 10.0
WORKERLESS_SECONDS = 60.0
_RECOUNT_SECONDS = 1.0


class Cluster:
    # Dask gives each task one of a worker's threads.
    threads = 1

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                'A scheduler needs the cluster extra: pip install ".[cluster]" in the project.'
            ) from None
        if not address.strip():
            raise InputError("The scheduler's address is empty. Give one like tcp://HOST:8786.")
        self._address = address
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError):
            raise InputError(
                f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, "
                "and give its address, like tcp://HOST:8786."
            ) from None
        self._executor = self._client.get_executor(pure=False)
        self._slots = 0
        self._counted = -_RECOUNT_SECONDS
        self._staffed = time.monotonic()

    def slots(self) -> int:
        """One for each thread. Workers come and go, and a waiting task makes a cluster grow."""
        if self._client.status != "running":
            raise InputError(
                f"The scheduler at {self._address} went away. Start it, and run this again."
            )
        now = time.monotonic()
        if now - self._counted >= _RECOUNT_SECONDS:
            self._counted = now
            try:
                self._slots = sum(self._client.nthreads().values())
            except OSError:
                self._slots = 0
        if self._slots:
            self._staffed = now
        elif now - self._staffed > WORKERLESS_SECONDS:
            raise InputError(
                f"The scheduler at {self._address} has no workers. "
                f"Start some with `dask worker {self._address}`, and run this again."
            )
        return max(self._slots, 1)

    def submit(self, call: Callable[[], Any]) -> Future[Any]:
        # Scattered data would be lost with its worker; the scheduler can send a task again.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            future: Future[Any] = self._executor.submit(call)
        return future

    def close(self) -> None:
        self._client.close()
