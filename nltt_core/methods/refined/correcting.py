"""Passes over data that is a low-rank part, plus a sparse part, plus noise.

They are the passes for scattered loss. Entries that look wrong are not put back, and are judged
again as the estimate improves. Noisy entries are put back as a weighted mean with the estimate.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise, product

import numpy as np
from scipy import ndimage

from nltt_core.arrays import Box, Floats, Mask, all_per_pixel, any_per_pixel
from nltt_core.engine import Crop, Piece, Problem, Region, Step, Workers
from nltt_core.methods.options import Refined
from nltt_core.methods.refined import scattered
from nltt_core.methods.refined.defaults import CUBE, RAIN, has_scattered_loss, scattered_plan
from nltt_core.methods.refined.lines import LEAST_BANDS, faulty_lines
from nltt_core.methods.refined.morphology import grown_by_square
from nltt_core.methods.refined.noise import noise_in
from nltt_core.methods.refined.outliers import Judge
from nltt_core.methods.refined.rain import find_rain
from nltt_core.methods.refined.search import Search
from nltt_core.methods.refined.specks import SpeckJudge
from nltt_core.numerics import first_estimate

_MARGIN = 24
# A hole that reaches this far from its middle is no chance cluster of scattered loss.
_WIDE = 11
# Outliers are judged at every second pass, up to this stage. With much missing, that takes longer.
_LAST_REVIEW, _MOST_PASSES = 0.8, 40
# With noise, the passes' sigma falls between multiples of it. These, and the weight of the
# noise's variance, depend on the share of entries that is lost: they are given for two shares.
_FIRST_SIGMA = 2.0, 1.0
_LOST, _LAST_SIGMA, _DOUBT = (0.0, 0.7), (0.5, 0.2), (1.0, 0.5)
_NOISY_COUPLING = 0.7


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


def search_in(problem: Problem, crop: Crop, options: Refined, found: Mask | None = None) -> Search:
    """The search, and with it the plan, that `correct` uses in a crop.

    Specks and rain are `found` before the first pass, so groups are needed only round them.
    """
    assert problem.correction is not None
    plan, noise, lost = scattered_plan(crop, options), noise_in(problem, crop), crop.missing.mean()
    is_cube = crop.values.shape[2] >= LEAST_BANDS and len(crop.frames) == 1
    if is_cube:
        plan = CUBE.with_choices(options)
    if problem.correction.rain and not (problem.correction.outliers or lost):
        plan = RAIN.with_choices(options)
    if noise.any() and lost > 0.5:
        # Matches in a noisy fill are poor, so there are more of them, and channels share less.
        stride, coupling = max(plan.stride - 1, 1), max(plan.coupling, _NOISY_COUPLING)
        plan = replace(plan, stride=stride, rematch=2, updated=40, trust=0.5, coupling=coupling)
    elif noise.any():
        # Noise is averaged away, so more patches in fewer passes are better.
        stride, passes = min(plan.stride, round(0.75 * plan.side)), round(0.75 * plan.passes)
        plan = replace(plan, stride=stride, passes=passes, updated=32, balance=0.05 * is_cube)
    if problem.correction.outliers and lost > 0.5:
        plan = replace(plan, passes=_MOST_PASSES)
    if noise.any():
        level = float(np.sqrt(np.mean(noise[noise > 0] ** 2)))
        first, last = (np.interp(lost, _LOST, ends) * level for ends in (_FIRST_SIGMA, _LAST_SIGMA))
        if lost or problem.correction.outliers:
            first, last = max(first, plan.first_sigma), max(last, plan.last_sigma)
        plan = replace(plan, first_sigma=float(first), last_sigma=float(last))
    wanted = problem.suspected(crop)
    is_only_rain = problem.correction.rain and not (problem.correction.outliers or noise.any())
    if found is not None and (problem.correction.suspects.specks or is_only_rain):
        wanted &= found
    return scattered.search_of(crop, plan, np.moveaxis(np.asarray(wanted.any(axis=2)), 2, 0))


def _are_few(entries: Mask, known: Mask) -> Mask:
    """Where `entries` are under half of the known ones nearby, in each plane of a 4-D array."""
    if not entries.any():
        return entries
    votes = ndimage.uniform_filter(2 * entries - known.astype(np.float32), (3, 3, 1, 1))
    return np.asarray(votes < 0.01)


class _Data:
    """What the passes put back in one crop. All arrays have the shape of its values."""

    def __init__(self, problem: Problem, crop: Crop, workers: Workers) -> None:
        assert problem.correction is not None
        self.suspected, noise = problem.suspected(crop), noise_in(problem, crop)
        clipped = crop.clipped() & self.suspected & (not problem.correction.suspects.specks)
        # The solver does not see such values. Alone they are outliers; in company, an object.
        strays = clipped & _are_few(clipped, ~crop.missing)
        self.suspected &= ~clipped | (strays & problem.correction.outliers)
        doubt = np.interp(crop.missing.mean(), _LOST, _DOUBT)
        self.noise = self.suspected * (doubt * noise**2).astype(np.float32)[:, None]
        """Each entry's variance."""
        self.values, self.unused, self.judge = crop.values, crop.missing, None
        self._faulty = self.rain = np.zeros_like(crop.missing)
        self.behind_rain = crop.values
        if problem.correction.rain and self.suspected.any():
            seen = first_estimate(crop.values, crop.missing, workers.check)
            rain, self.behind_rain = find_rain(seen, crop.missing, workers.check)
            self.rain = rain & self.suspected
            self.unused = crop.missing | self.rain
        if problem.correction.outliers and self.suspected.any():
            dead, offsets = faulty_lines(crop.values, crop.missing)
            # Among specks, a line is a thread of the weave.
            lined = self.suspected & (not problem.correction.suspects.specks)
            dead, offsets = (dead | strays) & lined, offsets * lined
            self.values, self._faulty = crop.values - offsets, dead | (offsets != 0)
            judged, suspects = self.suspected & ~dead & ~self.rain, problem.correction.suspects
            kind = SpeckJudge if suspects.specks else Judge
            self.judge = kind(self.values, self.unused | dead, judged, suspects)
            self.judge.screen(workers.check)
            self.unused = self.judge.unused

    def piece(self, crop: Crop, estimate: Floats, stage: float) -> Piece:
        wrong = self._faulty | self.rain | (self.judge.chances > 0.5 if self.judge else False)
        kept = ~(crop.missing | wrong | (self.noise > 0))
        return crop.corrected_piece(estimate, kept, wrong, stage)


def correct(problem: Problem, options: Refined, tile: Region, workers: Workers) -> Iterator[Step]:
    """The steps of one tile. Its pieces hold the missing entries and those that may change."""
    crop = problem.crop_of(tile)
    data = _Data(problem, crop, workers)
    own = tile.pixels_in(tile.box)[:, :, None, None] & np.isin(tile.frames, tile.core_frames)
    crop, search = crop.owning(data.suspected & own), search_in(problem, crop, options, data.unused)
    previous = first_estimate(data.values * ~data.unused, data.unused, workers.check)
    previous = np.where(data.rain, data.behind_rain, previous)
    is_idle = crop.missing.all() or not (data.unused.any() or data.noise.any())
    yield Step((data.piece(crop, previous, int(is_idle)),), int(is_idle), label="first estimate")
    if is_idle:
        return
    state, plan = scattered.Passes(crop, previous, search, workers), search.plan
    state.use(data.values * ~data.unused, data.unused, data.noise)
    for number in range(1, plan.passes + 1):
        stage, before = number / plan.passes, data.unused
        state.gather(state.start(number))
        if data.judge and number > 2 and number % 2 == 0 and stage <= _LAST_REVIEW:
            evidence = state.ahead, state.shrunk, plan.sigma(stage), stage / _LAST_REVIEW
            data.unused, variances = data.judge.review(*evidence)
            state.use(data.values * ~data.unused, data.unused, data.noise + variances)
        # The estimate keeps a little of the noise, to be shrunk in the next pass.
        smooth = state.shrunk if stage == 1 and data.noise.any() else None
        state.move(number)
        state.halt(before != data.unused)
        estimate = state.estimate if smooth is None else smooth
        change = float(np.linalg.norm(estimate - previous) / (np.linalg.norm(previous) or 1))
        label, previous = f"pass {number} of {plan.passes}", estimate
        yield Step((data.piece(crop, estimate, stage),), stage, {"change": change}, label=label)
