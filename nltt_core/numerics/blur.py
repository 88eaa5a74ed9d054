"""Blurring small crops. SciPy's filters give the same values, but their set-up costs more than
the work at this size, and holds the GIL.
"""

from functools import cache, lru_cache

import numpy as np

from nltt_core.arrays import Floats, Ints
from nltt_core.numerics.compiling import kernel


def gaussian_blur(image: Floats, sigma: int) -> Floats:
    """Rows x columns (x channels) of float32, blurred over 2.5 `sigma`, with mirrored edges."""
    return _blurred(image, _bell(sigma))


def box_blur(image: Floats, side: int) -> Floats:
    """Like `gaussian_blur`, with the mean of a square whose `side` is odd.

    >>> box_blur(np.float32([[0, 3, 0, 0]]), 3).round(3).tolist()
    [[1.0, 1.0, 1.0, 0.0]]
    """
    return _blurred(image, np.full(side, 1 / side, np.float32))


@cache
def _bell(sigma: int) -> Floats:
    radius = int(2.5 * sigma + 0.5)
    weights = np.exp(-0.5 * (np.arange(-radius, radius + 1) / sigma) ** 2)
    return np.asarray(weights / weights.sum(), np.float32)


@lru_cache(512)
def _mirrored(length: int, radius: int) -> Ints:
    return np.pad(np.arange(length), radius, "symmetric")


def _blurred(image: Floats, weights: Floats) -> Floats:
    lines = np.ascontiguousarray(image, np.float32).reshape(len(image), -1)
    rows, columns = (_mirrored(length, len(weights) // 2) for length in image.shape[:2])
    channels, result = lines.shape[1] // image.shape[1], np.zeros_like(lines)
    scratch = np.empty(lines.shape[1], np.float32), np.empty(len(columns) * channels, np.float32)
    _blur(lines, weights, rows, columns, channels, *scratch, result)
    return result.reshape(image.shape)


@kernel
def _blur(
    lines: Floats,
    weights: Floats,
    rows: Ints,
    columns: Ints,
    channels: int,
    line: Floats,
    padded: Floats,
    result: Floats,
) -> None:
    for row in range(len(lines)):
        for i in range(len(line)):
            line[i] = 0
        for tap in range(len(weights)):
            weight, source = weights[tap], lines[rows[row + tap]]
            for i in range(len(line)):
                line[i] += weight * source[i]
        for column in range(len(columns)):
            for c in range(channels):
                padded[column * channels + c] = line[columns[column] * channels + c]
        target = result[row]
        for tap in range(len(weights)):
            weight, shifted = weights[tap], padded[tap * channels :]
            for i in range(len(line)):
                target[i] += weight * shifted[i]
