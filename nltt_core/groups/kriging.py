"""Predicting the missing pixels of a patch from its known ones, with its group's covariance.

This is the point that shrinking the same group again and again tends to, reached in one solve.
"""

from typing import NamedTuple

import numpy as np

from nltt_core.arrays import Floats, Ints, Mask
from nltt_core.compiling import kernel
from nltt_core.groups.dense import eliminate, gram, padded
from nltt_core.groups.simd import LANES, fma, load, minus, splat, store, times

# Single precision cannot resolve noise below this share of the variance.
_LEAST_NOISE = 1e-4


class Prior(NamedTuple):
    """What steadies a covariance that rests on few patches. Tables are indexed by |dy|, |dx|."""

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


@kernel
def krige(
    planes: Floats,
    missing: Mask,
    corners: Ints,
    counts: Ints,
    distances: Floats,
    prior: Prior,
    out: Floats,
    top: int,
) -> None:
    """Add each reference's weighted change to `out`, which starts at row `top`.

    `planes` is channels x rows x columns; all share one covariance. `out` has two more planes:
    the weights, and the weighted squares of the first channel's change. A prediction's precision
    is the inverse of its variance, scaled by how badly the covariance fits the known pixels.
    """
    channels, (rows, columns) = len(planes), prior.taper.shape
    pitch = padded(rows * columns) + LANES + padded(channels)
    samples = np.zeros(channels * corners.shape[1] * pitch, np.float32)
    work, means = np.zeros(pitch * pitch, np.float32), np.zeros(channels * pitch, np.float32)
    ys, xs = np.zeros(pitch, np.int64), np.zeros(pitch, np.int64)
    shares, variance = np.empty(corners.shape[1], np.float32), np.empty(pitch, np.float32)
    for group in range(len(corners)):
        _, row, column = corners[group, 0]
        known, first, end = _order(missing[row : row + rows, column : column + columns], ys, xs)
        count, side = counts[group] - 1, padded(end)
        if not count:
            continue
        _shares(distances[group, 1:], count, prior.softness, shares)
        _gather(planes, corners[group, 1:], count, ys, xs, side, shares, samples, means, pitch)
        gram(samples, pitch, channels * count, first, side, work, pitch)
        variance[:] = 0
        for k in range(channels * count):
            for j in range(0, side, LANES):
                value = load(samples, k * pitch + j)
                store(variance, j, fma(value, value, load(variance, j)))
        level = (variance[:known].sum() + variance[first:end].sum()) / (known + end - first)
        level += np.float32(1)
        noise = np.float32(prior.noise + _LEAST_NOISE * level)
        for i in range(first):
            line = work[i * pitch : (i + 1) * pitch]
            if i >= known:
                line[:] = 0
                line[i] = noise
                continue
            for j in range(i, end):
                dy, dx = np.uint64(abs(ys[i] - ys[j])), np.uint64(abs(xs[i] - xs[j]))
                line[j] = line[j] * prior.taper[dy, dx] + level * prior.smooth[dy, dx]
            line[i] += noise
            line[known:first] = 0
            line[end:] = 0
            for c in range(channels):
                line[side + c] = planes[c, row + ys[i], column + xs[i]] - means[c * pitch + i]
        eliminate(work, pitch, first, side + padded(channels), float(noise) / 2, False)
        misfit = np.float32(0)
        for i in range(known):
            misfit += work[i * pitch + side] ** 2
            for j in range(first, side, LANES):
                value = load(work, i * pitch + j)
                store(variance, j, minus(load(variance, j), times(value, value)))
                for c in range(channels):
                    at = c * pitch + j
                    store(means, at, fma(splat(work[i * pitch + side + c]), value, load(means, at)))
        misfit = (misfit + 1) / (known + 1)
        for j in range(first, end):
            y, x = row + ys[j], column + xs[j]
            doubt = max(variance[j] + level * prior.smooth[0, 0], np.float32(0)) + noise
            outward = ((ys[j] + 0.5) / rows - 0.5) ** 2 + ((xs[j] + 0.5) / columns - 0.5) ** 2
            weight = np.exp(-prior.faith * np.log(doubt * misfit) - prior.centring * outward)
            for c in range(channels):
                out[c, y - top, x] += weight * (means[c * pitch + j] - planes[c, y, x])
            out[channels, y - top, x] += weight
            out[channels + 1, y - top, x] += weight * (means[j] - planes[0, y, x]) ** 2


@kernel
def _order(missing: Mask, ys: Ints, xs: Ints) -> tuple[int, int, int]:
    """List the known pixels, and from the next multiple of eight the missing ones."""
    known = missing.size - missing.sum()
    ahead, behind = 0, padded(known)
    ys[:], xs[:] = 0, 0
    for y in range(missing.shape[0]):
        for x in range(missing.shape[1]):
            if missing[y, x]:
                ys[behind], xs[behind], behind = y, x, behind + 1
            else:
                ys[ahead], xs[ahead], ahead = y, x, ahead + 1
    return known, padded(known), behind


@kernel
def _shares(distances: Floats, count: int, softness: float, out: Floats) -> None:
    total, scale = 0.0, distances[min(3, count - 1)] * softness + 1e-3
    for k in range(count):
        out[k] = np.exp((distances[0] - distances[k]) / scale) + 1e-6
        total += out[k]
    for k in range(count):
        out[k] /= total


@kernel
def _gather(
    planes: Floats,
    corners: Ints,
    count: int,
    ys: Ints,
    xs: Ints,
    side: int,
    shares: Floats,
    samples: Floats,
    means: Floats,
    pitch: int,
) -> None:
    """Each match less the weighted mean, scaled so that the Gram matrix is the covariance."""
    width = planes.shape[2]
    offsets = (ys[:side] * width + xs[:side]).astype(np.uint32)
    for c in range(len(planes)):
        plane, block = planes[c].ravel(), samples[c * count * pitch :]
        for k in range(count):
            source, target = plane[corners[k, 1] * width + corners[k, 2] :], block[k * pitch :]
            for j in range(side):
                target[j] = source[offsets[j]]
        for j in range(0, side, LANES):
            mean = splat(0)
            for k in range(count):
                mean = fma(load(block, k * pitch + j), splat(shares[k]), mean)
            store(means, c * pitch + j, mean)
            for k in range(count):
                centred = minus(load(block, k * pitch + j), mean)
                store(block, k * pitch + j, times(centred, splat(np.sqrt(shares[k]))))
