"""Predicting the missing pixels of a patch from its known ones, with its group's covariance.

This is the point that shrinking the same group again and again tends to, reached in one solve.
"""

from typing import NamedTuple

import numpy as np

from nltt_core.arrays import Floats, Ints
from nltt_core.numerics.compiling import kernel, subroutine
from nltt_core.numerics.groups.covariance import (
    centre_samples,
    gather_matches,
    order_pixels,
    taper_covariance,
    weigh_matches,
)
from nltt_core.numerics.groups.dense import eliminate, gram, padded, scratch
from nltt_core.numerics.groups.matching import spare_floats
from nltt_core.numerics.simd.emitting import LANES, WIDE, float32
from nltt_core.numerics.simd.vectors import fma, load_wide, minus, splat_wide, store

# Single precision cannot resolve noise below this share of the variance.
_LEAST_NOISE = 1e-4


class Prior(NamedTuple):
    """What steadies a covariance that rests on few patches, and how predictions are weighed.

    The two tables hold a value for each displacement between two pixels of a patch: they are
    (2 rows - 1) x (2 columns - 1 + 16), with no displacement at [rows - 1, columns - 1].
    """

    taper: Floats
    """Damps the covariance of distant pixels, which is mostly chance."""
    smooth: Floats
    """The covariance of an image in general, as a share of the group's variance."""
    noise: float
    """The variance of what no patch explains."""
    softness: float = 3.0
    """Every match counts, but less so once its distance is this many times the best ones'."""
    faith: float = 1.0
    """A prediction weighs its precision to this power. Below 1 allows for errors in that."""
    centring: float = 0.0
    """How much less a prediction weighs towards the patch's rim."""
    radius: int = 64
    """Known pixels that are further than this from the patch's missing ones are not used."""


def displacements(rows: int, columns: int) -> Floats:
    """The length in pixels of each displacement, laid out as the tables of a `Prior`."""
    down, across = np.arange(1 - rows, rows), np.arange(1 - columns, columns + WIDE)
    return np.hypot(down[:, None], across).astype(np.float32)


def krige(
    values: Floats,
    numbers: Ints,
    groups: tuple[Ints, Ints, Floats],
    prior: Prior,
    out: Floats,
    base: int,
) -> None:
    """Add to `out` the weighted change that each group predicts for its reference.

    `values` is channels x rows x columns as `with_spare_rows` gives it; all channels share one
    covariance. `numbers`, int32 of rows x columns, is -1 at known pixels and counts the missing
    ones. `groups` is what `match` returned. Row n of `out` is for missing pixel `base` + n, and
    holds each channel's change, the weight, and the square of the first channel's change.
    A prediction's precision is the inverse of its variance, scaled by how badly the covariance
    fits the known pixels.
    """
    channels, size = out.shape[1] - 2, groups[0].shape[1]
    rows, columns = (len(prior.taper) + 1) // 2, (prior.taper.shape[1] - WIDE + 1) // 2
    tall = padded(rows * columns)
    # An odd number of cache lines in a row spreads a column over the whole cache.
    pitch = padded(tall + LANES + channels + WIDE, WIDE) | WIDE
    lengths = channels * size * pitch, tall * pitch, tall * pitch, channels * pitch, pitch, 2 * size
    floats, (order,) = scratch(lengths, (6 * pitch,))
    _krige(
        values,
        spare_floats(numbers.shape[1]),
        numbers,
        *groups,
        (prior.taper.ravel(), prior.smooth.ravel()),
        (float(prior.noise), float(prior.softness), float(prior.faith), float(prior.centring)),
        (rows, columns, pitch, prior.radius, base),
        floats,
        order.reshape(6, pitch),
        out,
    )


@kernel
def _krige(
    values: Floats,
    start: int,
    numbers: Ints,
    corners: Ints,
    counts: Ints,
    distances: Floats,
    tables: tuple[Floats, Floats],
    settings: tuple[float, float, float, float],
    sizes: tuple[int, int, int, int, int],
    floats: tuple[Floats, ...],
    order: Ints,
    out: Floats,
) -> None:
    least_noise, softness, faith, centring = settings
    rows, columns, pitch, radius, base = sizes
    samples, covariance, work, means, variance, shares = floats
    channels, width, plane = out.shape[1] - 2, numbers.shape[1], numbers.size
    ys, xs = order[0], order[1]
    for group in range(len(corners)):
        row, column, count = corners[group, 0, 1], corners[group, 0, 2], counts[group] - 1
        known, end, runs = order_pixels(numbers, row, column, rows, columns, radius, order)
        first = (known + LANES - 1) & -LANES
        if not count or end == first:
            continue
        weigh_matches(distances[group], count, softness, shares)
        for j in range(0, end, WIDE):
            store(variance, j, splat_wide(0))
        for c in range(channels):
            block = samples[c * count * pitch :]
            gather_matches(
                values, start + c * plane, width, corners[group], count, order, runs, block
            )
            centre_samples(block, pitch, end, shares, count, means[c * pitch :], variance)
        gram(samples, pitch, channels * count, first, end, covariance, pitch)
        total = float32(0)
        for j in range(end):
            total += variance[j] if j < known or j >= first else float32(0)
        level = float32(total / (known + end - first) + 1)
        noise = float32(least_noise + _LEAST_NOISE * level)
        taper_covariance(
            covariance, tables, level, noise, rows, columns, order, known, end, runs, work
        )
        own = start + row * width + column
        for c in range(channels):
            for i in range(known):
                value = values[own + c * plane + ys[i] * width + xs[i]]
                work[i * pitch + end + c] = value - means[c * pitch + i]
        eliminate(work, pitch, first, end + channels, noise / 2.0, False)
        misfit = _condition(work, pitch, known, first, end, channels, means, variance)
        unexplained = level * tables[1][(rows - 1) * (2 * columns - 1 + WIDE) + columns - 1]
        for j in range(first, end):
            doubt = max(variance[j] + unexplained, float32(0)) + noise
            down, across = (ys[j] + 0.5) / rows - 0.5, (xs[j] + 0.5) / columns - 0.5
            outward = centring * (down * down + across * across)
            weight = np.exp(float32(-faith * np.log(doubt * misfit) - outward))
            at, number = own + ys[j] * width + xs[j], numbers[row + ys[j], column + xs[j]] - base
            for c in range(channels):
                out[number, c] += weight * (means[c * pitch + j] - values[at + c * plane])
            out[number, channels] += weight
            out[number, channels + 1] += weight * (means[j] - values[at]) * (means[j] - values[at])


@subroutine
def _condition(
    work: Floats,
    pitch: int,
    known: int,
    first: int,
    end: int,
    channels: int,
    means: Floats,
    variance: Floats,
) -> float:
    """Condition the missing pixels' means and variance on the known pixels, after `eliminate`.

    Returns the mean square of the first channel's whitened residuals: 1 if the covariance fits.
    """
    for j in range(first, end, WIDE):
        explained = splat_wide(0)
        for i in range(known):
            whitened = load_wide(work, i * pitch + j)
            explained = fma(whitened, whitened, explained)
        store(variance, j, minus(load_wide(variance, j), explained))
        for c in range(channels):
            mean = load_wide(means, c * pitch + j)
            for i in range(known):
                residual = splat_wide(work[i * pitch + end + c])
                mean = fma(residual, load_wide(work, i * pitch + j), mean)
            store(means, c * pitch + j, mean)
    misfit = float32(1)
    for i in range(known):
        misfit += work[i * pitch + end] * work[i * pitch + end]
    return float32(misfit / (known + 1))
