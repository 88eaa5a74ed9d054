"""Patches, and the grids on which reference patches lie.

*Planes* are contiguous float32 of frames x channels x rows x columns. A *corner* is a patch's
first frame, top row and left column.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from nltt_core.arrays import Array, Floats, Ints, Mask
from nltt_core.numerics.compiling import kernel


class Patch(NamedTuple):
    """The size of a patch. `depth` counts frames."""

    depth: int
    rows: int
    columns: int

    def fitted(self, planes: Array) -> "Patch":
        """This patch, cut down to the size of `planes` where they are smaller."""
        frames, _, rows, columns = planes.shape
        return Patch(min(self.depth, frames), min(self.rows, rows), min(self.columns, columns))


def to_planes(array: Array) -> Array:
    """Planes from an array of rows x columns x channels x frames."""
    return np.ascontiguousarray(array.transpose(3, 2, 0, 1))


def patch_means(values: Array, patch: Patch) -> Floats:
    """The mean of `values`, frames x rows x columns, in the patch at every corner.

    >>> patch_means(np.array([[[0, 2, 4]]]), Patch(1, 1, 2))
    array([[[1., 3.]]], dtype=float32)
    """
    frames, rows, columns = values.shape
    shape = frames - patch.depth + 1, rows - patch.rows + 1, columns - patch.columns + 1
    means = np.empty(shape, np.float32)
    _patch_means(np.ascontiguousarray(values, np.float32), *patch, np.empty(columns), means)
    return means


@kernel
def _patch_means(
    values: Floats, depth: int, rows: int, columns: int, sums: Floats, out: Floats
) -> None:
    """Running sums in double precision, in which a patch of zeros sums to exactly zero."""
    share = 1 / (depth * rows * columns)
    for frame in range(len(out)):
        for x in range(len(sums)):
            sums[x] = 0
        for y in range(values.shape[1]):
            for step in range(frame, frame + depth):
                for x in range(len(sums)):
                    sums[x] += values[step, y, x]
                    if y >= rows:
                        sums[x] -= values[step, y - rows, x]
            total = 0.0
            for x in range(len(sums) if y >= rows - 1 else 0):
                total += sums[x]
                if x >= columns - 1:
                    out[frame, y - rows + 1, x - columns + 1] = total * share
                    total -= sums[x - columns + 1]


def grid_corners(wanted: Mask, strides: tuple[int, ...], shifts: tuple[int, ...]) -> Ints:
    """The `wanted` corners on a shifted grid that always includes the borders, as n x 3."""
    frames, rows, columns = map(_grid_line, wanted.shape, strides, shifts)
    step, y, x = wanted.take(frames, 0).take(rows, 1).take(columns, 2).nonzero()
    return np.array((frames[step], rows[y], columns[x])).T.copy()


@lru_cache(256)
def _grid_line(length: int, stride: int, shift: int) -> Ints:
    return np.array(sorted({0, *range(shift % stride, length, stride), length - 1}))


def shifted_references(wanted: Mask, strides: tuple[int, int], turn: int) -> Ints:
    """The `wanted` corners on a grid of frames and pixels that lies elsewhere at each turn."""
    frames, pixels = strides
    # Golden steps leave no part of a cell unvisited for long.
    shifts = turn, round(turn * pixels * 0.618), round(turn * pixels * 0.382)
    return grid_corners(wanted, (frames, pixels, pixels), shifts)


def candidate_costs(
    missing: Floats, forbidden: Mask | None, patch: Patch, penalty: float
) -> Floats:
    """A factor on the distance to the patch at each corner.

    It is 1 plus `penalty` times the patch's missing share, and infinite if the patch holds a
    forbidden pixel. `missing` and `forbidden` are frames x rows x columns.
    """
    if penalty:
        costs = 1 + penalty * patch_means(missing, patch)
    else:
        costs = np.ones(np.subtract(missing.shape, patch) + 1, np.float32)
    if forbidden is not None:
        costs[patch_means(forbidden, patch) > 0] = np.inf
    return costs
