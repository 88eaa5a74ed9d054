"""Growing boolean images by whole-array shifts, which is many times faster than SciPy's filters."""

from math import isqrt

import numpy as np

from nltt_core.arrays import Mask


def any_in_windows(pixels: Mask, sides: tuple[int, ...]) -> Mask:
    """For each corner at which a window of `sides` fits, whether it holds a set pixel.

    >>> any_in_windows(np.array([[0, 0, 0, 1]], bool), (1, 3))
    array([[False,  True]])
    """
    for axis, side in enumerate(sides):
        before, covered = (slice(None),) * axis, 1
        while covered < side:
            step = min(covered, side - covered)
            pixels = pixels[(*before, slice(-step))] | pixels[(*before, slice(step, None))]
            covered += step
    return pixels


def grown_by_square(pixels: Mask, radius: int) -> Mask:
    """H x W: the pixels with a set pixel at most `radius` rows and columns away."""
    rows, columns = pixels.shape
    framed = np.zeros((rows + 2 * radius, columns + 2 * radius), bool)
    framed[radius : radius + rows, radius : radius + columns] = pixels
    return any_in_windows(framed, (2 * radius + 1,) * 2)


def grown_by_disc(pixels: Mask, radius: float) -> Mask:
    """H x W: the pixels with a set pixel at a distance of at most `radius`."""
    result, line, width = np.zeros_like(pixels), pixels.copy(), 0
    # From the disc's top to its middle, each row is at least as wide as the one before.
    for shift in range(int(radius), -1, -1):
        while width < isqrt(int(radius**2) - shift**2):
            width += 1
            line[:, width:] |= pixels[:, :-width]
            line[:, :-width] |= pixels[:, width:]
        if shift:
            result[shift:] |= line[:-shift]
            result[:-shift] |= line[shift:]
    return result | line
