"""The first estimate, on which patches are matched."""

from collections.abc import Callable

import numpy as np

from nltt_core.arrays import Array, Box, Floats, Mask, any_per_pixel
from nltt_core.compiling import kernel
from nltt_core.solving.scale import PEAK

# How much slope costs beside curvature. Pure curvature overshoots in wide holes.
_TENSION = 0.35
_STEPS = 24
_COLOUR_ROUNDS, _CUBE_ROUNDS = 4, 14
_RIM = 4


def smooth_fill(values: Floats, missing: Mask) -> Floats:
    """Fill a 4-D array from ever coarser averages of its known entries. Quick, and blurry."""
    weight = (~missing).astype(np.float32)
    filled = _pull_push(values * weight, weight)
    return np.ascontiguousarray(np.where(missing, filled, values))


def first_estimate(
    values: Floats, missing: Mask, check: Callable[[], None] = lambda: None
) -> Floats:
    """The fill of least curvature and slope, with detail shared between channels.

    Where channels miss different entries, the covariance of their fine detail is learned from
    the estimate in a few rounds, so that an edge seen in one band appears in all.
    """
    holes = Box.around(any_per_pixel(missing))
    estimate = values.copy()
    if holes is None:
        return estimate
    near = holes.grown(_RIM, values.shape).slices
    missing = np.ascontiguousarray(missing[near])
    check()
    filled = smooth_fill(values[near], missing)
    channels = values.shape[2]
    coupled = bool((missing != missing[:, :, :1]).any())
    precision = _neighbouring_bands(channels) if coupled else None
    rounds = 1 if not coupled else _CUBE_ROUNDS if channels > 4 else _COLOUR_ROUNDS
    for remaining in reversed(range(rounds)):
        _relax(filled, missing, precision, check)
        if remaining:
            precision = _detail_precision(filled)
    estimate[near] = filled
    return estimate


def _pull_push(sums: Floats, weight: Floats) -> Floats:
    if sums.shape[:2] == (1, 1):
        return _borrow_means(sums, weight)
    coarse = _pull_push(halved(sums), halved(weight))
    for axis in (0, 1):
        coarse = _doubled(coarse, axis, sums.shape[axis])
    prior = np.maximum(1 - weight, 0)
    return np.asarray((sums + prior * coarse) / (weight + prior))


def _borrow_means(sums: Floats, weight: Floats) -> Floats:
    """Each plane's mean; a plane with nothing known takes its channel's, or else the overall."""
    mean = np.full(sums.shape, PEAK / 2, np.float32)
    for axes in ((2, 3), (3,), ()):
        total = weight.sum(axes, keepdims=True)
        mean = np.where(total > 0, sums.sum(axes, keepdims=True) / np.maximum(total, 1), mean)
    return mean


def halved(array: Array) -> Array:
    """Sums of 2 x 2 pixels; for booleans, whether any is set."""
    rows = array[::2].copy()
    rows[: len(array) // 2] += array[1::2]
    result = rows[:, ::2].copy()
    result[:, : array.shape[1] // 2] += rows[:, 1::2]
    return result


def _doubled(array: Floats, axis: int, length: int) -> Floats:
    places = np.arange(length)
    beside = np.clip(places // 2 + places % 2 * 2 - 1, 0, array.shape[axis] - 1)
    return 0.75 * array.take(places // 2, axis) + 0.25 * array.take(beside, axis)


def _neighbouring_bands(channels: int) -> Floats:
    """The precision to start from: bands are alike, and neighbours most of all."""
    gaps = np.abs(np.subtract.outer(np.arange(channels), np.arange(channels)))
    return np.linalg.inv(0.8 ** (gaps / max(channels - 1, 1))).astype(np.float32)


def detail_covariance(estimate: Floats) -> Floats:
    """Channels x channels: how the fine detail of a 4-D array varies together."""
    samples = np.moveaxis(laplacian(estimate), 2, -1).reshape(-1, estimate.shape[2])
    return np.asarray(samples.T @ samples, np.float64) / len(samples)


def _detail_precision(estimate: Floats) -> Floats:
    covariance, channels = detail_covariance(estimate), estimate.shape[2]
    covariance += (0.01 * covariance.trace() / channels + 1e-3) * np.eye(channels)
    precision = np.linalg.inv(covariance)
    return np.asarray(precision / precision.trace(), np.float32)


def _relax(
    estimate: Floats, missing: Mask, precision: Floats | None, check: Callable[[], None]
) -> None:
    free = missing.astype(np.float32)

    def gradient(field: Floats) -> Floats:
        once = laplacian(field)
        result = laplacian(once) + _TENSION * once
        if precision is not None and field.shape[3] == 1:
            result = (result.reshape(-1, len(precision)) @ precision).reshape(field.shape)
        elif precision is not None:
            result = precision @ result
        result *= free
        return np.asarray(result)

    conjugate_gradients(gradient, estimate, -gradient(estimate), _STEPS, check)


def conjugate_gradients(
    apply: Callable[[Floats], Floats],
    solution: Floats,
    residual: Floats,
    steps: int,
    check: Callable[[], None],
) -> None:
    """Improve `solution` in place. SciPy's routine cannot be cancelled, and copies more."""
    direction, size = residual.copy(), float(np.vdot(residual, residual))
    for _ in range(steps):
        check()
        bent = apply(direction)
        stiffness = float(np.vdot(direction, bent))
        if size < 1e-6 or stiffness <= 0:
            break
        solution += size / stiffness * direction
        residual -= size / stiffness * bent
        before, size = size, float(np.vdot(residual, residual))
        direction *= size / before
        direction += residual


def laplacian(field: Floats) -> Floats:
    """The negative Laplacian along the first two axes, with mirrored borders."""
    rows = np.ascontiguousarray(field).reshape(len(field), -1)
    result = np.empty_like(rows)
    _laplacian(rows, field[0, 0].size, result)
    return result.reshape(field.shape)


@kernel
def _laplacian(field: Floats, step: int, out: Floats) -> None:
    rows, length = field.shape
    for row in range(rows):
        here, result = field[row], out[row]
        above, below = field[max(row - 1, 0)], field[min(row + 1, rows - 1)]
        for i in range(length):
            result[i] = here[i] + here[i] - above[i] - below[i]
        left, right, shifted = here[: length - step], here[step:], result[step:]
        for i in range(length - step):
            result[i] += left[i] - right[i]
        for i in range(length - step):
            shifted[i] += right[i] - left[i]
