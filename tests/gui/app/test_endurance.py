"""Random use of the real window, checked against a simple model. NLTT_ACTIONS sets the length."""

import gc
import os
import random
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
import pytest
from PIL import Image
from PySide6.QtCore import Qt

from nltt_core.project import Stack, mask_of_areas
from nltt_core.project.storage import read_project
from nltt_core.runs.run import Run
from nltt_core.runs.settings import Settings
from tests.core.project.plain import recomposed
from tests.gui.driver import PLAIN, Driver

ACTIONS = int(os.environ.get("NLTT_ACTIONS", 200))
ALT, SHIFT = Qt.KeyboardModifier.AltModifier, Qt.KeyboardModifier.ShiftModifier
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
        self.checked, self.runs_checked, self.kinds, self.stack_at_run = set(), 0, set(), None
        self.states = {}
        """For each step of the undo stack, the mask and the repairs that must be there."""
        self.open()

    def maybe(self, command):
        if self.ui.window.commands[command].isEnabled():
            self.ui.do(command, wait=False)

    def open(self):
        name, before = self.random.choice(list(self.photos)), self.ui.editor.project
        self.ui.do("open", name, wait=False)
        self.ui.until(lambda: self.ui.dialog or self.ui.editor.project is not before)
        if self.ui.dialog:
            self.ui.answer("Discard")
        self.states = {}

    def _place(self):
        rows, columns = self.ui.mask.shape
        return self.random.randrange(columns - 8), self.random.randrange(rows - 8)

    def paint(self):
        ui, (x, y), erasing = self.ui, self._place(), self.random.random() < 0.2
        ui.services.toolbox.choose("rectangle")
        expected = ui.mask.copy()
        if not ui.services.toolbox.settings.reshapes:
            expected[y : y + 4, x : x + 5] = not erasing
        ui.drag((x, y), (x + 4, y + 3), modifiers=ALT if erasing else PLAIN)
        np.testing.assert_array_equal(ui.mask, expected)

    def retouch(self):
        ui, (x, y) = self.ui, self._place()
        tools = "clone", "heal", "patch", "restore", "pick", "pick", "guide", "crop"
        ui.services.toolbox.choose(self.random.choice(tools))
        ui.services.toolbox.set(size=5, mirrored=self.random.random() < 0.3)
        modifiers = self.random.choice([PLAIN, PLAIN, PLAIN, ALT, SHIFT])
        ui.drag((x, y), (x + 6, y + 1), (x + 3, y + 6), modifiers=modifiers)

    def restyle(self):
        ui, panel = self.ui, self.ui.window.repairs
        if ui.stack:
            ui.editor.select([self.random.choice(list(ui.stack.places))])
            ui.services.toolbox.repair_picked.emit()
            box = self.random.choice([panel.feather, panel.opacity, panel.source.angle])
            box.setValue(self.random.randrange(60))

    def adjust(self):
        self.ui.window.finish.levels.numbers["gamma"].setValue(self.random.choice([1, 1, 1.5]))
        self.ui.window.photo.dust.toggle()

    def method(self):
        self.ui.editor.set_settings(Settings.from_dict(self.random.choice(SETTINGS)))

    def workspace(self):
        spaces = self.ui.window.workspaces
        name = self.random.choice(list(spaces.pages))
        spaces.show(name, self.random.choice(list(spaces.pages[name]) or [None]))

    def scrub(self):
        slider = self.ui.window.timeline.slider
        slider.setValue(self.random.randint(0, slider.maximum()))

    def save(self):
        ui = self.ui
        ui.do("save", "out.png")
        if ui.dialog and "not filled" in ui.dialog.text():
            ui.answer("Fill and save")
        if ui.dialog:
            ui.answer("Save anyway")
        ui.do("save_project_as", "work.nltt")
        project, work = read_project(Path("work.nltt")), ui.editor.project
        repaired = replace(work.photo, pixels=recomposed(work.photo, ui.stack))
        expected = replace(project, photo=repaired, stack=Stack()).exported().pixels
        np.testing.assert_array_equal(Image.open("out.png"), expected)
        np.testing.assert_array_equal(project.exported().pixels, expected)
        np.testing.assert_array_equal(project.mask, work.mask)

    def close(self):
        if not self.ui.window.close():
            self.ui.settle()
            if self.ui.dialog:
                self.ui.answer("Cancel")
                return
        self.ui.close()
        self.ui.__dict__.update(Driver(self._patch).__dict__)
        self.open()

    def wait(self):
        ui = self.ui
        ui.settle()
        if not (ui.queue.is_busy or ui.queue.is_rewound):
            project = ui.editor.project
            np.testing.assert_array_equal(ui.shown, recomposed(project.photo, ui.stack))
            drawn = ui.services.layers.sheets.shown.levels[0][:, :, 0]
            levelled = project.retouching.adjustments.level(project.photo, np.atleast_3d(ui.shown))
            np.testing.assert_array_equal(drawn, levelled[:, :, 0])

    def check(self):
        project = self.ui.editor.project
        np.testing.assert_array_equal(project.photo.pixels, self.photos[project.name])
        last = project.undo.done[-1] if project.undo.done else None
        now = self.ui.mask.copy(), project.retouching
        mask, retouching = self.states.setdefault(last, now)
        np.testing.assert_array_equal(self.ui.mask, mask)
        assert project.retouching == retouching
        self.kinds |= {repair.operation.name for repair in project.stack}
        if last and last.label == "the fill" and last not in self.checked:
            self.checked.add(last)
            repairs = [project.stack[number] for number in last.numbers]
            base, fill = recomposed(project.photo, last.before.stack), repairs[0].operation
            mask = mask_of_areas([repair.area for repair in repairs], base.shape)
            if last.before.stack is self.stack_at_run:
                self.runs_checked += 1
                guides = tuple(np.array(guide) for guide in last.before.guides)
                fresh = Run(base, mask, fill.settings, guides=guides).finish()
                np.testing.assert_array_equal(recomposed(project.photo, project.stack), fresh)

    def run(self):
        if self.random.random() < 0.5:
            self.ui.settle()
            self.paint()
        self.stack_at_run = None if self.ui.queue.is_busy else self.ui.stack
        self.maybe("run")
        if self.random.random() < 0.5:
            self.ui.settle()

    def act(self):
        own = {self.paint: 24, self.wait: 10, self.method: 6, self.workspace: 6, self.run: 14}
        own |= {self.retouch: 16, self.restyle: 5, self.adjust: 2}
        own |= {self.scrub: 3, self.open: 2, self.save: 2, self.close: 1}
        commands = {"undo": 8, "redo": 4, "pause": 4, "step": 3, "cancel": 3, "hide": 3}
        commands |= {"delete": 1, "discard": 1, "update": 3, "reshape": 2, "another": 1}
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
    assert machine.runs_checked > ACTIONS // 100
    assert machine.kinds == {"inpaint", "clone", "heal", "restore"}


@pytest.mark.timeout(900)
def test_memory_stays_level_over_many_runs(app):
    app.do("sample_camera")
    app.editor.set_settings(Settings().changed(group_size=8, patch_size=6))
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
