"""Ending at once on Ctrl+C or SIGTERM.

KeyboardInterrupt cannot be relied on: numba's callbacks swallow it, `exec` turns it into another
exit status, and a second one breaks off the tidying up. So the handler itself ends the process.
Local workers end with it, and a scheduler drops its tasks.
"""

import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

from nltt_core.cli.console import INTERRUPTED, say
from nltt_core.files import discard_partial_files

_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def _end(*_: object) -> NoReturn:
    try:
        for number in _SIGNALS:
            signal.signal(number, lambda *_: None)
        discard_partial_files()
        say("Interrupted. No file was left half written.")
    finally:
        os._exit(INTERRUPTED)


@contextmanager
def ending_when_interrupted() -> Iterator[None]:
    # A shell shields its background jobs by having them ignore Ctrl+C.
    heeded = [number for number in _SIGNALS if signal.getsignal(number) != signal.SIG_IGN]
    previous = {number: signal.signal(number, _end) for number in heeded}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
