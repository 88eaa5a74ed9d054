"""Cutting a problem into regions, and solving them in turn."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import chain, pairwise

import numpy as np

from nltt_core.arrays import Box, Mask
from nltt_core.engine.crop import Crop
from nltt_core.engine.pieces import Piece
from nltt_core.engine.problem import Problem
from nltt_core.engine.protocol import Step
from nltt_core.engine.splitting import Region, split
from nltt_core.engine.workers import Workers

# With this many small regions, each runs whole on one thread, and only its result is a step.
_MANY_REGIONS = 6
_SMALL_WORK = 3000
# Each step costs time for every piece so far, so the results of many regions share a step.
_MOST_SMALL_STEPS = 100


def regions_of(
    problem: Problem, margin: int, tile: int, window: int = 1, overlap: int = 0
) -> list[Region]:
    """Regions at most about `tile` wide and `window` frames long, with their surroundings."""
    sizes = margin, tile, window, overlap
    return problem.remember(sizes, lambda: _cut(problem, *sizes))


def _cut(problem: Problem, margin: int, tile: int, window: int, overlap: int) -> list[Region]:
    count = problem.shape[3]
    ends = np.linspace(0, count, -(-count // window) + 1).round().astype(int).tolist()
    regions = []
    for first, last in pairwise(ends):
        core, reach = range(first, last), overlap
        missing = _in_frames(problem.missing, core)
        frames = range(max(first - reach, 0), min(last + reach, count))
        # Frames that are lost whole must be bridged from their neighbours.
        while _in_frames(problem.missing, frames).all():
            reach += 1
            frames = range(max(first - reach, 0), min(last + reach, count))
        if missing.all():
            found = [Region(problem.box, np.ones(problem.box.shape, bool), problem.box)]
        else:
            found = split(missing, margin, tile, problem.bounds)
        regions += [replace(region, core_frames=core, frames=frames) for region in found]
    return regions


def solve_regions(
    problem: Problem,
    regions: list[Region],
    fill: Callable[[Region, Workers], Iterator[Step]],
    bundle: bool = True,
    small_work: int = _SMALL_WORK,
) -> Iterator[Step]:
    """The steps that `fill` gives for every region, with progress and figures over all regions.

    `bundle` is for methods that make passes: many regions of under `small_work` pixels then run
    side by side, and show only their results.
    """
    regions = [region for region in regions if problem.wants(region.core)] or regions[:1]
    small = [region for region in regions if region.work < small_work]
    small = small if bundle and len(small) >= _MANY_REGIONS else []
    large = [region for region in regions if not small or region.work >= small_work]
    total, done, means = sum(region.cost for region in regions), 0, _Means()
    alone, per_step = Workers(1, problem.workers.cancel), -(-len(small) // _MOST_SMALL_STEPS)

    def whole(region: Region) -> list[Step]:
        *earlier, last = fill(replace(region, is_shown=False), alone)
        return [*(replace(step, pieces=()) if step.pieces else step for step in earlier), last]

    runs = chain(problem.workers.map(whole, small), (fill(p, problem.workers) for p in large))
    pieces: list[Piece] = []
    for count, (region, steps) in enumerate(zip([*small, *large], runs, strict=True), 1):
        place = f", region {count} of {len(regions)}" if len(regions) > 1 else ""
        for turn, step in enumerate(steps):
            if place and bundle:
                means.add(turn, step.figures, region.cost)
            pieces += step.pieces
            if step.pieces and (count >= len(small) or count % per_step == 0):
                yield replace(
                    step,
                    pieces=tuple(pieces),
                    progress=(done + region.cost * step.progress) / total,
                    focus=step.focus or region.focus,
                    label=step.label + place,
                    means=means.curves(),
                )
                pieces = []
        done += region.cost


class _Means:
    """Each figure at each pass, as a weighted mean over the regions solved so far."""

    def __init__(self) -> None:
        self._sums: dict[str, dict[int, tuple[float, int]]] = {}

    def add(self, turn: int, figures: Mapping[str, float], weight: int) -> None:
        for name, value in figures.items():
            total, weights = self._sums.setdefault(name, {}).get(turn, (0.0, 0))
            self._sums[name][turn] = total + weight * value, weights + weight

    def curves(self) -> dict[str, tuple[float, ...]]:
        return {
            name: tuple(total / weights for total, weights in turns.values())
            for name, turns in self._sums.items()
        }


def region_at(regions: list[Region], at: tuple[int, int, int], reach: int) -> Region | None:
    """The region that owns a row, column and frame, or else one whose core is within `reach`."""
    row, column, frame = at
    near = None
    for region in regions:
        core, box = region.core, region.box
        if frame not in region.core_frames:
            continue
        if core.holds(row, column) and region.pixels[row - core.top, column - core.left]:
            return region
        if core.grown(reach, (box.bottom, box.right)).holds(row, column):
            near = near or region
    return near


def around(problem: Problem, at: tuple[int, int, int], margin: int, frames: int = 0) -> Crop:
    """The surroundings of a row, column and frame."""
    row, column, frame = at
    box = Box(row, column, row + 1, column + 1).grown(margin, problem.shape)
    span = range(max(frame - frames, 0), min(frame + frames + 1, problem.shape[3]))
    return problem.crop(box, span)


def _in_frames(missing: Mask, frames: range) -> Mask:
    return missing[..., frames.start : frames.stop] if missing.shape[3] > 1 else missing
