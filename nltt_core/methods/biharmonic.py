"""Biharmonic interpolation, region by region: the fill whose Laplacian is smallest.

scikit-image solves small holes directly. Its factorisation cannot be cancelled and grows faster
than the hole, so large holes get the same equations solved by iteration.
"""

from collections.abc import Callable, Iterator

import numpy as np
from skimage.restoration import inpaint_biharmonic

from nltt_core.arrays import Floats, Mask
from nltt_core.engine import Inspection, Picture, Piece, Problem, Region, Step, regions_of
from nltt_core.methods.options import Biharmonic
from nltt_core.numerics import channels_miss_alike, doubled, laplacian, smooth_fill

_TILE = 80
_MARGIN = 16
# A factorisation for this many pixels takes about a quarter of a second.
_MOST_DIRECT_PIXELS = 16_000
_FACTOR_BYTES_PER_PIXEL = 4000
_ITERATION_BYTES_PER_PIXEL, _CROP_BYTES_PER_ENTRY = 80, 40
# Iterating stops when the estimated error has fallen by this factor.
_TOLERANCE = 1e-5
_MOST_ITERATIONS = 500
_MOST_STEPS = 100


def solve(problem: Problem, options: Biharmonic) -> Iterator[Step]:
    """One step for each region, or for each hundredth of the regions if there are more."""
    regions = regions_of(problem, _MARGIN, _TILE)
    regions = [region for region in regions if problem.wants(region.core)] or regions[:1]
    per_step, pieces = -(-len(regions) // _MOST_STEPS), []
    for done, piece in enumerate(problem.workers.map(lambda p: _fill(problem, p), regions), 1):
        pieces.append(piece)
        if done % per_step == 0 or done == len(regions):
            label = f"region {done} of {len(regions)}"
            yield Step(
                tuple(pieces), done / len(regions), focus=regions[done - 1].focus, label=label
            )
            pieces = []


def _fill(problem: Problem, region: Region) -> Piece:
    crop, check = problem.crop_of(region), problem.workers.check
    # This stands wherever a plane has no known value, or is too thin for the stencil.
    estimate = smooth_fill(crop.values, crop.missing, check)
    same_holes = channels_miss_alike(crop.missing)
    channels = [slice(None)] if same_holes else [slice(c, c + 1) for c in range(estimate.shape[2])]
    for frame in range(estimate.shape[3] if min(crop.box.shape) > 2 else 0):
        for planes in channels:
            check()
            holes = crop.missing[:, :, planes, frame][:, :, 0].copy()
            view, count = estimate[:, :, planes, frame], np.count_nonzero(holes)
            if _MOST_DIRECT_PIXELS < count < holes.size:
                for plane in np.moveaxis(view, 2, 0):
                    plane[:] = iterate_biharmonic(plane, holes, check)
            elif 0 < count < holes.size:
                values = view.astype(np.float64, order="C")
                view[:] = inpaint_biharmonic(values, holes, channel_axis=-1)
    check()
    return crop.piece(estimate)


def iterate_biharmonic(start: Floats, holes: Mask, check: Callable[[], None]) -> Floats:
    """The biharmonic fill of one H x W plane, by conjugate gradients from `start`.

    The preconditioner adds corrections at every scale of a pyramid (Bramble, Pasciak and Xu 1990),
    so the number of iterations hardly depends on the size of the hole.
    """
    # Each level's free pixels are those whose smooth bump lies wholly in the hole.
    free = [holes]
    while min(free[-1].shape) > 1 and free[-1].any():
        check()
        free.append(_reduced((~free[-1]).astype(np.float32)) == 0)

    def corrections(residual: Floats, level: int = 0) -> Floats:
        check()
        if level + 1 == len(free):
            return residual
        coarse = corrections(_reduced(residual) * free[level + 1], level + 1)
        check()
        # A bump twice as wide has a quarter of the squared curvature.
        return residual + doubled(4 * coarse, residual.shape)

    def curvature(field: Floats) -> Floats:
        check()
        return np.asarray(laplacian(laplacian(field)) * holes)

    solution = start.astype(np.float64, order="C")
    residual = -curvature(solution)
    direction = corrections(residual.astype(np.float32)).astype(np.float64)
    size = first = float(np.vdot(residual, direction))
    for _ in range(_MOST_ITERATIONS):
        if size <= _TOLERANCE**2 * first or size < 1e-12:
            break
        bent = curvature(direction)
        check()
        rate = size / float(np.vdot(direction, bent))
        solution += rate * direction
        residual -= rate * bent
        corrected = corrections(residual.astype(np.float32)).astype(np.float64)
        check()
        before, size = size, float(np.vdot(residual, corrected))
        direction *= size / before
        direction += corrected
    return solution


def _reduced(fine: Floats) -> Floats:
    """The transpose of `doubled`: weighted sums at half the size."""
    fine = np.pad(fine, [(0, length % 2) for length in fine.shape])
    for axis in (0, 1):
        lines = np.moveaxis(fine, axis, 0)
        even, odd = lines[::2], lines[1::2]
        coarse = 3 * (even + odd)
        coarse[:-1] += even[1:]
        coarse[1:] += odd[:-1]
        coarse[0] += even[0]
        coarse[-1] += odd[-1]
        fine = np.moveaxis(0.25 * coarse, 0, axis)
    return fine


def inspect(
    problem: Problem, options: Biharmonic, picture: Picture, at: tuple[int, int, int]
) -> Inspection:
    """A note alone, as there is no group to show."""
    return Inspection(note="Biharmonic interpolation has no groups: it only looks at the rim.")


def working_bytes(problem: Problem, options: Biharmonic) -> int:
    """Roughly the memory of the largest regions, one on each thread."""
    per_pixel = _ITERATION_BYTES_PER_PIXEL + _CROP_BYTES_PER_ENTRY * problem.shape[2]
    needs = sorted(
        _FACTOR_BYTES_PER_PIXEL * min(region.work, _MOST_DIRECT_PIXELS) + per_pixel * region.size
        for region in regions_of(problem, _MARGIN, _TILE)
    )
    return sum(needs[-problem.workers.threads :])
