"""The refined method: its parts, its steps, and the group that the views show."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from nltt_core.arrays import Floats, Mask
from nltt_core.groups import stack, to_planes
from nltt_core.methods.options import Refined
from nltt_core.methods.refined import painted, scattered
from nltt_core.methods.refined.plan import Plan, is_painted, painted_plans, scattered_plan
from nltt_core.methods.refined.search import Search, principal_axes
from nltt_core.solving import (
    Crop,
    Group,
    Inspection,
    Part,
    Picture,
    Problem,
    Spectrum,
    Step,
    Workers,
    around,
    first_estimate,
    part_at,
    parts_of,
    smooth_fill,
    solve_parts,
    spectra_of,
)
from nltt_core.tensor import norm_or_one

_MARGIN = 32
_TILE = 416
# Many bands take smaller tiles, so that a tile's memory stays about the same.
_TILE_ENTRIES = 6e6
_LEAST_TILE = 64
_WINDOW = 16
_OVERLAP = 2
_BYTES_PER_ENTRY = 90
_NOTE = "Refined is not the paper's model: it uses one unfolding, and zeroes no singular value."


def _parts(problem: Problem, only: Mask | None = None) -> list[Part]:
    planes = problem.shape[2] * min(problem.shape[3], _WINDOW)
    tile = int(np.clip((_TILE_ENTRIES / planes) ** 0.5, _LEAST_TILE, _TILE))
    if only is not None:
        problem = problem.after((), only)
    return parts_of(problem, _MARGIN, tile, _WINDOW, _OVERLAP)


def _fill(problem: Problem, options: Refined, part: Part, workers: Workers) -> Iterator[Step]:
    crop = part.crop(problem)
    previous = first_estimate(crop.values, crop.missing, workers.check)
    yield Step((crop.piece(previous, stage=0),), 0, label="first estimate")
    scheme = painted if is_painted(crop) else scattered
    states = scheme.passes(crop, previous, options, workers)
    size, focus = norm_or_one(previous * crop.missing), None
    for number, (estimate, stage, spread) in enumerate(states, 1):
        moved, previous = estimate - previous, estimate
        focus = focus or _most_moved(crop, moved)
        figures = {"change": float(np.linalg.norm(moved)) / size}
        label = f"pass {number} of {round(number / stage)}"
        yield Step((crop.piece(estimate, spread, stage),), stage, figures, focus, label)


def _most_moved(crop: Crop, moved: Floats) -> tuple[int, int]:
    """Where the groups change the first estimate most, which is where they are worth a look."""
    size = np.abs(moved[:, :, 0]).sum(axis=2) + 1
    row, column = divmod(int((size * crop.owned_pixels.any(axis=0)).argmax()), size.shape[1])
    return crop.box.top + row, crop.box.left + column


def solve(problem: Problem, options: Refined, only: Mask | None = None) -> Iterator[Step]:
    """`only` limits the fill to some of the missing pixels."""
    return solve_parts(problem, _parts(problem, only), partial(_fill, problem, options))


def _plan_at(crop: Crop, options: Refined, row: int, column: int) -> Plan:
    plans = painted_plans(crop, options) if is_painted(crop) else []
    if not plans:
        return scattered_plan(crop, options)
    gaps = [np.abs(np.argwhere(pixels) - (row, column)).sum(axis=1).min() for _, pixels in plans]
    return plans[int(np.argmin(gaps))][0]


def _spectra(before: Floats, now: Floats, sigma: float) -> tuple[Spectrum, ...]:
    """Of the stacks less their mean patch. A video's depth joins the pixels, as when shrinking."""
    stacks = [group - group.mean(axis=-1, keepdims=True) for group in (before, now)]
    spectra = spectra_of(*(group.swapaxes(2, 3) if group.ndim == 5 else group for group in stacks))
    shrunk = spectra[now.ndim - 3]
    ridge = sigma**2 * max(shrunk.shape)
    rank = float((shrunk.now**2 / (shrunk.now**2 + ridge)).sum())
    spectra[now.ndim - 3] = replace(shrunk, threshold=ridge**0.5, rank=rank)
    return tuple(spectra)


def inspect(
    problem: Problem, options: Refined, picture: Picture, at: tuple[int, int, int]
) -> Inspection:
    part = part_at(_parts(problem), at, _MARGIN // 4)
    crop = part.crop(problem) if part else around(problem, at, _MARGIN, _OVERLAP)
    place = crop.in_crop(at)
    search = Search(crop, _plan_at(crop, options, *place[1:]), crop.owned_pixels)
    now = crop.seen_in(picture)
    corner = np.clip(place - np.array(search.patch) // 2, 0, np.array(search.costs.shape) - 1)
    axes = painted.colour_axes(now) if is_painted(crop) else principal_axes(now)
    guide = search.guide(to_planes(axes.T @ now))
    found, counts, _ = search.match(guide, corner[None])
    corners = found[0, : counts[0]]
    arrays = crop.missing, smooth_fill(crop.values, crop.missing), now
    missing, before, after = (stack(array, corners, search.patch) for array in arrays)
    spectra = _spectra(before, after, search.plan.sigma(picture.stage_at(*at)))
    return Inspection(Group(crop.in_image(corners), missing, before, after), spectra, _NOTE)


def working_bytes(problem: Problem, options: Refined) -> int:
    return _BYTES_PER_ENTRY * problem.shape[2] * max(part.size for part in _parts(problem))
