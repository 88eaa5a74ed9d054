"""One run of one method: the window, the command line and the studies all iterate this."""

import threading
import time
from collections.abc import Generator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from nltt_core.arrays import Array, Floats, as_4d
from nltt_core.errors import InputError
from nltt_core.memory import require_memory
from nltt_core.runs.history import History, Point, State
from nltt_core.runs.settings import Settings
from nltt_core.solving import (
    Inspection,
    Picture,
    Piece,
    Problem,
    Step,
    Workers,
    allowed_pixels,
    checked_image,
    measure_scale,
    missing_entries,
    single_threaded_blas,
)

EMPTY_MASK_NOTE = "The mask is empty, so the image is unchanged."
REPLAY_BYTES = 128 * 2**20


class Run:
    """Iterate it once, on any one thread. `cancel`, `history` and `inspect` work from any thread.

    The masks are copied; the image is not, and must stay unchanged. Building a run checks the
    input, reads the whole image once and imports the solver, so keep it off the GUI thread.
    """

    def __init__(
        self,
        image: ArrayLike,
        mask: ArrayLike | None,
        settings: Settings,
        *,
        source_mask: ArrayLike | None = None,
        guides: tuple[Floats, ...] = (),
        alpha: bool = False,
        threads: int | None = None,
        cancel: threading.Event | None = None,
        replay_bytes: int = 0,
    ) -> None:
        self.image = checked_image(image)
        self.settings = settings
        self.history = History(replay_bytes)
        if alpha and (self.image.ndim < 3 or self.image.shape[2] < 2):
            raise InputError("An image with alpha needs at least two channels. Leave alpha off.")
        missing = missing_entries(self.image, mask)
        self.problem = Problem(
            Picture(self.image),
            missing,
            allowed_pixels(self.image, source_mask, missing),
            alpha,
            measure_scale(as_4d(self.image), missing, alpha),
            settings.seed,
            Workers(threads, cancel),
            guides,
        )
        self.is_empty = not missing.any()
        self._solver = settings.method.load()
        if not self.is_empty:
            require_memory(
                self.image.nbytes + self._solver.working_bytes(self.problem, settings.options),
                f"Filling this image with {settings.method.name}",
                "Use the auto method, a smaller s or h, fewer threads, or a crop of the image.",
            )

    def __iter__(self) -> Generator[State, None, None]:
        """States up to one with progress 1. Raises `Cancelled` soon after `cancel`."""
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
                told = step.figures, step.focus, step.label, step.means
                state = State(Point(len(self.history.points), progress, seconds, *told), picture)
                self.history.append(state, sum(piece.values.nbytes for piece in step.pieces))
                yield state
        finally:
            steps.close()
            self.problem.workers.close()

    def _steps(self) -> Generator[Step, None, None]:
        if self.is_empty:
            yield Step((), 1.0, label=EMPTY_MASK_NOTE)
            return
        for step in self._solver.solve(self.problem, self.settings.options):
            yield replace(step, progress=min(step.progress, 0.999))
        yield Step(self._grain(), 1.0, focus=step.focus, label="done")

    def _grain(self) -> tuple[Piece, ...]:
        if not self.settings.grain:
            return ()
        from nltt_core.solving import add_grain

        return add_grain(self.problem, self.history.states[-1].picture, self.settings.grain)

    def cancel(self) -> None:
        self.problem.workers.cancel.set()

    def last(self) -> State:
        """Run to the end."""
        for _ in self:
            pass
        return self.history.states[-1]

    def finish(self) -> Array:
        """Run to the end and return the filled image."""
        return self.last().picture.render()

    def inspect(self, row: int, column: int, frame: int = 0, step: int | None = None) -> Inspection:
        """The group at a pixel, as of `step` or the latest. This can take a moment."""
        picture = Picture(self.image)
        if self.history.states:
            picture = (self.history.states[-1] if step is None else self.history.at(step)).picture
        rows, columns, _, frames = self.problem.shape
        row, column, frame = np.clip((row, column, frame), 0, (rows - 1, columns - 1, frames - 1))
        # Workers of its own, so that a cancelled run can still be looked at.
        problem = replace(self.problem, workers=Workers(1))
        with single_threaded_blas():
            at = int(row), int(column), int(frame)
            return self._solver.inspect(problem, self.settings.options, picture, at)
