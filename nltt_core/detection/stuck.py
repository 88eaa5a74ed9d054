"""Stuck sensor pixels: single pixels far from their calm surroundings, in one channel or all.

The network misses those that are stuck in one channel.
"""

import numpy as np

from nltt_core.arrays import Array, Ints

# In levels of 255.
_LEAST_JUMP = 64
# The jump is at least this many times the range of the 24 pixels around.
_CALM = 3
_STRIP = 256
_AROUND = np.array([(y, x) for y in range(5) for x in range(5) if (y, x) != (2, 2)]).T


def stuck_pixels(rgb: Array) -> tuple[Ints, Ints]:
    """The rows and columns of the stuck pixels in an H x W x 3 picture of uint8."""
    found = [np.zeros((2, 0), int)]
    if min(rgb.shape[:2]) < 5:
        return found[0][0], found[0][1]
    padded = np.pad(rgb, ((2, 2), (2, 2), (0, 0)), "reflect")
    for top in range(0, len(rgb), _STRIP):
        strip = padded[top : top + _STRIP + 4]
        left, right = strip[2:-2, 1:-2], strip[2:-2, 2:-1]
        jumps = np.maximum(left, right) - np.minimum(left, right) >= _LEAST_JUMP
        peaks = jumps[:, :-1] & jumps[:, 1:]
        y, x, channel = np.unravel_index(np.flatnonzero(peaks), peaks.shape)
        value = strip[y + 2, x + 2, channel].astype(int)
        low, high = np.full(len(y), 255), np.zeros(len(y), int)
        for down, across in _AROUND.T:
            neighbour = strip[y + down, x + across, channel]
            low, high = np.minimum(low, neighbour), np.maximum(high, neighbour)
        jump = np.maximum(value - high, low - value)
        found.append(
            np.stack([y + top, x])[:, jump >= np.maximum(_LEAST_JUMP, _CALM * (high - low))]
        )
    rows, columns = np.hstack(found)
    return rows, columns
