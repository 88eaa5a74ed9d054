"""Planes that are missing whole are interpolated from the bands or frames beside them."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from math import ceil

import numpy as np
from scipy import ndimage

from nltt_core.arrays import Box, Floats, Mask
from nltt_core.engine import Piece, Problem, Workers
from nltt_core.methods.planes.reader import PlaneFill, PlaneReader, still_missing
from nltt_core.numerics.tensor import ReadSlice, interpolate_slice, neighbours

# Motion is measured on a copy of at most this side, so that no step takes long.
_MOTION_SIDE = 320
_SMALLEST_SIDE = 32
# Motion is followed if, on nearby frames, that leaves less than this share of the error.
_MOTION_SHARE = 0.8


_Rule = Callable[[ReadSlice, Sequence[int], int], Floats]
"""Predicts the plane at an index from the known ones, like `interpolate_slice`."""


def interpolate_planes(problem: Problem, lost: Mask) -> tuple[Piece, ...]:
    """The fills of the planes `lost` (bands x frames), as far as their neighbours are known."""
    reader = PlaneReader(problem)
    pieces = reader.pieces(_fills(reader, lost, problem.workers))
    # Where a lost band crosses a lost frame, the neighbours have only just been filled.
    crossings = np.outer(lost.all(axis=1), lost.all(axis=0)).astype(bool)
    if crossings.any():
        reader = PlaneReader(problem.after(pieces, still_missing(problem, pieces)))
        pieces += reader.pieces(_fills(reader, crossings, problem.workers))
    return pieces


def _fills(reader: PlaneReader, lost: Mask, workers: Workers) -> Iterator[PlaneFill]:
    box = Box(0, 0, *reader.values.shape[:2])
    for band, frame in np.argwhere(lost).tolist():
        ways: list[tuple[float, Callable[[], Floats]]] = []
        if frames := np.flatnonzero(~lost[band]).tolist():
            axis = partial(_in_time, reader, workers, band), frames, frame
            straight = list(_errors(interpolate_slice, *axis))
            pairs = zip(_errors(_along_motion, *axis), straight, strict=True)
            moves = bool(straight) and all(ours < _MOTION_SHARE * other for ours, other in pairs)
            rule = _along_motion if moves else interpolate_slice
            ways.append((max(straight, default=np.inf), partial(rule, *axis)))
        bands = np.flatnonzero(~lost[: reader.colours, frame]).tolist()
        if bands and band < reader.colours:
            axis = partial(_in_frame, reader, workers, frame), bands, band
            error = max(_errors(interpolate_slice, *axis), default=np.inf)
            ways.append((error, partial(interpolate_slice, *axis)))
        if ways and np.isfinite(estimate := min(ways, key=lambda way: way[0])[1]()).any():
            yield PlaneFill(box, band, frame, estimate)


def _errors(rule: _Rule, read: ReadSlice, known: Sequence[int], index: int) -> Iterator[float]:
    """The RMS error of `rule` on each known neighbour of `index`, predicted from its own."""
    beside = neighbours(known, index)
    for other in beside:
        if len(neighbours(known, other)) >= len(beside):
            squares = (rule(read, known, other) - read(other)) ** 2
            yield float(np.sqrt(np.nanmean(squares))) if np.isfinite(squares).any() else np.inf


def _in_time(reader: PlaneReader, workers: Workers, band: int, frame: int) -> Floats:
    workers.check()
    return reader.read(..., band, frame)


def _in_frame(reader: PlaneReader, workers: Workers, frame: int, band: int) -> Floats:
    return _in_time(reader, workers, band, frame)


def _along_motion(read: ReadSlice, known: Sequence[int], index: int) -> Floats:
    """The two neighbours, each moved along the optical flow to where things are at `index`."""
    from skimage.registration import optical_flow_ilk
    from skimage.transform import resize

    straight, beside = interpolate_slice(read, known, index), neighbours(known, index)
    stride = ceil(max(straight.shape) / _MOTION_SIDE)
    if len(beside) < 2 or min(straight.shape) < _SMALLEST_SIDE * stride:
        return straight
    if not np.isfinite(straight).all():
        return straight
    first, last = map(read, beside)
    small = [ndimage.uniform_filter(plane, stride)[::stride, ::stride] for plane in (first, last)]
    low, span = small[0].min(), np.ptp(small[0]) or 1
    flow = optical_flow_ilk(*((plane - low) / span for plane in small), radius=9, num_warp=4)
    flow = stride * np.stack([resize(part, straight.shape, order=1) for part in flow])
    share, grid = (index - beside[0]) / (beside[1] - beside[0]), np.indices(straight.shape)
    total, weights = np.zeros_like(straight), np.zeros_like(straight)
    for plane, way, weight in ((first, -share, 1 - share), (last, 1 - share, share)):
        places = grid + way * flow
        # What enters or leaves the picture is seen in only one of the neighbours.
        inside = ((places >= 0) & (places <= grid[:, -1:, -1:])).all(axis=0)
        counted = weight * (inside + 1e-3)
        total += counted * ndimage.map_coordinates(plane, places, order=3, mode="nearest")
        weights += counted
    return total / weights
