"""One run of one method: the window, the command line and the studies all iterate this."""

import copy
import threading
import time
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from nltt_core.arrays import Array, Box, Floats, as_4d
from nltt_core.engine import (
    Correction,
    Inspection,
    Picture,
    Piece,
    Problem,
    Step,
    Suspects,
    Workers,
    checked_image,
    checked_source_mask,
    missing_entries,
)
from nltt_core.errors import InputError
from nltt_core.memory import require_memory
from nltt_core.numerics import single_threaded_blas
from nltt_core.runs.history import History, Snapshot
from nltt_core.runs.opening import with_opening, without_stand_ins
from nltt_core.runs.settings import Settings
from nltt_core.runs.transforms.chain import Transforms

EMPTY_MASK_NOTE = "The mask is empty, so the image is unchanged."
REPLAY_BYTES = 128 * 2**20
# From this size on, the copy for the result is made while the method works.
_LARGE_BYTES = 16 * 2**20


class Run:
    """One method at work on one image. Iterate it once, on any one thread.

    `cancel`, `history` and `inspect` work from any thread. The masks are copied; the image is
    not, and must stay unchanged. Building a run checks the input, scans the mask (and a float
    image, for NaNs) and imports the solver, so keep it off the GUI thread.

    `image` is H x W, H x W x bands or H x W x channels x frames. `mask` is True where entries are
    missing; so are NaNs and the masked entries of a masked array. Entries equal to `nodata` stay
    as they are outside the mask, and feed no fill. `suspects` narrows where and what the settings
    `outliers` and `noise` correct.

    >>> Run([[1.0, 9.0, 1.0]], [[False, True, False]], Settings()).finish().tolist()
    [[1.0, 1.0, 1.0]]
    """

    def __init__(
        self,
        image: ArrayLike,
        mask: ArrayLike | None,
        settings: Settings,
        *,
        source_mask: ArrayLike | None = None,
        guides: tuple[Floats, ...] = (),
        suspects: Suspects | None = None,
        alpha: bool = False,
        nodata: float | None = None,
        threads: int | None = None,
        cancel: threading.Event | None = None,
        replay_bytes: int = 0,
    ) -> None:
        self.image, self._suspects = checked_image(image), suspects or Suspects()
        if alpha and (self.image.ndim < 3 or self.image.shape[2] < 2):
            raise InputError("An image with alpha needs at least two channels. Leave alpha off.")
        masked = None
        if isinstance(image, np.ma.MaskedArray) and np.ma.is_masked(image):
            masked = as_4d(np.ma.getmaskarray(image)).copy()
        # With NaNs or masked entries, `again` needs the mask alone if `only_mask` changes.
        self._mask, self._masked = None, masked
        if mask is not None and (masked is not None or self.image.dtype.kind == "f"):
            self._mask = missing_entries(self.image, mask, only_mask=True)
        missing = missing_entries(self.image, mask, masked, nodata, settings.only_mask)
        self.problem = Problem(
            Picture(self.image),
            missing,
            checked_source_mask(self.image, source_mask, missing),
            alpha,
            settings.seed,
            Workers(threads, cancel),
            guides,
            nodata,
            masked if settings.only_mask else None,
        )
        self._prepare(settings, replay_bytes)

    def _prepare(self, settings: Settings, replay_bytes: int) -> None:
        self.settings, self.history = settings, History(replay_bytes)
        settings.check_correction(self.problem.shape[3])
        correction = Correction(self._suspects, settings.outliers, settings.noise, settings.rain)
        self.problem = replace(self.problem, correction=correction if settings.corrects else None)
        self.is_empty = self.problem.bounds is None and not settings.corrects
        self._solver = settings.method.load()
        self._transforms = Transforms(self.image, self.problem, settings)
        self._has_timeline = replay_bytes > 0
        self.warnings = self._transforms.warnings
        """Sentences that say what the mask leaves in the picture of the thing that it covers."""
        self.notes = self.warnings
        """The warnings, and why the method will do badly on this mask and what to choose."""
        if not self.is_empty:
            if notes := getattr(self._solver, "notes", None):
                self.notes += notes(self._transforms.problem, settings.options)
            working = self._solver.working_bytes(self._transforms.problem, settings.options)
            require_memory(
                self.image.nbytes + working,
                f"Filling this image with {settings.method.name}",
                "Use the auto method, a smaller s or h, fewer threads, or a crop of the image.",
            )

    def again(
        self, settings: Settings, cancel: threading.Event | None = None, only: Box | None = None
    ) -> "Run":
        """A new run on the same image and masks, which are not read again. See `Problem.only`."""
        run, problem = copy.copy(self), self.problem
        if settings.only_mask != self.settings.only_mask and self._mask is not None:
            given = self._mask, self._masked, problem.nodata, settings.only_mask
            ignored = self._masked if settings.only_mask else None
            problem = problem.with_image(
                self.image, missing_entries(self.image, *given), ignored=ignored
            )
        workers = Workers(problem.workers.threads, cancel)
        run.problem = replace(problem, seed=settings.seed, only=only, workers=workers)
        run._prepare(settings, 0)
        return run

    def __iter__(self) -> Generator[Snapshot, None, None]:
        """Snapshots up to one with progress 1. Raises `Cancelled` soon after `cancel`."""
        picture, seconds, progress = Picture(self.image), 0.0, 0.0
        steps = self._steps()
        try:
            while progress < 1:
                self.problem.workers.check()
                began = time.perf_counter()
                with single_threaded_blas():
                    step = next(steps)
                seconds += time.perf_counter() - began
                picture, progress = picture.updated(step.pieces), max(progress, step.progress)
                if progress == 1:
                    picture = without_stand_ins(picture)
                number = len(self.history.steps)
                kept = replace(step, pieces=(), progress=progress, number=number, seconds=seconds)
                snapshot = Snapshot(kept, picture)
                self.history.append(snapshot, sum(piece.values.nbytes for piece in step.pieces))
                yield snapshot
        finally:
            steps.close()
            self.problem.workers.close()

    def _steps(self) -> Generator[Step, None, None]:
        if self.is_empty:
            yield Step((), 1.0, label=EMPTY_MASK_NOTE)
            return
        solved = self._solver.solve(self._transforms.problem, self.settings.options)
        steps = (self._transforms.outer_step(step) for step in solved)
        for step in with_opening(self.problem, steps) if self._has_timeline else steps:
            yield replace(step, progress=min(step.progress, 0.999))
        grain = self._transforms.outer_step(Step(self._grain(), 1.0, label="done"))
        yield replace(grain, focus=step.focus)

    def _grain(self) -> tuple[Piece, ...]:
        if not self.settings.grain or self.problem.bounds is None:
            return ()
        from nltt_core.runs.grain import add_grain

        picture = self._transforms.inner_picture(
            without_stand_ins(self.history.snapshots[-1].picture)
        )
        return add_grain(self._transforms.problem, picture, self.settings.grain)

    def cancel(self) -> None:
        self.problem.workers.cancel.set()

    def last(self) -> Snapshot:
        """Run to the end and return the last snapshot."""
        for _ in self:
            pass
        return self.history.snapshots[-1]

    def finish(self) -> Array:
        """Run to the end and return the filled image."""
        if self.image.nbytes < _LARGE_BYTES or self.problem.workers.threads == 1:
            return self.last().picture.render()
        # Touching new memory can take longer than filling a stroke, so two threads share it.
        result, middle = np.empty(self.image.shape, self.image.dtype), len(self.image) // 2
        with ThreadPoolExecutor(2) as helpers:
            halves = slice(middle), slice(middle, None)
            copying = [helpers.submit(np.copyto, result[h], self.image[h]) for h in halves]
            pieces = self.last().picture.pieces
            for half in copying:
                half.result()
        for piece in pieces:
            piece.paint(as_4d(result), self.problem.box, range(self.problem.shape[3]))
        return result

    def inspect(
        self,
        row: int,
        column: int,
        frame: int = 0,
        step: int | None = None,
        snapshot: Snapshot | None = None,
        cancel: threading.Event | None = None,
    ) -> Inspection:
        """The group at a pixel, as of `snapshot`, `step` or the latest. This can take seconds."""
        if snapshot is None and self.history.snapshots:
            snapshot = self.history.at(step)
        picture = Picture(self.image) if snapshot is None else snapshot.picture
        rows, columns, _, frames = self.problem.shape
        row, column, frame = np.clip((row, column, frame), 0, (rows - 1, columns - 1, frames - 1))
        # Workers of its own, so that a cancelled run can still be looked at.
        problem = replace(self._transforms.problem, workers=Workers(1, cancel))
        with single_threaded_blas():
            at = (*self._transforms.inner_pixel(row, column), int(frame))
            picture = self._transforms.inner_picture(picture)
            inspection = self._solver.inspect(problem, self.settings.options, picture, at)
        return self._transforms.outer_inspection(inspection)
