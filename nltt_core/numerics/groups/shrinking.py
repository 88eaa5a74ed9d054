"""One reweighted log-det step on many groups: gather, shrink one unfolding, and scatter."""

from typing import NamedTuple

import numpy as np

from nltt_core.arrays import Floats, Ints
from nltt_core.numerics.compiling import kernel, subroutine
from nltt_core.numerics.groups.dense import gram, padded, product, ridge_inverse, scratch
from nltt_core.numerics.simd.emitting import LANES, WIDE, int64
from nltt_core.numerics.simd.vectors import (
    fma,
    load,
    load_wide,
    minus,
    splat,
    splat_wide,
    store,
    times,
)

# Single precision cannot resolve a ridge below this share of the Gram matrix's trace.
_LEAST_RIDGE = 1e-6


class Layout(NamedTuple):
    """Where the samples of a patch lie in a flat image, from the patch's start.

    A *sample* is one row of the group's matrix: a patch in one plane. It is made of runs of
    adjacent floats. The image needs eight spare floats at its end.
    """

    planes: Ints
    """The offset of each plane."""
    runs: Ints
    """The offset of each run within a plane."""
    run: int
    """The floats in a run."""
    window: Floats
    """A weight for each entry of a sample, each run padded with zeros to a multiple of eight."""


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

    That is t (M M' + t I)^-1 M, for the centred unfolding M. It holds the first plane of every
    patch, and the other planes of the nearest `updated`. `starts`, groups x h, holds each
    patch's offset in `image`, and `counts` how many of them each group has. `out` starts at entry
    `base` of the image. Unless `squares` is empty, the squares of the same values are added to it.
    """
    side, tall = padded(len(layout.runs) * layout.run, WIDE), padded(starts.shape[1])
    lengths = len(layout.planes) * tall * side, tall * side, side * (2 * side + WIDE), side * side
    floats, _ = scratch(tuple(length + WIDE for length in lengths))
    settings = updated, float(sigma), base
    _shrink(image, starts, counts, layout[:], settings, side, floats, out, squares)


@kernel
def _shrink(
    image: Floats,
    starts: Ints,
    counts: Ints,
    layout: tuple[Ints, Ints, int, Floats],
    settings: tuple[int, float, int],
    side: int,
    floats: tuple[Floats, ...],
    out: Floats,
    squares: Floats,
) -> None:
    (planes, runs, run, window), (updated, sigma, base) = layout, settings
    samples, removed, work, inverse = floats
    length, pitch = len(runs) * run, 2 * side + WIDE
    for group in range(len(starts)):
        count, patches = counts[group], starts[group]
        nearest, last = min(count, updated), len(planes) - 1
        # The first plane comes last, as it has more samples than the others.
        for plane in range(last, -1, -1):
            block, taken = samples[(last - plane) * nearest * side :], nearest if plane else count
            _gather(image, patches, taken, planes[plane], runs, run, block, side)
            _centre(block, taken, side)
        gram(samples, side, last * nearest + count, side, side, work, pitch)
        trace = 0.0
        for i in range(side):
            trace += work[i * pitch + i]
        ridge = max(sigma * sigma * max(length, len(planes) * count), _LEAST_RIDGE * trace)
        ridge_inverse(work, pitch, side, ridge, inverse)
        for plane in range(len(planes)):
            block = samples[(last - plane) * nearest * side :]
            product(block, inverse, side, nearest, length, removed)
            # Runs are read eight floats at a time, so the last one may read past the last row.
            store(removed, nearest * side, splat(0))
            shift = planes[plane] - base
            _scatter(removed, side, patches, nearest, shift, runs, run, window, out)
            if len(squares):
                for i in range(0, nearest * side, WIDE):
                    store(removed, i, times(load_wide(removed, i), load_wide(removed, i)))
                _scatter(removed, side, patches, nearest, shift, runs, run, window, squares)


def add_windows(
    starts: Ints, counts: Ints, layout: Layout, updated: int, out: Floats, base: int = 0
) -> None:
    """Add to the first plane of `out` the weights with which `shrink_groups` adds its values."""
    ones = np.ones(len(layout.runs) * layout.run + LANES, np.float32)
    _add_windows(ones, starts, counts, layout[:], updated, out, base)


@kernel
def _add_windows(
    ones: Floats,
    starts: Ints,
    counts: Ints,
    layout: tuple[Ints, Ints, int, Floats],
    updated: int,
    out: Floats,
    base: int,
) -> None:
    _, runs, run, window = layout
    for group in range(len(starts)):
        count = min(counts[group], updated)
        _scatter(ones, int64(0), starts[group], count, -base, runs, run, window, out)


@subroutine
def _gather(
    image: Floats,
    starts: Ints,
    count: int,
    shift: int,
    runs: Ints,
    run: int,
    out: Floats,
    side: int,
) -> None:
    """Copy one plane of each patch to a row of `out`, and clear the rest of that row."""
    for k in range(count):
        source, target = starts[k] + shift, k * side
        if run <= LANES:
            for r in range(len(runs)):
                store(out, target + r * run, load(image, source + runs[r]))
        else:
            for r in range(len(runs)):
                for x in range(0, run, LANES):
                    store(out, target + r * run + x, load(image, source + runs[r] + x))
        if len(runs) * run < side:
            store(out, target + len(runs) * run, splat_wide(0))


@subroutine
def _centre(samples: Floats, count: int, side: int) -> None:
    """Subtract the mean sample."""
    share = splat_wide(1 / count)
    for j in range(0, side, WIDE):
        mean = splat_wide(0)
        for k in range(count):
            mean = fma(load_wide(samples, k * side + j), share, mean)
        for k in range(count):
            store(samples, k * side + j, minus(load_wide(samples, k * side + j), mean))


@subroutine
def _scatter(
    samples: Floats,
    side: int,
    starts: Ints,
    count: int,
    shift: int,
    runs: Ints,
    run: int,
    window: Floats,
    out: Floats,
) -> None:
    """Add each row of `samples`, times the window, to one plane of its patch in `out`."""
    for x in range(0, run, LANES):
        for k in range(count):
            source, target = k * side + x, starts[k] + shift + x
            for r in range(len(runs)):
                factor = load(window, r * ((run + LANES - 1) & -LANES) + x)
                at = target + runs[r]
                store(out, at, fma(load(samples, source + r * run), factor, load(out, at)))
