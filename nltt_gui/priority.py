"""Lets the window go first: background work pauses while the window draws its results.

The window gives up the GIL in most Qt calls, of which a frame has hundreds. If other threads run
Python meanwhile, it waits for them each time, and a frame takes several times as long.
"""

import os
import sys
import threading
import time
from contextlib import suppress

from PySide6.QtCore import QTimer

_NICENESS = 8
# Work goes on after this many seconds, however busy the window is.
_LONGEST_PAUSE = 0.03

_window_is_idle = threading.Event()
_window_is_idle.set()
_pause_ends = 0.0


def go_first() -> None:
    """On the GUI thread: pause background work until this event and its painting are done."""
    global _pause_ends
    if _window_is_idle.is_set():
        _pause_ends = time.monotonic() + _LONGEST_PAUSE
        _window_is_idle.clear()
        QTimer.singleShot(1, _window_is_idle.set)


def give_way() -> None:
    """On a background thread: wait while the window goes first."""
    if not _window_is_idle.is_set() and threading.current_thread() is not threading.main_thread():
        _window_is_idle.wait(_pause_ends - time.monotonic())


class CancelToken(threading.Event):
    """Solvers ask their token every few milliseconds, so that is where they give way."""

    def is_set(self) -> bool:
        give_way()
        return super().is_set()


def lower_priority() -> None:
    """For this thread, and those that it starts. Linux gives each thread its own priority."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.nice(_NICENESS)
