import threading
from concurrent.futures import ThreadPoolExecutor

from threadpoolctl import threadpool_info, threadpool_limits

from nltt_core.engine import Workers
from nltt_core.numerics import blas, single_threaded_blas


def counts():
    return {lib["num_threads"] for lib in threadpool_info() if lib["user_api"] == "blas"}


def test_blas_is_held_to_one_thread_whichever_thread_comes_and_goes():
    first, second = single_threaded_blas(), single_threaded_blas()
    with ThreadPoolExecutor(1) as other:
        before = counts()
        first.__enter__()
        other.submit(second.__enter__).result()
        first.__exit__(None, None, None)
        assert other.submit(counts).result() <= {1}
        other.submit(second.__exit__, None, None, None).result()
        assert counts() == before


def test_the_callers_own_limits_work_after_a_run():
    with single_threaded_blas():
        pass
    with threadpool_limits(2):
        assert counts() <= {2}


class FakeAccelerate(threading.local):
    """Like Apple's library, it has one setting for each thread: 0 for many threads, 1 for one."""

    setting = 0

    def BLASGetThreading(self):
        return self.setting

    def BLASSetThreading(self, setting):
        self.setting = setting


def test_accelerate_is_limited_on_every_worker_and_then_restored(monkeypatch):
    library = FakeAccelerate()
    monkeypatch.setattr(blas, "_accelerate", lambda: library)
    for threads in (1, 3):
        with Workers(threads) as workers:
            assert set(workers.map(lambda _: library.setting, range(9))) == {1}
    assert library.setting == 0
