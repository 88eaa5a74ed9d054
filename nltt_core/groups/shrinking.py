"""One reweighted log-det step on many groups: gather, shrink one unfolding, and scatter."""

from typing import NamedTuple

import numpy as np

from nltt_core.arrays import Floats, Ints
from nltt_core.compiling import kernel
from nltt_core.groups.dense import gram, padded, product, ridge_inverse
from nltt_core.groups.simd import LANES, fma, load, minus, splat, store, times

# Single precision cannot resolve a ridge below this share of the Gram matrix's trace.
_LEAST_RIDGE = 1e-6


class Layout(NamedTuple):
    """Where the samples of a patch lie in a flat image, from the patch's start.

    A *sample* is one row of the group's matrix: a patch in one plane. It is made of runs of
    adjacent floats. The image needs eight spare floats at its end.
    """

    planes: Ints
    runs: Ints
    run: int
    window: Floats
    """A weight for each entry of a sample, each run padded with zeros to a multiple of eight."""


@kernel
def shrink_groups(
    image: Floats,
    starts: Ints,
    counts: Ints,
    layout: Layout,
    updated: int,
    sigma: float,
    out: Floats,
    squares: Floats,
    base: int,
) -> None:
    """Add what shrinking takes from each group's nearest `updated` patches to `out`.

    That is t (M M' + t I)^-1 M, for the centred unfolding M. `out` starts at entry `base` of
    the image. Unless `squares` is empty, the squares of the same values are added to it.
    """
    length = len(layout.runs) * layout.run
    side, tall = padded(length), padded(starts.shape[1])
    planes, pitch = len(layout.planes), 2 * padded(length) + LANES
    samples = np.zeros(planes * tall * side + LANES, np.float32)
    removed = np.zeros(tall * side + LANES, np.float32)
    work, inverse = np.zeros(side * pitch, np.float32), np.zeros(side * side, np.float32)
    used = np.zeros(side, np.float32)
    used[:length] = 1
    for group in range(len(starts)):
        count = counts[group]
        for plane in range(planes):
            block = samples[plane * count * side :]
            _gather(image, starts[group], count, layout.planes[plane], layout, block, side)
            _centre(block, count, side, used)
        gram(samples, side, planes * count, side, side, work, pitch)
        trace = np.float32(0)
        for i in range(side):
            trace += work[i * pitch + i]
        ridge = max(sigma**2 * max(length, planes * count), _LEAST_RIDGE * float(trace))
        ridge_inverse(work, pitch, side, ridge, inverse)
        nearest = min(count, updated)
        for plane in range(planes):
            product(samples[plane * count * side :], side, inverse, side, nearest, length, removed)
            shift = layout.planes[plane] - base
            _scatter(removed, side, starts[group], nearest, shift, layout, out)
            if len(squares):
                for i in range(len(removed)):
                    removed[i] *= removed[i]
                _scatter(removed, side, starts[group], nearest, shift, layout, squares)


@kernel
def add_windows(starts: Ints, counts: Ints, layout: Layout, updated: int, out: Floats) -> None:
    """Add to the first plane of `out` the weights with which `shrink_groups` adds its values."""
    ones = np.ones(len(layout.runs) * layout.run + LANES, np.float32)
    for group in range(len(starts)):
        _scatter(ones, 0, starts[group], min(counts[group], updated), 0, layout, out)


@kernel
def _gather(
    image: Floats, starts: Ints, count: int, shift: int, layout: Layout, out: Floats, side: int
) -> None:
    runs, run = layout.runs, layout.run
    for k in range(count):
        source, target = starts[k] + shift, k * side
        for r in range(len(runs)):
            store(out, target, load(image, source + runs[r]))
            if run > LANES:
                for x in range(LANES, run, LANES):
                    store(out, target + x, load(image, source + runs[r] + x))
            target += run


@kernel
def _centre(samples: Floats, count: int, side: int, used: Floats) -> None:
    """Subtract the mean sample, and clear the padding."""
    for j in range(0, side, LANES):
        mean, share = splat(0), splat(1 / count)
        for k in range(count):
            mean = fma(load(samples, k * side + j), share, mean)
        for k in range(count):
            at = k * side + j
            store(samples, at, times(minus(load(samples, at), mean), load(used, j)))


@kernel
def _scatter(
    samples: Floats,
    side: int,
    starts: Ints,
    count: int,
    shift: int,
    layout: Layout,
    out: Floats,
) -> None:
    runs, run = layout.runs, layout.run
    for r in range(len(runs)):
        for x in range(0, run, LANES):
            factor = load(layout.window, r * padded(run) + x)
            source, offset = r * run + x, shift + runs[r] + x
            for k in range(count):
                at = starts[k] + offset
                store(out, at, fma(load(samples, k * side + source), factor, load(out, at)))
