"""The default method. It runs the methods that `routing` chooses, one after the other."""

from collections.abc import Iterator
from dataclasses import fields, replace

import numpy as np

from nltt_core.arrays import Box
from nltt_core.engine import Inspection, Picture, Problem, Step
from nltt_core.methods.exemplar import solver as exemplar
from nltt_core.methods.options import Auto, Exemplar
from nltt_core.methods.planes.lost import interpolate_planes
from nltt_core.methods.refined import solver as refined
from nltt_core.methods.routing import Route, copied_pixels, lost_planes, route_of

_PLANES_PROGRESS = 0.1
_PLANES_LABEL = "from other bands and frames"
_PLANES = "This place has no groups: it is filled from the same pixels of other bands or frames."
_COPIED = "Here Auto copies patches with Exemplar, as the hole is wide or a line crosses it."


def solve(problem: Problem, options: Auto) -> Iterator[Step]:
    """Fill from other bands and frames, then with `refined`, then with `exemplar`."""
    if problem.correction:
        yield from refined.correct_and_fill(problem, options, lambda rest: solve(rest, options))
        return
    route, lost = route_of(problem), lost_planes(problem)
    if not route.from_planes and not lost.any():
        yield from _from_patches(problem, options, route)
        return
    if route.from_planes:
        yield Step(route.from_planes, _PLANES_PROGRESS, label=_PLANES_LABEL)
    if not route.rest.any():
        return
    done = Picture(route.rest, route.from_planes)
    for step in _from_patches(problem, options, route):
        done = done.updated(step.pieces)
        yield _between(step, _PLANES_PROGRESS, 1)
    if (route.rest & lost).any() and problem.only is None:
        # The neighbours of a lost plane had holes, which are filled by now.
        whole = problem.after(done.pieces, np.broadcast_to(lost, problem.shape))
        yield Step(interpolate_planes(whole, lost), 1, label=_PLANES_LABEL)


def _from_patches(problem: Problem, options: Auto, route: Route) -> Iterator[Step]:
    rest, thin, copied = _after_planes(problem, route), route.thin, route.copied
    if copied is None:
        yield from refined.solve(rest, options)
        return
    thin_count = np.count_nonzero(thin) / thin.shape[2]
    share = thin_count / (thin_count + np.count_nonzero(copied))
    if problem.only is not None and share:
        # The thin damage must be filled wherever the wanted copies may read.
        read = [r.box for r in exemplar.regions_of_part(rest, copied) if problem.wants(r.core)]
        only = Box.union([problem.only, *read]) if problem.shape[3] == 1 else None
        rest = replace(rest, only=only)
    done = Picture(thin, route.from_planes)
    for step in refined.solve(rest, options, thin) if share else ():
        done = done.updated(step.pieces)
        yield _between(step, 0, share)
    for step in exemplar.solve_part(problem, copied, done.pieces):
        yield _between(step, share, 1)


def _after_planes(problem: Problem, route: Route) -> Problem:
    return problem.after(route.from_planes, route.rest) if route.from_planes else problem


def _between(step: Step, first: float, last: float) -> Step:
    return replace(step, progress=first + (last - first) * step.progress)


def inspect(
    problem: Problem, options: Auto, picture: Picture, at: tuple[int, int, int]
) -> Inspection:
    """The inspection of the method that fills a row, column and frame."""
    if problem.correction:
        return refined.inspect(problem, options, picture, at)
    route, (row, column, frame) = route_of(problem), at
    if route.from_planes:
        is_missing = np.broadcast_to(problem.missing, problem.shape)[row, column, :, frame].any()
        if not route.rest.any() or (is_missing and not route.rest[row, column, :, frame].any()):
            return Inspection(note=_PLANES)
    rest, thin, copied = _after_planes(problem, route), route.thin, route.copied
    if copied is None:
        return refined.inspect(rest, options, picture, at)
    frame = min(frame, copied.shape[3] - 1)
    near = Box(row, column, row + 1, column + 1).grown(2, problem.shape).slices
    is_thin = thin[row, column, :, frame].any() or not copied[near][..., frame].any()
    if is_thin and thin.any():
        return refined.inspect(rest, options, picture, at, thin)
    found = exemplar.inspect(problem, Exemplar(), picture, at, copied)
    assert found.choice is not None
    unused = tuple(option.name for option in fields(options))
    return replace(found, choice=replace(found.choice, unused=unused, reason=_COPIED))


def working_bytes(problem: Problem, options: Auto) -> int:
    """Roughly the most memory that `solve` needs."""
    copied = copied_pixels(problem)
    copying = 0 if copied is None else exemplar.working_bytes(problem, Exemplar(), copied)
    return max(copying, refined.working_bytes(problem, options))
