"""Filling a slice that is missing whole, such as a band, a frame or a date, from those beside it.

Low rank says nothing about such a slice, so it is interpolated along its axis.
"""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from math import prod

import numpy as np

from nltt_core.arrays import Floats

ReadSlice = Callable[[int], Floats]
"""From an index along the axis to that slice, with NaN where it is not known."""
Rule = Callable[[ReadSlice, list[int], list[int], int], Floats]
"""Predicts the slice at an index from known slices before and after it, each list nearest first."""

# Another rule replaces the straight line only if its error is below this share of the line's.
_CLEAR_GAIN = 0.85


def _polynomial(read: ReadSlice, places: list[int], index: int) -> Floats:
    weights = [prod((index - b) / (a - b) for b in places if b != a) for a in places]
    return np.asarray(sum(weight * read(a) for weight, a in zip(weights, places, strict=True)))


def linear(read: ReadSlice, before: list[int], after: list[int], index: int) -> Floats:
    """The straight line between the two neighbours, or at an end the one neighbour."""
    return _polynomial(read, before[:1] + after[:1], index)


def curved(read: ReadSlice, before: list[int], after: list[int], index: int) -> Floats:
    """The cubic through four neighbours, or at an end the straight line through two."""
    return _polynomial(read, before[:2] + after[:2], index)


def interpolate_slice(
    read: ReadSlice, known: Sequence[int], index: int, rules: Sequence[Rule] = (curved,)
) -> tuple[Floats, float]:
    """The slice at `index`, and the RMS error of its rule on the known slices nearest to it.

    `known` lists the indices that can be read, in order. The rule is `linear`, unless one of
    `rules` is clearly better on each of those slices. The error is infinite if none can be tried.

    >>> read = lambda index: np.array([10.0, 20.0]) * index
    >>> interpolate_slice(read, [0, 2], 1)[0].tolist()
    [10.0, 20.0]
    """
    before, after = _around(known, index)
    tests = []
    for test in before[:2] + after[:2] if before and after else (before + after)[:2]:
        sides = _around(known, test)
        # An end is tested as an end, and a gap as a gap.
        sides = sides[0] * bool(before), sides[1] * bool(after)
        if (bool(sides[0]), bool(sides[1])) == (bool(before), bool(after)):
            tests.append((*sides, test))

    def error(rule: Rule, test: tuple[list[int], list[int], int]) -> float:
        squares = (rule(read, *test) - read(test[2])) ** 2
        return float(np.sqrt(np.nanmean(squares))) if np.isfinite(squares).any() else np.inf

    best: Rule = linear
    least = straight = [error(linear, test) for test in tests]
    for rule in rules if len(tests) > 1 else ():
        errors: list[float] = []
        for test, limit in zip(tests, straight, strict=True):
            errors.append(error(rule, test))
            if not errors[-1] < _CLEAR_GAIN * limit:
                break
        else:
            best, least = (rule, errors) if sum(errors) < sum(least) else (best, least)
    return best(read, before, after, index), float(np.mean(least or [np.inf]))


def _around(known: Sequence[int], index: int) -> tuple[list[int], list[int]]:
    """The two known indices before `index` and the two after it, nearest first."""
    place = bisect_left(known, index)
    after = [other for other in known[place : place + 3] if other != index]
    return list(known[max(place - 2, 0) : place])[::-1], after[:2]
