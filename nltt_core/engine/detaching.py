"""Cancelling work that is stuck in a long call, such as one large matrix decomposition."""

from collections.abc import Callable, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from itertools import islice
from typing import TypeVar

from nltt_core.engine.workers import Workers
from nltt_core.numerics.blas import single_threaded_blas

Item = TypeVar("Item")

_POLL_SECONDS = 0.05


def detached(produce: Callable[[Workers], Iterator[Item]], workers: Workers) -> Iterator[Item]:
    """The items of `produce`, each made on another thread while this one watches for a cancel.

    `produce` gets workers of its own. After a cancel, that thread finishes its current call in the
    background, and its result is dropped.
    """

    def items() -> Generator[Item, None, None]:
        with Workers(workers.threads, workers.cancel) as own:
            yield from produce(own)

    def advance() -> list[Item]:
        with single_threaded_blas():
            return list(islice(source, 1))

    source, thread = items(), ThreadPoolExecutor(1, thread_name_prefix="nltt-detached")
    try:
        while True:
            future = thread.submit(advance)
            while not wait([future], _POLL_SECONDS).done:
                workers.check()
            if not future.result():
                return
            yield future.result()[0]
    finally:
        thread.submit(source.close)
        thread.shutdown(wait=False)
