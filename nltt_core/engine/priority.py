"""Lets a front end go first: solvers pause at their checkpoints while it draws."""

import threading
import time

# Work goes on after this many seconds, however busy the front end is.
_LONGEST_PAUSE = 0.03

_may_work = threading.Event()
_may_work.set()
_pause_ends = 0.0


def pause_workers() -> bool:
    """Start a short pause. Returns False if one has begun already and `resume_workers` is due."""
    global _pause_ends
    if not _may_work.is_set():
        return False
    _pause_ends = time.monotonic() + _LONGEST_PAUSE
    _may_work.clear()
    return True


def resume_workers() -> None:
    _may_work.set()


def give_way() -> None:
    """Sleep until the pause is over, if there is one. The main thread never sleeps."""
    if not _may_work.is_set() and threading.current_thread() is not threading.main_thread():
        _may_work.wait(_pause_ends - time.monotonic())
