"""Fills from other planes what they can give, and hands the rest to another solver."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from nltt_core.arrays import Mask
from nltt_core.engine import Inspection, Picture, Piece, Problem, Step
from nltt_core.methods.planes.clouds import fill_clouds, find_clouds
from nltt_core.methods.planes.lost import fill_lost_planes
from nltt_core.methods.planes.reader import PlaneFill, PlaneReader

_LABEL = "from other bands and frames"
_NOTE = "This place has no groups: it is filled from the same pixels of other bands or frames."
_SHARE = 0.1


def solve(problem: Problem, solve_rest: Callable[[Problem], Iterator[Step]]) -> Iterator[Step]:
    """The steps of `solve_rest`, after one that fills clouds and lost planes, if there are any."""
    pieces, rest = _first_pieces(problem)
    if not pieces and not _lost(problem).any():
        yield from solve_rest(problem)
        return
    if pieces:
        yield Step(pieces, _SHARE, label=_LABEL)
    if not rest.any():
        return
    picture = Picture(rest, pieces)
    for step in solve_rest(problem.after(pieces, rest)):
        picture = picture.updated(step.pieces)
        yield replace(step, progress=_SHARE + (1 - _SHARE) * step.progress)
    if (rest & (lost := _lost(problem))).any() and problem.only is None:
        # The neighbours of a lost plane had holes, which are filled by now.
        whole = problem.after(picture.pieces, np.broadcast_to(lost, problem.shape))
        yield Step(_lost_pieces(whole, lost), 1, label=_LABEL)


def inspect(
    problem: Problem, at: tuple[int, int, int], inspect_rest: Callable[[Problem], Inspection]
) -> Inspection:
    """A note where other planes gave the fill, and elsewhere what `inspect_rest` reports."""
    pieces, rest = _first_pieces(problem)
    if not pieces:
        return inspect_rest(problem)
    row, column, frame = at
    is_ours = np.broadcast_to(problem.missing, problem.shape)[row, column, :, frame].any()
    if not rest.any() or (is_ours and not rest[row, column, :, frame].any()):
        return Inspection(note=_NOTE)
    return inspect_rest(problem.after(pieces, rest))


def _lost(problem: Problem) -> Mask:
    """Bands x frames: the planes of which nothing is known."""
    if problem.missing.shape[2:] == (1, 1):
        return np.zeros(problem.shape[2:], bool)
    return np.broadcast_to(problem.missing.all(axis=(0, 1)), problem.shape[2:])


def _first_pieces(problem: Problem) -> tuple[tuple[Piece, ...], Mask]:
    """What other planes give at once, and the entries that are still missing after that."""
    if problem.missing.shape[2:] == (1, 1):
        return (), problem.missing
    return problem.remember("from other planes", lambda: _work_out(problem))


def _work_out(problem: Problem) -> tuple[tuple[Piece, ...], Mask]:
    pieces, lost = _cloud_pieces(problem), _lost(problem)
    if lost.any():
        pieces += _lost_pieces(problem.after(pieces, _without(problem, pieces)), lost)
    return pieces, _without(problem, pieces) if pieces else problem.missing


def _without(problem: Problem, pieces: tuple[Piece, ...]) -> Mask:
    """The missing entries that none of `pieces` holds."""
    rest = np.broadcast_to(problem.missing, problem.shape).copy()
    for piece in pieces:
        rest[piece.box.slices][..., piece.frames.start : piece.frames.stop] &= ~piece.where
    return rest


def _cloud_pieces(problem: Problem) -> tuple[Piece, ...]:
    if problem.shape[3] == 1:
        # Within one frame, `refined` predicts a band from the others better than a regression.
        return ()
    missing, lost = np.broadcast_to(problem.missing, problem.shape), _lost(problem)
    known_somewhere = ~problem.missing.all(axis=(2, 3))

    def clouds_of(plane: tuple[int, ...]) -> Mask | None:
        problem.workers.check()
        return (
            None if lost[plane] else find_clouds(missing[..., plane[0], plane[1]] & known_somewhere)
        )

    # The masks are found twice, as keeping them would take a copy of the whole mask.
    cloudy = [plane for plane in np.ndindex(lost.shape) if clouds_of(plane) is not None]
    if not cloudy:
        return ()
    reader = PlaneReader(problem)

    def fill(plane: tuple[int, ...]) -> list[PlaneFill]:
        clouds = clouds_of(plane)
        assert clouds is not None
        return list(fill_clouds(reader, plane[0], plane[1], clouds, problem.workers))

    return reader.pieces(chain.from_iterable(problem.workers.map(fill, cloudy)))


def _lost_pieces(problem: Problem, lost: Mask) -> tuple[Piece, ...]:
    reader = PlaneReader(problem)
    pieces = reader.pieces(fill_lost_planes(reader, lost, problem.workers))
    # Where a lost band crosses a lost frame, the neighbours have only just been filled.
    crossings = np.outer(lost.all(axis=1), lost.all(axis=0)).astype(bool)
    if crossings.any():
        reader = PlaneReader(problem.after(pieces, _without(problem, pieces)))
        pieces += reader.pieces(fill_lost_planes(reader, crossings, problem.workers))
    return pieces
