"""Starting Qt and the window, and what must hold for the whole process."""

import gc
import signal
import sys
import threading
from functools import partial
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from nltt_core.errors import InputError
from nltt_core.warmup import warm_up
from nltt_gui.app.errors import show_unexpected
from nltt_gui.app.window import Window
from nltt_gui.model import Tasks, all_idle
from nltt_gui.widgets import install_style

_SMALL_SCREEN = 800
_COLLECT_MS = 100
_FULL_EVERY, _FULL_AT_THE_LATEST = 120, 1200
# The window needs the GIL back after each of the hundreds of Qt calls in a frame.
_SWITCH_SECONDS = 0.0002


def collect_on_gui_thread(window: Window, warming: Tasks) -> None:
    """Python's collector could otherwise free a Qt object on a worker thread, which crashes."""
    ticks = 0

    def collect() -> None:
        nonlocal ticks
        ticks += 1
        # A full collection takes about 20 ms, so it waits for a calm moment, but not for ever.
        is_full = ticks >= _FULL_EVERY and (all_idle() or ticks >= _FULL_AT_THE_LATEST)
        # Loading the solver makes many objects that stay. Scanning them would stall the window.
        if not warming.busy:
            gc.collect(2 if is_full else 1)
            ticks = 0 if is_full else ticks

    timer = QTimer(window, interval=_COLLECT_MS)
    timer.timeout.connect(collect)
    gc.disable()
    timer.start()


def report_errors_in(window: Window) -> None:
    def report(kind: type[BaseException], error: BaseException, trace: object) -> None:
        if isinstance(error, InputError):
            window.services.editor.report(error)
        elif threading.current_thread() is threading.main_thread():
            # Not at once: this may be the middle of painting.
            QTimer.singleShot(0, window, partial(show_unexpected, window, error))

    sys.excepthook = report


def prepare(window: Window) -> Tasks:
    """Returns the task that loads the solver."""
    sys.setswitchinterval(_SWITCH_SECONDS)
    report_errors_in(window)
    warming = Tasks(window)
    collect_on_gui_thread(window, warming)
    # What is loaded by then stays for good, and scanning it would stall every full collection.
    warming.submit(warm_up, lambda _: gc.freeze())
    gc.freeze()
    return warming


def launch(file: Path | None, mask: Path | None, sample: str | None) -> int:
    application = QApplication(sys.argv[:1])
    application.setApplicationName("NL-TT Studio")
    application.setDesktopFileName("nltt-studio")
    install_style()
    window = Window()
    # On a projector or a small laptop, the usual size and a title bar would not fit.
    is_small = window.screen().availableSize().height() < _SMALL_SCREEN
    window.showMaximized() if is_small and not window.is_placed else window.show()
    if file and mask:
        window.opening.open_path(file, partial(window.masking.import_mask, mask, ask=False))
    elif file:
        window.opening.open_any(file)
    elif sample:
        window.demonstrate(sample)
    application.processEvents()
    prepare(window)
    window.opening.offer_recovery()
    signal.signal(signal.SIGINT, lambda *_: window.close())
    return application.exec()
