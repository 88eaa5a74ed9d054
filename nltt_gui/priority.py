"""Lets the window go first: background work pauses while the window draws its results.

The window gives up the GIL in most Qt calls, of which a frame has hundreds. If other threads run
Python meanwhile, it waits for them each time, and a frame takes several times as long.
"""

import os
import sys
from contextlib import suppress

from PySide6.QtCore import QTimer

from nltt_core.engine import pause_workers, resume_workers

_NICENESS = 8


def go_first() -> None:
    """On the GUI thread: pause background work until this event and its painting are done."""
    if pause_workers():
        QTimer.singleShot(1, resume_workers)


def lower_priority() -> None:
    """For this thread, and those that it starts. Linux gives each thread its own priority."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.nice(_NICENESS)
