"""Pasting the pieces of a collage, with their seams blended in the gradient domain."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from nltt_core.arrays import Floats, Ints
from nltt_core.methods.exemplar.collage import Collage
from nltt_core.methods.exemplar.level import Level
from nltt_core.numerics import membrane

# A step of up to about this many levels is taken for a change of light, and spread over the whole
# hole. A larger one is an edge between two things. Spreading it would leave a smudge, so it is
# only softened.
# In a hole that is less deep than this, a smudge is small, and the limit is higher.
_MOST_STEP, _DEEP = 32.0, 32
# Light changes the brightness more than the hue.
_HUE_WEIGHT = 5.0
# Where the structure's tolerance is under this many levels, there is no such edge.
_PLAIN = 6.0
_SOFTENINGS = 4
_TOLERANCE = 1e-2


class Pasted(NamedTuple):
    """Arrays with a row for each pixel to fill."""

    colours: Floats
    correction: Floats
    """What blending added to the copied colours."""
    mismatch: float
    """The root mean square of the steps at seams and rim before that, in levels."""


class _Seams:
    """The steps that the pieces leave between them and at the rim, in the pixels of one level."""

    def __init__(self, level: Level, collage: Collage, check: Callable[[], None]) -> None:

        box = level.core.grown(1, level.own.shape)
        own, outside = (np.pad(mask, 1) for mask in (level.own[box.slices], ~level.own[box.slices]))
        columns, self._corner = own.shape[1], np.array(box[:2]) - 1
        inside, steps = np.flatnonzero(own), np.array([1, -1, columns, -columns])
        beside = inside + steps[:, None]
        rim = np.unique(beside[outside.ravel()[beside]])
        self.inside, self.rim = (self._places(flat, columns) for flat in (inside, rim))
        check()
        numbers = np.full(own.size, -1, np.int32)
        numbers[inside], numbers[rim] = np.split(np.arange(len(inside) + len(rim)), [len(inside)])
        # Towards the image's edge, a pixel is its own neighbour.
        self.neighbours = np.where(numbers[beside] < 0, numbers[inside], numbers[beside])
        self._values, self._at = level.structure.colours, np.concatenate([self.inside, self.rim])
        factor = collage.level.factor // level.factor
        self._shifts = factor * collage.shifts_at(self._at // factor)
        check()
        self.copied = self._read(np.s_[: len(inside)], np.s_[: len(inside)])
        self.rim_steps = self._values[*self.rim.T]
        self.rim_steps -= self._read(np.s_[len(inside) :], np.s_[len(inside) :])
        check()
        pieces = self._shifts[:, 0] * (1 << 20) + self._shifts[:, 1]
        differs = pieces[self.neighbours] != pieces[: len(inside)]
        self.pixels, others = np.nonzero(differs)[1], self.neighbours[differs]
        here, there = (
            self._read(at, others) - self._read(at, self.pixels) for at in (self.pixels, others)
        )
        self.steps: Floats = (here + there) / 2

    def _places(self, flat: Ints, columns: int) -> Ints:
        return np.asarray(np.stack(np.divmod(flat, columns), axis=1) + self._corner)

    def _read(self, at: Ints | slice, like: Ints | slice) -> Floats:
        """The colours that the pixels `at` would have with the offsets of the pixels `like`."""
        sources = (self._at[at] + self._shifts[like]).T
        flat = np.ravel_multi_index(tuple(sources), self._values.shape[:2], "clip")
        return np.asarray(self._values.reshape(-1, self._values.shape[2]).take(flat, 0))

    def load(self, steps: Floats) -> Floats:
        """For each pixel inside, the sum of those of `steps` that lie beside it."""
        sums = np.zeros_like(self.copied)
        np.add.at(sums, self.pixels, steps)
        return sums


def paste(collage: Collage, image: Level, is_final: bool, check: Callable[[], None]) -> Pasted:
    """The fill of the full-sized `image` by the pieces of `collage`, which may be smaller."""
    level, seams = collage.level, _Seams(collage.level, collage, check)
    tolerance = level.structure.tolerance[:, :, 1]
    most = _MOST_STEP * max(_DEEP / level.structure.depth, 1)
    rim = _eased(seams.rim_steps, tolerance[*seams.rim.T], most)
    load = seams.load(_eased(seams.steps, tolerance[*seams.inside[seams.pixels].T], most))
    correction = membrane(seams.inside, seams.rim, rim, check, _TOLERANCE, load)
    mismatch = _root_mean_square(np.concatenate([seams.steps, seams.rim_steps]))
    if level.factor > 1:
        numbers = np.cumsum(level.own).reshape(level.own.shape) - 1
        seams = _Seams(image, collage, check)
        correction = correction[numbers[*(seams.inside // level.factor).T]]
    if is_final:
        field, load = np.concatenate([correction, seams.rim_steps]), seams.load(seams.steps)
        correction = field[: len(correction)]
        for _ in range(_SOFTENINGS):
            check()
            sums = sum(field.take(side, 0) for side in seams.neighbours) + load
            correction += np.float32(0.22) * (sums - 4 * correction)
    return Pasted(seams.copied + correction, correction, mismatch)


def _eased(steps: Floats, tolerance: Floats, most: float) -> Floats:
    limit = most * (1 + (_PLAIN / (tolerance[:, None] + 0.1)) ** 4)
    squares = steps.mean(axis=1, keepdims=True) ** 2 + _HUE_WEIGHT * steps.var(
        axis=1, keepdims=True
    )
    return np.asarray(steps / (1 + (squares / limit**2) ** 2))


def _root_mean_square(steps: Floats) -> float:
    return float(np.sqrt(np.mean(steps**2))) if steps.size else 0.0
