"""The real window on a 24-megapixel scan."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEventLoop, QPoint, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from benchmarks.common import Table, large_photo, median_seconds, timed, with_peak_memory
from benchmarks.jobs import scan_damage
from nltt_core.arrays import as_4d
from nltt_core.files import write_photo
from nltt_core.files.photo import Photo, Traits
from nltt_gui.app.start import prepare
from nltt_gui.app.window import Window
from nltt_gui.model import tasks
from nltt_gui.plots import redraws as turns
from nltt_gui.widgets.theme import install_style

_SHOW_AND_QUIT = """
import os
from nltt_gui.app import command as app, start as launch
launch.prepare = lambda window: os._exit(0)
app.main([])
"""


def longest_stall(until: Callable[[], object], act: Callable[[], object] = lambda: None) -> float:
    """Acts, and runs the event loop until then. Returns its longest gap, in seconds."""
    loop, timer, ticks = QEventLoop(), QTimer(interval=2), [time.perf_counter()]
    act()

    def tick() -> None:
        ticks.append(time.perf_counter())
        if until():
            loop.quit()

    timer.timeout.connect(tick)
    timer.start()
    loop.exec()
    timer.stop()
    return float(np.diff(ticks).max())


def settle(window: Window, act: Callable[[], object] = lambda: None) -> float:
    queue, watch = window.services.queue, window.services.watch

    def is_calm() -> bool:
        return tasks.all_idle() and turns.all_drawn() and not (queue.is_busy or watch.is_busy)

    return longest_stall(is_calm, act)


def drag(
    window: Window, button: Qt.MouseButton, moves: int, rng: np.random.Generator
) -> list[float]:
    """The time of each move, with its repaint."""
    canvas, times = window.canvas, []
    point = QPoint(
        int(rng.integers(200, canvas.width() - 200)), int(rng.integers(100, canvas.height() - 100))
    )
    QTest.mousePress(canvas, button, pos=point)
    for _ in range(moves):
        point += QPoint(*rng.integers(-4, 5, 2).tolist())
        times.append(
            timed(QTest.mouseMove, canvas, point)[1] + timed(QApplication.processEvents)[1]
        )
    QTest.mouseRelease(canvas, button, pos=point)
    return times


def open_window(home: Path) -> Window:
    """As the program starts it, with its settings kept in `home`."""
    os.environ["NLTT_HOME"] = str(home)
    QApplication([])
    install_style()
    window = Window()
    window.show()
    prepare(window)
    return window


def _measure(data: Path, folder: Path) -> dict[str, float]:
    write_photo(
        Photo(large_photo(data).astype(np.uint16) * 257, Traits(colour="rgb")), folder / "scan.tif"
    )
    window, rng = open_window(folder), np.random.default_rng(0)
    found = {"longest stall while the solver loads": settle(window)}
    opening = partial(window.opening.open_path, folder / "scan.tif")
    found["longest stall while opening"] = settle(window, opening)
    for when in ("", " after 1,000 strokes"):
        for name, button in (
            ("a dab", Qt.MouseButton.LeftButton),
            ("a pan", Qt.MouseButton.MiddleButton),
        ):
            found[f"{name}{when}, 95th percentile"] = float(
                np.percentile(drag(window, button, 100, rng), 95)
            )
        for _ in range(0 if when else 1000):
            drag(window, Qt.MouseButton.LeftButton, 3, rng)
        settle(window)
    window.services.editor.set_layer(
        "damage", as_4d(scan_damage(window.services.editor.open_project.shape))
    )
    settle(window)
    run, tune = window.commands["run"].trigger, window.commands["tune"].trigger
    found["longest stall in a run"] = settle(window, run)
    save = partial(window.exporting.export, folder / "result.tif")
    found["longest stall while saving the result"] = settle(window, save)
    found["longest stall while autosaving"] = settle(window, window.services.autosave.save_now)
    settle(window, window.commands["undo"].trigger)
    found["longest stall on going to Tune"] = settle(window, tune)
    found["longest stall in a run, with all live views"] = settle(window, run)
    window.close_now()
    return found


def editor(data: Path) -> Table:
    """The real window at 1280 × 720, offscreen, on a 24-megapixel 16-bit TIFF."""
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as folder:
        found, memory = with_peak_memory(_measure, data, Path(folder))
        home = os.environ | {"NLTT_HOME": folder}
        start = median_seconds(
            lambda: subprocess.run([sys.executable, "-c", _SHOW_AND_QUIT], env=home, check=True)
        )
    rows: Table = [[name, f"{1000 * seconds:.0f} ms"] for name, seconds in found.items()]
    return [
        ["measure", "result"],
        ["from the command to the window", f"{start:.1f} s"],
        *rows,
        ["peak memory", f"{memory:.1f} GB"],
    ]
