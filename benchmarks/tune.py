"""How soon the Live page answers a dragged slider, and what it adds to a run."""

import os
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QApplication

from benchmarks.common import Table, in_fresh_process, large_photo, rgb
from benchmarks.editor import longest_stall, open_window, settle
from benchmarks.jobs import scan_damage
from nltt_core.files import Photo, Traits
from nltt_core.masks import generate_mask
from nltt_core.methods import NLTT, Auto
from nltt_core.project import Project
from nltt_core.runs import Settings
from nltt_gui.app.window import Window
from nltt_gui.model import opened_file
from nltt_gui.plots import redraws

# Where the drags of each slider end.
_ENDS = {"patch_size": (8, 24, 12, 16), "group_size": (12, 80, 24, 42), "beta": (0.002, 0.03, 0.01)}
_WITHOUT_AND_WITH, _TURNS = (("Retouch",), ("Tune", "Live")), 5
_MOVES, _MOVE_SECONDS = 5, 0.04


def _wait(condition: Callable[[], object]) -> float:
    """The clock's time once the condition holds and the window is painted."""
    if not condition():
        longest_stall(condition)
    QApplication.processEvents()
    return time.perf_counter()


def _has_passed(moment: float) -> bool:
    return time.perf_counter() >= moment


def _drag(window: Window, name: str, end: float) -> list[float]:
    """Seconds from the last move to the group's views, the first preview and the finished one."""
    editor, previewing = window.services.editor, window.services.previewing
    start = getattr(editor.settings.options, name)
    for value in np.geomspace(start, end, _MOVES + 1)[1:]:
        _wait(partial(_has_passed, time.perf_counter() + _MOVE_SECONDS))
        moved = time.perf_counter()
        window.settings.fields[name].number.setValue(value)

    def is_previewed() -> bool:
        return previewing.preview_of is not None and previewing.preview_of[1] == editor.settings

    def is_finished() -> bool:
        return previewing.preview is None or previewing.preview.step.progress == 1

    moments = (lambda: previewing.is_current and redraws.all_drawn(), is_previewed, is_finished)
    return [_wait(moment) - moved for moment in moments]


def _drags(window: Window) -> list[str]:
    times = [_drag(window, name, end) for name, ends in _ENDS.items() for end in ends]
    window.workspaces.show("Retouch")
    window.services.queue.cancel()
    settle(window)
    return [f"{np.median(each):.2f} s ({max(each):.2f})" for each in np.transpose(times)]


def _measure(data: Path, home: Path) -> Table:
    window = open_window(home)
    editor, queue = window.services.editor, window.services.queue
    window.demonstrate()
    _wait(lambda: editor.project and editor.project.history)
    whole = f"{editor.open_project.history[-1].seconds:.1f} s"
    rows = [["the sample of `--sample`", *_drags(window), whole]]
    scan = Photo(large_photo(data).astype(np.uint16) * 257, Traits(colour="rgb"))
    editor.load(opened_file("scan", scan, Settings(options=NLTT()), scan_damage(scan.pixels.shape)))
    window.workspaces.show("Tune", "Live")
    _wait(lambda: window.services.previewing.preview and not queue.is_busy)
    rows.append(["a 24-megapixel 16-bit scan", *_drags(window), "not timed"])
    window.close_now()
    return rows


def _run_seconds(window: Window, project: Project, workspace: tuple[str, ...]) -> float:
    window.services.editor.load(project)
    window.workspaces.show(*workspace)
    window.services.queue.cancel()
    settle(window)
    began = time.perf_counter()
    window.commands["run"].trigger()
    seconds = _wait(lambda: not window.services.queue.is_busy) - began
    settle(window)
    return seconds


def _with_and_without_views(data: Path, home: Path) -> Table:
    window, lena = open_window(home), rgb(data / "paper/lena.png")
    cases = {
        "`auto`, 256 × 256, tube mask at rate 0.2": (lena, "tube", 0.2, Auto()),
        "`nltt`, 256 × 256, random mask at rate 0.2": (lena, "random", 0.2, NLTT()),
        "`auto`, the toy cube at rate 0.1": (
            np.load(data / "cubes/toy.npy"),
            "random",
            0.1,
            Auto(),
        ),
    }
    rows = []
    for name, (image, kind, rate, options) in cases.items():
        mask, settings = generate_mask(image.shape, kind, rate), Settings(options=options)
        project = replace(opened_file(name, Photo(image), settings, mask), is_clean=True)
        turns = [
            [_run_seconds(window, project, workspace) for workspace in _WITHOUT_AND_WITH]
            for _ in range(_TURNS)
        ]
        alone, viewed = np.median(turns, axis=0)
        rows.append([name, f"{alone:.2f}", f"{viewed:.2f}", f"{viewed / alone - 1:.0%}"])
    window.close_now()
    return rows


def live_views(data: Path) -> Table:
    """Seconds from Run to the result in the real window, offscreen, on two threads.

    The Live page shows the group, its spectra and the scores. Each time is the median of five.
    """
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as home:
        rows = in_fresh_process(_with_and_without_views, data, Path(home))
    return [["job", "in Retouch", "with the Live page", "added"], *rows]


def tune(data: Path) -> Table:
    """The real window at 1280 × 720, offscreen, with `nltt`. In each of 11 drags, s (8 to 24),
    h (12 to 80) or β (0.002 to 0.03) moves five times, 40 ms apart. Times run from the last move
    until the view is painted: the median, and in brackets the longest.
    """
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as home:
        rows = in_fresh_process(_measure, data, Path(home))
    views = "outlines, group and spectra", "first preview", "finished preview", "whole run"
    return [["picture", *views], *rows]
