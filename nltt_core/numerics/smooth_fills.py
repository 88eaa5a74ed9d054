"""Smooth fills, among them the first estimate, on which patches are first matched."""

from collections.abc import Callable

import numpy as np

from nltt_core.arrays import PEAK, Box, Floats, Mask
from nltt_core.numerics.compiling import kernel, subroutine

# How much slope costs beside curvature. Pure curvature overshoots in wide holes.
_TENSION = 0.35
_STEPS = 24
_COLOUR_ROUNDS, _CUBE_ROUNDS = 4, 14
_RIM = 4
# Up to this size, relaxing is too short to need cancelling, so one kernel does all of it.
_SMALL_ENTRIES = 1 << 21


def smooth_fill(values: Floats, missing: Mask, check: Callable[[], None] = lambda: None) -> Floats:
    """Fill a 4-D array from ever coarser averages of its known entries. Quick, and blurry.

    `check` is called between the stages, and may raise to cancel.

    >>> values = np.float32([4, 0, 4]).reshape(1, 3, 1, 1)
    >>> smooth_fill(values, values == 0).ravel()
    array([4., 4., 4.], dtype=float32)
    """
    check()
    weight = np.ascontiguousarray(np.broadcast_to(~missing, values.shape), np.float32)
    # Known entries have a weight of 1, so they come back unchanged.
    sums = np.ascontiguousarray(values * weight, np.float32)
    shape = *values.shape[:2], values.shape[2] * values.shape[3]
    filled = _pull_push(sums.reshape(shape), weight.reshape(shape), values.shape[2], check)
    return filled.reshape(sums.shape)


def first_estimate(
    values: Floats, missing: Mask, check: Callable[[], None] = lambda: None, rough: bool = False
) -> Floats:
    """The fill of least curvature and slope, with detail shared between channels.

    Where channels miss different entries, the covariance of their fine detail is learned from
    the estimate in a few rounds, so that an edge seen in one band appears in all. For a cube
    that takes long. A `rough` estimate does a quarter of it, for a solver that does the rest.
    """
    check()
    holes = _box_around(missing)
    estimate = values.copy()
    if holes is None:
        return estimate
    near = holes.grown(_RIM, values.shape).slices
    missing = np.ascontiguousarray(missing[near])
    filled = smooth_fill(values[near], missing, check)
    channels = values.shape[2]
    check()
    coupled = not channels_miss_alike(missing)
    precision = _neighbouring_bands(channels) if coupled else None
    rounds = 1 if not coupled else _CUBE_ROUNDS if channels > 4 else _COLOUR_ROUNDS
    share = 2 if rough and rounds == _CUBE_ROUNDS else 1
    for remaining in reversed(range(rounds // share)):
        relax(filled, missing, precision, check, _STEPS // share)
        if remaining:
            precision = detail_precision(filled)
    estimate[near] = filled
    return estimate


def channels_miss_alike(missing: Mask) -> bool:
    """Whether all channels of a 4-D mask are the same, so that whole pixels are missing."""
    first = missing[:, :, 0]
    return all(np.array_equal(first, missing[:, :, c]) for c in range(1, missing.shape[2]))


def _box_around(missing: Mask) -> Box | None:
    """The box that holds every set entry of a 4-D mask."""
    box, step = Box.around(missing.reshape(len(missing), -1)), missing[0, 0].size
    return box and Box(box.top, box.left // step, box.bottom, -(-box.right // step))


def _pull_push(sums: Floats, weight: Floats, channels: int, check: Callable[[], None]) -> Floats:
    """Turn weighted sums, rows x columns x planes, into means, in place.

    Where the weight is below 1, the same image at half the size makes up the rest.
    """
    rows, columns, planes = sums.shape
    if (rows, columns) == (1, 1):
        if weight.all():
            return np.asarray(sums / weight)
        shape = 1, 1, channels, -1
        return _borrow_means(sums.reshape(shape), weight.reshape(shape)).reshape(sums.shape)
    coarse = np.zeros((2, (rows + 1) // 2, (columns + 1) // 2, planes), np.float32)
    for fine, half in zip((sums, weight), coarse, strict=True):
        check()
        _pull(fine, half)
    means = _pull_push(coarse[0], coarse[1], channels, check)
    check()
    _push(means, weight, sums)
    return sums


@kernel
def _pull(fine: Floats, coarse: Floats) -> None:
    rows, columns, planes = fine.shape
    for y in range(rows):
        for p in range(planes):
            for x in range(columns):
                coarse[y >> 1, x >> 1, p] += fine[y, x, p]


@kernel
def _push(coarse: Floats, weight: Floats, sums: Floats) -> None:
    rows, columns, planes = sums.shape
    near, far, one = np.float32(0.75), np.float32(0.25), np.float32(1)
    for y in range(rows):
        row = y >> 1
        other = min(max(row + (y & 1) * 2 - 1, 0), coarse.shape[0] - 1)
        for x in range(columns):
            column = x >> 1
            beside = min(max(column + (x & 1) * 2 - 1, 0), coarse.shape[1] - 1)
            for p in range(planes):
                if weight[y, x, p] < one:
                    own = near * coarse[row, column, p] + far * coarse[other, column, p]
                    side = near * coarse[row, beside, p] + far * coarse[other, beside, p]
                    sums[y, x, p] += (one - weight[y, x, p]) * (near * own + far * side)
                elif weight[y, x, p] > one:
                    sums[y, x, p] /= weight[y, x, p]


def _borrow_means(sums: Floats, weight: Floats) -> Floats:
    """Each plane's mean; a plane with nothing known takes its channel's, or else the overall."""
    mean = np.full(sums.shape, PEAK / 2, np.float32)
    for axes in ((2, 3), (3,), ()):
        total = weight.sum(axes, keepdims=True)
        mean = np.where(total > 0, sums.sum(axes, keepdims=True) / np.maximum(total, 1), mean)
    return mean


def _neighbouring_bands(channels: int) -> Floats:
    """The precision to start from: bands are alike, and neighbours most of all."""
    gaps = np.abs(np.subtract.outer(np.arange(channels), np.arange(channels)))
    return np.linalg.inv(0.8 ** (gaps / max(channels - 1, 1))).astype(np.float32)


def detail_covariance(estimate: Floats) -> Floats:
    """Channels x channels: how the fine detail of a 4-D array varies together."""
    samples = np.moveaxis(laplacian(estimate), 2, -1).reshape(-1, estimate.shape[2])
    return np.asarray(samples.T @ samples, np.float64) / len(samples)


def detail_precision(estimate: Floats) -> Floats:
    """The inverse of `detail_covariance`, with a ridge, scaled to a trace of 1."""
    covariance, channels = detail_covariance(estimate), estimate.shape[2]
    covariance += (0.01 * covariance.trace() / channels + 1e-3) * np.eye(channels)
    precision = np.linalg.inv(covariance)
    return np.asarray(precision / precision.trace(), np.float32)


def relax(
    estimate: Floats,
    missing: Mask,
    precision: Floats | None,
    check: Callable[[], None],
    steps: int = _STEPS,
) -> None:
    """Lower the curvature and slope of `estimate` in place, by changing its missing entries."""
    free = missing.astype(np.float32)
    if precision is None and estimate.size < _SMALL_ENTRIES:
        work = np.empty((4, estimate.size), np.float32)
        _relax_small(estimate.ravel(), free.ravel(), estimate[0].size, estimate[0, 0].size, work)
        return

    def gradient(field: Floats) -> Floats:
        once = laplacian(field)
        check()
        result = laplacian(once)
        once *= _TENSION
        result += once
        check()
        if precision is not None and field.shape[3] == 1:
            result = (result.reshape(-1, len(precision)) @ precision).reshape(field.shape)
        elif precision is not None:
            result = precision @ result
        result *= free
        return np.asarray(result)

    conjugate_gradients(gradient, estimate, -gradient(estimate), steps, check)


@kernel
def _relax_small(solution: Floats, free: Floats, length: int, step: int, work: Floats) -> None:
    """`conjugate_gradients` for `relax`, on flat arrays. `work` has four rows like them."""
    direction, once, bent, residual = work[0], work[1], work[2], work[3]
    size = np.float32(0)
    for i in range(len(solution)):
        direction[i] = solution[i]
    for number in range(_STEPS + 1):
        _laplacian_rows(direction, length, step, once)
        _laplacian_rows(once, length, step, bent)
        stiffness = np.float32(0)
        for i in range(len(solution)):
            bent[i] = (bent[i] + np.float32(_TENSION) * once[i]) * free[i]
            stiffness += direction[i] * bent[i]
        if number == 0:
            for i in range(len(solution)):
                direction[i] = residual[i] = -bent[i]
                size += bent[i] * bent[i]
            continue
        if size < 1e-6 or stiffness <= 0:
            break
        rate, before, size = size / stiffness, size, np.float32(0)
        for i in range(len(solution)):
            residual[i] -= rate * bent[i]
            size += residual[i] * residual[i]
        for i in range(len(solution)):
            solution[i] += rate * direction[i]
            direction[i] = residual[i] + size / before * direction[i]


def conjugate_gradients(
    apply: Callable[[Floats], Floats],
    solution: Floats,
    residual: Floats,
    steps: int,
    check: Callable[[], None],
) -> None:
    """Take `steps` towards apply(solution) = b in place, given the residual b - apply(solution).

    SciPy's routine cannot be cancelled, and copies more.
    """
    direction, size = residual.copy(), float(np.vdot(residual, residual))
    for _ in range(steps):
        check()
        bent = apply(direction)
        stiffness = float(np.vdot(direction, bent))
        if size < 1e-6 or stiffness <= 0:
            break
        solution += size / stiffness * direction
        check()
        residual -= size / stiffness * bent
        before, size = size, float(np.vdot(residual, residual))
        direction *= size / before
        direction += residual


def laplacian(field: Floats) -> Floats:
    """The negative Laplacian along the first two axes, with mirrored borders."""
    flat = np.ascontiguousarray(field).ravel()
    result = np.empty_like(flat)
    _laplacian(flat, field[0].size, field[0, 0].size, result)
    return result.reshape(field.shape)


@kernel
def _laplacian(field: Floats, length: int, step: int, out: Floats) -> None:
    _laplacian_rows(field, length, step, out)


@subroutine
def _laplacian_rows(field: Floats, length: int, step: int, out: Floats) -> None:
    """`field` is flat, with `length` entries in a row and `step` in a pixel."""
    for start in range(0, len(field), length):
        here, result = field[start:], out[start:]
        above = field[start - length if start else start :]
        below = field[start + length if start + length < len(field) else start :]
        for i in range(length):
            result[i] = here[i] + here[i] - above[i] - below[i]
        right, shifted = here[step:], result[step:]
        for i in range(length - step):
            result[i] += here[i] - right[i]
        for i in range(length - step):
            shifted[i] += right[i] - here[i]
