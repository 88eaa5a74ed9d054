"""The squares of the picture that the network is shown. Each costs one pass, whatever its size."""

from dataclasses import replace
from itertools import compress

import numpy as np

from nltt_core.arrays import Box
from nltt_core.engine import Problem, Region, regions_of

SIDE = 512
"""Of the network's input, in pixels."""
_TILE = 768
# A square is this many times as wide as its hole.
_CONTEXT = 2
# A hole shares the square of a larger one that is at most this many times as wide as its own.
_MOST_SHARED = 1.5


def views_of(problem: Problem) -> list[Region]:
    """Regions whose boxes are those squares, cut to the picture. Near holes share one."""
    waiting, views = sorted(regions_of(problem, 0, _TILE), key=_side, reverse=True), []
    while waiting:
        problem.workers.check()
        first, side = waiting[0], _side(waiting[0])
        box = Box.union([Box.centred(*first.core.middle, side, problem.shape), first.box])
        shares = [
            side <= _MOST_SHARED * _side(region)
            and Box.union([box, region.core.grown(side // 8, problem.shape)]) == box
            for region in waiting[1:]
        ]
        together = [first, *compress(waiting[1:], shares)]
        waiting = list(compress(waiting[1:], np.logical_not(shares)))
        core = Box.union(region.core for region in together)
        pixels = np.zeros(core.shape, bool)
        for region in together:
            pixels[region.core.within(core).slices] |= region.pixels
        views.append(replace(first, core=core, pixels=pixels, box=box))
    return views


def _side(region: Region) -> int:
    return max(SIDE, _CONTEXT * max(region.core.shape))
