"""Real keys and a real mouse, under a window manager. Offscreen, focus behaves otherwise."""

import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import pytest

from nltt_gui.libraries import what_is_missing

ABSENT = [name for name in ("Xvfb", "openbox", "xdotool") if not shutil.which(name)]
pytestmark = pytest.mark.skipif(bool(ABSENT), reason=f"not installed: {', '.join(ABSENT)}")

PROGRAM = Path(__file__).with_name("desktop_program.py")
PATIENCE = 120


def wait_for(look):
    deadline = time.monotonic() + PATIENCE
    while not look():
        assert time.monotonic() < deadline, "it did not happen"
        time.sleep(0.02)


class Desktop:
    """Each action returns once the window has handled it."""

    def __init__(self, program, environment):
        self._program, self._environment = program, environment

    def ask(self, line):
        print(line, file=self._program.stdin, flush=True)
        return SimpleNamespace(**json.loads(self._program.stdout.readline()))

    @property
    def now(self):
        return self.ask("state")

    def xdotool(self, *words):
        """Without waiting: a key that follows one which opens or closes a dialog may be dropped."""
        subprocess.run(["xdotool", *map(str, words)], env=self._environment, check=True)

    def _send(self, *words):
        before = self.now.arrivals
        self.xdotool(*words)
        wait_for(lambda: self.now.arrivals > before)

    def keys(self, *names, how="key"):
        self._send(how, *names, "key", "Shift_R")

    def _place(self, target):
        """Of a control by its name, or of a pixel of the photo by its x and y."""
        now = self.now
        if isinstance(target, str):
            return now.places[target]
        return [round(start + at * now.scale) for start, at in zip(now.corner, target, strict=True)]

    def click(self, target, button=1):
        self._send("mousemove", *self._place(target), "click", button)

    def drag(self, start, end):
        start, end = self._place(start), self._place(end)
        self._send("mousemove", *start, "mousedown", 1, "mousemove", *end, "mouseup", 1)

    def clone(self):
        """Make a repair that needs no solver."""
        self.keys("s")
        self.keys("ctrl", how="keydown")
        self.click((60, 50))
        self.keys("ctrl", how="keyup")
        self.drag((20, 20), (24, 20))
        wait_for(lambda: self.now.repairs == 1)


@pytest.fixture(scope="module")
def launched(tmp_path_factory):
    home = tmp_path_factory.mktemp("desktop")
    environment = os.environ | dict.fromkeys(("HOME", "XDG_CONFIG_HOME", "NLTT_HOME"), str(home))
    with ExitStack() as stack:

        def start(*words):
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
            process = subprocess.Popen(words, env=environment, text=True, **pipes)
            stack.enter_context(process)
            stack.callback(process.terminate)
            return process

        # It picks a free display, and prints its number once it is ready.
        options = "-displayfd 1 -screen 0 1366x768x24 -nolisten tcp -noreset -r"
        number = start("Xvfb", *options.split()).stdout.readline().strip()
        assert number, "Xvfb did not start"
        on_x11 = {"DISPLAY": f":{number}", "QT_QPA_PLATFORM": "xcb"}
        environment |= on_x11
        with pytest.MonkeyPatch.context() as patch:
            for name, value in on_x11.items():
                patch.setenv(name, value)
            if problem := what_is_missing():
                pytest.skip(problem)
        assert start("openbox", "--startup", "echo ready").stdout.readline()
        yield Desktop(start(sys.executable, str(PROGRAM)), environment)


@pytest.fixture
def desktop(launched, desk):
    launched.ask(f"open {desk / 'photo.png'}")
    wait_for(lambda: (now := launched.now).is_active and now.is_idle)
    return launched


@pytest.mark.parametrize("control", ["Run", "Cover the rim", "Size"])
def test_space_and_a_drag_pan_whatever_was_clicked_last(desktop, control):
    desktop.click(control)
    before = desktop.now
    desktop.keys("space", how="keydown")
    desktop.drag((30, 30), (40, 30))
    desktop.keys("space", how="keyup")
    after = desktop.now
    assert after.corner == pytest.approx([before.corner[0] + 10 * before.scale, before.corner[1]])
    assert (after.masked, after.covers_rim) == (0, before.covers_rim)
    desktop.click((10, 10))
    assert desktop.now.masked


def test_a_number_box_keeps_only_what_edits_its_number(desktop):
    desktop.click("Size")
    desktop.keys("ctrl+a", "3", "0", "Return", "Return")
    now = desktop.now
    assert (now.size, now.focus, now.masked) == (30, "Image", 0)
    desktop.click("Size")
    desktop.keys("ctrl+a", "7", "Escape")
    assert (desktop.now.size, desktop.now.focus) == (30, "Image")
    desktop.click("Size")
    desktop.keys("ctrl+a", "2", "1", "e")
    assert (desktop.now.size, desktop.now.tool) == (21, "eraser")
    desktop.click("Size")
    desktop.keys("ctrl+a", "9")
    desktop.click("Tools")
    assert desktop.now.size == 9


def test_space_works_a_control_that_was_reached_with_tab(desktop):
    desktop.click("Hardness")
    desktop.keys("Tab")
    assert desktop.now.focus == "Cover the rim"
    desktop.keys("space")
    assert desktop.now.covers_rim


def test_backspace_takes_back_a_corner_before_it_deletes_a_repair(desktop):
    desktop.clone()
    desktop.keys("p")
    for corner in ((40, 10), (60, 10), (60, 30), (5, 60)):
        desktop.click(corner)
    desktop.keys("BackSpace")
    assert (desktop.now.corners, desktop.now.repairs) == (3, 1)
    desktop.keys("Return")
    assert desktop.now.masked == 21 * 22 // 2
    desktop.keys("BackSpace")
    assert desktop.now.repairs == 0


def test_a_right_click_offers_what_applies_and_paints_nothing(desktop):
    desktop.clone()
    desktop.keys("b")
    desktop.click((22, 20), button=3)
    assert "Delete" in desktop.now.menu
    desktop.keys("d")
    now = desktop.now
    assert (now.menu, now.repairs, now.masked, now.tool) == (None, 0, 0, "brush")


def test_a_message_leaves_the_picture_where_it_is(desktop):
    before = desktop.now
    desktop.keys("shift+c")  # Heal colour only, which needs a mask.
    after = desktop.now
    assert (after.banner, after.corner, after.scale) == (True, before.corner, before.scale)
    desktop.keys("Escape")
    assert not desktop.now.banner


def test_a_form_starts_in_its_first_field_and_return_confirms_it(desktop):
    desktop.xdotool("key", "ctrl+g")
    wait_for(lambda: desktop.now.dialog)
    assert desktop.now.focus == "Kind"
    desktop.xdotool("key", "Return")
    wait_for(lambda: desktop.now.masked)


def test_control_s_saves_the_project_and_names_its_file(desktop, desk):
    desktop.click((30, 30))
    desktop.xdotool("key", "ctrl+s")
    wait_for(lambda: desktop.now.dialog)
    desktop.xdotool("key", "Return")
    wait_for(lambda: desktop.now.message.startswith("Saved"))
    (written,) = desk.glob("*.nltt")
    assert written.name in desktop.now.message
