"""The paper's method, in the paper's order: group, complete, aggregate.

1. Group: stack each reference patch with the patches most like it.
2. Complete: fill each stack at the least tensor-train nuclear norm, by ADMM.
3. Aggregate: give each pixel the mean of its estimates.

Groups are independent once matched. So `solve` advances them all by a few iterations a step and
aggregates after each step, which gives the same result as finishing one group after another.
`nltt_solver` holds what is not in the paper: warnings, memory needs and data for the views.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from math import log, prod

import numpy as np

from nltt_core.arrays import Box, Floats, Ints, Mask
from nltt_core.engine import Crop, Piece, Problem, Step, Workers, regions_of
from nltt_core.masks import Region
from nltt_core.methods.options import NLTT
from nltt_core.numerics import first_estimate
from nltt_core.numerics.compiling import kernel
from nltt_core.numerics.groups import (
    Patch,
    candidate_costs,
    grid_corners,
    make_guide,
    match,
    patch_means,
    to_planes,
)
from nltt_core.numerics.tensor import svt, tt_nuclear_norm, tt_weights, unfold

# How far matches are sought, in pixels and frames. The whole image gives no better groups.
REACH, FRAME_REACH = 20, 2
PATCH_DEPTH = 2
_REGION_SIDE, _REGION_FRAMES = 384, 12

# Over-relaxation lengthens ADMM's steps by this factor. Any value below 2 finds the same minimum.
_RELAXATION = 1.9
_USUAL_BETA = 0.01
_IMAGE_TOLERANCE = 9.3e-4
# Cubes and video converge slowly, and their last iterations make the fill no better.
_VOLUME_TOLERANCE = 7e-3
# A darker group is judged as if it had this grey level. Else it would need invisible precision.
_DARKEST = 32

# Once few groups are left, a step makes more iterations, so that it still changes something.
_ITERATIONS_PER_STEP, _MOST_ITERATIONS_PER_STEP = 3, 30
# The objective costs as much as an iteration, so a step measures it on this many groups only.
_GROUPS_MEASURED = 8
TILE_BYTES = 400 * 2**20
"""The memory for the groups that advance together. Further groups wait for the next tile."""
BYTES_PER_CROP_ENTRY = 72


# 1. Group


class GroupedCrop:
    """A crop of the image, with its reference patches and the means to match them."""

    def __init__(self, crop: Crop, estimate: Floats, options: NLTT) -> None:
        self.crop, self.options = crop, options
        self.start = crop.values if options.zero_start else estimate
        # The paper does not say how to match patches with holes. We use the first estimate.
        planes, share = to_planes(estimate), crop.missing_share
        self.patch = patch = Patch(PATCH_DEPTH, *[options.patch_size] * 2).fitted(planes)
        costs = candidate_costs(share, crop.forbidden, patch, 0)
        self.guide = make_guide(planes, np.ones_like(share), costs, patch)
        # References overlap by one pixel. Those that miss nothing need no group.
        strides = patch.depth, max(patch.rows - 1, 1), max(patch.columns - 1, 1)
        self.references = grid_corners(patch_means(crop.owned_pixels, patch) > 0, strides, (0,) * 3)
        sides = patch.rows, patch.columns, estimate.shape[2], patch.depth
        offsets = np.ravel_multi_index(tuple(np.indices(sides)), estimate.shape)
        self.offsets = offsets if patch.depth > 1 else offsets[..., 0]
        """s x s x channels, and x depth for video: each entry's flat position from a corner."""

    def matches(self, reference: Ints) -> Ints:
        """h x 3: the frame, row and column of the patches nearest to `reference`, itself first."""
        one = np.array([reference], np.int64)
        corners, counts, _ = match(self.guide, one, REACH, FRAME_REACH, self.options.group_size)
        return np.asarray(corners[0, : counts[0]])

    def keep_groups_that_reach(self, box: Box) -> None:
        """Drop the references whose groups change nothing in a box of the image."""

        def reaches(reference: Ints) -> bool:
            corners = self.crop.in_image(self.matches(reference))[:, :2]
            inside = (corners < box[2:]) & (corners + self.patch[1:] > box[:2])
            return bool(inside.all(axis=1).any())

        self.references = self.references[[reaches(corner) for corner in self.references]]

    def centre_of(self, index: int) -> tuple[int, int]:
        """The image's row and column at the middle of a reference patch."""
        row, column, _ = self.crop.in_image(self.references[index : index + 1])[0].tolist()
        return row + self.patch.rows // 2, column + self.patch.columns // 2

    def positions(self, corners: Ints) -> Ints:
        """The flat position of each corner in the crop."""
        frames, rows, columns = corners.T
        return np.asarray(np.ravel_multi_index((rows, columns, 0, frames), self.start.shape))

    def stack(self, corners: Ints) -> tuple[Floats, Mask]:
        """The group X, of s x s x channels x h, and which of its entries are missing."""
        entries = self.offsets[..., None] + self.positions(corners)
        return self.start.take(entries), self.crop.missing.take(entries)


# 2. Complete


class Completion:
    """ADMM on one group. It minimises the sum of alpha_k ||X_[k]||_*, keeping the known entries."""

    def __init__(self, grouped: GroupedCrop, reference: Ints) -> None:
        self.options = options = grouped.options
        self.corners = grouped.matches(reference)
        self.x, self.missing = grouped.stack(self.corners)
        self.alpha = np.array(tt_weights(self.x.shape), np.float32)
        self.u = np.zeros((len(self.alpha), *self.x.shape), np.float32)
        """Y_k / beta, for each unfolding k."""
        self.ranks: list[int] = []
        """How many singular values of each unfolding the last iteration kept."""
        self.iterations, self.change, self.progress = 0, 0.0, 0.0
        is_volume = grouped.start.shape[2] > 4 or grouped.start.shape[3] > 1
        self._tolerance = options.tolerance or (
            _VOLUME_TOLERANCE if is_volume else _IMAGE_TOLERANCE
        )
        is_plain = options.zero_start or options.paper_stopping or is_volume
        self._relaxation = 1.0 if is_plain else _RELAXATION
        self._least_holes_norm = _DARKEST * max(int(np.count_nonzero(self.missing)), 1) ** 0.5
        self._first_error = 0.0

    @property
    def has_stopped(self) -> bool:
        return self.progress == 1

    def iterate(self, workers: Workers) -> None:
        """Shrink, average and update, once."""
        m, self.ranks = np.empty_like(self.u), []
        for k, (m_k, u_k) in enumerate(zip(m, self.u, strict=True), 1):
            workers.check()
            # M_k = fold(SVT(unfold_k(X + Y_k / beta), 1 / beta))
            _, kept = svt(unfold(self.x + u_k, k), 1 / self.options.beta, out=unfold(m_k, k))
            self.ranks.append(len(kept))
        flat = (
            self.x.ravel(),
            self.missing.ravel(),
            m.reshape(len(m), -1),
            self.u.reshape(len(m), -1),
        )
        self._apply_stopping_rule(*_average_and_update(*flat, self.alpha, self._relaxation))

    def _apply_stopping_rule(
        self, moved: float, norm: float, holes_norm: float, gap: float
    ) -> None:
        if self.options.paper_stopping:
            error = self.change = moved / max(norm, 1)
        else:
            self.change = moved / max(holes_norm, self._least_holes_norm)
            norm = max(norm, _DARKEST * self.x.size**0.5)
            # A larger beta takes shorter steps, which must not pass for convergence. X can also
            # stand still while it is far from the M_k, so that gap counts too.
            pace = max(self.options.beta / _USUAL_BETA, 1)
            error = max(pace * self.change, gap / norm) / self._relaxation
        self.iterations += 1
        if error <= self._tolerance or self.iterations == self.options.max_iterations:
            self.progress = 1
        else:
            # The error falls about geometrically, so its logarithm measures the progress.
            self._first_error = first = max(self._first_error, error)
            settled = log(first / error) / log(first / self._tolerance)
            self.progress = min(
                max(settled**2, self.iterations / self.options.max_iterations), 0.99
            )


@kernel
def _average_and_update(
    x: Floats, missing: Mask, m: Floats, u: Floats, alpha: Floats, relaxation: float
) -> tuple[float, float, float, float]:
    """`admm.average` and `admm.update` on flat arrays, in place. The paper has relaxation 1.

    Returns the norms of the change of X, of the old X, of its missing entries, and of X - M_k.
    """
    mean, further = np.zeros_like(x), np.float32(relaxation - 1)
    # X = the sum of alpha_k (M_k - Y_k / beta) where missing, and the data elsewhere.
    for k in range(len(alpha)):
        m_k, u_k, alpha_k = m[k], u[k], alpha[k]
        for i in range(len(x)):
            u_k[i] -= m_k[i] + further * (m_k[i] - x[i])
            mean[i] -= alpha_k * u_k[i]
    moved = norm = holes_norm = np.float32(0)
    for i in range(len(x)):
        old, is_missing = x[i], np.float32(missing[i])
        change = is_missing * (mean[i] - old)
        x[i] = old + change
        moved += change * change
        norm += old * old
        holes_norm += is_missing * old * old
    # Y_k = Y_k + beta (X - M_k). M_k was subtracted above.
    gap = 0.0
    for k in range(len(alpha)):
        m_k, u_k, squares = m[k], u[k], np.float32(0)
        for i in range(len(x)):
            u_k[i] += x[i]
            squares += (x[i] - m_k[i]) * (x[i] - m_k[i])
        gap += alpha[k] * np.sqrt(squares)
    return np.sqrt(moved), np.sqrt(norm), np.sqrt(holes_norm), gap


# 3. Aggregate


@dataclass(frozen=True, eq=False)
class CountedPiece(Piece):
    """A region's estimate at one step."""

    iterations: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    """How many iterations each group of the region had made, so that `inspect` can repeat them."""


class Aggregate:
    """The mean of all estimates of each entry of a region."""

    def __init__(self, grouped: GroupedCrop, opening: Piece) -> None:
        self.grouped, self._opening = grouped, opening
        # The number of estimates, their sum and the sum of their squares.
        self._stopped = np.zeros((3, grouped.start.size))
        self._running = np.zeros((2, grouped.start.size))
        self._iterations = np.zeros(len(grouped.references), np.int16)
        self._unfinished = len(grouped.references)

    def add(self, index: int, group: Completion) -> None:
        """Count a group: for good if it has stopped, and otherwise until the next `piece`."""
        offsets, positions = self.grouped.offsets.ravel(), self.grouped.positions(group.corners)
        totals = self._stopped if group.has_stopped else self._running
        _add_powers(group.x.reshape(len(offsets), -1), offsets, positions, totals)
        self._iterations[index] = group.iterations
        self._unfinished -= group.has_stopped

    def piece(self) -> Piece:
        """The region as it stands. An entry that no group has reached yet keeps its start."""
        start = self.grouped.start
        counts, sums = (self._stopped[:2] + self._running).reshape(2, *start.shape)
        self._running[:] = 0
        mean = np.where(counts > 0, sums / np.maximum(counts, 1), start)
        spread = None
        if not self._unfinished:
            variance = self._stopped[2].reshape(start.shape) / np.maximum(counts, 1) - mean**2
            spread = np.sqrt(variance.clip(0).mean(axis=(2, 3))).astype(np.float32)
        values, first = self.grouped.crop.piece(mean.astype(np.float32)).values, self._opening
        return CountedPiece(
            first.box, first.frames, first.where, values, spread, iterations=self._iterations.copy()
        )


@kernel
def _add_powers(patches: Floats, offsets: Ints, positions: Ints, totals: Floats) -> None:
    """Add 1, each value and, if `totals` has a third row, its square, where the value came from."""
    for i in range(len(offsets)):
        for j in range(len(positions)):
            at, value = np.uint64(offsets[i] + positions[j]), np.float64(patches[i, j])
            totals[0, at] += 1
            totals[1, at] += value
            if len(totals) > 2:
                totals[2, at] += value * value


# The three together


def solve(problem: Problem, options: NLTT) -> Iterator[Step]:
    """The start, and then one step for every few ADMM iterations of all groups."""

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
        for step in _advance_together(tile, problem.workers):
            progress = (done + len(tile) * step.progress) / total
            yield replace(step, progress=progress, focus=focus, label=step.label + which)
        done += len(tile)


def _advance_together(tile: list[tuple[Aggregate, int]], workers: Workers) -> Iterator[Step]:
    """Steps until every group of the tile has stopped."""
    running: dict[int, Completion | None] = dict.fromkeys(range(len(tile)))
    changes, progress, objectives = np.zeros(len(tile)), np.zeros(len(tile)), {}
    measured, iterations = range(0, len(tile), -(-len(tile) // _GROUPS_MEASURED)), 0

    def advance(count: int, number: int) -> Completion:
        aggregate, index = tile[number]
        group = running[number] or Completion(
            aggregate.grouped, aggregate.grouped.references[index]
        )
        for _ in range(count):
            if not group.has_stopped:
                group.iterate(workers)
        if number in measured:
            objectives[number] = tt_nuclear_norm(group.x)
        return group

    while numbers := list(running):
        count = _ITERATIONS_PER_STEP * max(len(tile) // (2 * len(numbers)), 1)
        groups = workers.map(partial(advance, min(count, _MOST_ITERATIONS_PER_STEP)), numbers)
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
        pieces = tuple(aggregate.piece() for aggregate in changed)
        yield Step(pieces, float(progress.mean()), figures, label=f"iteration {iterations}")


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
            used += state_bytes(grouped.offsets.shape, grouped.options)
        used += BYTES_PER_CROP_ENTRY * grouped.start.size
    if tile:
        yield tile


def state_bytes(patch_shape: tuple[int, ...], options: NLTT) -> int:
    """One group's X, Y_k and mask, and the Python objects around them."""
    return prod(patch_shape) * options.group_size * (4 + 4 * len(patch_shape) + 1) + 2000


def regions_for(problem: Problem, options: NLTT) -> list[Region]:
    """The regions of the mask, each with enough surroundings to match in."""
    margin = REACH + options.patch_size
    return regions_of(problem, margin, _REGION_SIDE, _REGION_FRAMES, FRAME_REACH)


def grouped_region(problem: Problem, options: NLTT, region: Region) -> GroupedCrop:
    """A region's crop with its references. Its first estimate is computed once per problem."""
    crop = problem.crop_of(region)
    estimate = crop.values.copy()
    estimate[crop.missing] = problem.remember(
        ("first estimate", region),
        lambda: first_estimate(crop.values, crop.missing, problem.workers.check)[crop.missing],
    )
    grouped = GroupedCrop(crop, estimate, options)
    if problem.only:
        grouped.keep_groups_that_reach(problem.only)
    return grouped
