"""Groups a sparse set of pixels into connected spots, and measures each spot."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from nltt_core.arrays import Array, Floats, Ints, Mask


class Spots(NamedTuple):
    numbers: Ints
    """For each chosen pixel, its spot. The other arrays have one entry for each spot."""
    areas: Ints
    peaks: Array
    """The highest score."""
    is_light: Mask
    """Whether it is lighter than the pixels around it."""
    busyness: Floats
    """The standard deviation of the pixels around it, in levels of 255."""


def neighbours_of(places: Ints, rows: int, columns: int) -> Ints:
    """2 x pairs: the entries of `places` (rising flat indices) that touch by a side or corner."""
    column, has_row_below = places % columns, places // columns % rows < rows - 1
    pairs = []
    for down, across in ((0, 1), (1, -1), (1, 0), (1, 1)):
        wanted = places + down * columns + across
        found = np.minimum(np.searchsorted(places, wanted), len(places) - 1)
        touches = (places[found] == wanted) & (column + across >= 0) & (column + across < columns)
        touches &= has_row_below | (not down)
        pairs.append(np.array([np.flatnonzero(touches), found[touches]], np.int32))
    return np.hstack(pairs)


def spots_of(chosen: Mask, neighbours: Ints, scores: Array, grey: Array) -> Spots:
    """`chosen`, `scores` and `grey` have one entry for each pixel that `neighbours` refers to."""
    has_first, has_second = chosen[neighbours]
    renumbered, size = np.cumsum(chosen, dtype=np.int32) - 1, int(chosen.sum())
    first, second = renumbered[neighbours[:, has_first & has_second]]
    graph = coo_array((np.ones(len(first), bool), (first, second)), shape=(size, size))
    count, numbers = connected_components(graph, directed=False)
    areas, peaks = np.bincount(numbers, minlength=count), np.zeros(count, scores.dtype)
    np.maximum.at(peaks, numbers, scores[chosen])

    crossing = neighbours[:, has_first != has_second]
    inner, outer = np.where(chosen[crossing[0]], crossing, crossing[::-1])
    spot, around = numbers[renumbered[inner]], grey[outer].astype(float)
    pixels = np.maximum(np.bincount(spot, minlength=count), 1)
    mean, square = (np.bincount(spot, values, count) / pixels for values in (around, around**2))
    is_light = np.bincount(numbers, grey[chosen], count) / areas > mean
    return Spots(numbers, areas, peaks, is_light, np.sqrt(np.maximum(square - mean**2, 0)))
