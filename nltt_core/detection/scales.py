"""Searches a picture at full size and at each halving, and works out the damage's scale."""

from collections.abc import Callable

import numpy as np
from PIL import Image
from scipy import ndimage

from nltt_core.arrays import Array, Box
from nltt_core.detection.cracks import judged_cracks
from nltt_core.detection.network import MARGIN, network_scores, tiles_of
from nltt_core.detection.scores import EVEN, PLAIN, POSSIBLE, lowered, widened, with_rim
from nltt_core.detection.toning import is_toned, with_fringes
from nltt_core.engine import Workers
from nltt_core.numerics import enlarged

# Halving stops before the shorter side falls below this.
_SHORTEST_SIDE = 160
# Without the halvings that keep this many pixels, most dust on a large scan is missed. In smaller
# ones, the picture's own details shrink to the size of dust.
DUST_PIXELS = 1_200_000
_FRAME = 10  # How far from a side the picture's frame can lie, in pixels.
_TANGLE = 12  # How far from plain dust a tangle is taken for dust, in pixels.


def _halvings(rgb: Array) -> list[Array]:
    levels = [rgb]
    while min(levels[-1].shape[:2]) >= 2 * _SHORTEST_SIDE:
        levels.append(np.asarray(Image.fromarray(levels[-1]).reduce(2)))
    return levels


def _doubled(scores: Array, shape: tuple[int, ...]) -> Array:
    box = (0, 0, shape[1] / 2, shape[0] / 2)
    resized = Image.fromarray(scores).resize((shape[1], shape[0]), Image.Resampling.BILINEAR, box)
    return np.asarray(resized)


def _at_full_size(scores: Array, levels: list[Array]) -> Array:
    """`scores` are of the first of `levels`, and the last is the picture."""
    for level in levels[1:]:
        scores = _doubled(scores, level.shape)
    return scores


def _dust_scores(damage: Array, kind: Array) -> Array:
    """The scores for damage, lowered as far as it looks like a crack, as light lines in photos do.

    A tangle in a hair looks like a crack too, so nothing is lowered near plain dust. Pinholes are
    closed there, as a fill would spread the dirt that they hold.
    """
    dust = lowered(damage, 2 * lowered(kind, EVEN))
    plain = np.asarray(Image.fromarray(dust > PLAIN).convert("L").reduce(4))
    near = ndimage.maximum_filter(plain, 2 * _TANGLE // 4 + 1) > 0
    closed = 255 - widened(255 - widened(damage))
    return np.where(enlarged(near, 4, dust.shape), closed, dust)


def _widen_shadows(dust: Array) -> None:
    """Wide dust is out of focus, and its rim fades over more pixels than the network marks."""
    cores = ndimage.minimum_filter(dust[::4, ::4], 3) > PLAIN
    for rows, columns in ndimage.find_objects(ndimage.label(cores)[0]):
        box = Box(*(4 * side for side in (rows.start, columns.start, rows.stop, columns.stop)))
        part = dust[box.grown(16, dust.shape).slices]
        part[:] = widened(ndimage.maximum_filter(part, 3))


def _spare_frame(scores: Array) -> None:
    """Keeps a straight line along most of a side, which is the frame, from being filled."""
    for lines in (scores, scores.T):
        if lines.shape[1] > 8 * _FRAME:
            for line in (*lines[:_FRAME], *lines[-_FRAME:]):
                if np.mean(line > POSSIBLE) > 0.25:
                    line[:] = 0


def _looks(level: Array, rgb: Array, toned: bool) -> int:
    """More where that takes little time, and most on an old print, whose creases are faint."""
    if toned and level.size // 3 < DUST_PIXELS:
        return 4
    return 2 if rgb.size // 3 < 2 * DUST_PIXELS else 1


def _tile_scores(rgb: Array, tile: Box, looks: int) -> tuple[Array, Array]:
    """For dust and for cracks."""
    box = tile.grown(MARGIN, rgb.shape)
    damage, kind = network_scores(rgb[box.slices], looks)
    dust, inner = _dust_scores(damage, kind), tile.within(box).slices
    _widen_shadows(dust)
    return dust[inner], (damage * (kind > EVEN))[inner]


def picture_scores(
    rgb: Array, workers: Workers, progress: Callable[[float], None], quick: bool
) -> tuple[Array, Array, bool]:
    """H x W scores for dust and for cracks, and whether the picture looks like a cracked print.

    `rgb` is H x W x 3 of uint8. `progress` gets the share done, 0..1. With `quick`, the network
    looks from one side only.
    """
    levels, toned = _halvings(rgb)[::-1], is_toned(rgb)
    tiles = [(level, tile) for level in levels for tile in tiles_of(level.shape)]
    results = workers.map(
        lambda job: _tile_scores(*job, 1 if quick else _looks(job[0], rgb, toned)), tiles
    )
    done, total = 0, sum(tile.area for _, tile in tiles)
    dust: Array = np.zeros(0, np.uint8)
    dusts, cracks = list[Array](), list[Array]()
    for level in levels:
        # The other threads go on with the tiles meanwhile.
        coarser = _doubled(dust, level.shape) if dust.size else 0
        found = np.empty(level.shape[:2], np.uint8)
        cracks.append(np.empty_like(found))
        for tile in tiles_of(level.shape):
            found[tile.slices], cracks[-1][tile.slices] = next(results)
            done += tile.area
            progress(done / total)
        _spare_frame(found)
        dusts.append(found)
        if level is rgb or found.size >= DUST_PIXELS:
            dust = np.maximum(found, coarser, out=found)
    # A crack that only a larger level shows is as fine as a scratch, and is found as one.
    count = max(sum(found.size < 4 * DUST_PIXELS for found in cracks), 1)
    best, found, is_cracked = judged_cracks(levels[:count], cracks[:count], toned, workers)
    # The specks and scuffs of a print have the scale of its cracks.
    if is_cracked and dusts[best] is not dust:
        np.maximum(dust, _at_full_size(dusts[best], levels[best:]), out=dust)
    dust = with_rim(dust)
    if toned:
        dust, found = workers.map(
            lambda job: with_fringes(*job), [(rgb, dust), (levels[best], found)]
        )
    return dust, _at_full_size(found, levels[best:]), is_cracked
