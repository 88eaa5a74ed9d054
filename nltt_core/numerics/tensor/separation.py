"""Outliers and noise in any tensor: what shrinking its TT unfoldings does not explain."""

from collections.abc import Callable

import numpy as np

from nltt_core.arrays import Floats, Mask
from nltt_core.numerics.tensor.models import shrunk_unfoldings

_HELD_SHARE = 0.05
_MOST_PASSES, _PATIENCE, _DENOISING_PASSES = 400, 25, 40
_MOMENTUM = 0.8
_FIRST_LEVEL, _COOLING = 2.0, 0.96
# An entry is wrong from this many standard deviations of the errors at held-out entries.
_LIMIT = 4.0
# No entry that is this near its estimate is wrong, in standard deviations of the data.
_LEAST_LIMIT = 1e-2
_FARTHEST = 10.0
_REACH, _FLOOR = 2.0, 0.5


def _deviation(errors: Floats) -> float:
    """The standard deviation that the median size implies, which outliers hardly move."""
    return float(np.median(np.abs(errors)) / 0.6745)


def find_outliers(
    tensor: Floats, known: Mask, rng: np.random.Generator, check: Callable[[], None]
) -> tuple[Mask, float]:
    """The `known` entries that are wrong, and the standard deviation of the others' errors."""
    values = tensor[known]
    middle = np.median(values)
    scale = _deviation(values - middle) or float(np.abs(values - middle).mean())
    held = known & (rng.random(known.shape) < _HELD_SHARE)
    if not scale or not held.any() or (held == known).all():
        return np.zeros_like(known), 0
    data = np.where(known, tensor, middle) / scale
    x = previous = np.clip(data, middle / scale - _FARTHEST, middle / scale + _FARTHEST)
    level, error, least, waited = _FIRST_LEVEL, np.inf, np.inf, 0
    for _ in range(_MOST_PASSES):
        check()
        estimate = shrunk_unfoldings(x + _MOMENTUM * (x - previous), level)
        errors = data - estimate
        error = _deviation(errors[held])
        # Far values pull less as the level falls, so an outlier is never fitted.
        pull = errors / (1 + (errors / (_REACH * level)) ** 2)
        previous, x = x, estimate + pull * (known & ~held)
        waited = 0 if error < 0.98 * least else waited + 1
        least, level = min(least, error), max(_COOLING * level, _FLOOR * error, _LEAST_LIMIT / 100)
        if waited > _PATIENCE:
            break
    return known & (np.abs(errors) > max(_LIMIT * error, _LEAST_LIMIT)), error * scale


def denoised(filled: Floats, known: Mask, noise: float, check: Callable[[], None]) -> Floats:
    """A completed tensor without noise of that standard deviation on its `known` entries."""
    data = x = previous = filled / noise
    for _ in range(_DENOISING_PASSES):
        check()
        estimate = shrunk_unfoldings(x + _MOMENTUM * (x - previous), 1)
        previous, x = x, np.where(known, 0.7 * estimate + 0.3 * data, estimate)
    return shrunk_unfoldings(x, 1) * noise
