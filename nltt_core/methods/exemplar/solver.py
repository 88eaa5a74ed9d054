"""The exemplar method: its regions, where each looks for sources, and its steps."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from nltt_core.arrays import Box, Floats, Mask, any_per_pixel
from nltt_core.engine import (
    Crop,
    Inspection,
    Picture,
    Piece,
    Problem,
    Region,
    Step,
    Workers,
    around,
    region_at,
    regions_of,
    solve_regions,
)
from nltt_core.errors import InputError
from nltt_core.masks.editing import grown
from nltt_core.methods.exemplar.blend import paste
from nltt_core.methods.exemplar.inspecting import RegionLog, RegionLogs, describe, stage_of
from nltt_core.methods.exemplar.level import Level
from nltt_core.methods.exemplar.other_frames import borrow
from nltt_core.methods.exemplar.pyramid import MOST_AREA, levels_of, rounds
from nltt_core.methods.exemplar.structure import find_structure
from nltt_core.methods.options import Exemplar
from nltt_core.numerics import smooth_fill

_SIDE = 9
_TILE = 1024
_LEAST_MARGIN = 56
_MOST_MARGIN = 600
_BYTES_PER_ENTRY, _BYTES_PER_CUT_PIXEL = 40, 130
# A region of fewer pixels is filled too soon to need a coarse fill first.
_QUICK_WORK = 25_000


def _regions(problem: Problem) -> list[Region]:
    """The regions of the mask in each frame, each with the surroundings that it copies from."""
    return problem.remember(
        "exemplar regions",
        lambda: [
            replace(region, box=_surroundings(problem, region))
            for region in regions_of(problem, 0, _TILE)
        ],
    )


def _surroundings(problem: Problem, region: Region) -> Box:
    """A box in proportion to the hole, and wider until enough of the allowed area is in view."""
    area = int(np.count_nonzero(region.pixels))
    # A long scratch needs no more surroundings than a short one.
    width = area / max(region.core.shape)
    margin = int(np.clip(min(1.5 * area**0.5, 3 * width), _LEAST_MARGIN, _MOST_MARGIN))
    box = Box.union([region.core.grown(margin, problem.shape), region.box])
    if problem.source_mask is not None:
        wanted = min(int(np.count_nonzero(problem.source_mask)), 3 * area + 2000)
        while np.count_nonzero(problem.source_mask[box.slices]) < wanted:
            margin = margin * 3 // 2
            box = Box.union([region.core.grown(margin, problem.shape), box])
    return box


def _records_of(problem: Problem) -> RegionLogs:
    """Where runs on `problem` note what they copied, for `inspect`."""
    return problem.remember("exemplar records", dict)


def _key(problem: Problem, options: Exemplar, region: Region) -> tuple[object, ...]:
    return problem.seed, options.patch_size or _SIDE, region.core, region.core_frames


class _Filler:
    """Fills the regions of one problem. In a clip they must come in the order of their frames."""

    def __init__(self, problem: Problem, options: Exemplar, or_smooth: bool, records: RegionLogs):
        self._problem, self._options, self._or_smooth = problem, options, or_smooth
        self._records = records
        self._fills: dict[int, Picture] = {}

    def steps(self, region: Region, workers: Workers) -> Iterator[Step]:
        for step in self._steps(region, workers):
            yield step
        if self._problem.shape[3] > 1:
            frame = region.core_frames.start
            self._fills[frame] = self._fill_of(frame).updated(step.pieces)
            self._fills.pop(frame - 2, None)

    def _fill_of(self, frame: int) -> Picture:
        return self._fills.get(frame, Picture(self._problem.missing))

    def _steps(self, region: Region, workers: Workers) -> Iterator[Step]:
        workers.check()
        problem, crop = self._problem, self._problem.crop_of(region)
        frame = region.core_frames.start - region.frames.start
        estimate = smooth_fill(crop.values, crop.missing, workers.check)
        yield Step((crop.piece(estimate, stage=0),), 0, label="first estimate")
        colours = estimate[..., frame]
        hole, own = any_per_pixel(crop.missing[..., frame]), crop.owned_pixels[frame]
        record = self._records[_key(problem, self._options, region)] = RegionLog()
        if problem.shape[3] > 1 and len(region.frames) == 1:
            record.borrowed = borrow(problem, crop, colours, self._fill_of(region.frames.start - 1))
            hole, own = hole & ~record.borrowed, own & ~record.borrowed
            if record.borrowed.any():
                done = 0.1 if own.any() else 1
                yield Step((crop.piece(estimate, stage=done),), done, label="from other frames")
        if not own.any():
            return

        structure = find_structure(colours, hole, own, _guides_in(problem, crop), workers.check)
        record.lines, record.guides = structure.lines, structure.guides
        # Blending reads the pixels beside a source too.
        barred = np.zeros_like(hole) if crop.forbidden is None else grown(crop.forbidden[frame])
        image = Level(structure, hole, own, barred)
        levels = levels_of(image, workers.check)
        if not levels and not self._or_smooth:
            raise InputError(
                "The exemplar method finds no intact patch to copy from. "
                "Use the auto method, or allow it a larger source area."
            )
        if not levels:
            record.has_no_sources = True
            return
        rng = np.random.default_rng([problem.seed, *region.core])
        for state in rounds(levels, self._options.patch_size or _SIDE, rng, workers.check):
            record.add(state)
            is_last, spread = state.progress == 1, None
            if not (region.is_shown or is_last):
                continue
            fill, correction, mismatch = paste(state.collage, image, is_last, workers.check)
            if is_last:
                fill, spread = (
                    structure.limited(fill, own, mismatch, workers.check),
                    np.zeros(own.shape, "f4"),
                )
                spread[own] = np.abs(correction).mean(axis=1)
            colours[own] = fill
            piece = crop.piece(estimate, spread, state.progress)
            yield Step((piece,), state.progress, {"distance": mismatch}, label=state.label)


def _guides_in(problem: Problem, crop: Crop) -> list[Floats]:
    return [np.asarray(guide, float) - crop.box[:2] for guide in problem.guides]


def _solve(problem: Problem, filler: _Filler) -> Iterator[Step]:
    if problem.shape[3] == 1:
        return solve_regions(problem, _regions(problem), filler.steps, small_work=_QUICK_WORK)
    # Each frame builds on the one before, wherever its holes lie.
    return solve_regions(replace(problem, only=None), _regions(problem), filler.steps, bundle=False)


def solve(problem: Problem, options: Exemplar) -> Iterator[Step]:
    """The steps of the method. A hole that has nothing to copy from is an error."""
    return _solve(problem, _Filler(problem, options, False, _records_of(problem)))


def solve_part(problem: Problem, part: Mask, done: tuple[Piece, ...]) -> Iterator[Step]:
    """The steps that fill `part` of the missing entries, once `done` has filled the others.

    A hole that has nothing to copy from keeps its smooth first estimate.
    """
    rest = problem.after(done, part)
    return _solve(rest, _Filler(rest, Exemplar(), True, _records_of(problem)))


def regions_of_part(problem: Problem, part: Mask) -> list[Region]:
    """The regions of `solve_part`. A problem has only one such part."""
    return problem.remember("exemplar part", lambda: _regions(problem.after((), part)))


def inspect(
    problem: Problem,
    options: Exemplar,
    picture: Picture,
    at: tuple[int, int, int],
    part: Mask | None = None,
) -> Inspection:
    """The patch at a row, column and frame, and the sources that the run copied into it.

    Pass the `part` that `solve_part` had.
    """
    side, records = options.patch_size or _SIDE, _records_of(problem)
    # Until copying starts, the other fills are incomplete and count as missing.
    if part is not None and records and stage_of(picture, at) > 0:
        problem = problem.after(picture.pieces, part)
    region = region_at(_regions(problem), at, side)
    crop = problem.crop_of(region) if region else around(problem, at, _LEAST_MARGIN)
    record = records.get(_key(problem, options, region)) if region else None
    return describe(crop, record or RegionLog(), picture, at, side, problem.workers.check)


def working_bytes(problem: Problem, options: Exemplar, part: Mask | None = None) -> int:
    """Roughly the most memory that `solve` needs, or `solve_part` for `part`."""
    regions = _regions(problem) if part is None else regions_of_part(problem, part)
    size = max(region.size for region in regions)
    cutting = _BYTES_PER_CUT_PIXEL * min(size, MOST_AREA)
    return _BYTES_PER_ENTRY * (problem.shape[2] + 1) * size + cutting
