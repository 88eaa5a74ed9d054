"""Reading single planes of a problem, in the image's own units."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from nltt_core.arrays import Array, Box, Floats, Mask, as_4d
from nltt_core.engine import Piece, Problem
from nltt_core.numerics.tensor import cast_like


class PlaneFill(NamedTuple):
    """One plane's estimate in `box`, scaled as by `PlaneReader.read`. NaN where it has none."""

    box: Box
    band: int
    frame: int
    estimate: Floats


def still_missing(problem: Problem, pieces: tuple[Piece, ...]) -> Mask:
    """The missing entries that none of `pieces` holds."""
    rest = np.broadcast_to(problem.missing, problem.shape).copy()
    for piece in pieces:
        rest[piece.box.slices][..., piece.frames.start : piece.frames.stop] &= ~piece.where
    return rest


class PlaneReader:
    """A problem's 4-D values, and which of them may feed no fill."""

    def __init__(self, problem: Problem) -> None:
        self.values: Array = as_4d(problem.raw())
        self.unusable: Mask = problem.unknown()
        self.colours = problem.shape[2] - problem.alpha
        """How many channels are bands, and not opacity."""
        if problem.alpha:
            self.unusable[:, :, :-1] |= (self.values[:, :, -1:] == 0) & ~self.unusable[:, :, -1:]
        if problem.source_mask is not None:
            self.unusable |= ~as_4d(problem.source_mask)
        # A power of two, so that scaling is exact. It keeps squares within the range of floats.
        largest = max(abs(float(self.values.min())), abs(float(self.values.max())))
        self._exponent = int(np.frexp(largest)[1])

    def read(self, *index: Any) -> Floats:
        """Those entries, scaled into -1..1, with NaN where they are unusable."""
        scaled = np.ldexp(self.values[index].astype(np.float64), -self._exponent)
        return np.where(self.unusable[index], np.nan, scaled)

    def pieces(self, fills: Iterable[PlaneFill]) -> tuple[Piece, ...]:
        """The fills in the image's own type, joined into one piece for each frame."""
        by_frame: dict[int, list[PlaneFill]] = {}
        for fill in fills:
            by_frame.setdefault(fill.frame, []).append(fill)
        return tuple(self._joined(frame, some) for frame, some in by_frame.items())

    def _joined(self, frame: int, fills: list[PlaneFill]) -> Piece:
        box = Box.union(fill.box for fill in fills)
        where = np.zeros((*box.shape, self.values.shape[2], 1), bool)
        values = np.zeros(where.shape, self.values.dtype)
        for fill in fills:
            plane, filled = (*fill.box.within(box).slices, fill.band, 0), np.isfinite(fill.estimate)
            with np.errstate(over="ignore"):
                exact = np.nan_to_num(np.ldexp(fill.estimate[filled], self._exponent))
            where[plane] |= filled
            values[plane][filled] = cast_like(exact, values.dtype)
        return Piece(box, range(frame, frame + 1), where, values[where])
