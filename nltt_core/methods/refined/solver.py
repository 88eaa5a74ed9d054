"""The refined method: how a problem is cut into regions, and the steps of each region."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from nltt_core.arrays import Floats, Mask
from nltt_core.engine import (
    Crop,
    Inspection,
    Picture,
    Problem,
    Region,
    Step,
    Workers,
    around,
    region_at,
    regions_of,
    solve_regions,
)
from nltt_core.methods.options import Refined
from nltt_core.methods.refined import correcting, painted, scattered
from nltt_core.methods.refined.defaults import is_painted
from nltt_core.methods.refined.inspecting import inspect_crop
from nltt_core.methods.refined.noise import noise_levels
from nltt_core.numerics import first_estimate

# The search window of a patch that touches the hole fits into this.
_MARGIN = 42
_TILE = 416
# Many bands take smaller tiles, so that a tile's memory stays about the same.
_TILE_ENTRIES = 6e6
_LEAST_TILE = 64
_WINDOW = 16
_OVERLAP = 2
_BYTES_PER_ENTRY, _SPREAD_BYTES = 90, 4
_CORRECTING_SHARE = 0.8


def _regions(problem: Problem, only: Mask | None = None) -> list[Region]:
    planes = problem.shape[2] * min(problem.shape[3], _WINDOW)
    tile = int(np.clip((_TILE_ENTRIES / planes) ** 0.5, _LEAST_TILE, _TILE))
    if problem.correction:
        return correcting.tiles_of(problem, tile, _WINDOW, _OVERLAP)
    if only is not None:
        problem = problem.after((), only)
    return regions_of(problem, _MARGIN, tile, _WINDOW, _OVERLAP)


def _fill(problem: Problem, options: Refined, region: Region, workers: Workers) -> Iterator[Step]:
    crop = problem.crop_of(region)
    if not crop.missing.any():
        # Only opacity is missing, and the crop leaves that out where all the rest is opaque.
        yield Step((crop.piece(crop.values),), 1, label="first estimate")
        return
    start = first_estimate(crop.values, crop.missing, workers.check, rough=True)
    yield Step((crop.piece(start, stage=0),) if region.is_shown else (), 0, label="first estimate")
    scheme = painted if is_painted(crop) else scattered
    holes, focus = np.flatnonzero(crop.missing), None
    previous = start.take(holes)
    size = float(np.linalg.norm(previous)) or 1
    for number, state in enumerate(scheme.passes(crop, start, options, workers), 1):
        estimate, stage, spread = state
        values = estimate.take(holes)
        figures, previous = {"change": float(np.linalg.norm(values - previous)) / size}, values
        if region.is_shown and not focus:
            focus = _most_moved(crop, estimate - start)
        pieces = (crop.piece(estimate, spread, stage),) if region.is_shown or stage == 1 else ()
        yield Step(pieces, stage, figures, focus, f"pass {number} of {round(number / stage)}")


def _most_moved(crop: Crop, moved: Floats) -> tuple[int, int]:
    """The image's row and column at which the first pass changed the most."""
    size = np.abs(moved[:, :, 0]) @ np.ones(moved.shape[3], np.float32) + 1
    row, column = divmod(int((size * crop.owned_pixels.any(axis=0)).argmax()), size.shape[1])
    return crop.box.top + row, crop.box.left + column


def solve(problem: Problem, options: Refined, only: Mask | None = None) -> Iterator[Step]:
    """The steps of the method. `only`, shaped like `problem.missing`, limits what is filled."""
    if problem.correction:
        return correct_and_fill(problem, options, lambda rest: solve(rest, options))
    return solve_regions(problem, _regions(problem, only), partial(_fill, problem, options))


def correct_and_fill(
    problem: Problem, options: Refined, fill: Callable[[Problem], Iterator[Step]]
) -> Iterator[Step]:
    """Correct the known entries, which fills scattered loss too. Then `fill` the other holes."""
    tiles, holes = _regions(problem), correcting.holes_left(problem)
    share = 1 if holes is None else _CORRECTING_SHARE if tiles else 0
    done, correct = Picture(problem.missing), partial(correcting.correct, problem, options)
    for step in solve_regions(problem, tiles, correct) if tiles else [Step((), 1)]:
        done = done.updated(step.pieces)
        yield replace(step, progress=share * step.progress)
    if holes is not None:
        for step in fill(replace(problem.after(done.pieces, holes), correction=None)):
            yield replace(step, progress=share + (1 - share) * step.progress)


def inspect(
    problem: Problem,
    options: Refined,
    picture: Picture,
    at: tuple[int, int, int],
    only: Mask | None = None,
) -> Inspection:
    """The group at a row, column and frame of `picture`. Pass the `only` that `solve` had."""
    region = region_at(_regions(problem, only), at, _MARGIN // 4)
    crop = problem.crop_of(region) if region else around(problem, at, _MARGIN, _OVERLAP)
    check = problem.workers.check
    start = first_estimate(crop.values, crop.missing, check, rough=not problem.correction)
    if not problem.correction:
        return inspect_crop(crop, start, options, picture, at)
    search = correcting.search_in(problem, crop, options)
    # Known entries have changed too, so the picture's own values count everywhere.
    now = replace(crop, values=crop.corrected_in(picture))
    found = inspect_crop(now, start, options, picture, at, search)
    if not (found.choice and problem.correction and problem.correction.noise == "auto"):
        return found
    values = {**found.choice.values, "noise": float(noise_levels(problem).mean())}
    return replace(found, choice=replace(found.choice, values=values))


def working_bytes(problem: Problem, options: Refined) -> int:
    """Roughly the most memory that `solve` needs: for one region, and for the pieces of all."""
    sizes, channels = [region.size for region in _regions(problem)], problem.shape[2]
    if problem.correction:
        # Pieces then hold every entry, and the judge of outliers has arrays of its own.
        return channels * (2 * _BYTES_PER_ENTRY * max(sizes, default=0) + 8 * sum(sizes))
    return _BYTES_PER_ENTRY * channels * max(sizes) + (channels + _SPREAD_BYTES) * sum(sizes)
