"""The three steps together.

All groups advance by a few iterations, and are then aggregated, so the whole picture converges in
view. Without `share`, that gives the same result as finishing one group after another.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from math import prod

import numpy as np
from scipy import ndimage

from nltt_core.arrays import Floats
from nltt_core.engine import Piece, Problem, Region, Step, Workers
from nltt_core.methods.nltt.aggregate import Aggregate
from nltt_core.methods.nltt.complete import Completion
from nltt_core.methods.nltt.group import PATCH_DEPTH, grouped_region, regions_for
from nltt_core.methods.nltt.inspecting import inspect
from nltt_core.methods.options import NLTT
from nltt_core.numerics.tensor import tt_nuclear_norm

__all__ = ["inspect", "notes", "solve", "working_bytes"]

_MOST_ITERATIONS_PER_STEP = 30
# The objective costs as much as an iteration, so a step measures it on a few groups only.
_GROUPS_MEASURED, _LEAST_STRIDE = 8, 6
TILE_BYTES = 400 * 2**20
"""The memory for the groups that advance together. Further groups wait for the next tile."""
_BYTES_PER_CROP_ENTRY = 72
_SCRATCH_BYTES_PER_GROUP_ENTRY = 64


def solve(problem: Problem, options: NLTT) -> Iterator[Step]:
    """The start, and then one step for each iteration of all groups, or later for several."""

    def open_region(region: Region) -> tuple[Piece, int]:
        grouped = grouped_region(problem, options, region)
        piece = grouped.crop.piece(grouped.start, stage=0)
        if options.zero_start:
            # Fills stay within the range of the known values, but holes are to show as black.
            piece = replace(piece, values=np.zeros_like(piece.values))
        return piece, len(grouped.references)

    regions = [region for region in regions_for(problem, options) if problem.wants(region.core)]
    if not regions:
        yield Step((), 1)
        return
    openings, counts = zip(*problem.workers.map(open_region, regions), strict=True)
    label = "start from zeros" if options.zero_start else "first estimate"
    focus = max(regions, key=lambda region: region.work).focus
    yield Step(openings, 0, focus=focus, label=label)
    aggregates = (
        Aggregate(grouped_region(problem, options, region), opening)
        for region, opening in zip(regions, openings, strict=True)
    )
    done, total = 0, sum(counts)
    for tile in _tiles(aggregates):
        which = ""
        if len(tile) < total:
            which = f", groups {done + 1} to {done + len(tile)} of {total}"
            middle, index = tile[len(tile) // 2]
            focus = middle.grouped.centre_of(index)
        for step in _advance_together(tile, options, problem.workers):
            progress = (done + len(tile) * step.progress) / total
            yield replace(step, progress=progress, focus=focus, label=step.label + which)
        done += len(tile)


def _advance_together(
    tile: list[tuple[Aggregate, int]], options: NLTT, workers: Workers
) -> Iterator[Step]:
    """Steps until every group of the tile has stopped."""
    running: dict[int, Completion | None] = dict.fromkeys(range(len(tile)))
    changes, progress, objectives = np.zeros(len(tile)), np.zeros(len(tile)), {}
    measured, iterations = (
        range(0, len(tile), max(-(-len(tile) // _GROUPS_MEASURED), _LEAST_STRIDE)),
        0,
    )
    means: dict[Aggregate, Floats] = {}

    def advance(count: int, number: int) -> Completion:
        aggregate, index = tile[number]
        group = running[number] or Completion(
            aggregate.grouped, aggregate.grouped.references[index]
        )
        if options.share and group.iterations:
            group.share(means[aggregate])
        for _ in range(count):
            if not group.has_stopped:
                group.iterate(workers)
        if number in measured:
            objectives[number] = tt_nuclear_norm(group.x)
        return group

    while numbers := list(running):
        count = _iterations_in_step(options, iterations, len(numbers) / len(tile))
        groups = workers.map(partial(advance, count), numbers)
        # Sums are added in the groups' order, so the number of threads changes no pixel.
        for number, group in zip(numbers, groups, strict=True):
            aggregate, index = tile[number]
            aggregate.add(index, group)
            running[number], changes[number], progress[number] = group, group.change, group.progress
            iterations = max(iterations, group.iterations)
            if group.has_stopped:
                del running[number]
        figures = {
            "objective": float(np.mean([objectives[number] for number in measured])),
            "change": float(changes.mean()),
            "iterations": iterations,
        }
        changed = dict.fromkeys(tile[number][0] for number in numbers)
        means = {aggregate: aggregate.mean() for aggregate in changed}
        pieces = tuple(aggregate.piece(mean) for aggregate, mean in means.items())
        yield Step(pieces, float(progress.mean()), figures, label=f"iteration {iterations}")


def _iterations_in_step(options: NLTT, made: int, running_share: float) -> int:
    """One while the picture changes quickly. More later, so that each step still shows a change."""
    if options.share or options.reweight:
        return 1
    count = max(made // (10 if options.zero_start else 3), 1) * max(int(0.5 / running_share), 1)
    return min(count, _MOST_ITERATIONS_PER_STEP)


def _tiles(aggregates: Iterator[Aggregate]) -> Iterator[list[tuple[Aggregate, int]]]:
    """The groups in order, as many at a time as fit `TILE_BYTES`: each as a region and an index."""
    tile: list[tuple[Aggregate, int]] = []
    used = 0
    for aggregate in aggregates:
        grouped = aggregate.grouped
        for index in range(len(grouped.references)):
            if used > TILE_BYTES:
                yield tile
                tile, used = [], 0
            tile.append((aggregate, index))
            used += _state_bytes(grouped.offsets.shape, grouped.options)
        used += _BYTES_PER_CROP_ENTRY * grouped.start.size
    if tile:
        yield tile


def _state_bytes(patch_shape: tuple[int, ...], options: NLTT) -> int:
    """One group's X, Y_k and mask, and the Python objects around them."""
    return prod(patch_shape) * options.group_size * (4 + 4 * len(patch_shape) + 1) + 2000


def working_bytes(problem: Problem, options: NLTT) -> int:
    """Roughly the most memory that `solve` needs, besides the image and the result."""
    regions, (_, _, channels, frames) = regions_for(problem, options), problem.shape
    side, largest = options.patch_size, max(region.size for region in regions) * channels
    patch_shape = (side, side, channels, PATCH_DEPTH)[: 3 + (frames > 1)]
    entries = sum(region.size for region in regions) * channels
    groups = entries // (prod(patch_shape[2:]) * max(side - 1, 1) ** 2) + len(regions)
    tile = groups * _state_bytes(patch_shape, options) + _BYTES_PER_CROP_ENTRY * entries
    scratch = _SCRATCH_BYTES_PER_GROUP_ENTRY * prod(patch_shape) * options.group_size
    first_estimates = 4 * entries
    return (
        min(tile, TILE_BYTES + 2 * _BYTES_PER_CROP_ENTRY * largest)
        + scratch * problem.workers.threads
        + first_estimates
    )


def notes(problem: Problem, options: NLTT) -> tuple[str, ...]:
    """A warning if a hole is about as wide as a patch or wider."""
    side = options.patch_size
    width = max(_widest_hole(problem, region) for region in regions_for(problem, options))
    # Measured on square holes: large patches fail from 80% of their side, small ones from 100%.
    if width < min(side, max(0.8 * side, 12)):
        return ()
    result = "fills it without texture" if options.centre else "leaves a dark blob there"
    return (
        f"A hole is at least {width} pixels wide, too wide for patches of s = {side}. Patches "
        f"inside it have few or no known pixels, so NL-TT {result}. Choose the "
        "method Auto, which copies texture into wide holes.",
    )


def _widest_hole(problem: Problem, region: Region) -> int:
    """The side of the largest square in which nothing is known, in frames as deep as a patch."""
    problem.workers.check()
    lost = np.asarray(problem.missing[region.box.slices].all(axis=2))
    if lost.shape[2] > 1:
        lost = lost[:, :, region.frames.start : region.frames.stop]
        lost = lost[:, :, 1:] & lost[:, :, :-1]
    # Doubling the pixels makes the distance to the rim count even and odd sides alike.
    planes = (np.pad(plane.repeat(2, 0).repeat(2, 1), 1) for plane in np.moveaxis(lost, 2, 0))
    return max(int(ndimage.distance_transform_cdt(plane).max()) for plane in planes)
