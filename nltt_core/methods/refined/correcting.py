"""Passes over data that is a low-rank part, plus a sparse part, plus noise.

They are the passes for scattered loss. Entries that look wrong are not put back, and are judged
again as the estimate improves. Noisy entries are put back as a weighted mean with the estimate.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise, product

import numpy as np

from nltt_core.arrays import Box, Floats, Mask, all_per_pixel, any_per_pixel
from nltt_core.engine import Crop, Problem, Region, Step, Workers
from nltt_core.methods.options import Refined
from nltt_core.methods.refined import scattered
from nltt_core.methods.refined.defaults import Plan, has_scattered_loss, scattered_plan
from nltt_core.methods.refined.morphology import grown_by_square
from nltt_core.methods.refined.noise import noise_in
from nltt_core.methods.refined.outliers import Judge
from nltt_core.methods.refined.search import Search
from nltt_core.numerics import first_estimate

_MARGIN = 24
# A hole that reaches this far from its middle is no chance cluster of scattered loss.
_WIDE = 11
# The chance from which an entry is left out rises to a half between these stages.
_FIRST_DOUBT, _FIRST_REVIEW, _LAST_REVIEW = 0.1, 0.3, 0.7
_NARROWING = 0.8
# With noise, the passes' sigma falls between these multiples of it.
_FIRST_SIGMA, _LAST_SIGMA = 2.0, 1.0
_DOUBT = 0.5
_LEAST_NOISE = 0.05


def tiles_of(problem: Problem, side: int, window: int, overlap: int) -> list[Region]:
    """Regions about `side` wide and `window` frames long, that cover all that may be corrected."""
    assert problem.correction is not None
    area, (rows, columns, _, count) = problem.correction.suspects.area, problem.shape
    wanted = np.broadcast_to(True, (rows, columns)) if area is None else any_per_pixel(area)
    if (bounds := problem.box if area is None else Box.around(wanted)) is None:
        return []
    tiles = []
    for (first, last), (top, bottom), (left, right) in product(
        _cuts(0, count, window),
        _cuts(bounds.top, bounds.bottom, side),
        _cuts(bounds.left, bounds.right, side),
    ):
        if tight := Box.around(wanted[top:bottom, left:right]):
            core = tight.shifted(top, left)
            frames = range(max(first - overlap, 0), min(last + overlap, count))
            box = core.grown(_MARGIN, problem.shape)
            tiles.append(Region(core, wanted[core.slices], box, range(first, last), frames))
    return tiles


def _cuts(start: int, stop: int, most: int) -> Iterator[tuple[int, int]]:
    count = -(-(stop - start) // most)
    return pairwise(start + (stop - start) * index // count for index in range(count + 1))


def holes_left(problem: Problem) -> Mask | None:
    """The missing entries for which a method has a better way than these passes, if any.

    They are holes with intact surroundings, planes that are lost whole, and all that lies outside
    the area in which values are corrected.
    """
    assert problem.correction is not None
    missing = problem.missing
    if problem.bounds is None or problem.correction.suspects.area is not None:
        return None if problem.bounds is None else missing
    holes = np.broadcast_to(missing.all(axis=(0, 1)), missing.shape).copy()
    for frame in range(missing.shape[3]):
        problem.workers.check()
        lost = all_per_pixel(missing[..., frame])
        if lost.any() and not has_scattered_loss(
            any_per_pixel(missing[..., frame] & ~holes[..., frame])
        ):
            holes[lost, :, frame] = True
        else:
            holes[grown_by_square(~grown_by_square(~lost, _WIDE), _WIDE), :, frame] = True
    return holes if holes.any() else None


def _plan(crop: Crop, options: Refined, noise: Floats) -> Plan:
    plan = scattered_plan(crop, options)
    if not noise.any():
        return plan
    level = float(np.sqrt(np.mean(noise[noise > 0] ** 2)))
    first, last = _FIRST_SIGMA * level, _LAST_SIGMA * level
    if crop.missing.any():
        first, last = max(first, plan.first_sigma), max(last, plan.last_sigma)
    return replace(plan, first_sigma=first, last_sigma=last)


def search_in(problem: Problem, crop: Crop, options: Refined) -> Search:
    """The search that `correct` uses in a crop."""
    pixels = problem.suspected(crop).any(axis=2).transpose(2, 0, 1)
    return scattered.search_of(crop, _plan(crop, options, _noise(problem, crop)), pixels)


def _noise(problem: Problem, crop: Crop) -> Floats:
    noise = noise_in(problem, crop)
    return noise * (noise > _LEAST_NOISE)


def correct(problem: Problem, options: Refined, tile: Region, workers: Workers) -> Iterator[Step]:
    """The steps of one tile. Its pieces hold the missing entries and those that may change."""
    assert problem.correction is not None
    crop = problem.crop_of(tile)
    suspected, noise = problem.suspected(crop), _noise(problem, crop)
    if crop.missing.all():
        yield Step((crop.piece(crop.values),), 1, label="first estimate")
        return
    own = tile.pixels_in(tile.box)[:, :, None, None] & np.isin(tile.frames, tile.core_frames)
    crop, values, judge = crop.owning(suspected & own), crop.values, None
    unused, wrong = crop.missing, np.zeros_like(suspected)
    if problem.correction.outliers and suspected.any():
        judge = Judge(values, crop.missing, suspected, problem.correction.suspects)
        judge.screen(workers.check)
        unused, wrong = crop.missing | (judge.chances > _FIRST_DOUBT), judge.chances > 0.5
    exact = ~crop.missing & ~(suspected & (noise > 0)[:, None])
    previous = first_estimate(values * ~unused, unused, workers.check)
    piece = crop.corrected_piece(previous, exact & ~wrong, wrong, 0)
    yield Step((piece,), 0, label="first estimate")

    doubtful = replace(crop, missing=unused)
    plan = _plan(doubtful, options, noise)
    pixels = (suspected & (noise > 0)[:, None]).any(axis=2).transpose(2, 0, 1)
    search = scattered.search_of(doubtful, plan, pixels)
    if not search.wanted.any():
        yield Step((replace(piece, stage=1),), 1, label="nothing to correct")
        return
    state = scattered.Passes(doubtful, previous, search, workers)
    variances = _DOUBT * noise**2 if noise.any() else None
    state.use(values * ~unused, unused, variances)
    for number in range(1, plan.passes + 1):
        stage = number / plan.passes
        state.gather(state.start(number))
        if judge and _FIRST_REVIEW <= stage <= _LAST_REVIEW and number % 2 == 0:
            judge.review(state.shrunk, _NARROWING)
            limit = np.interp(stage, (_FIRST_REVIEW, _LAST_REVIEW), (_FIRST_DOUBT, 0.5))
            wrong = (judge.chances > limit) & unused
            unused = crop.missing | wrong
            state.use(values * ~unused, unused, variances)
        last = state.shrunk if stage == 1 and noise.any() else None
        state.move(number)
        estimate = (
            state.estimate if last is None else np.where(noise[:, None] > 0, last, state.estimate)
        )
        change = float(np.linalg.norm(estimate - previous) / (np.linalg.norm(previous) or 1))
        piece, previous = crop.corrected_piece(estimate, exact & ~wrong, wrong, stage), estimate
        yield Step((piece,), stage, {"change": change}, label=f"pass {number} of {plan.passes}")
