"""Ctrl+C ends the real command in the same way, whatever it is doing."""

import os
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
from PIL import Image

pytestmark = pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")

FILL = ("inpaint", "photo.png", "--mask", "mask.png", "-o", "out.png")
INTERRUPTED = "nltt: Interrupted. No file was left half written.\n"
# The command, after a line of set-up that chooses the moment.
RIG = """
import ctypes, multiprocessing, os, signal, sys, threading
from nltt_core.cli.main import main
from nltt_core.methods import auto

def press(number=signal.SIGINT):
    signal.raise_signal(number)

class PressWhenFreed:
    def __del__(self):
        press()

def before(module, name, action):
    real = getattr(module, name)
    setattr(module, name, lambda *given: (action(), real(*given))[1])

if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)
{}
if __name__ == "__main__":
    sys.exit(main())
"""


@contextmanager
def started(setup, *words):
    """As a module, since only then does an interrupted `exec` change Python's exit status."""
    Path("rig.py").write_text(RIG.format(setup))
    command = [sys.executable, "-B", "-m", "rig", *words]
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def ending(process):
    """Returns only when its workers have ended too, as they share its stderr."""
    message = process.communicate(timeout=240)[1]
    return process.returncode, message


def names(folder):
    return sorted(path.name for path in folder.iterdir())


MOMENTS = {
    "solving": "before(auto, 'solve', press)",
    "polite kill": "before(auto, 'solve', lambda: press(signal.SIGTERM))",
    "in exec": "before(auto, 'solve', lambda: exec('press()'))",
    "in a callback from C": "before(auto, 'solve', ctypes.CFUNCTYPE(None)(press))",
    "in a finaliser": "before(auto, 'solve', lambda: bool(PressWhenFreed()))",
    "checking the folder": "before(os, 'unlink', press)",
    "writing": "before(os, 'fsync', press)",
    "twice": "before(os, 'fsync', lambda: (before(os, 'unlink', press), press()))",
    "as on macOS": "multiprocessing.set_start_method('spawn'); before(os, 'fsync', press)",
}


@pytest.mark.parametrize("moment", MOMENTS)
def test_an_interruption_gives_130_and_leaves_the_folder_as_it_was(desk, moment):
    Path("out.png").write_bytes(b"old")
    with started(MOMENTS[moment], *FILL, "--overwrite") as process:
        assert ending(process) == (130, INTERRUPTED)
    assert names(desk) == ["mask.png", "out.png", "photo.png", "rig.py"]
    assert Path("out.png").read_bytes() == b"old"


def test_a_background_job_goes_on(desk):
    setup = "signal.signal(signal.SIGINT, signal.SIG_IGN); before(auto, 'solve', press)"
    with started(setup, *FILL) as process:
        assert ending(process) == (0, "")
    assert Path("out.png").exists()


def test_ctrl_c_from_outside_stops_a_long_run(desk, scratch):
    Image.fromarray(~scratch).save("mask.png")
    with started("", *FILL, "--method", "nltt", "--beta", "1") as process:
        assert "--invert-mask" in process.stderr.readline()
        assert "too wide for patches" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert ending(process) == (130, INTERRUPTED)
    assert names(desk) == ["mask.png", "photo.png", "rig.py"]


@pytest.mark.parametrize("send", ["killpg", "kill"], ids=["with its workers", "alone"])
def test_an_interrupted_batch_leaves_no_worker_behind(desk, send):
    Path("in").mkdir()
    shutil.copy("photo.png", "in")
    stuck = "before(auto, 'solve', lambda: (os.write(2, b'stuck\\n'), threading.Event().wait()))"
    with started(stuck, "inpaint", "in", "--mask", "mask.png", "-o", "out") as process:
        assert process.stderr.readline() == "stuck\n"
        getattr(os, send)(process.pid, signal.SIGINT)
        assert ending(process) == (130, INTERRUPTED)
    assert names(desk / "out") == []


def test_the_window_can_be_interrupted_while_it_starts(desk):
    setup = "from nltt_gui.app import command, main; before(command, 'what_is_missing', press)"
    with started(setup) as process:
        assert ending(process) == (-signal.SIGINT, "")
