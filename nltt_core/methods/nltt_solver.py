"""The paper's method as a `Solver`: `nltt.solve`, and what can be asked about a run of it."""

from dataclasses import replace
from math import prod

import numpy as np
from scipy import ndimage

from nltt_core.arrays import Ints
from nltt_core.engine import (
    Group,
    Inspection,
    Picture,
    Problem,
    Workers,
    around,
    region_at,
    spectra_of,
)
from nltt_core.masks import Region
from nltt_core.methods.nltt import (
    BYTES_PER_CROP_ENTRY,
    FRAME_REACH,
    PATCH_DEPTH,
    REACH,
    TILE_BYTES,
    Completion,
    CountedPiece,
    GroupedCrop,
    grouped_region,
    regions_for,
    solve,
    state_bytes,
)
from nltt_core.methods.options import NLTT
from nltt_core.numerics import first_estimate
from nltt_core.numerics.tensor import singular_values, tt_nuclear_norm, unfold

__all__ = ["completed_group", "inspect", "notes", "solve", "working_bytes"]

_SCRATCH_BYTES_PER_GROUP_ENTRY = 64


def working_bytes(problem: Problem, options: NLTT) -> int:
    """Roughly the most memory that `solve` needs, besides the image and the result."""
    regions, (_, _, channels, frames) = regions_for(problem, options), problem.shape
    side, largest = options.patch_size, max(region.size for region in regions) * channels
    patch_shape = (side, side, channels, PATCH_DEPTH)[: 3 + (frames > 1)]
    entries = sum(region.size for region in regions) * channels
    groups = entries // (prod(patch_shape[2:]) * max(side - 1, 1) ** 2) + len(regions)
    tile = groups * state_bytes(patch_shape, options) + BYTES_PER_CROP_ENTRY * entries
    scratch = _SCRATCH_BYTES_PER_GROUP_ENTRY * prod(patch_shape) * options.group_size
    first_estimates = 4 * entries
    return (
        min(tile, TILE_BYTES + 2 * BYTES_PER_CROP_ENTRY * largest)
        + scratch * problem.workers.threads
        + first_estimates
    )


def notes(problem: Problem, options: NLTT) -> tuple[str, ...]:
    """A warning if a hole is about as wide as a patch or wider, which the method cannot fill."""
    side = options.patch_size
    width = max(_widest_hole(problem, region) for region in regions_for(problem, options))
    # Measured on square holes: large patches fail from 80% of their side, small ones from 100%.
    if width < min(side, max(0.8 * side, 12)):
        return ()
    return (
        f"A hole is at least {width} pixels wide, too wide for patches of s = {side}. Patches "
        "inside it have few or no known pixels, so NL-TT leaves a dark blob there. Choose the "
        "method Auto, which copies texture into wide holes.",
    )


def _widest_hole(problem: Problem, region: Region) -> int:
    """The side of the largest square in which nothing is known, in frames as deep as a patch."""
    problem.workers.check()
    lost = np.asarray(problem.missing[region.box.slices].all(axis=2))
    if lost.shape[2] > 1:
        lost = lost[:, :, region.frames.start : region.frames.stop]
        lost = lost[:, :, 1:] & lost[:, :, :-1]
    # Doubling the pixels makes the distance to the rim count even and odd sides alike.
    planes = (np.pad(plane.repeat(2, 0).repeat(2, 1), 1) for plane in np.moveaxis(lost, 2, 0))
    return max(int(ndimage.distance_transform_cdt(plane).max()) for plane in planes)


def inspect(
    problem: Problem, options: NLTT, picture: Picture, at: tuple[int, int, int]
) -> Inspection:
    """The group at a row, column and frame, after the iterations that it had made in `picture`."""
    grouped, reference, index = _reference_at(problem, options, at)
    if index is None:
        note = "Nothing is missing here, so the solver skips this group."
        return replace(_replayed(grouped, reference, 0, problem.workers), note=note)
    place, iterations = (grouped.crop.box, grouped.crop.frames), 0
    for piece in picture.pieces:
        if isinstance(piece, CountedPiece) and (piece.box, piece.frames) == place:
            iterations = int(piece.iterations[index])
    return _replayed(grouped, reference, iterations, problem.workers)


def completed_group(problem: Problem, options: NLTT, at: tuple[int, int, int]) -> Group:
    """The group at a row, column and frame, iterated until it stops. It needs no run."""
    grouped, reference, _ = _reference_at(problem, options, at)
    group = Completion(grouped, reference)
    start = group.x.copy()
    while not group.has_stopped:
        group.iterate(problem.workers)
    return Group(grouped.crop.in_image(group.corners), group.missing, start, group.x)


def _reference_at(
    problem: Problem, options: NLTT, at: tuple[int, int, int]
) -> tuple[GroupedCrop, Ints, int | None]:
    """The reference most nearly centred on a pixel, and its index if the solver uses it."""
    if region := region_at(regions_for(problem, options), at, options.patch_size // 2):
        grouped = grouped_region(problem, options, region)
    else:
        crop = around(problem, at, REACH + options.patch_size, FRAME_REACH)
        grouped = GroupedCrop(crop, first_estimate(crop.values, crop.missing), options)
    pixel, references = grouped.crop.in_crop(at), grouped.references
    corner = pixel - np.array(grouped.patch) // 2
    holding = np.flatnonzero(((pixel >= references) & (pixel < references + grouped.patch)).all(1))
    if region and len(holding):
        index = int(holding[np.abs(references[holding] - corner).sum(axis=1).argmin()])
        return grouped, references[index], index
    return grouped, np.clip(corner, 0, np.array(grouped.guide.costs.shape) - 1), None


def _replayed(
    grouped: GroupedCrop, reference: Ints, iterations: int, workers: Workers
) -> Inspection:
    group = Completion(grouped, reference)
    start, objective, change = group.x.copy(), [], []
    for _ in range(iterations):
        shrunk = group.x + group.u
        group.iterate(workers)
        objective.append(tt_nuclear_norm(group.x))
        change.append(group.change)
    spectra = []
    for k, spectrum in enumerate(spectra_of(start, group.x)):
        workers.check()
        spectrum = replace(spectrum, weight=float(group.alpha[k]))
        if iterations:
            compared, threshold = singular_values(unfold(shrunk[k], k + 1)), 1 / group.options.beta
            spectrum = replace(
                spectrum, threshold=threshold, rank=group.ranks[k], thresholded=compared
            )
        spectra.append(spectrum)
    return Inspection(
        Group(grouped.crop.in_image(group.corners), group.missing, start, group.x),
        tuple(spectra),
        "" if iterations else "ADMM has not begun on this group.",
        np.array(objective),
        np.array(change),
        "zeros" if grouped.options.zero_start else "first estimate",
    )
