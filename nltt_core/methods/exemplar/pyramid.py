"""Filling one hole of one frame: its levels, and the moves on each, from coarse to fine."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from nltt_core.methods.exemplar.collage import Collage
from nltt_core.methods.exemplar.level import RIM, Level

# Pieces are chosen at the size at which the hole is at most this deep. A long hole, of more
# than this many pixels, is halved until it is this deep, if that leaves enough pixels to copy.
_COARSEST_DEPTH, _COARSEST_HOLE, _LEAST_DEPTH = 20, 4000, 12
_LEAST_SOURCES = 200
# A level with more pixels, or more in its hole, takes its seams from the level before.
MOST_AREA, _MOST_HOLE = 1_200_000, 150_000
# The number of moves with windows of one size, in multiples of the hole's area over a quarter of
# theirs: on the whole rim, at the coarsest size, and at the next.
_RIM_MOVES, _COARSE_MOVES, _FINE_MOVES = 1.5, 0.7, 0.3
_MOST_MOVES, _SHRINKING = 12, 1.5
# Few offsets carry a pattern on in phase. So a compact hole gets this many searches of its whole
# rim, with this effort.
_COARSE_SURVEY, _FINE_SURVEY = (2, 3), (1, 5)
# How far a seam may move at the coarsest size, and at each other.
_COARSE_REROUTE, _FINE_REROUTE = 5, 2


@dataclass(frozen=True)
class Round:
    """The state after some moves."""

    collage: Collage
    progress: float
    label: str


def levels_of(image: Level, check: Callable[[], None]) -> list[Level]:
    """The levels to work on, coarsest first. Empty if no 3 x 3 patch can be copied."""
    for gap in range(RIM, 0, -1):
        levels = [replace(image, gap=gap)]
        if np.count_nonzero(levels[0].usable) >= (_LEAST_SOURCES if gap > 1 else 1):
            break
    else:
        return []
    while _is_wide(finer := levels[0]) or _is_large(finer):
        check()
        coarser = finer.coarser(keep_roughness=not _is_large(finer))
        if np.count_nonzero(coarser.usable) < _LEAST_SOURCES:
            break
        levels = [coarser] if _is_large(finer) else [coarser, *levels]
    return levels


def _is_wide(level: Level) -> bool:
    is_long = level.depth > _LEAST_DEPTH and np.count_nonzero(level.own) > _COARSEST_HOLE
    return bool(is_long or level.depth > _COARSEST_DEPTH)


def _is_large(level: Level) -> bool:
    return bool(level.own.size > MOST_AREA or np.count_nonzero(level.own) > _MOST_HOLE)


def rounds(
    levels: list[Level], side: int, rng: np.random.Generator, check: Callable[[], None]
) -> Iterator[Round]:
    """Improve a collage from the first of `levels` to the last. `side` is the smallest window's."""
    collage, steps = Collage(levels[0], rng, check), len(levels) + 1
    # A long hole takes long pieces.
    depth = max(min(levels[0].depth, 2 * _COARSEST_DEPTH), int(len(collage.pixels) ** 0.5 / 4), 4)

    def count(share: float, reach: int) -> int:
        return min(int(share * len(collage.pixels) / max(reach, 10) / reach) + 3, _MOST_MOVES)

    collage.scatter()
    collage.match_rim(3 * depth, *_COARSE_SURVEY)
    for share, reach in ((_RIM_MOVES, 2 * depth), (_COARSE_MOVES, depth + 1)):
        collage.match_rim(reach, count(share, reach))
    yield Round(collage, 1 / steps, "pieces that fit the rim")
    least = side * 3 // 4
    reach = max(int(1.3 * depth), least)
    while reach >= least:
        collage.match_seams(reach, count(_COARSE_MOVES, reach))
        reach = int(reach / _SHRINKING)
    collage.reroute_seams(_COARSE_REROUTE)
    yield Round(collage, 2 / steps, f"size 1 of {len(levels)}")
    for number, level in enumerate(levels[1:], 2):
        coarse, collage = collage, Collage(level, rng, check)
        collage.inherit(coarse)
        collage.reroute_seams(_FINE_REROUTE)
        if number == 2:
            if depth < 1.5 * levels[0].depth:
                collage.match_rim(4 * depth, *_FINE_SURVEY)
            for reach in (2 * side - 2, side - 1):
                collage.match_seams(reach, count(_FINE_MOVES, reach))
        yield Round(collage, (number + 1) / steps, f"size {number} of {len(levels)}")
