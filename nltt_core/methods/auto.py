"""The default method: `refined` for thin damage and scattered loss, `exemplar` for the rest."""

from collections.abc import Iterator
from dataclasses import fields, replace

import numpy as np

from nltt_core.arrays import Box, Mask
from nltt_core.engine import Inspection, Picture, Problem, Step
from nltt_core.methods.exemplar import solver as exemplar
from nltt_core.methods.exemplar.report import PartLogs, stage_of
from nltt_core.methods.options import Auto, Exemplar
from nltt_core.methods.planes import solver as planes
from nltt_core.methods.refined import solver as refined
from nltt_core.methods.wide import copied_pixels

_REASON = "Here Auto copies patches with Exemplar, as the hole is wide or a line crosses it."


def solve(problem: Problem, options: Auto) -> Iterator[Step]:
    """Fill clouds and lost planes from the other bands and frames, and then what remains."""
    records = exemplar.records_of(problem)
    return planes.solve(problem, lambda rest: _solve(rest, options, records))


def inspect(
    problem: Problem, options: Auto, picture: Picture, at: tuple[int, int, int]
) -> Inspection:
    """The inspection of the method that fills a row, column and frame."""
    records = exemplar.records_of(problem)
    return planes.inspect(problem, at, lambda rest: _inspect(rest, options, picture, at, records))


def working_bytes(problem: Problem, options: Auto) -> int:
    """Roughly the most memory that `solve` needs."""
    copied = copied_pixels(problem)
    if copied is None:
        return refined.working_bytes(problem, options)
    copying = exemplar.working_bytes(_copying(problem, copied), Exemplar())
    return max(copying, refined.working_bytes(problem, options))


def _thin(problem: Problem, copied: Mask) -> Mask:
    return problem.remember("thin entries", lambda: problem.missing & ~copied)


def _copying(problem: Problem, copied: Mask) -> Problem:
    """The problem of the copied pixels, for its regions alone: its thin damage is not filled."""
    return problem.remember("copying", lambda: problem.after((), copied))


def _solve(problem: Problem, options: Auto, records: PartLogs) -> Iterator[Step]:
    copied = copied_pixels(problem)
    if copied is None:
        yield from refined.solve(problem, options)
        return
    thin = _thin(problem, copied)
    thin_count = np.count_nonzero(thin) / thin.shape[2]
    share = thin_count / (thin_count + np.count_nonzero(copied))
    filled, first = Picture(thin), problem
    if problem.only is not None:
        # The thin damage must be filled wherever the wanted copies may read.
        regions = exemplar.regions(_copying(problem, copied))
        read = [region.box for region in regions if problem.wants(region.core)]
        only = Box.union([problem.only, *read]) if problem.shape[3] == 1 else None
        first = replace(problem, only=only)
    for step in refined.solve(first, options, thin) if share else ():
        filled = filled.updated(step.pieces)
        yield replace(step, progress=step.progress * share)
    rest = problem.after(filled.pieces, copied)
    for step in exemplar.solve(rest, Exemplar(), or_smooth=True, records=records):
        yield replace(step, progress=share + step.progress * (1 - share))


def _inspect(
    problem: Problem,
    options: Auto,
    picture: Picture,
    at: tuple[int, int, int],
    records: PartLogs,
) -> Inspection:
    copied = copied_pixels(problem)
    if copied is None:
        return refined.inspect(problem, options, picture, at)
    thin, (row, column, frame) = _thin(problem, copied), at
    frame = min(frame, copied.shape[3] - 1)
    near = Box(row, column, row + 1, column + 1).grown(2, problem.shape).slices
    is_thin = thin[row, column, :, frame].any() or not copied[near][..., frame].any()
    if is_thin and thin.any():
        return refined.inspect(problem, options, picture, at, thin)
    # Exemplar reads the thin fills. Until it starts they are incomplete, and count as missing.
    rest = problem
    if stage_of(picture, at) > 0 and records:
        rest = problem.after(picture.pieces, copied)
    found = exemplar.inspect(rest, Exemplar(), picture, at, records)
    assert found.choice is not None
    unused = tuple(option.name for option in fields(options))
    return replace(found, choice=replace(found.choice, unused=unused, reason=_REASON))
