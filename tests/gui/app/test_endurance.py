"""Random use of the real window, checked against a simple model. NLTT_ACTIONS sets the length."""

import gc
import os
import random
from pathlib import Path

import numpy as np
import psutil
import pytest
from PIL import Image
from PySide6.QtCore import Qt

from nltt_core.project.storage import read_project
from nltt_core.runs.run import Run
from nltt_core.runs.settings import Settings
from nltt_core.solving.pieces import Picture, mask_of
from tests.gui.driver import PLAIN, Driver

ACTIONS = int(os.environ.get("NLTT_ACTIONS", 300))
ALT = Qt.KeyboardModifier.AltModifier
SETTINGS = [
    {"method": "auto"},
    {"method": "nltt", "patch_size": 6, "group_size": 6},
    {"method": "exemplar"},
    {"method": "biharmonic"},
    {"method": "halrtc", "max_iterations": 15},
]


class Machine:
    def __init__(self, ui, monkeypatch, photo):
        self.ui, self._patch, self.random = ui, monkeypatch, random.Random(0)
        self.photos = {
            "a.png": photo[:40, :48],
            "b.png": photo[20:, 30:, 0],
            "c.png": photo[:30, :30] // 2,
        }
        for name, pixels in self.photos.items():
            Image.fromarray(pixels).save(name)
        self.checked, self.runs_checked = None, 0
        self.masks = {}
        """For each step of the undo stack, the mask that must be there."""
        self.open()

    def maybe(self, command):
        if self.ui.window.commands[command].isEnabled():
            self.ui.do(command, wait=False)

    def open(self):
        name, before = self.random.choice(list(self.photos)), self.ui.document.work
        self.ui.do("open", name, wait=False)
        self.ui.until(lambda: self.ui.dialog or self.ui.document.work is not before)
        if self.ui.dialog:
            self.ui.answer("Discard")
        self.masks = {None: np.zeros(self.photos[name].shape[:2], bool)}

    def paint(self):
        ui, (rows, columns) = self.ui, self.ui.mask.shape
        x, y = self.random.randrange(columns - 6), self.random.randrange(rows - 6)
        erasing = self.random.random() < 0.2
        expected = ui.mask.copy()
        expected[y : y + 4, x : x + 5] = not erasing
        ui.session.toolbox.choose("rectangle")
        ui.drag((x, y), (x + 4, y + 3), modifiers=ALT if erasing else PLAIN)
        np.testing.assert_array_equal(ui.mask, expected)
        self.note_mask()

    def note_mask(self):
        done = self.ui.document.work.undo.done
        self.masks[done[-1] if done else None] = self.ui.mask.copy()

    def accept(self):
        self.maybe("accept")
        self.note_mask()

    def method(self):
        self.ui.document.set_settings(Settings.from_dict(self.random.choice(SETTINGS)))

    def workspace(self):
        spaces = self.ui.window.workspaces
        name = self.random.choice(list(spaces.pages))
        spaces.show(name, self.random.choice(list(spaces.pages[name]) or [None]))

    def scrub(self):
        slider = self.ui.window.timeline.slider
        slider.setValue(self.random.randint(0, slider.maximum()))

    def save(self):
        ui, mask, shown = self.ui, self.ui.mask.copy(), self.ui.shown
        ui.do("save", "out.png", wait=False)
        ui.do("save_project_as", "work.nltt", wait=False)
        ui.until(lambda: not ui.window.saving.tasks.busy)
        np.testing.assert_array_equal(Image.open("out.png"), shown)
        np.testing.assert_array_equal(read_project(Path("work.nltt")).mask[:, :, 0, 0], mask)

    def close(self):
        if not self.ui.window.close():
            self.ui.answer("Cancel")
            return
        self.ui.close()
        self.ui.__dict__.update(Driver(self._patch).__dict__)
        self.open()

    def wait(self):
        ui = self.ui
        ui.settle()
        if not ui.runner.is_active:
            drawn = ui.session.layers.sheets.shown.levels[0][:, :, 0]
            np.testing.assert_array_equal(drawn, np.atleast_3d(ui.shown)[:, :, 0])

    def check(self):
        work = self.ui.document.work
        np.testing.assert_array_equal(work.photo.pixels, self.photos[work.name])
        # A finished run adds a step of its own, which leaves the mask as it was.
        last = next((step for step in reversed(work.undo.done) if step in self.masks), None)
        np.testing.assert_array_equal(self.ui.mask, self.masks[last])
        if (fill := work.fills.pending) and fill is not self.checked:
            self.checked, self.runs_checked = fill, self.runs_checked + 1
            base = Picture(work.photo.pixels, work.fills.accepted).render()
            fresh = Run(base, mask_of(fill.pieces, base.shape), fill.settings).finish()
            np.testing.assert_array_equal(Picture(base, fill.pieces).render(), fresh)

    def act(self):
        own = {self.paint: 20, self.wait: 10, self.method: 6, self.workspace: 8, self.accept: 4}
        own |= {self.scrub: 3, self.open: 3, self.save: 2, self.close: 1}
        commands = {"run": 14, "undo": 8, "redo": 4, "pause": 5, "step": 4, "cancel": 4}
        choices = own | commands
        (choice,) = self.random.choices(list(choices), list(choices.values()))
        choice() if callable(choice) else self.maybe(choice)
        self.ui.pump()
        self.check()


@pytest.mark.timeout(300 + ACTIONS)
def test_random_use(app, monkeypatch, photo):
    machine = Machine(app, monkeypatch, photo)
    for count in range(ACTIONS):
        machine.act()
        gc.collect(0 if count % 200 else 2)
    assert machine.runs_checked > ACTIONS // 60


@pytest.mark.timeout(900)
def test_memory_stays_level_over_many_runs(app):
    app.do("sample_camera")
    app.document.set_settings(Settings().changed(group_size=8, patch_size=6))
    sizes = []
    for _ in range(100 if ACTIONS >= 10_000 else 12):
        app.do("run")
        gc.collect(1)
        sizes.append(psutil.Process().memory_info().rss / 2**20)
    print(
        f"MB after runs 5, {len(sizes) // 2} and {len(sizes)}:",
        sizes[4],
        sizes[len(sizes) // 2],
        sizes[-1],
    )
    # Each run rightly adds its fill, about 0.1 MB, to the undo stack.
    assert sizes[-1] - sizes[4] < 30
