"""Redraws the pictures in this folder from scikit-image's samples.

python -m assets.regenerate [demo] [tune] [before-after] [screenshots]
"""

import gc
import os
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw
from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QApplication, QWidget

from nltt_core import inpaint
from nltt_core.arrays import Box
from nltt_core.samples import load_sample
from nltt_gui.app.window import Window
from nltt_gui.model import tasks
from nltt_gui.plots import HOLE, REFERENCE, as_rgb, redraws
from nltt_gui.teach.steps import STEPS
from nltt_gui.widgets import install_style

FOLDER = Path(__file__).parent
_SIDE = 200
_COLOURS = 255


def before_and_after() -> None:
    """Four samples, damaged above and filled by the default method below."""
    columns = []
    for name in ("astronaut", "cat", "coffee", "brick"):
        image, mask = load_sample(name)
        damaged, filled = (as_rgb(np.atleast_3d(i)).copy() for i in (image, inpaint(image, mask)))
        damaged[mask] = HOLE if mask.mean() < 0.5 else 0
        part = Box.centred(len(mask) // 2, mask.shape[1] // 2, _SIDE, mask.shape).slices
        framed = [
            np.pad(p[part], ((2, 2), (2, 2), (0, 0)), constant_values=255)
            for p in (damaged, filled)
        ]
        columns.append(np.vstack(framed))
    Image.fromarray(np.hstack(columns)).save(FOLDER / "before-after.png", optimize=True)


@contextmanager
def _window(width: int, height: int) -> Iterator[Window]:
    application = QApplication.instance() or QApplication([])
    # As in the program: a worker thread must not be the one to free Qt objects.
    gc.disable()
    install_style()
    window = Window()
    window.resize(width, height)
    window.show()
    yield window
    window.close_now()
    application.processEvents()


def _settle(window: Window, seconds: float = 0.5) -> None:
    """Handle events until the window has had nothing to do for some time."""
    services, calm_since = window.services, time.monotonic()
    while time.monotonic() - calm_since < seconds:
        QApplication.processEvents()
        time.sleep(0.005)
        is_busy = services.queue.is_busy and not services.queue.is_paused
        is_busy = is_busy or services.watch.is_busy or services.previewing.is_busy
        if is_busy or not (tasks.all_idle() and redraws.all_drawn()):
            calm_since = time.monotonic()


def _grab(widget: QWidget) -> Image.Image:
    return Image.fromqpixmap(widget.grab()).convert("RGB")


def _save(window: Window, name: str) -> None:
    _settle(window)
    _grab(window).save(FOLDER / name, optimize=True)


class _Film:
    """Frames of the Live page. Runs go step by step, so the machine's speed changes no frame."""

    def __init__(self, window: Window) -> None:
        self._window, self._queue = window, window.services.queue
        self.frames: list[Image.Image] = []
        self.milliseconds: list[int] = []

    def shoot(self, milliseconds: int, pointer: QPoint | None = None) -> None:
        self._window.live.rest.stop()
        _settle(self._window, 0.05)
        frame = _grab(self._window.centralWidget())
        if pointer is not None:
            x, y = pointer.x(), pointer.y()
            ImageDraw.Draw(frame).circle((x, y), 17, outline=REFERENCE, width=4)
        self.frames.append(frame)
        self.milliseconds.append(milliseconds)

    def drag(self, name: str, *values: float) -> None:
        field = self._window.settings.fields[name]
        for value in values:
            field.number.setValue(value)
            x = 7 + field.slider.value() * (field.slider.width() - 14) // field.slider.maximum()
            handle = QPoint(x, field.slider.height() // 2)
            self.shoot(450, field.slider.mapTo(self._window.centralWidget(), handle))

    def tick(self, name: str) -> None:
        box = self._window.settings.fields[name].tick
        box.click()
        self.shoot(700, box.mapTo(self._window.centralWidget(), QPoint(7, box.height() // 2)))

    def run(self, every: int, opening: bool = False) -> None:
        """Shoot every so many steps of a run, and its end. With `opening`, also the damage."""
        for number in count():
            self._window.commands["step"].trigger()
            while not (self._queue.snapshot and self._queue.snapshot.step.number == number):
                QApplication.processEvents()
                time.sleep(0.005)
            if self._queue.snapshot.step.progress == 1:
                break
            if number == 0 and opening:
                self.shoot(1500)
            elif number % every == 1:
                self.shoot(220)
        self.shoot(1800)


def demo() -> None:
    """The sample in Tune: it converges, and then s, h, beta and the switches are changed."""
    with _window(1180, 690) as window:
        window.demonstrate()
        _settle(window)
        # Opened again, it has no earlier run to show in grey.
        editor, pixel = window.services.editor, window.services.watch.pinned
        assert pixel is not None
        editor.undo()
        editor.load(editor.project)
        window.services.watch.pin(*pixel)
        film = _Film(window)
        film.run(2, opening=True)
        film.drag("patch_size", 12, 9, 6)
        film.run(5)
        film.drag("patch_size", 10, 16)
        film.drag("group_size", 20, 9, 4)
        film.run(5)
        film.drag("group_size", 14, 42)
        film.drag("beta", 0.002, 0.005, 0.01, 0.02)
        film.run(4)
        film.drag("beta", 0.01, 0.005)
        film.tick("reweight")
        film.tick("share")
        film.run(6)
    # With one palette and no dithering, a frame stores only the pixels that changed.
    sheet = Image.fromarray(np.vstack(film.frames[::6]))
    palette = sheet.quantize(_COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=2)
    first, *rest = (f.quantize(palette=palette, dither=Image.Dither.NONE) for f in film.frames)
    first.save(
        FOLDER / "demo.gif", save_all=True, append_images=rest, duration=film.milliseconds, loop=0
    )


def tune() -> None:
    """The Live page at 1280 x 720, with Reweight on, and the run without it in grey."""
    with _window(1280, 720) as window:
        window.demonstrate()
        _settle(window)
        window.settings.fields["reweight"].tick.click()
        window.commands["run"].trigger()
        _save(window, "tune.png")


def screenshots() -> None:
    """Retouch and Learn in the real window, at 1280 x 720."""
    with _window(1280, 720) as window:
        for command in ("theme_dark", "sample_astronaut", "run", "mode_side"):
            window.commands[command].trigger()
            _settle(window)
        _save(window, "retouch.png")
        for command in ("undo", "mode_result", "theme_light"):
            window.commands[command].trigger()
        window.lesson.go_to([step.page for step in STEPS].index("Why groups?"))
        _save(window, "learn.png")


if __name__ == "__main__":
    jobs = {
        "demo": demo,
        "tune": tune,
        "before-after": before_and_after,
        "screenshots": screenshots,
    }
    if unknown := set(sys.argv[1:]) - set(jobs):
        sys.exit(f"There is no picture {unknown.pop()!r}. Choose from: {', '.join(jobs)}.")
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as home:
        os.environ["NLTT_HOME"] = home
        for job in sys.argv[1:] or jobs:
            jobs[job]()
