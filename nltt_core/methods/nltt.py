"""The paper's method: group similar patches, complete each group by ADMM, and average."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from nltt_core.arrays import Floats, Ints, Mask
from nltt_core.groups import (
    Mean,
    Patch,
    candidate_costs,
    grid_corners,
    make_guide,
    match,
    patch_means,
    stack,
    to_planes,
)
from nltt_core.methods.options import NLTT
from nltt_core.solving import (
    Crop,
    Group,
    Inspection,
    Part,
    Picture,
    Problem,
    Step,
    Workers,
    around,
    first_estimate,
    part_at,
    parts_of,
    solve_parts,
    spectra_of,
)
from nltt_core.tensor import admm, tt_nuclear_norm, tt_weights

# Searching the whole image finds no better groups than this.
_REACH = 20
_FRAME_REACH = 2
_DEPTH = 2
_USUAL_BETA = 0.01
_IMAGE_TOLERANCE = 7e-4
# Cubes and video converge slowly, and their last iterations make the fill no better.
_VOLUME_TOLERANCE = 7e-3
_TILE = 384
_WINDOW = 12
_BYTES_PER_CROP_ENTRY = 64
_BYTES_PER_GROUP_ENTRY = 96


class _Groups:
    """The groups of one crop, matched on its first estimate."""

    def __init__(self, crop: Crop, options: NLTT, workers: Workers) -> None:
        self.crop, self._options, self._workers = crop, options, workers
        self.estimate = first_estimate(crop.values, crop.missing, workers.check)
        planes, share = to_planes(self.estimate), crop.missing_share
        self.patch = Patch(_DEPTH, options.patch_size, options.patch_size).fitted(planes)
        costs = candidate_costs(share, crop.forbidden, self.patch, 0)
        self._guide = make_guide(planes, np.ones_like(share), costs, self.patch)

    def references(self) -> Ints:
        """Patches that overlap by one pixel, and miss something."""
        strides = (self.patch.depth, max(self.patch.rows - 1, 1), max(self.patch.columns - 1, 1))
        wanted = patch_means(self.crop.owned_pixels, self.patch) > 0
        return grid_corners(wanted, strides, (0, 0, 0))

    def reference_at(self, at: tuple[int, int, int]) -> tuple[Ints, bool]:
        """The reference that holds a pixel, and whether the solver uses it."""
        corner = self.crop.in_crop(at) - np.array(self.patch) // 2
        used = self.references()
        offsets = self.crop.in_crop(at) - used
        used = used[((offsets >= 0) & (offsets < self.patch)).all(axis=1)]
        if len(used):
            return used[np.abs(used - corner).sum(axis=1).argmin()], True
        return np.clip(corner, 0, np.array(self._guide.costs.shape) - 1), False

    def gather(self, reference: Ints) -> tuple[Ints, Floats, Mask]:
        one = np.array([reference], np.int64)
        found, counts, _ = match(self._guide, one, _REACH, _FRAME_REACH, self._options.group_size)
        corners = found[0, : counts[0]]
        start = self.crop.values if self._options.zero_start else self.estimate
        return (
            corners,
            stack(start, corners, self.patch),
            stack(self.crop.missing, corners, self.patch),
        )

    def iterations(self, start: Floats, missing: Mask) -> Iterator[admm.Iterate]:
        options, (channels, frames) = self._options, self.crop.values.shape[2:]
        usual = _VOLUME_TOLERANCE if channels > 4 or frames > 1 else _IMAGE_TOLERANCE
        for count, state in enumerate(admm.iterate(start, missing, options.beta), 1):
            self._workers.check()
            yield state
            if count == options.max_iterations or _has_converged(
                state, options, options.tolerance or usual
            ):
                return

    def complete(self, reference: Ints) -> tuple[Ints, Floats, dict[str, float]]:
        corners, start, missing = self.gather(reference)
        count, state = deque(enumerate(self.iterations(start, missing), 1), maxlen=1).pop()
        figures = {
            "objective": tt_nuclear_norm(state.x),
            "change": _change(state, self._options),
            "iterations": count,
        }
        return corners, state.x, figures


def _change(state: admm.Iterate, options: NLTT) -> float:
    return state.whole_change if options.paper_stopping else state.change


def _has_converged(state: admm.Iterate, options: NLTT, tolerance: float) -> bool:
    if options.paper_stopping:
        return state.whole_change <= tolerance
    # X can stand still while the multipliers are far from settled, so the residual counts too.
    # A larger beta takes smaller steps, which must not pass for convergence.
    pace = max(options.beta / _USUAL_BETA, 1)
    return max(state.residual, pace * state.change) <= tolerance


def _parts(problem: Problem, options: NLTT) -> list[Part]:
    return parts_of(problem, _REACH + options.patch_size, _TILE, _WINDOW, _FRAME_REACH)


def _fill(problem: Problem, options: NLTT, part: Part, workers: Workers) -> Iterator[Step]:
    groups = _Groups(part.crop(problem), options, workers)
    crop, references, mean = groups.crop, groups.references(), Mean(groups.estimate)
    yield Step((crop.piece(groups.estimate),), 0, label="first estimate")
    results = workers.map(groups.complete, references)
    for count, (corners, completed, figures) in enumerate(results, 1):
        mean.add(completed, corners, groups.patch)
        spread = mean.spread() if count == len(references) else None
        row, column, _ = crop.in_image(corners)[0].tolist()
        yield Step(
            (crop.piece(mean.estimate(), spread),),
            count / len(references),
            figures,
            (row + groups.patch.rows // 2, column + groups.patch.columns // 2),
            f"group {count} of {len(references)}",
        )


def solve(problem: Problem, options: NLTT) -> Iterator[Step]:
    # Every group is a step that a lecturer can pause at, so parts are never run whole.
    return solve_parts(problem, _parts(problem, options), partial(_fill, problem, options), False)


def _groups_at(problem: Problem, options: NLTT, at: tuple[int, int, int]) -> _Groups:
    parts = _parts(problem, options)
    part = part_at(parts, at, options.patch_size // 2)
    margin = _REACH + options.patch_size
    crop = part.crop(problem) if part else around(problem, at, margin, _FRAME_REACH)
    return _Groups(crop, options, problem.workers)


def inspect(
    problem: Problem, options: NLTT, picture: Picture, at: tuple[int, int, int]
) -> Inspection:
    groups = _groups_at(problem, options, at)
    reference, is_used = groups.reference_at(at)
    corners, start, missing = groups.gather(reference)
    objective, change = [], []
    for state in groups.iterations(start, missing):
        objective.append(tt_nuclear_norm(state.x))
        change.append(_change(state, options))
    marks = zip(spectra_of(start, state.x), tt_weights(start.shape), strict=True)
    threshold = 1 / options.beta
    return Inspection(
        Group(groups.crop.in_image(corners), missing, start, state.x),
        tuple(
            replace(
                item, weight=weight, threshold=threshold, rank=int((item.now > threshold).sum())
            )
            for item, weight in marks
        ),
        "" if is_used else "Nothing is missing here, so the solver skips this group.",
        np.array(objective),
        np.array(change),
    )


def working_bytes(problem: Problem, options: NLTT) -> int:
    channels = problem.shape[2]
    crop = max(part.size for part in _parts(problem, options)) * channels
    group = options.patch_size**2 * channels * _DEPTH * options.group_size
    return _BYTES_PER_CROP_ENTRY * crop + _BYTES_PER_GROUP_ENTRY * group * problem.workers.threads
