"""Filling a slice that is missing whole, such as a band, a frame or a date, from those beside it.

Low rank says nothing about such a slice, so it is interpolated along its axis. A curve through more
neighbours is not used: where each slice has its own gain, it is often worse than their mean.
"""

from bisect import bisect_left
from collections.abc import Callable, Sequence

import numpy as np

from nltt_core.arrays import Floats

ReadSlice = Callable[[int], Floats]
"""From an index along the axis to that slice, with NaN where it is not known."""


def neighbours(known: Sequence[int], index: int) -> list[int]:
    """The nearest other index on each side of `index`, of the sorted `known`. An end has one.

    >>> neighbours([0, 1, 4], 2), neighbours([0, 1, 4], 1), neighbours([0, 1, 4], 5)
    ([1, 4], [0, 4], [4])
    """
    place = bisect_left(known, index)
    after = [other for other in known[place : place + 2] if other != index]
    return [*known[max(place - 1, 0) : place], *after[:1]]


def interpolate_slice(read: ReadSlice, known: Sequence[int], index: int) -> Floats:
    """The straight line between the slice's two known neighbours, or at an end the one neighbour.

    >>> interpolate_slice(lambda index: np.array([10.0, 20.0]) * index, [0, 4], 1).tolist()
    [10.0, 20.0]
    """
    first, *others = neighbours(known, index)
    if not others:
        return read(first)
    share = (index - first) / (others[0] - first)
    return np.asarray((1 - share) * read(first) + share * read(others[0]))
