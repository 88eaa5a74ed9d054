"""Filling one hole of one frame: its layers, and the moves on each, from coarse to fine."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from nltt_core.methods.exemplar.collage import Collage
from nltt_core.methods.exemplar.layer import RIM, Layer

# Pieces are chosen at the size at which the hole is at most this deep, if that size leaves this
# many pixels to copy.
_COARSEST_DEPTH = 20
_LEAST_SOURCES = 200
# A layer with more pixels, or more in its hole, takes its seams from the layer before.
_MOST_AREA, _MOST_HOLE = 1_200_000, 150_000
# The number of moves with windows of one size, in multiples of the hole's area over a quarter of
# theirs: on the whole rim, at the coarsest size, and at the next.
_RIM_MOVES, _COARSE_MOVES, _FINE_MOVES = 1.5, 0.7, 0.3
_SHRINKING = 1.5
# Few offsets carry a pattern on in phase, so some searches are made with more effort.
_THOROUGH_MOVES, _THOROUGH = 2, 3
# How far a seam may move at the coarsest size, and at each other.
_COARSE_REROUTE, _FINE_REROUTE = 5, 2


@dataclass(frozen=True)
class Round:
    """The state after some moves."""

    collage: Collage
    progress: float
    label: str


def layers_of(image: Layer, check: Callable[[], None]) -> list[Layer]:
    """The layers to work on, coarsest first. Empty if no 3 x 3 patch can be copied."""
    for gap in range(RIM, 0, -1):
        layers = [replace(image, gap=gap)]
        if np.count_nonzero(layers[0].usable) >= (_LEAST_SOURCES if gap > 1 else 1):
            break
    else:
        return []
    while (finer := layers[0]).depth > _COARSEST_DEPTH or _is_large(finer):
        check()
        coarser = finer.coarser(keep_roughness=not _is_large(finer))
        if np.count_nonzero(coarser.usable) < _LEAST_SOURCES:
            break
        layers = [coarser] if _is_large(finer) else [coarser, *layers]
    return layers


def _is_large(layer: Layer) -> bool:
    return layer.own.size > _MOST_AREA or np.count_nonzero(layer.own) > _MOST_HOLE


def rounds(
    layers: list[Layer], side: int, rng: np.random.Generator, check: Callable[[], None]
) -> Iterator[Round]:
    """Improve a collage from the first of `layers` to the last. `side` is the smallest window's."""
    collage, steps = Collage(layers[0], rng, check), len(layers) + 1
    depth = max(min(layers[0].depth, 2 * _COARSEST_DEPTH), 4)

    def count(share: float, reach: int) -> int:
        return int(share * len(collage.pixels) / max(reach, 10) / reach) + 3

    collage.scatter()
    collage.match_rim(3 * depth, _THOROUGH_MOVES, _THOROUGH)
    for share, reach in ((_RIM_MOVES, 2 * depth), (_COARSE_MOVES, depth + 1)):
        collage.match_rim(reach, count(share, reach))
    yield Round(collage, 1 / steps, "pieces that fit the rim")
    least = side * 3 // 4
    reach = max(int(1.3 * depth), least)
    while reach >= least:
        collage.match_seams(reach, count(_COARSE_MOVES, reach))
        reach = int(reach / _SHRINKING)
    collage.reroute_seams(_COARSE_REROUTE)
    yield Round(collage, 2 / steps, f"size 1 of {len(layers)}")
    for number, layer in enumerate(layers[1:], 2):
        coarse, collage = collage, Collage(layer, rng, check)
        collage.inherit(coarse)
        collage.reroute_seams(_FINE_REROUTE)
        if number == 2:
            collage.match_rim(4 * depth, _THOROUGH_MOVES, _THOROUGH)
            for reach in (2 * side - 2, side - 1):
                collage.match_seams(reach, count(_FINE_MOVES, reach))
        yield Round(collage, (number + 1) / steps, f"size {number} of {len(layers)}")
