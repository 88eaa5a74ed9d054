"""The exemplar method: where it looks for sources, its pyramid, and its rounds."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import ndimage

from nltt_core.arrays import Box, Floats, Mask, any_per_pixel, as_4d
from nltt_core.errors import InputError
from nltt_core.groups import Patch, candidate_costs, make_guide, match, stack, to_planes
from nltt_core.methods.exemplar.level import Level
from nltt_core.methods.options import Exemplar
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
    smooth_fill,
    solve_parts,
    spectra_of,
)

_SIDE = 9
_LEAST_MARGIN = 56
_MOST_MARGIN = 600
# How much the local strength of texture counts beside colour. It keeps flat areas from spreading.
_TEXTURE_WEIGHT = 5.0
_TEXTURE_WIDTH, _EDGE_WIDTH = 7, 13
_TEXTURE_LIFT = 1.9
_COARSE_ROUNDS = 8
_FINE_ROUNDS = 2
_SOURCES_SHOWN = 12
_BYTES_PER_FEATURE = 40


def _parts(problem: Problem) -> list[Part]:
    parts = parts_of(problem, 0, max(problem.shape[:2]) + 64)
    return [replace(p, region=replace(p.region, box=_surroundings(problem, p))) for p in parts]


def _surroundings(problem: Problem, part: Part) -> Box:
    """In proportion to the hole, and wider until enough of the allowed area is in view."""
    core, area = part.region.core, int(part.region.pixels.sum())
    margin = int(np.clip(1.2 * area**0.5, _LEAST_MARGIN, _MOST_MARGIN))
    box = core.grown(margin, problem.shape)
    if problem.allowed is not None:
        wanted = min(int(np.count_nonzero(problem.allowed)), 3 * area + 2000)
        while np.count_nonzero(problem.allowed[box.slices]) < wanted:
            margin = margin * 3 // 2
            box = core.grown(margin, problem.shape)
    return box


def _texture(grey: Floats, hole: Mask, axis: int) -> Floats:
    """The mean size of the known steps down, or across, around each pixel."""
    known = (~(hole | np.roll(hole, -1, axis))).astype(np.float32)
    size = np.abs(np.diff(grey, axis=axis, append=grey.take([-1], axis))) * known
    total, count = (ndimage.uniform_filter(plane, _TEXTURE_WIDTH) for plane in (size, known))
    return np.asarray(total / (count + 1e-3))


def _least_texture(hole: Mask, texture: Floats) -> Floats:
    """The rim's texture, carried across the hole.

    Flat patches match anything fairly well, so without this floor they would take over. Taking
    the least value nearby keeps a lone edge from counting as texture.
    """
    floor = np.where(hole, 0, ndimage.minimum_filter(np.where(hole, np.inf, texture), _EDGE_WIDTH))
    return _TEXTURE_LIFT * smooth_fill(as_4d(floor), as_4d(hole))[:, :, 0, 0]


def _features(colours: Floats, hole: Mask, workers: Workers) -> tuple[Floats, Floats]:
    """The colours followed by the two textures, and the floors of those."""
    weighted = colours.mean(axis=2) * np.float32(_TEXTURE_WEIGHT * (colours.shape[2] / 3) ** 0.5)
    textures = list(workers.map(partial(_texture, weighted, hole), (0, 1)))
    floors = list(workers.map(partial(_least_texture, hole), textures))
    workers.check()
    return np.dstack([colours, *textures]), np.dstack(floors)


def _pyramid(crop: Crop, start: Floats, frame: int, side: int, workers: Workers) -> list[Level]:
    """Coarsest first. Empty if not even the smallest patch can be copied from anywhere."""
    hole, own = any_per_pixel(crop.missing[..., frame]), crop.owned_pixels[frame]
    forbidden = crop.forbidden
    barred = np.zeros_like(hole) if forbidden is None else forbidden[frame]
    values, floor = _features(start[..., frame], hole, workers)
    for fitting in dict.fromkeys((side, min(side, 5), 3)):
        workers.check()
        levels = [Level(values, hole, own, barred, floor, fitting)]
        if levels[0].pool.size:
            break
    else:
        return []
    while levels[0].depth.max() > 0.8 * levels[0].side:
        workers.check()
        coarser = levels[0].coarser()
        if coarser.pool.size < 4 * coarser.side**2:
            break
        levels.insert(0, coarser)
    return levels


def _fill(
    problem: Problem, options: Exemplar, or_smooth: bool, part: Part, workers: Workers
) -> Iterator[Step]:
    workers.check()
    crop, frame = part.crop(problem), part.core_frames.start - part.frames.start
    estimate = first_estimate(crop.values, crop.missing, workers.check)
    yield Step((crop.piece(estimate),), 0, label="first estimate")
    levels = _pyramid(crop, estimate, frame, options.patch_size or _SIDE, workers)
    if not levels and or_smooth:
        return
    if not levels:
        raise InputError(
            "The exemplar method finds no intact patch to copy from. "
            "Use the auto method, or allow it a larger source area."
        )
    rng = np.random.default_rng([problem.seed, *part.region.core])
    rounds = [max(_COARSE_ROUNDS - 2 * index, _FINE_ROUNDS) for index in range(len(levels))]
    rounds[0] += int(levels[0].depth.max())
    total = sum(count * level.targets.size for count, level in zip(rounds, levels, strict=True))
    done = 0
    for index, (level, count) in enumerate(zip(levels, rounds, strict=True)):
        if index:
            level.inherit(levels[index - 1], rng)
            level.rebuild(workers)
        else:
            level.start(rng)
        for number in range(count):
            if not index:
                level.trust_to(number)
            distance = level.search(workers, rng, max(level.hole.shape) if index < 2 else 16)
            level.rebuild(workers)
            level.sharpen(workers)
            estimate[..., frame] = level.enlarged(2 ** (len(levels) - 1 - index), estimate.shape)
            done += level.targets.size
            spread = level.spread if done == total else None
            label = f"level {index + 1} of {len(levels)}, round {number + 1}"
            yield Step(
                (crop.piece(estimate, spread),), done / total, {"distance": distance}, label=label
            )


def solve(problem: Problem, options: Exemplar, or_smooth: bool = False) -> Iterator[Step]:
    """With `or_smooth`, a hole that has nothing to copy from keeps its smooth first estimate."""
    return solve_parts(problem, _parts(problem), partial(_fill, problem, options, or_smooth))


def inspect(
    problem: Problem, options: Exemplar, picture: Picture, at: tuple[int, int, int]
) -> Inspection:
    side = options.patch_size or _SIDE
    part = part_at(_parts(problem), at, side)
    crop = part.crop(problem) if part else around(problem, at, _LEAST_MARGIN)
    now, share = crop.seen_in(picture), crop.missing_share
    planes = to_planes(now)
    patch = Patch(1, side, side).fitted(planes)
    barred = share > 0 if crop.forbidden is None else (share > 0) | crop.forbidden
    costs = candidate_costs(share, barred, patch, 0)
    corner = np.clip(crop.in_crop(at) - np.array(patch) // 2, 0, np.array(costs.shape) - 1)
    guide = make_guide(planes, np.ones_like(share), costs, patch)
    found, counts, _ = match(guide, corner[None], max(crop.box.shape), 0, _SOURCES_SHOWN)
    corners = found[0, : counts[0]]
    before, after = (stack(values, corners, patch) for values in (crop.values, now))
    return Inspection(
        Group(crop.in_image(corners), stack(crop.missing, corners, patch), before, after),
        tuple(spectra_of(before, after)),
        "Exemplar copies from intact patches like these. It does not use their spectra.",
    )


def working_bytes(problem: Problem, options: Exemplar) -> int:
    return _BYTES_PER_FEATURE * (problem.shape[2] + 2) * max(p.size for p in _parts(problem))
