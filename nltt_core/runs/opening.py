"""How a timeline opens, whatever the method: the damaged picture, then the first estimate."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields, replace
from functools import partial
from itertools import accumulate, chain, pairwise
from typing import TYPE_CHECKING

import numpy as np

from nltt_core.arrays import Floats, Mask
from nltt_core.engine import Picture, Piece, Problem, Step
from nltt_core.numerics import doubled, halved

if TYPE_CHECKING:
    from nltt_core.engine import Region

DAMAGED_PICTURE = "damaged picture"
"""The label of a timeline's step 0. It has no pieces, so it must not be scored."""
FIRST_ESTIMATE = "first estimate"
"""The label of a timeline's step 1, which fills every hole by smooth interpolation."""

_MARGIN, _TILE, _FRAME_WINDOW = 8, 384, 12


class _StandIn(Piece):
    """A first estimate that is shown under the method's own pieces until the run ends."""


def with_opening(problem: Problem, steps: Iterator[Step]) -> Iterator[Step]:
    """A method's steps, after the damaged picture and one first estimate of the whole mask.

    A method that begins with such an estimate supplies its own. One that works region by region,
    or starts from something else, gets a stand-in, which `without_stand_ins` removes again.
    """
    first = next(steps)
    yield Step((), 0, focus=first.focus, label=DAMAGED_PICTURE)
    if first.label.startswith(FIRST_ESTIMATE) and _fills_every_hole(problem, first.pieces):
        yield replace(first, label=FIRST_ESTIMATE)
    else:
        from nltt_core.numerics import first_estimate

        estimate = partial(first_estimate, check=problem.workers.check)
        yield Step(_stand_ins(problem, estimate), 0, focus=first.focus, label=FIRST_ESTIMATE)
        steps = chain([first], steps)
    held: tuple[Piece, ...] = ()
    for step in steps:
        held += step.pieces
        # A region's own first estimate would only repeat what is on show.
        if not step.label.startswith(FIRST_ESTIMATE):
            yield replace(step, pieces=held)
            held = ()
    if held:
        yield replace(step, pieces=held)


def without_stand_ins(picture: Picture) -> Picture:
    """The picture with only the pieces that the method made."""
    return Picture(picture.image, tuple(p for p in picture.pieces if not isinstance(p, _StandIn)))


def _fills_every_hole(problem: Problem, pieces: tuple[Piece, ...]) -> bool:
    planes_per_mark = np.prod(problem.shape) // problem.missing.size
    holes = np.count_nonzero(problem.missing) * planes_per_mark
    return bool(sum(piece.values.size for piece in pieces) >= holes)


def sketch(problem: Problem) -> tuple[Piece, ...]:
    """A blurry fill of every hole that needs no compiled code, to show while that is made."""
    return _stand_ins(problem, _from_halves)


def _from_halves(values: Floats, missing: Mask) -> Floats:
    """Fill a 4-D array from ever coarser means of its known entries."""

    def means(sums: Floats, counts: Floats) -> Floats:
        own = sums / np.maximum(counts, 1)
        if counts.all() or max(sums.shape[:2]) == 1:
            return np.asarray(own)
        return np.where(counts > 0, own, doubled(means(halved(sums), halved(counts)), sums.shape))

    return means(values, (~missing).astype(np.float32))


def _stand_ins(problem: Problem, estimate: Callable[[Floats, Mask], Floats]) -> tuple[Piece, ...]:
    # Not at the top: the window must not wait for SciPy.
    from nltt_core.engine import regions_of

    def estimated(region: "Region") -> Piece:
        crop = problem.crop_of(region)
        piece = crop.piece(estimate(crop.values, crop.missing), stage=0)
        return _StandIn(**{item.name: getattr(piece, item.name) for item in fields(piece)})

    regions = regions_of(problem, _MARGIN, _TILE, _FRAME_WINDOW)
    return tuple(problem.workers.map(estimated, regions))


def is_own_step(step: Step) -> bool:
    """Whether the method took this step, and it is not one that opens or closes every run."""
    return step.progress < 1 and step.label not in (DAMAGED_PICTURE, FIRST_ESTIMATE)


def step_places(steps: Sequence[Step], step_name: str) -> tuple[list[int], str]:
    """Each step's place on the x axis, and the name of that axis. A method's start is at 0."""
    counted = [step.figures.get("iterations") for step in steps if step.figures]
    if counted and None not in counted and all(a < b for a, b in pairwise(counted)):  # type: ignore[operator]
        iterations = (int(step.figures.get("iterations", 0)) for step in steps)
        return list(accumulate(iterations, max)), "iteration"
    taken = (is_own_step(step) and bool(step.progress or step.figures) for step in steps)
    return list(accumulate(map(int, taken))), step_name
