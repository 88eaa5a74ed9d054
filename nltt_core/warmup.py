"""Getting the kernels ready without stalling a window.

Compiling holds the GIL for long stretches, so child processes do it, side by side, and fill
numba's cache. This process then only loads the results. What a brush stroke needs comes first,
then what a wide hole needs, and a fill waits only for its own kernels.
"""

import hashlib
import os
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress
from importlib.metadata import version
from pathlib import Path

import numpy as np

from nltt_core.api import inpaint
from nltt_core.engine import Piece, Problem, Workers
from nltt_core.errors import Cancelled
from nltt_core.folders import state_folder
from nltt_core.methods import NLTT, Auto
from nltt_core.project import Project
from nltt_core.runs import Run, sketch

_PACKAGE = Path(__file__).resolve().parent
_POLL_SECONDS = 0.05
_SAMPLE = np.random.default_rng(0).integers(0, 256, (48, 48, 3), np.uint8)


def _call_estimate_kernels() -> None:
    from nltt_core.methods.refined.colour_limits import keep_nearby_hues
    from nltt_core.numerics import box_blur, detail_covariance, first_estimate

    values, missing = _SAMPLE[..., None].astype(np.float32), np.eye(48, dtype=bool)
    keep_nearby_hues(values[..., 0], missing)
    box_blur(values[..., 0], 3)
    detail_covariance(
        first_estimate(values, np.broadcast_to(missing[..., None, None], values.shape))
    )


def _call_matching_kernels() -> None:
    from nltt_core.numerics.groups import Patch, make_guide, match, patch_means

    ones, patch = np.ones((1, 2, 2), np.float32), Patch(1, 1, 1)
    guide = make_guide(ones[None], ones, patch_means(ones, patch), patch)
    match(guide, np.zeros((1, 3), np.int64), 1, 0, 2)


def _call_kriging_kernel() -> None:
    from nltt_core.numerics.groups import Prior, displacements, krige

    groups = np.zeros((0, 2, 3), np.int64), np.zeros(0, np.int64), np.zeros((0, 2), np.float32)
    prior, sums = Prior(displacements(1, 1), displacements(1, 1), 1), np.zeros((0, 3), np.float32)
    krige(np.zeros(0, np.float32), np.zeros((1, 1), np.int32), groups, prior, sums, 0)


def _call_cutting_kernel() -> None:
    from nltt_core.numerics import minimum_cut

    minimum_cut(np.zeros(1), np.zeros((0, 2), int), np.zeros(0), np.zeros(0))


def _fill_a_wide_hole() -> None:
    image, holes = _SAMPLE.copy(), np.zeros((48, 48), bool)
    image[:6], image[6:12] = 0, 255  # An edge that runs into the hole has a kernel of its own.
    holes[:14, :14] = holes[40, 40] = True
    for method in ("auto", "exemplar"):
        inpaint(image, holes, method, threads=1, grain=1)


def _fill_scattered_loss() -> None:
    from nltt_core.numerics import laplacian

    inpaint(_SAMPLE[:12, :12], _SAMPLE[:12, :12] > 128, threads=1)
    inpaint(_SAMPLE[:12, :12], np.eye(12), NLTT(patch_size=4, max_iterations=1), threads=1)
    laplacian(np.zeros((2, 2)))  # Biharmonic needs it in double precision.


def _correct_known_values() -> None:
    inpaint(_SAMPLE[:12, :12, None], rain=True, threads=1)
    inpaint(_SAMPLE[:12, :12], outliers=True, threads=1)


def _copy_detail() -> None:
    from nltt_core.methods.lama.detail import with_detail

    hole, values = np.zeros((32, 32), bool), np.zeros((32, 32, 1), np.float32)
    hole[:4, :4], rng = True, np.random.default_rng(0)
    list(with_detail(values[::2, ::2], values, hole, hole, hole, rng, Workers(1)))


def _save_a_jpeg() -> None:
    from nltt_core.files import warm_up_jpeg

    warm_up_jpeg()


class _Stage:
    """Kernels that become ready together. Each of the `calls` is compiled in its own process."""

    def __init__(self, name: str, *calls: Callable[[], None]) -> None:
        self._name, self._calls = name, calls
        self._turn, self.ready = threading.Lock(), threading.Event()

    def load(self) -> None:
        if not self.ready.is_set():
            for call in self._calls:
                call()
            self.ready.set()

    def warm_up(self, cancel: threading.Event) -> None:
        while not self._turn.acquire(timeout=_POLL_SECONDS):
            if cancel.is_set():
                raise Cancelled
        try:
            if not self.ready.is_set():
                self._compile_elsewhere(cancel)
                self.load()
        finally:
            self._turn.release()

    def _compile_elsewhere(self, cancel: threading.Event) -> None:
        """Does nothing if a stamp says that this source has been compiled."""
        sources = sorted((str(path), path.stat().st_mtime) for path in _PACKAGE.rglob("*.py"))
        build = repr((sources, sys.version, version("numba"), os.environ.get("NUMBA_CACHE_DIR")))
        stamp = state_folder() / f"compiled-{self._name}"
        digest = hashlib.sha256(build.encode()).digest()
        with suppress(OSError):
            if stamp.read_bytes() == digest:
                return
        with ExitStack() as stack:
            children = [stack.enter_context(_start_child(call)) for call in self._calls]
            while any(child.poll() is None for child in children):
                if cancel.wait(_POLL_SECONDS):
                    for child in children:
                        child.kill()
                    raise Cancelled
        with suppress(OSError):
            if not any(child.returncode for child in children):
                stamp.parent.mkdir(parents=True, exist_ok=True)
                stamp.write_bytes(digest)


def _start_child(call: Callable[[], None]) -> "subprocess.Popen[bytes]":
    # Collecting garbage and tidying up at exit would each take a tenth of the time.
    code = f"import gc, os; gc.disable(); import {__name__} as m; m.{call.__name__}(); os._exit(0)"
    quiet = subprocess.DEVNULL
    return subprocess.Popen(
        [sys.executable, "-c", code], cwd=_PACKAGE.parent, stdin=quiet, stdout=quiet, stderr=quiet
    )


_STROKES = _Stage("strokes", _call_matching_kernels, _call_kriging_kernel, _call_estimate_kernels)
_HOLES = _Stage("holes", _call_cutting_kernel, _fill_a_wide_hole)
_OTHERS = _Stage("others", _fill_scattered_loss, _correct_known_values, _copy_detail, _save_a_jpeg)
_STAGES = _STROKES, _HOLES, _OTHERS


def is_warm() -> bool:
    """Whether every kernel is loaded."""
    return all(stage.ready.is_set() for stage in _STAGES)


def warm_up(cancel: threading.Event, strokes_only: bool = False) -> None:
    """Block until the kernels are loaded. Raises `Cancelled` soon after `cancel` is set.

    With `strokes_only`, wait only for those that set up a run and fill thin damage. Any other
    kernel that is then called before it is ready compiles in this process.
    """
    for stage in _STAGES[:1] if strokes_only else _STAGES:
        stage.warm_up(cancel)


def warm_up_for(run: Run) -> None:
    """Block until the kernels that `run` needs are loaded, or it is cancelled."""
    for stage in () if is_warm() else _stages_for(run):
        stage.warm_up(run.problem.workers.cancel)


def _stages_for(run: Run) -> tuple[_Stage, ...]:
    from nltt_core.methods.refined.defaults import has_scattered_loss
    from nltt_core.methods.routing import copied_pixels

    problem = run.problem
    is_usual = isinstance(run.settings.options, Auto) and not run.settings.corrects
    is_flat = problem.shape[3] == problem.missing.shape[2] == 1
    if not (is_usual and is_flat) or has_scattered_loss(problem.pixels):
        return _STAGES
    return _STAGES[: 1 if copied_pixels(problem) is None else 2]


def sketch_of(project: Project, cancel: threading.Event) -> tuple[Piece, ...]:
    """A blurry fill of the project's mask, to show until the kernels are ready."""
    photo, workers = project.photo, Workers(1, cancel)
    alpha, nodata = photo.straight_alpha, photo.nodata
    return sketch(Problem(project.composite, project.mask, None, alpha, 0, workers, nodata=nodata))


def load_kernels() -> None:
    """Call every kernel once, in this process."""
    for stage in _STAGES:
        stage.load()
