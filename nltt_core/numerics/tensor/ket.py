"""Ket augmentation (Bengua et al. 2017): an image as a tensor with one axis for each scale."""

import numpy as np

from nltt_core.arrays import Array

# The coarsest grid may be this many blocks a side, which keeps the padding under a quarter of it.
_MOST_BLOCKS = 7


def _splits(side: int) -> list[int]:
    """Factors, coarsest first, whose product is `side` or a little more."""
    halvings = 0
    while -(-side // 2**halvings) > _MOST_BLOCKS:
        halvings += 1
    blocks = -(-side // 2**halvings)
    while blocks % 2 == 0:
        blocks, halvings = blocks // 2, halvings + 1
    return [blocks] * (blocks > 1) + [2] * halvings


def _levels(shape: tuple[int, ...]) -> tuple[list[int], list[int]]:
    """How each scale splits the rows, and the columns. The finest scales line up."""
    rows, columns = _splits(shape[0]), _splits(shape[1])
    count = max(len(rows), len(columns), 1)
    return [1] * (count - len(rows)) + rows, [1] * (count - len(columns)) + columns


def _interleaving(count: int, further: int) -> list[int]:
    pairs = [axis for level in range(count) for axis in (level, count + level)]
    return [*pairs, *range(2 * count, 2 * count + further)]


def ket_shape(shape: tuple[int, ...]) -> tuple[int, ...]:
    """The shape that `ket_augment` gives: 256 x 256 x 3 becomes eight fours and a three."""
    return (*(down * across for down, across in zip(*_levels(shape), strict=True)), *shape[2:])


def ket_augment(array: Array) -> Array:
    """An image as a tensor in which each axis picks one of 2 x 2 blocks, the coarsest first.

    Bands and frames stay as further axes. Sides that are not powers of two are mirrored at the
    bottom and the right as needed, and their coarsest axes have other lengths.

    >>> ket_augment(np.zeros((8, 8, 3))).shape, ket_augment(np.zeros((12, 8))).shape
    ((4, 4, 4, 3), (6, 4, 4))
    """
    rows, columns = _levels(array.shape)
    further = array.shape[2:]
    padding = [(0, np.prod(rows) - array.shape[0]), (0, np.prod(columns) - array.shape[1])]
    padded = np.pad(array, padding + [(0, 0)] * len(further), mode="symmetric")
    split = padded.reshape(*rows, *columns, *further)
    return split.transpose(_interleaving(len(rows), len(further))).reshape(ket_shape(array.shape))


def ket_restore(tensor: Array, shape: tuple[int, ...]) -> Array:
    """The inverse of `ket_augment`, for an array of `shape`."""
    rows, columns = _levels(shape)
    further = shape[2:]
    order = _interleaving(len(rows), len(further))
    sides = [*rows, *columns, *further]
    split = tensor.reshape([sides[axis] for axis in order]).transpose(np.argsort(order))
    return split.reshape(np.prod(rows), np.prod(columns), *further)[: shape[0], : shape[1]]
