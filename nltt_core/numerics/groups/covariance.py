"""The steps from a group's matches to the covariance that kriging uses.

The pixels of a patch are put in a new order: the known ones, then from the next multiple of
eight the missing ones. They are copied in *runs* of up to 16 neighbours in a row.
"""

import numpy as np

from nltt_core.arrays import Floats, Ints
from nltt_core.numerics.compiling import subroutine
from nltt_core.numerics.simd.emitting import LANES, WIDE, float32, int64
from nltt_core.numerics.simd.vectors import (
    fma,
    load_wide,
    lowest_bit,
    minus,
    splat_wide,
    store,
    times,
)


@subroutine
def order_pixels(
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
            bits |= int64(numbers[row + y, column + x] >= 0) << x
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
def weigh_matches(distances: Floats, count: int, softness: float, out: Floats) -> None:
    """Each match's weight, summing to 1, and then their roots. `distances[0]` is not a match's."""
    total, scale = float32(0), distances[min(4, count)] * softness + 1e-3
    for k in range(count):
        out[k] = np.exp(float32((distances[1] - distances[k + 1]) / scale)) + float32(1e-6)
        total += out[k]
    for k in range(count):
        out[k] /= total
        out[count + k] = np.sqrt(out[k])


@subroutine
def gather_matches(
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
def centre_samples(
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
def taper_covariance(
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
