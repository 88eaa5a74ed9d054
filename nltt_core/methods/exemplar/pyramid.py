"""Filling one hole of one frame: the pyramid, and the rounds on each of its levels."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import ndimage

from nltt_core.arrays import Box, Floats, Mask, as_4d
from nltt_core.engine import Workers
from nltt_core.methods.exemplar.level import Level
from nltt_core.methods.exemplar.structure import Structure
from nltt_core.numerics import smooth_fill

# How much the local strength of texture counts beside colour. It keeps flat areas from spreading.
_TEXTURE_WEIGHT = 8.0
_TEXTURE_WIDTH, _EDGE_WIDTH = 7, 13
# The hole's texture is at least this many times the least on the nearby rim, up to this many
# times the rim's mean. Without the second limit, a clear sky comes out too rough.
_TEXTURE_LIFT, _MOST_LIFT = 2.3, 1.4
# It is also at most this many times the part of the rim's steps that is taken back nearby.
# Without that, a soft edge along the rim counts as texture, and smudges a plain hole.
_RETURN_LIFT = 1.8
_EASING = 0.16
# The coarsest level's hole is at most this many patches deep.
_COARSEST_DEPTH = 0.8
_COARSE_ROUNDS = 8
_FINE_ROUNDS = 2
# Below the full size, lines are pulled this far towards the structure, or thin ones break up.
_PULL = 0.6
# At the full size, fine detail may exceed the structure's tolerance by this factor.
_FINAL_SLACK = 2.0


@dataclass(frozen=True)
class Round:
    """The state after one round of searching and voting."""

    level: Level
    factor: int
    """How many times smaller than the image the level is."""
    progress: float
    distance: float
    """The mean distance between a patch and its source, in levels."""
    label: str


def build_levels(
    colours: Floats,
    hole: Mask,
    own: Mask,
    barred: Mask,
    structure: Structure,
    side: int,
    workers: Workers,
) -> list[Level]:
    """The levels, coarsest first. Empty if not even a 3 x 3 patch can be copied from anywhere."""
    # In a large hole, insisting on texture makes a few rough patches repeat as a pattern.
    easing = structure.scale**_EASING
    weight = np.float32(_TEXTURE_WEIGHT / easing**2 * (colours.shape[2] / 3) ** 0.5)
    grey = colours.mean(axis=2) * weight
    values = np.dstack([colours, *workers.map(lambda axis: _steps(grey, hole, axis, abs), (0, 1))])
    floors = workers.map(partial(_least_texture, grey, hole, own, workers), (0, 1))
    floor = np.dstack(list(floors)) / easing
    for fitting in dict.fromkeys((side, min(side, 5), 3)):
        workers.check()
        levels = [Level(values, hole, own, barred, floor, fitting, structure)]
        if levels[0].pool.size:
            break
    else:
        return []
    while levels[0].depth.max() > _COARSEST_DEPTH * levels[0].side:
        workers.check()
        coarser = levels[0].coarser()
        if coarser.pool.size < 4 * coarser.side**2:
            break
        levels.insert(0, coarser)
    return levels


def rounds(levels: list[Level], rng: np.random.Generator, workers: Workers) -> Iterator[Round]:
    """Fill `levels` from the coarsest to the finest."""
    counts = [max(_COARSE_ROUNDS - 2 * index, _FINE_ROUNDS) for index in range(len(levels))]
    counts[0] += int(levels[0].depth.max())
    total = sum(count * level.targets.size for count, level in zip(counts, levels, strict=True))
    done = 0
    for index, (level, count) in enumerate(zip(levels, counts, strict=True)):
        factor = 2 ** (len(levels) - 1 - index)
        if index:
            level.inherit(levels[index - 1], rng)
            level.rebuild(workers)
            level.limit(_PULL)
        else:
            level.start(rng)
        for number in range(count):
            if not index:
                level.trust_to(number)
            distance = level.search(workers, rng, max(level.hole.shape) if index < 2 else 16)
            level.rebuild(workers)
            level.sharpen(workers)
            workers.check()
            level.limit(*((_PULL, 1) if factor > 1 else (0, _FINAL_SLACK)))
            done += level.targets.size
            label = f"level {index + 1} of {len(levels)}, round {number + 1}"
            yield Round(level, factor, done / total, distance, label)


def _steps(grey: Floats, hole: Mask, axis: int, measure: Callable[[Floats], Floats]) -> Floats:
    """The mean `measure` of the known steps down (`axis` 0) or across (1) around each pixel."""
    known = (~(hole | np.roll(hole, -1, axis))).astype(np.float32)
    size = measure(np.diff(grey, axis=axis, append=grey.take([-1], axis))) * known
    total, count = (ndimage.uniform_filter(plane, _TEXTURE_WIDTH) for plane in (size, known))
    return np.asarray(total / (count + 1e-3))


def _least_texture(grey: Floats, hole: Mask, own: Mask, workers: Workers, axis: int) -> Floats:
    """The rim's texture along an axis, carried across the hole.

    Flat patches match anything fairly well, so without this floor they would take over. Taking
    the least value nearby keeps an edge that runs into the hole from counting as texture. An edge
    that runs along the rim is told by its steps, which all go one way.
    """
    core, result = Box.around(own), np.zeros_like(grey)
    assert core is not None
    near = core.grown(2 * _EDGE_WIDTH, hole.shape).slices
    grey, hole = grey[near], hole[near]
    texture, slope = (_steps(grey, hole, axis, measure) for measure in (abs, np.positive))
    least = ndimage.minimum_filter(np.where(hole, np.inf, texture), _EDGE_WIDTH)
    floor = np.minimum(_TEXTURE_LIFT * least, _MOST_LIFT * texture)
    floor = np.where(hole, 0, np.minimum(floor, _RETURN_LIFT * (texture - abs(slope))))
    workers.check()
    result[near] = smooth_fill(as_4d(floor), as_4d(hole))[:, :, 0, 0]
    return result
