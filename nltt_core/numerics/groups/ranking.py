"""Picking the nearest few of the thousands of candidates in a search window."""

import numpy as np

from nltt_core.arrays import Floats, Ints
from nltt_core.numerics.compiling import subroutine
from nltt_core.numerics.simd.emitting import WIDE, float32
from nltt_core.numerics.simd.vectors import (
    count_bits,
    fma,
    infinite_from,
    lanes_below,
    least,
    load_wide,
    lowest_bit,
    splat_wide,
    store,
    times,
)

# Added to every distance, so that the costs decide between identical patches.
_FLOOR = 1e-3


@subroutine
def score_window(
    sums: Floats,
    in_sums: tuple[int, int, int],
    weight: float,
    costs: Floats,
    in_costs: tuple[int, int, int],
    shape: tuple[int, int, int],
    wanted: int,
    minima: Floats,
    scores: Floats,
) -> float:
    """Write each candidate's mean distance times its cost to `scores`.

    The window has `shape`: frames, rows and columns. `in_sums` and `in_costs` are its offset in
    each array, and that array's rows and columns. Rows of `scores` are padded with infinity to a
    multiple of 16. Returns a bound that at least `wanted` scores, and few more, are below.
    """
    frames, height, width = shape
    # Each of these lanes takes the minimum of different candidates.
    lanes, lane, at = (2 * wanted // WIDE | 1) * WIDE, 0, 0
    for i in range(0, lanes, WIDE):
        store(minima, i, splat_wide(np.inf))
    share = splat_wide(1 / weight if weight > 0 else 0.0)
    for frame in range(frames):
        for y in range(height):
            source = in_sums[0] + (frame * in_sums[1] + y) * in_sums[2]
            cost = in_costs[0] + (frame * in_costs[1] + y) * in_costs[2]
            for x in range(0, width, WIDE):
                mean = fma(load_wide(sums, source + x), share, splat_wide(_FLOOR))
                score = infinite_from(times(mean, load_wide(costs, cost + x)), width - x)
                store(scores, at, score)
                store(minima, lane, least(score, load_wide(minima, lane)))
                at, lane = at + WIDE, lane + WIDE if lane + WIDE < lanes else 0
    bound = float32(np.inf)
    for i in range(lanes):
        limit, below = minima[i] * float32(1.000001), 0
        if limit < bound:
            for j in range(0, lanes, WIDE):
                below += count_bits(lanes_below(load_wide(minima, j), limit))
            if below >= wanted:
                bound = limit
    return bound


@subroutine
def keep_nearest(scores: Floats, length: int, bound: float, best: Floats, places: Ints) -> int:
    """Write the lowest scores below `bound` to `best`, and their offsets to `places`, in order.

    Slot 0 is left for the reference. Of equal scores the earlier wins. Returns the slots used.
    """
    count, size = 1, len(places)
    for at in range(0, length if size > 1 else 0, WIDE):
        lanes = lanes_below(load_wide(scores, at), bound)
        while lanes:
            place = at + lowest_bit(lanes)
            lanes &= lanes - 1
            score = scores[np.uint64(place)]
            if score < bound:
                count += count < size
                slot = count - 1
                while slot > 1 and best[slot - 1] > score:
                    best[slot], places[slot] = best[slot - 1], places[slot - 1]
                    slot -= 1
                best[slot], places[slot] = score, place
                if count == size:
                    bound = best[size - 1]
    return count
