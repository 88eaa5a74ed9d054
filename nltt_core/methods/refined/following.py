"""Telling small things that move from rain: their shape recurs along a straight path."""

from collections.abc import Callable

import numpy as np

from nltt_core.arrays import Floats, Ints, Mask
from nltt_core.numerics.compiling import kernel, subroutine

# A thing is followed at up to this many pixels a frame, cell by cell, with patches of this radius.
_SPEED, _CELL, _RADIUS = 24, 4, 4
_LEAST_PEAK = 12.0
# The most mismatch in a nearest frame, and on average along the path.
_FIRST_MISMATCH, _MEAN_MISMATCH = 0.5, 0.3

_Place = tuple[int, int, int]


def followed(excess: Floats, grey: Floats, neighbours: Ints, check: Callable[[], None]) -> Mask:
    """The pixels of bright shapes that other frames show too, at a steady speed.

    `excess` is how much brighter than its prediction each doubtful pixel of `grey` is, and 0 at
    the others. Both are frames x rows x columns. `neighbours` lists each frame's nearest frames.
    """
    found = np.zeros(grey.shape, bool)
    excess, grey = (np.ascontiguousarray(array, np.float32) for array in (excess, grey))
    for frame, others in enumerate(neighbours):
        check()
        _follow(excess, grey, frame, others, found[frame])
    return found


@kernel
def _follow(excess: Floats, grey: Floats, frame: int, others: Ints, found: Mask) -> None:
    rows, columns = found.shape
    for top in range(0, rows, _CELL):
        for left in range(0, columns, _CELL):
            peak, y, x = 0.0, 0, 0
            for row in range(top, min(top + _CELL, rows)):
                for column in range(left, min(left + _CELL, columns)):
                    if excess[frame, row, column] > peak:
                        peak, y, x = excess[frame, row, column], row, column
            if peak >= _LEAST_PEAK and _has_path(excess, grey, (frame, y, x), others):
                for row in range(max(top - 1, 0), min(top + _CELL + 1, rows)):
                    for column in range(max(left - 1, 0), min(left + _CELL + 1, columns)):
                        found[row, column] = True


@subroutine
def _has_path(excess: Floats, grey: Floats, at: _Place, others: Ints) -> bool:
    (frame, y, x), (_, rows, columns) = at, excess.shape
    for first in others[:2]:
        for row in range(max(y - _SPEED, 0), min(y + _SPEED + 1, rows)):
            for column in range(max(x - _SPEED, 0), min(x + _SPEED + 1, columns)):
                if _mismatch(excess, grey, at, (first, row, column)) > _FIRST_MISMATCH:
                    continue
                total, count = 0.0, 0
                for other in others:
                    r = y + (row - y) * (other - frame) // (first - frame)
                    c = x + (column - x) * (other - frame) // (first - frame)
                    if 0 <= r < rows and 0 <= c < columns:
                        least = 1.0
                        for k in range(9):
                            place = other, r + k // 3 - 1, c + k % 3 - 1
                            least = min(least, _mismatch(excess, grey, at, place))
                        total, count = total + least, count + 1
                # A path that leaves the picture has fewer witnesses, so they must agree better.
                if count > 1 and total / count < _MEAN_MISMATCH * (count / len(others)) ** 2:
                    return True
    return False


@subroutine
def _mismatch(excess: Floats, grey: Floats, at: _Place, place: _Place) -> float:
    """The squared distance between two patches, as a share of the first one's squared excess.

    It is that of their greys or of their excesses, whichever is less. Only the greys agree where
    the motion was misjudged, and only the excesses where the background changes.
    """
    (frame, y, x), (other, row, column), (_, rows, columns) = at, place, excess.shape
    if not (0 <= row < rows and 0 <= column < columns):
        return 1.0
    half = excess[at] / 2
    if excess[place] < half and abs(grey[place] - grey[at]) > half:
        return 1.0
    greys, excesses, size = 0.0, 0.0, 0.0
    for i in range(-min(_RADIUS, y, row), min(_RADIUS + 1, rows - y, rows - row)):
        for j in range(-min(_RADIUS, x, column), min(_RADIUS + 1, columns - x, columns - column)):
            own, seen = (frame, y + i, x + j), (other, row + i, column + j)
            greys += (grey[own] - grey[seen]) ** 2
            excesses += (excess[own] - excess[seen]) ** 2
            size += excess[own] ** 2
    return min(greys, excesses) / size
