"""What the baselines share: they iterate on the whole image until it stops changing."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from nltt_core.arrays import Box, Floats
from nltt_core.masks import Region
from nltt_core.methods.baselines.options import Iterative
from nltt_core.solving import (
    Crop,
    Inspection,
    Part,
    Picture,
    Problem,
    Spectrum,
    Step,
    Workers,
    around,
    part_at,
    parts_of,
    smooth_fill,
    solve_parts,
)
from nltt_core.tensor import norm_or_one, singular_values

# The cost grows with the cube of the side, so larger images are solved in tiles.
_LARGEST_WHOLE = 640
_TILE = 320
_MARGIN = 96
_MOST_FRAMES = 64
_BYTES_PER_ENTRY = 200


class BaselineState(NamedTuple):
    estimate: Floats
    objective: float
    residual: float = 0.0
    """For ADMM, the relative gap between the estimate and its low-rank copies."""


@dataclass(frozen=True)
class Baseline:
    iterate: Callable[[Crop, Any, Workers], Iterator[BaselineState]]
    matrices: Callable[[Floats], list[Floats]]
    """The matrices whose rank the method lowers."""
    note: str

    def solve(self, problem: Problem, options: Iterative) -> Iterator[Step]:
        return solve_parts(problem, _parts(problem), partial(self._fill, problem, options), False)

    def _fill(
        self, problem: Problem, options: Iterative, part: Part, workers: Workers
    ) -> Iterator[Step]:
        crop = part.crop(problem)
        previous = smooth_fill(crop.values, crop.missing)
        yield Step((crop.piece(previous),), 0, label="first estimate")
        for count, state in enumerate(self.iterate(crop, options, workers), 1):
            workers.check()
            moved = float(np.linalg.norm(state.estimate - previous))
            change, previous = moved / norm_or_one(previous * crop.missing), state.estimate
            unsettled = max(change, state.residual, options.tolerance)
            # The change falls about geometrically, so its logarithm is a fair measure of progress.
            settled = float(np.log(min(unsettled, 1)) / np.log(options.tolerance)) ** 2
            yield Step(
                (crop.piece(previous),),
                max(settled, count / options.max_iterations),
                {"objective": state.objective, "change": change},
                label=f"iteration {count}",
            )
            if unsettled <= options.tolerance or count == options.max_iterations:
                return

    def inspect(
        self, problem: Problem, options: Iterative, picture: Picture, at: tuple[int, int, int]
    ) -> Inspection:
        part = part_at(_parts(problem), at, _LARGEST_WHOLE)
        crop = part.crop(problem) if part else around(problem, at, _MARGIN)
        pairs = zip(self.matrices(crop.values), self.matrices(crop.seen_in(picture)), strict=True)
        spectra = tuple(
            Spectrum((len(now), now.shape[1]), singular_values(before), singular_values(now))
            for before, now in pairs
        )
        return Inspection(spectra=spectra, note=f"This method has no groups. {self.note}")

    def working_bytes(self, problem: Problem, options: Iterative) -> int:
        return _BYTES_PER_ENTRY * problem.shape[2] * max(part.size for part in _parts(problem))


def _parts(problem: Problem) -> list[Part]:
    if max(problem.shape[:2]) > _LARGEST_WHOLE or problem.shape[3] > _MOST_FRAMES:
        return parts_of(problem, _MARGIN, _TILE, _MOST_FRAMES)
    core, frames = Box.around(problem.pixels) or problem.box, range(problem.shape[3])
    return [Part(Region(core, problem.pixels[core.slices], problem.box), frames, frames)]
