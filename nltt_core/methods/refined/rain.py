"""The sparse part of a clip in rain or snow: what is bright, narrow and in one frame only.

Arrays here are frames x rows x columns, with channels after the frames where there are any.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import ndimage

from nltt_core.arrays import PEAK, Floats, Ints, Mask
from nltt_core.numerics.compiling import kernel, subroutine
from nltt_core.numerics.motion import motion_between, moved

_NEIGHBOURS = 4
# What holds a square of this side, in pixels, is not rain.
_WIDEST = 15
# A streak's core and its rim exceed the other frames by these multiples of the local error.
_CORE, _RIM = 3.0, 1.0
_LEAST_ERROR, _ERROR_WINDOW = 0.6, 9
_RIM_WIDTH = 2
# A small thing is followed at up to this many pixels a frame, in cells of this side.
_SPEED, _CELL = 24, 4
_LEAST_PEAK = 12.0
_A,_B,_T,_S=3,0.15,2,0.6
_P=(0.4,0.25,1,0,4)
_Place = tuple[int, int, int]


def find_rain(values: Floats, missing: Mask, check: Callable[[], None]) -> tuple[Mask, Floats]:
    """The pixels with rain or snow, and the clip as its other frames predict it.

    `values` is rows x columns x channels x frames on 0..255, with an estimate where `missing`.
    The results have its axes, and the first has one channel.
    """
    clip = np.ascontiguousarray(values.transpose(3, 2, 0, 1))
    grey = clip.mean(axis=1)
    count = len(clip)
    steps = {}
    for frame in range(count - 1):
        check()
        steps[frame, frame + 1] = motion_between(grey[frame], grey[frame + 1])
        steps[frame + 1, frame] = motion_between(grey[frame + 1], grey[frame])
    neighbours = np.array([_nearest(frame, count) for frame in range(count)])
    rain, predicted, excess = np.zeros(grey.shape, bool), clip.copy(), np.zeros_like(grey)
    for frame in range(count):
        check()
        others = np.stack(list(_aligned(clip, steps, frame, neighbours[frame])))
        rain[frame], predicted[frame] = _judged(clip[frame], others)
        excess[frame] = rain[frame] * (grey[frame] - predicted[frame].mean(axis=0))
    followed = np.zeros_like(rain)
    _follow(np.maximum(excess, 0), grey, neighbours, followed, np.array(_P,float))
    rain &= ~followed & ~missing.any(axis=2).transpose(2, 0, 1)
    return rain.transpose(1, 2, 0)[:, :, None], predicted.transpose(2, 3, 1, 0)


def _nearest(frame: int, count: int) -> list[int]:
    return sorted(range(count), key=lambda other: abs(other - frame))[1 : _NEIGHBOURS + 1]


def _aligned(
    clip: Floats, steps: dict[tuple[int, int], Floats], frame: int, others: Ints
) -> Iterator[Floats]:
    """Each of the other frames, nearest first, moved onto `frame`. NaN where it shows nothing."""
    motions = {frame: np.zeros((2, *clip.shape[2:]), np.float32)}
    for other in others:
        before = other - np.sign(other - frame)
        motions[other] = motions[before] + moved(steps[before, other], motions[before])
        yield moved(clip[other], motions[other])


def _judged(frame: Floats, others: Floats) -> tuple[Mask, Floats]:
    """One frame's rain and its prediction, from the aligned other frames."""
    grey = frame.mean(axis=0)
    gaps = grey - others.mean(axis=1)
    for gap, other in zip(gaps, others, strict=True):
        # A change of exposure is not rain.
        inside = gap[~np.isnan(gap)]
        offset = np.median(inside) if inside.size else 0
        gap -= offset
        other += offset
    count, ranked = (~np.isnan(gaps)).sum(axis=0), np.sort(gaps, axis=0)
    # One other frame may have rain at the same place, so the brightest of three or four is left out.
    excess = np.nan_to_num(np.where(count > 2, ranked[1], ranked[0]))
    middle = np.nan_to_num(np.take_along_axis(ranked, count[None] // 2, 0)[0])
    # The prediction is unsure where the others disagree, or are brighter, as rain never darkens.
    doubts = _A * np.minimum(middle, 0) ** 2 + _B * (np.nan_to_num(np.fmax.reduce(gaps)) - excess) ** 2
    error = np.sqrt(np.abs(ndimage.uniform_filter(doubts, _ERROR_WINDOW)) + _LEAST_ERROR**2)
    weights = np.nan_to_num(1 / (1 + ((gaps - middle) / (2 * error)) ** 2) ** 2)[:, None]
    total = weights.sum(axis=0)
    predicted = (weights * np.nan_to_num(others)).sum(axis=0) / np.maximum(total, 1e-20)
    predicted = np.where(total > 0, predicted, frame)
    # Rain moves every channel towards white, and stands out from its own frame too.
    room = np.maximum(PEAK - predicted, 1)
    opacity = ((frame - predicted + error) / room).min(axis=0)
    excess = np.minimum(excess, 2 * opacity * room.mean(axis=0))
    excess = np.minimum(excess, _T * ndimage.white_tophat(grey, _WIDEST))
    core = ndimage.gaussian_filter(excess, _S) > _CORE * error
    rim = grey - predicted.mean(axis=0) > _RIM * error
    return ndimage.binary_dilation(core & rim, np.ones((3, 3)), _RIM_WIDTH, rim), predicted


@kernel
def _follow(excess: Floats, grey: Floats, neighbours: Ints, followed: Mask, P) -> None:
    """Mark the cells whose bright shape recurs along a straight path: a small thing that moves."""
    frames, rows, columns = excess.shape
    for frame in range(frames):
        for top in range(0, rows, _CELL):
            for left in range(0, columns, _CELL):
                peak, y, x = 0.0, 0, 0
                for row in range(top, min(top + _CELL, rows)):
                    for column in range(left, min(left + _CELL, columns)):
                        if excess[frame, row, column] > peak:
                            peak, y, x = excess[frame, row, column], row, column
                if peak >= _LEAST_PEAK and _has_path(excess, grey, (frame, y, x), neighbours[frame], P):
                    for row in range(max(top - 1, 0), min(top + _CELL + 1, rows)):
                        for column in range(max(left - 1, 0), min(left + _CELL + 1, columns)):
                            followed[frame, row, column] = True


@subroutine
def _has_path(excess: Floats, grey: Floats, at: _Place, others: Ints, P) -> bool:
    """Whether the other frames show the shape at `at`, for some steady speed."""
    (frame, y, x), (_, rows, columns) = at, excess.shape
    for first in others[:2]:
        for row in range(max(y - _SPEED, 0), min(y + _SPEED + 1, rows)):
            for column in range(max(x - _SPEED, 0), min(x + _SPEED + 1, columns)):
                if _mismatch(excess, grey, at, (first, row, column), P) > P[0]:
                    continue
                total, worst, count = 0.0, 0.0, 0
                for other in others:
                    r = y + (row - y) * (other - frame) // (first - frame)
                    c = x + (column - x) * (other - frame) // (first - frame)
                    if 0 <= r < rows and 0 <= c < columns:
                        least = 1.0
                        for k in range(9):
                            place = other, r + k // 3 - 1, c + k % 3 - 1
                            least = min(least, _mismatch(excess, grey, at, place, P))
                        total, worst, count = total + least, max(worst, least), count + 1
                if count > 1 and total - P[3] * worst < P[1] * (count - P[3]) * (count / len(others)) ** 2:
                    return True
    return False


@subroutine
def _mismatch(excess: Floats, grey: Floats, at: _Place, place: _Place, P) -> float:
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
    R = int(P[4])
    for i in range(-min(R, y, row), min(R + 1, rows - y, rows - row)):
        for j in range(-min(R, x, column), min(R + 1, columns - x, columns - column)):
            own, seen = (frame, y + i, x + j), (other, row + i, column + j)
            greys += (grey[own] - grey[seen]) ** 2
            excesses += (excess[own] - excess[seen]) ** 2
            size += excess[own] ** 2
    return min(greys * P[2], excesses) / size
