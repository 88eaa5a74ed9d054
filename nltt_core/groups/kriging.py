"""Predicting the missing pixels of a patch from its known ones, with its group's covariance.

This is the point that shrinking the same group again and again tends to, reached in one solve.
The pixels of a patch are put in a new order: the known ones, then from the next multiple of
eight the missing ones. They are copied in *runs* of up to 16 neighbours in a row.
"""

from typing import NamedTuple

import numpy as np

from nltt_core.arrays import Floats, Ints
from nltt_core.compiling import kernel, subroutine
from nltt_core.groups.dense import eliminate, gram, padded, scratch
from nltt_core.groups.emitting import LANES, WIDE
from nltt_core.groups.matching import spare_floats
from nltt_core.groups.simd import (
    fma,
    load_wide,
    lowest_bit,
    minus,
    splat_wide,
    store,
    times,
)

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
        known, end, runs = _order(numbers, row, column, rows, columns, radius, order)
        first = (known + LANES - 1) & -LANES
        if not count or end == first:
            continue
        _shares(distances[group], count, softness, shares)
        for j in range(0, end, WIDE):
            store(variance, j, splat_wide(0))
        for c in range(channels):
            block = samples[c * count * pitch :]
            _gather(values, start + c * plane, width, corners[group], count, order, runs, block)
            _centre(block, pitch, end, shares, count, means[c * pitch :], variance)
        gram(samples, pitch, channels * count, first, end, covariance, pitch)
        total = np.float32(0)
        for j in range(end):
            total += variance[j] if j < known or j >= first else np.float32(0)
        level = np.float32(total / (known + end - first) + 1)
        noise = np.float32(least_noise + _LEAST_NOISE * level)
        _steady(covariance, tables, level, noise, rows, columns, order, known, end, runs, work)
        own = start + row * width + column
        for c in range(channels):
            for i in range(known):
                value = values[own + c * plane + ys[i] * width + xs[i]]
                work[i * pitch + end + c] = value - means[c * pitch + i]
        eliminate(work, pitch, first, end + channels, noise / 2.0, False)
        misfit = _condition(work, pitch, known, first, end, channels, means, variance)
        unexplained = level * tables[1][(rows - 1) * (2 * columns - 1 + WIDE) + columns - 1]
        for j in range(first, end):
            doubt = max(variance[j] + unexplained, np.float32(0)) + noise
            down, across = (ys[j] + 0.5) / rows - 0.5, (xs[j] + 0.5) / columns - 0.5
            outward = centring * (down * down + across * across)
            weight = np.exp(np.float32(-faith * np.log(doubt * misfit) - outward))
            at, number = own + ys[j] * width + xs[j], numbers[row + ys[j], column + xs[j]] - base
            for c in range(channels):
                out[number, c] += weight * (means[c * pitch + j] - values[at + c * plane])
            out[number, channels] += weight
            out[number, channels + 1] += weight * (means[j] - values[at]) * (means[j] - values[at])


@subroutine
def _order(
    numbers: Ints, row: int, column: int, rows: int, columns: int, radius: int, order: Ints
) -> tuple[int, int, int]:
    """Put a patch's pixels in order. Returns the known ones, the end of all, and the runs.

    The first three rows of `order` get each pixel's row and column, and each run's first pixel.
    The other three hold one integer for each row of the patch, with a bit for each pixel.
    """
    lost, near, grown = order[3], order[4], order[5]
    for y in range(rows):
        bits = 0
        for x in range(columns):
            bits |= np.int64(numbers[row + y, column + x] >= 0) << x
        lost[y] = near[y] = bits
    # Growing by a cross and a square in turn gives an octagon, which is nearly a disc.
    for step in range(min(radius, rows + columns)):
        for y in range(rows):
            grown[y] = near[y] | near[y - (y > 0)] | near[y + (y + 1 < rows)]
        for y in range(rows):
            sideways = grown[y] if step & 1 else near[y]
            near[y] = (grown[y] | sideways << 1 | sideways >> 1) & ((1 << columns) - 1)
    known = place = runs = 0
    for missing in range(2):
        known, place = place, (place + LANES - 1) & -LANES
        for y in range(rows):
            bits = lost[y] if missing else near[y] & ~lost[y]
            while bits:
                x = lowest_bit(bits)
                length = min(lowest_bit(~(bits >> x)), WIDE)
                order[2, runs], runs = place, runs + 1
                for i in range(length):
                    order[0, place + i], order[1, place + i] = y, x + i
                bits, place = bits & -(1 << (x + length)), place + length
    return known, place, runs


@subroutine
def _shares(distances: Floats, count: int, softness: float, out: Floats) -> None:
    """Each match's weight, summing to 1, and then their roots. `distances[0]` is not a match's."""
    total, scale = np.float32(0), distances[min(4, count)] * softness + 1e-3
    for k in range(count):
        out[k] = np.exp(np.float32((distances[1] - distances[k + 1]) / scale)) + np.float32(1e-6)
        total += out[k]
    for k in range(count):
        out[k] /= total
        out[count + k] = np.sqrt(out[k])


@subroutine
def _gather(
    values: Floats,
    start: int,
    width: int,
    corners: Ints,
    count: int,
    order: Ints,
    runs: int,
    out: Floats,
) -> None:
    """Copy one plane of each match to a row of `out`. Each run overwrites the last one's excess."""
    pitch, sources = order.shape[1], order[3]
    for r in range(runs):
        sources[r] = order[0, order[2, r]] * width + order[1, order[2, r]]
    for k in range(count):
        corner = start + corners[k + 1, 1] * width + corners[k + 1, 2]
        for r in range(runs):
            store(out, k * pitch + order[2, r], load_wide(values, corner + sources[r]))


@subroutine
def _centre(
    samples: Floats,
    pitch: int,
    end: int,
    shares: Floats,
    count: int,
    means: Floats,
    variance: Floats,
) -> None:
    """Take the weighted mean from the samples, and scale them for the Gram matrix.

    That matrix is then their weighted covariance. Its diagonal is added to `variance`.
    """
    for j in range(0, end, WIDE):
        mean, squares = splat_wide(0), load_wide(variance, j)
        for k in range(count):
            mean = fma(load_wide(samples, k * pitch + j), splat_wide(shares[k]), mean)
        for k in range(count):
            centred = minus(load_wide(samples, k * pitch + j), mean)
            scaled = times(centred, splat_wide(shares[count + k]))
            store(samples, k * pitch + j, scaled)
            squares = fma(scaled, scaled, squares)
        store(means, j, mean)
        store(variance, j, squares)


@subroutine
def _steady(
    covariance: Floats,
    tables: tuple[Floats, Floats],
    level: float,
    noise: float,
    rows: int,
    columns: int,
    order: Ints,
    known: int,
    end: int,
    runs: int,
    out: Floats,
) -> None:
    """The known pixels' rows of the covariance, tapered, with the smooth prior and the noise."""
    (taper, smooth), pitch, spots = tables, order.shape[1], order[3]
    width, own_run, known_runs = 2 * columns - 1 + WIDE, 0, 0
    for r in range(runs):
        spots[r] = (order[0, order[2, r]] + rows - 1) * width + order[1, order[2, r]] + columns - 1
        known_runs += order[2, r] < known
    for i in range(known):
        own_run += order[2, own_run + 1] <= i
        spot = order[0, i] * width + order[1, i]
        for r in range(own_run, runs):
            if r == known_runs:
                store(out, i * pitch + known, splat_wide(0))
            at = i * pitch + order[2, r]
            general = times(load_wide(smooth, spots[r] - spot), splat_wide(level))
            damping = load_wide(taper, spots[r] - spot)
            store(out, at, fma(load_wide(covariance, at), damping, general))
        out[i * pitch + i] += noise
    # The padding between the known and the missing pixels takes no part.
    for i in range(known, (known + LANES - 1) & -LANES):
        for j in range(i & -LANES, end + WIDE, WIDE):
            store(out, i * pitch + j, splat_wide(0))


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
    misfit = np.float32(1)
    for i in range(known):
        misfit += work[i * pitch + end] * work[i * pitch + end]
    return np.float32(misfit / (known + 1))
