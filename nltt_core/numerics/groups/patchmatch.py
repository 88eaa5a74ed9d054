"""PatchMatch (Barnes et al. 2009) and voting, on images of rows x columns x features.

Patches are named by the flat index of their top left pixel.
"""

from typing import NamedTuple

import numpy as np

from nltt_core.arrays import Floats, Ints, Mask
from nltt_core.numerics.compiling import kernel


class NeighbourField(NamedTuple):
    """For each pixel as a corner: the source that its patch copies, and how well that fits."""

    sources: Ints
    distances: Floats


class MatchImages(NamedTuple):
    """An image whose patches of `side` x `side` pixels are matched to each other."""

    values: Floats
    """Flat rows x columns x features."""
    trust: Floats
    """The weight of each entry of `values` in a distance."""
    usable: Mask
    """For each pixel as a corner: whether its patch may be copied."""
    columns: int
    features: int
    side: int


@kernel
def _distance(scene: MatchImages, target: int, source: int, limit: float) -> np.float32:
    """The weighted squared difference of two patches. It stops early once it reaches `limit`."""
    length = np.uint64(scene.side * scene.features)
    pitch = np.uint64(scene.columns * scene.features)
    here, there = np.uint64(target * scene.features), np.uint64(source * scene.features)
    total = np.float32(0)
    for _ in range(scene.side):
        for i in range(length):
            gap = scene.values[here + i] - scene.values[there + i]
            total += scene.trust[here + i] * gap * gap
        if total >= limit:
            break
        here, there = here + pitch, there + pitch
    return total


@kernel
def improve(
    scene: MatchImages, field: NeighbourField, targets: Ints, pool: Ints, reach: int, seed: int
) -> None:
    """Scan `targets` forwards and back, trying their neighbours' sources and random ones.

    Only the targets' own entries of `field` are read, so bands can run side by side.
    """
    state, size = np.uint64(seed), len(scene.usable)
    for direction in (1, -1):
        for target in targets[::direction]:
            best = field.sources[target]
            least = field.distances[target]
            if direction == 1:
                least = _distance(scene, target, best, np.inf)
            radius, trial = 2 * reach, 0
            while radius >= 1:
                state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
                a, b = np.int64(state >> np.uint64(43)), np.int64(state >> np.uint64(22)) & 0x1FFFFF
                if trial < 2:
                    step = direction * (scene.columns if trial else 1)
                    inside = targets[0] <= target - step <= targets[-1]
                    known = inside and field.sources[target - step] >= 0
                    source = field.sources[target - step] + step if known else -1
                elif trial == 2:
                    source = pool[(a << 21 | b) % len(pool)]
                else:
                    radius //= 2
                    down, across = a % (2 * radius + 1) - radius, b % (2 * radius + 1) - radius
                    source = best + down * scene.columns + across
                trial += 1
                if 0 <= source < size and source != best and scene.usable[source]:
                    distance = _distance(scene, target, source, least)
                    if distance < least:
                        best, least = source, distance
            field.sources[target], field.distances[target] = best, least


@kernel
def vote(
    scene: MatchImages, field: NeighbourField, weights: Floats, window: Floats, pixels: Ints
) -> Floats:
    """For each of `pixels`: the weighted mean of what its patches propose, and their spread.

    `weights` holds one for each pixel as a corner, and zero where there is no target.
    """
    features = scene.features
    result = np.zeros((len(pixels), features + 1), np.float32)
    for index, pixel in enumerate(pixels):
        sums, total = result[index], np.float32(0)
        row, column = divmod(pixel, scene.columns)
        for y in range(min(scene.side, row + 1)):
            for x in range(min(scene.side, column + 1)):
                offset = y * scene.columns + x
                weight = weights[pixel - offset] * window[y, x]
                if weight > 0:
                    at = np.uint64((field.sources[pixel - offset] + offset) * features)
                    for f in range(np.uint64(features)):
                        sums[f] += weight * scene.values[at + f]
                    sums[features] += weight * scene.values[at] ** 2
                    total += weight
        for f in range(features + 1):
            sums[f] /= total
        sums[features] = np.sqrt(max(sums[features] - sums[0] ** 2, 0))
    return result
