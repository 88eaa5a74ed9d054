"""Grain: giving a fill the fine detail that it lacks. A fill smoother than the film can be seen.

Each small block of a hole borrows the detail of a nearby intact block that looks like it, so the
grain has the film's own size and colour, and a calm place stays calm. Detail is measured in two
octaves: the finest, and that of twice its size.
"""

from collections.abc import Callable

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from nltt_core.arrays import Box, Floats, Ints, Mask, any_per_pixel
from nltt_core.engine import Region
from nltt_core.engine.pieces import Picture, Piece
from nltt_core.engine.problem import Problem
from nltt_core.engine.regions import regions_of
from nltt_core.numerics.blur import box_blur, gaussian_blur
from nltt_core.numerics.smooth_fills import smooth_fill

_MARGIN = 20
_TILE = 256
_BLOCK, _STRIDE = 8, 4
# A block borrows from one of this many best matches, so that the grain does not repeat.
_CHOICES = 3
_LEAST_DONORS = 12
# What counts in a match, beside a block's shape and colour: its roughness and its distance.
_ROUGHNESS_WEIGHT, _DISTANCE_WEIGHT = 3.0, 0.6
# A hole's roughness is a geometric mean of the rim's and, with this weight, the fill's own.
_FILL_WEIGHT = 0.7
# Detail beyond this many times that of the calm surroundings is the subject's, not the film's.
# A fill gets these shares of its donors' power. Those above 1 make up for the choice of donors:
# a smooth fill matches calm blocks best. The subject's finest detail would show if misplaced.
_CALM_FACTOR = 2.0
_CALM_SHARE = 1.1
_SUBJECT_SHARES = (0.8, 1.25)
_GAIN_WIDTH = 13
_MOST_GAIN = 4.0


def add_grain(problem: Problem, picture: Picture, amount: float) -> tuple[Piece, ...]:
    """The fills of `picture` with grain added. An `amount` of 1 matches the surroundings."""
    regions = [
        region for region in regions_of(problem, _MARGIN, _TILE) if problem.wants(region.core)
    ]
    return tuple(
        problem.workers.map(lambda region: _grainy(problem, picture, amount, region), regions)
    )


def grain_reads(problem: Problem, box: Box) -> Box:
    """The box whose fills decide the grain inside `box`."""
    regions = regions_of(problem, _MARGIN, _TILE)
    return Box.union([box, *(p.box for p in regions if p.core.overlap(box))])


def _grainy(problem: Problem, picture: Picture, amount: float, region: Region) -> Piece:
    crop, check = problem.crop_of(region), problem.workers.check
    estimate, forbidden = crop.seen_in(picture), crop.forbidden
    rng = np.random.default_rng([problem.seed, *region.core, region.frames.start])
    colours = min(estimate.shape[2], problem.shape[2] - problem.alpha)
    for frame, own in enumerate(crop.owned_pixels):
        image, missing = estimate[:, :, :colours, frame], crop.missing[:, :, :colours, frame]
        if own.any() and missing.any():
            barred = any_per_pixel(missing) | (False if forbidden is None else forbidden[frame])
            image += np.float32(amount) * _lacking(image, missing, own, barred, rng, check)
    return crop.piece(estimate)


def _octave(image: Floats, index: int) -> Floats:
    """Rows x columns x channels: the finest detail (0), or that of twice its size (1)."""
    fine = gaussian_blur(image, index) if index else image
    return np.asarray(fine - gaussian_blur(image, index + 1))


def _product(first: Floats, second: Floats) -> Floats:
    """Rows x columns: the mean product of the channels."""
    return np.asarray(np.einsum("ijk,ijk->ij", first, second) / first.shape[2])


def _local_mean(values: Floats, where: Mask, side: int) -> Floats:
    """The mean of the `values` that `where` selects in a square around each pixel, at least 0."""
    sums, weights = box_blur(values * where, side), box_blur(where.astype(np.float32), side)
    return np.asarray(np.maximum(sums / np.maximum(weights, 1e-3), 0))


def _lacking(
    image: Floats,
    missing: Mask,
    own: Mask,
    barred: Mask,
    rng: np.random.Generator,
    check: Callable[[], None],
) -> Floats:
    """What to add to an image (rows x columns x channels) so that `own` has enough detail."""
    octaves, hole = [_octave(image, 0), _octave(image, 1)], any_per_pixel(missing)
    powers = [_product(octave, octave) for octave in octaves]
    check()
    blocks = _blocks(own, barred)
    if blocks is None:
        grains, wanted = _white_noise(octaves[0], missing, rng)
    else:
        takers, donors = blocks
        describe = _describer(image - octaves[0], powers[0], hole, own)
        check()
        _, nearest = KDTree(describe(donors)).query(describe(takers), _CHOICES, eps=1)
        chosen = donors[nearest[np.arange(len(takers)), rng.integers(_CHOICES, size=len(takers))]]
        check()
        grains, wanted = _borrowed(octaves, powers, takers, chosen)
        for target, power, share in zip(wanted, powers, _SUBJECT_SHARES, strict=True):
            around = _local_mean(power, ~hole, 7)[~hole]
            calm = _CALM_FACTOR * np.partition(around, len(around) // 4)[len(around) // 4]
            target[:] = _CALM_SHARE * np.minimum(target, calm) + share * np.maximum(
                target - calm, 0
            )

    added, core = np.zeros_like(image), Box.around(own)
    assert core is not None
    near = core.grown(_BLOCK, own.shape).slices
    grains = [grain[near] * missing[near] for grain in grains]
    effects = [_octave(grain, index) for index, grain in enumerate(grains)]
    layers = np.zeros((2, *grains[0].shape), np.float32)
    # Each octave's grain shows a little in the other, so the finest is measured again at the end.
    for index in (0, 1, 0)[: 2 * len(grains) - 1]:
        check()
        present = _octave(image[near] + layers[1 - index], index)
        gain = _gain(present, effects[index], wanted[index][near], hole[near])
        layers[index] = grains[index] * gain[:, :, None]
    added[near] = layers.sum(axis=0)
    return added


def _gain(present: Floats, grain: Floats, wanted: Floats, hole: Mask) -> Floats:
    """Rows x columns: the gain for which `present` + gain x `grain` has the `wanted` power."""
    lack = wanted - _product(present, present)
    terms = _product(grain, grain), _product(present, grain), lack
    a, b, c = (_local_mean(term, hole, _GAIN_WIDTH) for term in terms)
    return np.minimum(_local_mean((np.sqrt(b * b + a * c) - b) / (a + 1e-6), hole, 3), _MOST_GAIN)


def _blocks(own: Mask, barred: Mask) -> tuple[Ints, Ints] | None:
    """The corners of blocks that cover `own`, and of intact blocks. None if those are too few."""
    last = np.array(own.shape) - _BLOCK
    if last.min() < 0:
        return None
    touching = ndimage.maximum_filter(
        np.stack([own, barred]), _BLOCK, origin=-(_BLOCK // 2), axes=(1, 2)
    )[:, : last[0] + 1, : last[1] + 1]
    grid = np.zeros(last + 1, bool)
    grid[np.ix_(*(np.append(np.arange(0, end, _STRIDE), end) for end in last))] = True
    donors = 2 * np.argwhere(~touching[1, ::2, ::2])
    return (np.argwhere(grid & touching[0]), donors) if len(donors) >= _LEAST_DONORS else None


def _describer(smooth: Floats, power: Floats, hole: Mask, own: Mask) -> Callable[[Ints], Floats]:
    """A function from the corners of blocks to vectors that are near if the blocks look alike."""
    known = np.sqrt(_local_mean(power, ~hole, 5))
    from_rim = smooth_fill(known[:, :, None, None], hole[:, :, None, None])[:, :, 0, 0]
    from_fill = np.sqrt(box_blur(power, 5))
    from_fill *= from_rim[own].mean() / (from_fill[own].mean() + 1e-6)
    roughness = np.where(hole, from_rim ** (1 - _FILL_WEIGHT) * from_fill**_FILL_WEIGHT, known)
    grey = smooth.mean(axis=2)

    def describe(corners: Ints) -> Floats:
        y, x = corners.T
        shape = np.stack([grey[y + a, x + b] for a in (1, 3, 6) for b in (1, 4, 6)], axis=1)
        mean = shape.mean(axis=1, keepdims=True)
        tint = smooth[y + 4, x + 4][:, [0, -1]] - grey[y + 4, x + 4, None]
        rough = np.stack([roughness[y + a, x + b] for a in (2, 5) for b in (2, 5)], axis=1)
        weighted = _ROUGHNESS_WEIGHT * rough, _DISTANCE_WEIGHT * corners
        return np.hstack([shape - mean, mean, tint, *weighted])

    return describe


def _borrowed(
    octaves: list[Floats], powers: list[Floats], takers: Ints, donors: Ints
) -> tuple[list[Floats], list[Floats]]:
    """For each octave: the donors' detail laid over the takers, and the donors' power."""
    rows, columns, _ = octaves[0].shape
    hill = np.hanning(_BLOCK + 2)[1:-1]
    weights = np.tile(np.outer(hill, hill).ravel(), len(takers))
    offsets = np.add.outer(np.arange(_BLOCK) * columns, np.arange(_BLOCK)).ravel()
    to, source = (np.add.outer(at @ (columns, 1), offsets).ravel() for at in (takers, donors))

    def summed(values: Floats) -> Floats:
        return np.bincount(to, values, rows * columns).astype(np.float32).reshape(rows, columns)

    def laid(plane: Floats) -> Floats:
        return summed(weights * plane.ravel()[source])

    # Overlapping grains are independent, so their powers add, and not their sizes.
    total, size = summed(weights) + 1e-9, np.sqrt(summed(weights**2)) + 1e-9
    grains: list[Floats] = [
        np.dstack([laid(p) / size for p in np.moveaxis(o, 2, 0)]) for o in octaves
    ]
    return grains, [laid(power) / total for power in powers]


def _white_noise(
    finest: Floats, missing: Mask, rng: np.random.Generator
) -> tuple[list[Floats], list[Floats]]:
    """Like `_borrowed`, for scattered loss that leaves no block intact. Only the finest octave."""
    samples = finest.reshape(-1, finest.shape[2]).astype(np.float64)
    strengths, axes = np.linalg.eigh(samples.T @ samples / len(samples))
    mixing = (axes * np.sqrt(np.maximum(strengths, 0))).T.astype(np.float32)
    known = ~missing
    power = (finest**2 * known).sum(axis=2) / np.maximum(known.sum(axis=2), 1)
    noise = rng.standard_normal(finest.shape, np.float32) @ mixing
    return [noise], [_local_mean(power, any_per_pixel(known), 9)]
