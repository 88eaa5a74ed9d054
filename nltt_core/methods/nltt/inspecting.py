"""One group of a run, worked out again for the views."""

from dataclasses import replace

import numpy as np

from nltt_core.arrays import Floats, Ints
from nltt_core.engine import Group, Inspection, Picture, Problem, around, region_at, spectra_of
from nltt_core.methods.nltt.aggregate import CountedPiece
from nltt_core.methods.nltt.complete import Completion
from nltt_core.methods.nltt.group import (
    FRAME_REACH,
    REACH,
    GroupedCrop,
    estimate_of,
    grouped_region,
    regions_for,
)
from nltt_core.methods.options import NLTT


def inspect(
    problem: Problem, options: NLTT, picture: Picture, at: tuple[int, int, int]
) -> Inspection:
    """The group at a row, column and frame, after the iterations that it had made in `picture`."""
    grouped, reference, index = _reference_at(problem, options, at)
    group, iterations = Completion(grouped, reference), 0
    start, place = group.x.copy(), (grouped.crop.box, grouped.crop.frames)
    for piece in picture.pieces if index is not None else ():
        if isinstance(piece, CountedPiece) and (piece.box, piece.frames) == place:
            iterations = int(piece.iterations[index])
    if options.share and iterations:
        # A shared group cannot be repeated alone. Its next iteration starts from the picture.
        group.iterations = iterations
        group.share(grouped.crop.seen_in(picture))
    while group.iterations < iterations:
        group.iterate(problem.workers)
    # Before a run, the last threshold is shown, as the first does not depend on beta.
    threshold = group.threshold if picture.pieces else group.last_threshold
    spectra = (
        replace(spectrum, weight=alpha_k).cut_at(threshold, reweight=options.reweight)
        for spectrum, alpha_k in zip(spectra_of(start, group.x), group.alpha.tolist(), strict=True)
    )
    return Inspection(
        _shown(group, start),
        tuple(spectra),
        "Nothing is missing here, so the solver skips this group." if index is None else "",
        start="zeros" if options.zero_start else "first estimate",
    )


def completed_group(problem: Problem, options: NLTT, at: tuple[int, int, int]) -> Group:
    """The group at a row, column and frame, iterated alone until it stops. It needs no run."""
    grouped, reference, _ = _reference_at(problem, options, at)
    group = Completion(grouped, reference)
    start = group.x.copy()
    while not group.has_stopped:
        group.iterate(problem.workers)
    return _shown(group, start)


def _shown(group: Completion, start: Floats) -> Group:
    corners = group.grouped.crop.in_image(group.corners)
    return Group(corners, group.missing, start + group.colour, group.values)


def _reference_at(
    problem: Problem, options: NLTT, at: tuple[int, int, int]
) -> tuple[GroupedCrop, Ints, int | None]:
    """The reference most nearly centred on a pixel, and its index if the solver uses it."""
    if region := region_at(regions_for(problem, options), at, options.patch_size // 2):
        grouped = grouped_region(problem, options, region)
    else:
        crop = around(problem, at, REACH + options.patch_size, FRAME_REACH)
        grouped = GroupedCrop(crop, estimate_of(crop, options, problem.workers.check), options)
    pixel, references = grouped.crop.in_crop(at), grouped.references
    corner = pixel - np.array(grouped.patch) // 2
    holding = np.flatnonzero(((pixel >= references) & (pixel < references + grouped.patch)).all(1))
    if region and len(holding):
        index = int(holding[np.abs(references[holding] - corner).sum(axis=1).argmin()])
        return grouped, references[index], index
    return grouped, np.clip(corner, 0, np.array(grouped.guide.costs.shape) - 1), None
