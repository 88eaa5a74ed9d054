"""The sparse part of a clip in rain or snow: what is bright, narrow and in one frame only.

Each frame is compared with its nearest frames, after those are moved onto it. Arrays here are
frames x rows x columns, with channels after the frames where there are any.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import ndimage

from nltt_core.arrays import PEAK, Floats, Ints, Mask
from nltt_core.methods.refined.following import followed
from nltt_core.numerics.motion import motion_between, moved

_NEIGHBOURS = 4
# Rain disturbs the motion, so both are found again once most of the rain is gone.
_ROUNDS = 2
# What holds a square of this side, in pixels, is not rain.
_WIDEST, _STANDING = 15, 0.7
# A streak's core and its rim exceed the other frames by these multiples of the local error.
_CORE, _RIM, _RIM_WIDTH = 3.0, 0.5, 3
_LEAST_ERROR, _ERROR_WINDOW = 0.6, 11
# Once this share of the pixels is plainly rain, faint streaks count too, where errors are small.
_RAINING, _FAINT, _MOST_FAINT_ERROR = 0.005, 1.0, 8.0
# The weights of two signs of error: the other frames are brighter, and they disagree.
_BRIGHTER, _DISAGREEING = 3.0, 0.25
# A frame that differs this many times as much as the most similar one is from another scene.
_CUT = 5.0

_Steps = dict[tuple[int, int], Floats]


def find_rain(values: Floats, missing: Mask, check: Callable[[], None]) -> tuple[Mask, Floats]:
    """The pixels with rain or snow, and the clip with what the other frames show at those.

    `values` is rows x columns x channels x frames on 0..255, with an estimate where `missing`, and
    has at least three frames. The results have its axes, and the first has one channel.
    """
    clip = dry = np.ascontiguousarray(values.transpose(3, 2, 0, 1))
    grey, known = clip.mean(axis=1), ~missing.transpose(3, 2, 0, 1).any(axis=1)
    neighbours = np.array([_nearest(frame, len(clip)) for frame in range(len(clip))])
    rain, predicted = np.zeros(grey.shape, bool), np.empty_like(clip)
    for _ in range(_ROUNDS):
        steps, is_raining = _steps(dry.mean(axis=1), check), bool(rain.mean() > _RAINING)
        for frame, others in enumerate(neighbours):
            check()
            aligned = np.stack(list(_aligned(dry, steps, frame, others)))
            rain[frame], predicted[frame] = _judged(clip[frame], aligned, is_raining)
        rain &= known
        rain &= ~followed(rain * (grey - predicted.mean(axis=1)), grey, neighbours, check)
        dry = np.where(rain[:, None], predicted, clip)
    return rain.transpose(1, 2, 0)[:, :, None], dry.transpose(2, 3, 1, 0)


def _nearest(frame: int, count: int) -> list[int]:
    return sorted(range(count), key=lambda other: abs(other - frame))[1 : _NEIGHBOURS + 1]


def _steps(grey: Floats, check: Callable[[], None]) -> _Steps:
    """The motion from each frame to the next, and to the one before."""
    steps = {}
    for frame in range(len(grey) - 1):
        for start, end in ((frame, frame + 1), (frame + 1, frame)):
            check()
            steps[start, end] = motion_between(grey[start], grey[end])
    return steps


def _aligned(clip: Floats, steps: _Steps, frame: int, others: Ints) -> Iterator[Floats]:
    """Each of the other frames, nearest first, moved onto `frame`. NaN where it shows nothing."""
    motions = {frame: np.zeros((2, *clip.shape[2:]), np.float32)}
    for other in others:
        before = other - np.sign(other - frame)
        motions[other] = motions[before] + moved(steps[before, other], motions[before])
        yield moved(clip[other], motions[other])


def _comparable(grey: Floats, others: Floats) -> Floats:
    """The aligned other frames at the exposure of `grey`, and NaN if they show another scene."""
    offsets, distances = np.full((2, len(others), 1, 1, 1), np.nan, np.float32)
    for place, gaps in enumerate(grey - others.mean(axis=1)):
        if (inside := gaps[~np.isnan(gaps)]).size:
            offsets[place] = np.median(inside)
            distances[place] = np.median(np.abs(inside - offsets[place].item())) + 1
    return np.where(distances <= _CUT * np.fmin.reduce(distances), others + offsets, np.nan)


def _judged(frame: Floats, others: Floats, is_raining: bool) -> tuple[Mask, Floats]:
    """One frame's rain and its prediction, from the aligned other frames."""
    grey = frame.mean(axis=0)
    others = _comparable(grey, others)
    gaps = grey - others.mean(axis=1)
    count, ranked = (~np.isnan(gaps)).sum(axis=0), np.nan_to_num(np.sort(gaps, axis=0))
    # Another frame may have rain at the same place, so the brightest of three or four is left out.
    excess, middle, most = np.take_along_axis(
        ranked, np.stack([count > 2, count // 2, count - 1]), 0
    )
    doubts = _BRIGHTER * np.minimum(middle, 0) ** 2 + _DISAGREEING * (most - excess) ** 2
    error = np.sqrt(np.abs(ndimage.uniform_filter(doubts, _ERROR_WINDOW)) + _LEAST_ERROR**2)

    weights = np.nan_to_num(1 / (1 + ((gaps - middle) / (2 * error)) ** 2) ** 2)[:, None]
    total = (weights * np.nan_to_num(others)).sum(axis=0)
    predicted = np.divide(total, weights.sum(axis=0), out=frame.copy(), where=count > 0)

    # Rain moves every channel towards white.
    room = np.maximum(PEAK - predicted, 1)
    whitening = ((frame - predicted + error) / room).min(axis=0) * room.mean(axis=0)
    excess, gain = np.minimum(excess, 2 * whitening), grey - predicted.mean(axis=0)
    # It stands out from its own frame as much, unlike ground that a dark thing is about to cover.
    rim = (gain > _RIM * error) & (ndimage.white_tophat(grey, _WIDEST) + error > _STANDING * gain)
    core = ndimage.gaussian_filter(excess, 0.6) > _CORE * error
    if is_raining:
        # Dense, faint rain raises the error itself. It shows in a mean down the column.
        along = ndimage.gaussian_filter(np.minimum(gain, 2 * whitening), (2.5, 0.5))
        core |= (along > _FAINT * error + 1) & (error < _MOST_FAINT_ERROR)
    return ndimage.binary_dilation(core & rim, np.ones((3, 3)), _RIM_WIDTH, rim), predicted
