"""Looking outwards from the edge of a mask, at a cost that follows the length of that edge."""

from itertools import product
from typing import NamedTuple, Self

import numpy as np
from scipy import ndimage

from nltt_core.arrays import Array, Box, Ints, Mask

SIDES = np.array([(0, 1), (1, 0), (0, -1), (-1, 0)])
"""The steps to a pixel's four neighbours, in rows and columns."""
# With less, a missing pixel's neighbour is hardly more often missing than any other pixel.
_LEAST_CLUMPING = 0.1
_TILE = 128


def places_of(mask: Mask) -> Ints:
    """Count x 2: the rows and columns of the set pixels. It is quicker than `np.argwhere`."""
    return np.stack(np.divmod(np.flatnonzero(mask), mask.shape[1]), axis=1)


def values_at(image: Array, places: Ints) -> Array:
    """The pixels at rows and columns, which are the last axis. The image's edge is repeated."""
    rows, columns = (np.clip(places[..., axis], 0, image.shape[axis] - 1) for axis in (0, 1))
    return np.asarray(image[rows, columns])


def is_inside(places: Ints, shape: tuple[int, ...]) -> Mask:
    rows, columns = places[..., 0], places[..., 1]
    return np.asarray((rows >= 0) & (rows < shape[0]) & (columns >= 0) & (columns < shape[1]))


def is_scattered(mask: Mask) -> bool:
    """Whether an H x W mask is random loss, and so does not outline anything."""
    count = np.count_nonzero(mask)
    pairs = np.count_nonzero(mask[:, 1:] & mask[:, :-1]) + np.count_nonzero(mask[1:] & mask[:-1])
    share = count / mask.size
    return bool(count and pairs / (2 * count) - share < _LEAST_CLUMPING * (1 - share))


class Outline(NamedTuple):
    """Each pair of a masked pixel and an unmasked neighbour starts a ray that leads outwards."""

    starts: Ints
    """Rays x 2: the row and column of the masked pixel."""
    steps: Ints
    """Rays x 2: one of `SIDES`."""

    @classmethod
    def of(cls, mask: Mask) -> Self:
        across, down = places_of(mask[:, 1:] != mask[:, :-1]), places_of(mask[1:] != mask[:-1])
        first = np.concatenate([across, down])
        steps = np.repeat(SIDES[:2], (len(across), len(down)), axis=0)
        forwards = values_at(mask, first)[:, None]
        return cls(np.where(forwards, first, first + steps), np.where(forwards, steps, -steps))

    def some(self, chosen: Mask | Ints | slice) -> Self:
        return type(self)(self.starts[chosen], self.steps[chosen])

    def along(self, distances: Ints | range) -> Ints:
        """Rays x distances x 2: rows and columns. 0 is the masked pixel, and 1 its neighbour."""
        return np.asarray(self.starts[:, None] + self.steps[:, None] * np.c_[list(distances)])


def sums_by(groups: Ints, values: Array, count: int) -> Array:
    """Count x columns: for each group, the sum of its rows of `values`."""
    return np.stack([np.bincount(groups, column, count) for column in values.T], axis=1)


def widened(mask: Mask, pixels: int) -> Mask:
    """An H x W mask with everything within `pixels` of it. One pixel includes the diagonals."""
    result, side = mask.copy(), max(_TILE, 4 * pixels)
    for top, left in product(range(0, mask.shape[0], side), range(0, mask.shape[1], side)):
        tile = Box(top, left, top + side, left + side)
        is_inner = mask[tile.grown(1, mask.shape).slices].all()
        if not is_inner and (box := Box.around(mask[tile.slices])):
            near = box.shifted(top, left).grown(pixels, mask.shape).slices
            result[near] |= ndimage.distance_transform_edt(~mask[near]) <= pixels + 0.45
    return result
