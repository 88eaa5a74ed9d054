"""scikit-image's biharmonic interpolation, region by region."""

from collections.abc import Iterator

import numpy as np
from skimage.restoration import inpaint_biharmonic

from nltt_core.methods.options import Biharmonic
from nltt_core.solving import Inspection, Part, Picture, Piece, Problem, Step, parts_of, smooth_fill

# Small tiles keep each sparse factorisation, which cannot be cancelled, short.
_TILE = 80
_MARGIN = 16
_FACTOR_BYTES_PER_PIXEL = 4000


def solve(problem: Problem, options: Biharmonic) -> Iterator[Step]:
    parts = parts_of(problem, _MARGIN, _TILE)
    pieces = problem.workers.map(lambda part: _fill(problem, part), parts)
    for done, (part, piece) in enumerate(zip(parts, pieces, strict=True), 1):
        label = f"region {done} of {len(parts)}"
        yield Step((piece,), done / len(parts), focus=part.focus, label=label)


def _fill(problem: Problem, part: Part) -> Piece:
    crop = part.crop(problem)
    # This stands wherever a plane has no known value, or is too thin for the stencil.
    estimate = smooth_fill(crop.values, crop.missing)
    same_holes = (crop.missing == crop.missing[:, :, :1]).all()
    channels = [slice(None)] if same_holes else [slice(c, c + 1) for c in range(estimate.shape[2])]
    for frame in range(estimate.shape[3] if min(crop.box.shape) > 2 else 0):
        for planes in channels:
            problem.workers.check()
            holes = crop.missing[:, :, planes, frame][:, :, 0].copy()
            if holes.any() and not holes.all():
                values = crop.values[:, :, planes, frame].astype(np.float64, order="C")
                estimate[:, :, planes, frame] = inpaint_biharmonic(values, holes, channel_axis=-1)
    return crop.piece(estimate)


def inspect(
    problem: Problem, options: Biharmonic, picture: Picture, at: tuple[int, int, int]
) -> Inspection:
    return Inspection(note="Biharmonic interpolation has no groups: it only looks at the rim.")


def working_bytes(problem: Problem, options: Biharmonic) -> int:
    largest = sorted(part.work for part in parts_of(problem, _MARGIN, _TILE))
    return _FACTOR_BYTES_PER_PIXEL * sum(largest[-problem.workers.threads :])
