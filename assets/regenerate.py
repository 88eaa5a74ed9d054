"""Redraws the pictures in this folder from scikit-image's samples.

python -m assets.regenerate [demo] [before-after] [screenshots]
"""

import gc
import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from PIL import Image
from PySide6.QtWidgets import QApplication
from skimage import data

from nltt_core import NLTT, inpaint
from nltt_core.arrays import Box
from nltt_core.files import write_animation
from nltt_core.masks import generate_mask
from nltt_core.metrics import psnr
from nltt_core.runs import REPLAY_BYTES, Run, Settings
from nltt_core.samples import load_sample
from nltt_core.teaching import film_frames
from nltt_gui.app.window import Window
from nltt_gui.model import tasks
from nltt_gui.plots import HOLE, as_rgb
from nltt_gui.plots import redraws as turns
from nltt_gui.teach.steps import STEPS
from nltt_gui.tune import SweepPage
from nltt_gui.widgets import install_style

FOLDER = Path(__file__).parent
_SIDE = 200


def demo() -> None:
    """The paper's method from zeros, on a portrait that has lost three quarters of its values."""
    truth = data.astronaut()[52:185, 158:291]
    mask = generate_mask(truth.shape, "random", 0.25, seed=1)
    options = NLTT(patch_size=12, group_size=30, beta=0.0037, zero_start=True, max_iterations=42)
    run = Run(truth * ~mask, mask, Settings(options=options), replay_bytes=REPLAY_BYTES)
    run.finish()
    frames = film_frames(
        run,
        lambda state: state.picture.render(),
        lambda state: psnr(truth, state.picture.render()),
        at=(49, 46, 0),
    )
    # The first estimate serves only for matching here, so it is left to the dashed line.
    _, _, *from_zeros = frames
    write_animation(from_zeros, FOLDER / "demo.gif", 280)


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


def _settle(window: Window) -> None:
    """Handle events until the window has had nothing to do for half a second."""
    services, calm_since = window.services, time.monotonic()
    while time.monotonic() - calm_since < 0.5:
        QApplication.processEvents()
        time.sleep(0.005)
        is_busy = services.queue.is_busy or services.watch.is_busy
        if is_busy or not (tasks.all_idle() and turns.all_drawn()):
            calm_since = time.monotonic()


def _save(window: Window, name: str) -> None:
    _settle(window)
    Image.fromqpixmap(window.grab()).convert("RGB").save(FOLDER / name, optimize=True)


def screenshots() -> None:
    """Retouch, Tune and Learn in the real window, at 1280 x 720."""
    application = QApplication([])
    # As in the program: a worker thread must not be the one to free Qt objects.
    gc.disable()
    install_style()
    window = Window()
    window.show()
    for command in ("theme_dark", "sample_astronaut", "run", "mode_side"):
        window.commands[command].trigger()
        _settle(window)
    _save(window, "retouch.png")

    for command in ("undo", "mode_result", "theme_light"):
        window.commands[command].trigger()
    window.workspaces.show("Tune", "Sweep")
    _settle(window)
    page = window.workspaces.page
    assert isinstance(page, SweepPage)
    page.start.click()
    _save(window, "tune.png")

    window.lesson.go_to([step.page for step in STEPS].index("Why groups?"))
    _save(window, "learn.png")
    window.close_now()
    application.processEvents()


if __name__ == "__main__":
    jobs = {"demo": demo, "before-after": before_and_after, "screenshots": screenshots}
    if unknown := set(sys.argv[1:]) - set(jobs):
        sys.exit(f"There is no picture {unknown.pop()!r}. Choose from: {', '.join(jobs)}.")
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as home:
        os.environ["NLTT_HOME"] = home
        for job in sys.argv[1:] or jobs:
            jobs[job]()
