"""How each pixel moves from one frame to another, and frames moved onto each other."""

import numpy as np
from scipy import fft, ndimage

from nltt_core.arrays import Floats
from nltt_core.numerics.compiling import kernel, subroutine

_LEAST_SIDE, _WINDOW = 12, 9
_COARSE_STEPS, _FINE_STEPS = 4, 2
# Differences well above this many levels count little, so that specks do not pull the motion.
_TOLERANCE = 5.0
# Where the squared slope is below this, the motion stays as the coarser level had it.
_STIFFNESS = 8.0


def motion_between(frame: Floats, other: Floats) -> Floats:
    """2 x rows x columns: the rows and columns from each pixel of `frame` to its place in `other`.

    Both are rows x columns, float32 on 0..255. This is the method of Lucas and Kanade, from coarse
    to fine, with weights that ignore what only one of them shows. It starts from the camera's pan.
    """
    return _motion(frame, other, _pan(frame, other), _FINE_STEPS)


def _pan(frame: Floats, other: Floats) -> Floats:
    """The shift of the whole picture, in rows and columns: by phase correlation, or else none."""
    shape = np.array(frame.shape)
    window = np.outer(*(np.hanning(side) for side in shape)).astype(np.float32) ** 0.5
    # Sharp, bright specks would outvote a smooth scene.
    opened = (ndimage.grey_opening(plane, 5) for plane in (frame, other))
    own, seen = (fft.rfft2((plane - plane.mean()) * window) for plane in opened)
    cross = own.conj() * seen
    agreement = fft.irfft2(cross / (np.abs(cross) ** 0.5 + 1e-6), frame.shape)
    shift = (np.unravel_index(agreement.argmax(), frame.shape) + shape // 2) % shape - shape // 2
    shifted, still = (np.abs(frame - np.roll(other, by, (0, 1))) for by in (-shift, 0))
    return np.asarray(shift * (np.median(shifted) < np.median(still)), np.float32)


def _motion(frame: Floats, other: Floats, pan: Floats, steps: int) -> Floats:
    rows, columns = frame.shape
    motion = np.tile(pan[:, None, None], (rows, columns))
    if min(rows, columns) < 2:
        return motion
    if min(rows, columns) >= 2 * _LEAST_SIDE:
        halves = (ndimage.gaussian_filter(plane, 1)[::2, ::2].copy() for plane in (frame, other))
        coarse = _motion(next(halves), next(halves), pan / 2, _COARSE_STEPS)
        motion = 2 * coarse.repeat(2, 1).repeat(2, 2)[:, :rows, :columns]
    for _ in range(steps):
        motion = _blurred(motion, 1)
        seen = moved(other[None], motion)[0]
        inside = ~np.isnan(seen)
        seen = np.where(inside, seen, frame)
        # The darker of the two lacks the bright specks of either.
        down, across = np.gradient(np.minimum(frame, seen))
        change = frame - seen
        weight = inside / (1 + (change / _TOLERANCE) ** 2)
        # Each pixel asks for a whole motion, not a step, so that its window agrees on one.
        change += down * motion[0] + across * motion[1]
        terms = down * down, down * across, across * across, down * change, across * change
        a, b, c, p, q = _blurred(np.stack(terms) * weight, 2)
        a, c = a + _STIFFNESS, c + _STIFFNESS
        p, q = p + _STIFFNESS * motion[0], q + _STIFFNESS * motion[1]
        motion = np.stack([c * p - b * q, a * q - b * p]) / (a * c - b * b)
    return motion


def _blurred(planes: Floats, times: int) -> Floats:
    for _ in range(times):
        planes = ndimage.uniform_filter(planes, (1, _WINDOW, _WINDOW))
    return planes


def moved(planes: Floats, motion: Floats) -> Floats:
    """What planes x rows x columns show where `motion` points. NaN where that is outside them."""
    seen = np.empty(planes.shape, np.float32)
    _sample(
        np.ascontiguousarray(planes, np.float32), np.ascontiguousarray(motion, np.float32), seen
    )
    return seen


@subroutine
def _cubic(t: float) -> tuple[float, float, float, float]:
    """The Catmull-Rom weights of four samples, for a place `t` past the second."""
    s = 1 - t
    return -t * s * s / 2, 1 + t * t * (1.5 * t - 2.5), 1 + s * s * (1.5 * s - 2.5), -s * t * t / 2


@kernel
def _sample(planes: Floats, motion: Floats, seen: Floats) -> None:
    count, rows, columns = planes.shape
    for row in range(rows):
        for column in range(columns):
            y, x = row + motion[0, row, column], column + motion[1, row, column]
            if not (-0.5 <= y <= rows - 0.5 and -0.5 <= x <= columns - 0.5):
                for plane in range(count):
                    seen[plane, row, column] = np.nan
                continue
            top, left = int(y + 1) - 1, int(x + 1) - 1
            down, across = _cubic(y - top), _cubic(x - left)
            a, b = max(left - 1, 0), max(left, 0)
            c, d = min(left + 1, columns - 1), min(left + 2, columns - 1)
            for plane in range(count):
                total = 0.0
                for i in range(4):
                    r = min(max(top + i - 1, 0), rows - 1)
                    total += down[i] * (
                        across[0] * planes[plane, r, a]
                        + across[1] * planes[plane, r, b]
                        + across[2] * planes[plane, r, c]
                        + across[3] * planes[plane, r, d]
                    )
                seen[plane, row, column] = total
