"""Halving and enlarging an image. Nothing here is compiled."""

import numpy as np

from nltt_core.arrays import Array, Floats


def halved(array: Array) -> Array:
    """Sums of 2 x 2 pixels; for booleans, whether any is set."""
    rows = array[::2].copy()
    rows[: len(array) // 2] += array[1::2]
    result = rows[:, ::2].copy()
    result[:, : array.shape[1] // 2] += rows[:, 1::2]
    return result


def doubled(coarse: Floats, shape: tuple[int, ...]) -> Floats:
    """Bilinear enlargement to twice the size, with mirrored borders, cut to `shape`."""
    for axis in (1, 0):
        lines = np.moveaxis(coarse, axis, 0)
        coarse = np.repeat(0.75 * coarse, 2, axis)
        fine, quarter = np.moveaxis(coarse, axis, 0), 0.25 * lines
        fine[2::2] += quarter[:-1]
        fine[1:-1:2] += quarter[1:]
        fine[0] += quarter[0]
        fine[-1] += quarter[-1]
    return coarse[: shape[0], : shape[1]]


def enlarged(values: Array, factor: int, shape: tuple[int, ...]) -> Array:
    """Each pixel repeated `factor` times down and across, cut to `shape`."""
    return values.repeat(factor, 1)[:, : shape[1]].repeat(factor, 0)[: shape[0]]
