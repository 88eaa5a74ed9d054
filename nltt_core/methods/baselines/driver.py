"""What the baselines share: they iterate on the whole image until it stops changing."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from nltt_core.arrays import Box, Floats
from nltt_core.engine import (
    Crop,
    Inspection,
    Picture,
    Piece,
    Problem,
    Region,
    Spectrum,
    Step,
    Suspects,
    Workers,
    detached,
    region_at,
    regions_of,
    solve_regions,
)
from nltt_core.methods.baselines.parameters import Iterative
from nltt_core.methods.refined.correcting import tiles_of
from nltt_core.numerics import first_estimate
from nltt_core.numerics.tensor import norm_or_one, singular_values

# The cost grows with the cube of the side, so larger images are solved in tiles.
_LARGEST_WHOLE = 640
_TILE = 320
_MARGIN = 96
_MOST_FRAMES = 64
_BYTES_PER_ENTRY = 200


class BaselineState(NamedTuple):
    """The result of one iteration."""

    estimate: Floats
    objective: float
    residual: float = 0.0
    """The run goes on while this is above the tolerance. For ADMM, the gap between the copies."""


class Matrix(NamedTuple):
    """A matrix whose rank a baseline lowers, and what it applies to it. See `Spectrum`."""

    values: Floats
    name: str = ""
    weight: float | None = None
    threshold: float | None = None
    rank: int | None = None


@dataclass(frozen=True)
class Baseline:
    """The `Solver` for one baseline. Estimates are 4-D, like a crop's values, and on 0..255."""

    iterate: Callable[[Crop, Floats, Any, Workers], Iterator[BaselineState]]
    """Iterations without end, from a crop, the start and the options."""
    matrices: Callable[[Floats, Any], list[Matrix]]
    """The matrices of an estimate. Of the start, they also carry what the method applies."""
    note: str
    starts_from_zeros: bool
    correct: Callable[..., Iterator[BaselineState]] | None = None
    """The robust form of `iterate`. It also takes the entries that may change, and `Suspects`."""

    def solve(self, problem: Problem, options: Iterative) -> Iterator[Step]:
        def steps(workers: Workers) -> Iterator[Step]:
            own = replace(problem, workers=workers)
            return solve_regions(own, _regions(own), partial(self._fill, own, options), False)

        # One decomposition of a large cube or video takes many seconds.
        return detached(steps, problem.workers)

    def _start(self, crop: Crop, workers: Workers) -> Floats:
        if self.starts_from_zeros:
            return crop.values
        return first_estimate(crop.values, crop.missing, workers.check)

    def _fill(
        self, problem: Problem, options: Iterative, region: Region, workers: Workers
    ) -> Iterator[Step]:
        crop = problem.crop_of(region)
        previous = self._start(crop, workers)
        label = "start from zeros" if self.starts_from_zeros else "first estimate"
        if problem.correction and self.correct and not crop.missing.all():
            suspected = problem.suspected(crop)
            own = region.pixels_in(region.box)[:, :, None, None]
            crop, free = crop.owning(suspected & own), crop.missing | suspected
            suspects = problem.correction.suspects
            states = self.correct(crop, previous, options, workers, suspected, suspects)
        else:
            free, states = crop.missing, self.iterate(crop, previous, options, workers)
        piece_of = partial(_corrected_piece, crop) if problem.correction else crop.piece
        yield Step((piece_of(previous, stage=0),), 0, label=label)
        for count, state in enumerate(states, 1):
            workers.check()
            moved = float(np.linalg.norm(state.estimate - previous))
            # Against the new estimate, as the old one may be all zeros.
            change, previous = moved / norm_or_one(state.estimate * free), state.estimate
            unsettled = max(change, state.residual, options.tolerance)
            # The change falls about geometrically, so its logarithm is a fair measure of progress.
            settled = float(np.log(min(unsettled, 1)) / np.log(options.tolerance)) ** 2
            yield Step(
                (piece_of(previous),),
                max(settled, count / options.max_iterations),
                {"objective": state.objective, "change": change},
                label=f"iteration {count}",
            )
            if unsettled <= options.tolerance or count == options.max_iterations:
                return

    def inspect(
        self, problem: Problem, options: Iterative, picture: Picture, at: tuple[int, int, int]
    ) -> Inspection:
        """The spectra of the image, or of the tile that holds the pixel."""
        regions = _regions(problem)
        region = regions[0] if len(regions) == 1 else region_at(regions, at, _MARGIN)
        if region is None:
            return Inspection(note="This method has no groups, and nothing is missing near here.")
        crop = problem.crop_of(region)
        start = self._start(crop, problem.workers)
        now = (
            crop.seen_in(picture)
            if picture.stage_at(*region.focus, region.core_frames[0])
            else start
        )
        spectra = []
        for old, new in zip(
            self.matrices(start, options), self.matrices(now, options), strict=True
        ):
            problem.workers.check()
            values = singular_values(old.values), singular_values(new.values)
            shape, applied = (len(old.values), old.values.shape[1]), (old.weight, old.threshold)
            spectra.append(Spectrum(shape, *values, *applied, old.rank, name=old.name))
        return Inspection(
            spectra=tuple(spectra),
            note=f"This method has no groups. {self.note}",
            start="zeros" if self.starts_from_zeros else "first estimate",
        )

    def working_bytes(self, problem: Problem, options: Iterative) -> int:
        return (
            _BYTES_PER_ENTRY * problem.shape[2] * max(region.size for region in _regions(problem))
        )


def _corrected_piece(crop: Crop, estimate: Floats, stage: float = 1) -> Piece:
    wrong = ~crop.missing & (estimate != crop.values)
    return crop.corrected_piece(estimate, ~crop.missing & ~wrong, wrong, stage)


def _regions(problem: Problem) -> list[Region]:
    """The whole image as one region, or tiles if it is large."""
    is_large = max(problem.shape[:2]) > _LARGEST_WHOLE or problem.shape[3] > _MOST_FRAMES
    if problem.correction:
        # Holes may lie outside the suspected area, so the tiles cover everything.
        everywhere = replace(problem, correction=replace(problem.correction, suspects=Suspects()))
        return tiles_of(everywhere, _TILE if is_large else _LARGEST_WHOLE, _MOST_FRAMES, 0)
    if is_large:
        return regions_of(problem, _MARGIN, _TILE, _MOST_FRAMES)
    core, frames = Box.around(problem.pixels), range(problem.shape[3])
    if core is None:
        return []
    return [Region(core, problem.pixels[core.slices], problem.box, frames, frames)]
