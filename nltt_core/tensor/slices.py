"""Filling a slice that is missing whole, such as a band, a frame or a date, from those beside it.

Low rank says nothing about such a slice, so it is interpolated along its axis.
"""

from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from math import prod

import numpy as np

from nltt_core.arrays import Floats

ReadSlice = Callable[[int], Floats]
"""From an index along the axis to that slice, with NaN where it is not known."""
Rule = Callable[[ReadSlice, list[int], list[int], int], Floats]
"""Predicts the slice at an index from known slices before and after it, each list nearest first."""

# `curved` amplifies noise and can win a test by luck, so it must be all but exact to be used.
_CURVED_SHARE = 0.1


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
    read: ReadSlice,
    known: Sequence[int],
    index: int,
    more_rules: Mapping[Rule, float] | None = None,
) -> tuple[Floats, float]:
    """The slice at `index`, and the RMS error of its rule on the known slices nearest to it.

    `known` lists the indices that can be read, in order. The rule is `linear`, unless `curved` or
    one of `more_rules` is clearly better on each of those slices: its error must stay below the
    given share of the line's. The error is infinite if no slice can be tried.

    >>> read = lambda index: np.array([10.0, 20.0]) * index
    >>> interpolate_slice(read, [0, 2], 1)[0].tolist()
    [10.0, 20.0]
    """
    before, after = _around(known, index)
    tests = []
    for nearby in before + after:
        sides = _around(known, nearby)
        # An end is tested as an end, and a gap as a gap.
        sides = sides[0] * bool(before), sides[1] * bool(after)
        if (bool(sides[0]), bool(sides[1])) == (bool(before), bool(after)):
            tests.append((*sides, nearby))

    def error(rule: Rule, test: tuple[list[int], list[int], int]) -> float:
        squares = (rule(read, *test) - read(test[2])) ** 2
        return float(np.sqrt(np.nanmean(squares))) if np.isfinite(squares).any() else np.inf

    best: Rule = linear
    least = straight = [error(linear, test) for test in tests]
    rules: dict[Rule, float] = {curved: _CURVED_SHARE, **(more_rules or {})}
    for rule, share in rules.items() if len(tests) > 1 else ():
        errors: list[float] = []
        for test, limit in zip(tests, straight, strict=True):
            errors.append(error(rule, test))
            if not errors[-1] < share * limit:
                break
        else:
            best, least = (rule, errors) if sum(errors) < sum(least) else (best, least)
    return best(read, before, after, index), float(np.mean(least or [np.inf]))


def _around(known: Sequence[int], index: int) -> tuple[list[int], list[int]]:
    """The two known indices before `index` and the two after it, nearest first."""
    place = bisect_left(known, index)
    after = [other for other in known[place : place + 3] if other != index]
    return list(known[max(place - 2, 0) : place])[::-1], after[:2]
