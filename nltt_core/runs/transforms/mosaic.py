"""A Bayer mosaic: the four sites of each 2 x 2 cell become four bands at half the size."""

import numpy as np

from nltt_core.arrays import Array, Box, Ints, as_4d
from nltt_core.engine import Problem
from nltt_core.errors import InputError
from nltt_core.runs.transforms.transform import Rearranged


class Mosaic(Rearranged):
    """Works for any order of the colours: RGGB, BGGR, GRBG and GBRG."""

    def __init__(self, image: Array, problem: Problem) -> None:
        super().__init__()
        if image.shape[2] != 1 or min(image.shape[:2]) < 2:
            raise InputError(
                "A Bayer mosaic has one channel and at least 2 x 2 pixels. "
                "Use the raw sensor image, or turn the Bayer setting off."
            )
        self._shape = image.shape
        self.image = _bands(image)
        source_mask = problem.source_mask
        self.problem = problem.with_image(
            self.image,
            _bands(problem.missing),
            source_mask=None
            if source_mask is None
            else _bands(as_4d(source_mask)).any(axis=(2, 3)),
            ignored=None if problem.ignored is None else _bands(problem.ignored),
            correction=problem.correction and problem.correction.moved(_bands),
            guides=tuple(line / 2 for line in problem.guides),
        )

    def inward(self, points: Array) -> Array:
        return points // 2

    def outward(self, points: Array) -> Array:
        return points * 2

    def moved_back(self, box: Box, entries: Ints) -> list[tuple[Box, Ints]]:
        rows, columns = box.shape
        cells = entries.reshape(rows, columns, 2, 2, -1).swapaxes(1, 2)
        outer = Box(*(2 * side for side in box)).grown(0, self._shape)
        mosaic = cells.reshape(2 * rows, 2 * columns, 1, -1)
        return [(outer, mosaic[: outer.shape[0], : outer.shape[1]])]


def _bands(mosaic: Array) -> Array:
    """H x W x 1 x frames as H/2 x W/2 x 4 x frames. An odd side repeats its last but one line."""
    padding = (0, mosaic.shape[0] % 2), (0, mosaic.shape[1] % 2), (0, 0), (0, 0)
    even = np.pad(mosaic, padding, "reflect")
    return np.concatenate([even[row::2, column::2] for row in (0, 1) for column in (0, 1)], axis=2)
