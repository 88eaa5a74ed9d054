"""Redraws every picture in this folder from the built-in samples: python -m assets.regenerate"""

import os
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image
from PySide6.QtWidgets import QApplication

from benchmarks.editor import settle
from nltt_core import inpaint
from nltt_core.arrays import Array, Box
from nltt_core.files.animation import write_animation
from nltt_core.samples import load_sample
from nltt_gui.app.window import Window
from nltt_gui.plots.pixels import HOLE, as_rgb
from nltt_gui.tuning.sweep import SweepPage
from nltt_gui.widgets.theme import install_style

FOLDER = Path(__file__).parent
_SIDE = 200


def before_and_after() -> None:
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


def _seen(window: Window) -> Image.Image:
    # Twice, because the views start their own work once the solver has stopped.
    settle(window)
    settle(window)
    return Image.fromqpixmap(window.grab()).convert("RGB")


def screenshots(window: Window) -> None:
    commands, session = window.commands, window.session
    frames: list[Array] = []

    def film() -> None:
        frames.append(np.asarray(_seen(window).resize((800, 450), Image.Resampling.LANCZOS)))

    commands["theme_dark"].trigger()
    commands["sample_astronaut"].trigger()
    settle(window)
    window.live.set_wanted(True, even_idle=True)
    film()
    commands["run"].trigger()
    settle(window)
    assert session.runner.run and session.watch.pixel
    session.watch.pin(*session.watch.pixel)
    for index in range(len(session.runner.run.history.states)):
        session.runner.rewind(index)
        film()
    write_animation(frames, FOLDER / "demo.gif", 450)
    commands["mode_side"].trigger()
    _seen(window).save(FOLDER / "retouch.png", optimize=True)

    commands["mode_result"].trigger()
    commands["theme_light"].trigger()
    window.workspaces.show("Tune", "Sweep")
    page = window.workspaces.page
    assert isinstance(page, SweepPage)
    page.down.setCurrentIndex(2)
    page.start.click()
    _seen(window).save(FOLDER / "tune.png", optimize=True)

    for step in (1, 3):
        window.lesson.go_to(step)
    _seen(window).save(FOLDER / "learn.png", optimize=True)


if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as home:
        os.environ["NLTT_HOME"] = home
        before_and_after()
        application = QApplication([])
        install_style()
        main_window = Window()
        main_window.show()
        screenshots(main_window)
        main_window.close_now()
