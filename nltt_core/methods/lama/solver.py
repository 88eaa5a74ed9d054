"""The method `lama`: what it accepts, and its steps."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from nltt_core.arrays import Floats, any_per_pixel
from nltt_core.engine import (
    Inspection,
    Picture,
    Piece,
    Problem,
    Region,
    Step,
    Workers,
    solve_regions,
)
from nltt_core.errors import InputError
from nltt_core.methods.lama.detail import with_detail
from nltt_core.methods.lama.resizing import resized
from nltt_core.methods.lama.structure import draw_structure
from nltt_core.methods.lama.views import views_of
from nltt_core.methods.options import LaMa
from nltt_core.models import LAMA, require_model
from nltt_core.numerics import channels_miss_alike, first_estimate

_NETWORK_BYTES = 5 * LAMA.size
_BYTES_PER_ENTRY, _BYTES_PER_PIXEL = 40, 70
# The network's share of a view's progress, if detail follows.
_DRAWN = 0.3


def _views(problem: Problem) -> list[Region]:
    """Raises InputError if the method cannot fill this problem."""
    if reason := _unfit(problem):
        raise InputError(
            f"The method lama fills holes in one grey or colour picture, and {reason}. "
            "Use the auto method."
        )
    require_model(LAMA)
    return problem.remember("lama views", lambda: views_of(problem))


def _unfit(problem: Problem) -> str | None:
    bands, frames = problem.shape[2] - problem.alpha, problem.shape[3]
    if frames > 1:
        return f"this has {frames} frames"
    if bands not in (1, 3):
        return f"this has {bands} bands"
    if problem.missing.shape[2] > 1 and not channels_miss_alike(problem.missing[:, :, :bands]):
        return "this mask differs between channels"
    return None


def solve(problem: Problem, options: LaMa) -> Iterator[Step]:
    """The views in turn. Each sees the fills before it, so the parts of a long hole join up."""
    views, missing, done = _views(problem), problem.missing.copy(), list[Piece]()

    def steps(view: Region, workers: Workers) -> Iterator[Step]:
        for step in _steps(problem.after(tuple(done), missing), view):
            yield step
        done.extend(step.pieces)
        missing[view.core.slices][view.pixels] = False

    needed: list[Region] = []
    for view in reversed(views):
        if problem.wants(view.core) or any(later.box.overlap(view.core) for later in needed):
            needed.insert(0, view)
    return solve_regions(replace(problem, only=None), needed or views[:1], steps, bundle=False)


def _steps(problem: Problem, view: Region) -> Iterator[Step]:
    crop, workers = problem.crop_of(view), problem.workers
    estimate = first_estimate(crop.values, crop.missing, workers.check)
    yield Step((crop.piece(estimate, stage=0),), 0, label="first estimate")
    hole, own = any_per_pixel(crop.missing), crop.owned_pixels[0]
    barred = np.zeros_like(hole) if crop.forbidden is None else crop.forbidden[0]
    values = crop.values[..., 0] * ~hole[:, :, None]

    def step(picture: Floats, progress: float, label: str) -> Step:
        estimate[..., 0][own] = resized(picture, hole.shape)[own]
        return Step((crop.piece(estimate, stage=progress),), progress, label=label)

    structure = draw_structure(values, hole, barred, workers.cancel)
    yield step(structure, 1 if structure.shape == values.shape else _DRAWN, "the network's fill")
    rng = np.random.default_rng([problem.seed, *view.core])
    for picture, progress in with_detail(structure, values, hole, own, barred, rng, workers):
        label = f"detail at {len(picture) / len(hole):.0%} of the size"
        yield step(picture, _DRAWN + (1 - _DRAWN) * progress, label)


def inspect(
    problem: Problem, options: LaMa, picture: Picture, at: tuple[int, int, int]
) -> Inspection:
    """A note alone, as there is no group to show."""
    return Inspection(note="LaMa has no groups: a trained network draws the fill.")


def working_bytes(problem: Problem, options: LaMa) -> int:
    """Roughly the memory of the network and of the largest view."""
    per_pixel = _BYTES_PER_PIXEL + _BYTES_PER_ENTRY * problem.shape[2]
    return _NETWORK_BYTES + per_pixel * max(view.size for view in _views(problem))
