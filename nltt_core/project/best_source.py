"""Suggesting where a clone or a heal should copy from."""

import numpy as np

from nltt_core.arrays import Box, Floats, as_4d
from nltt_core.engine import Picture
from nltt_core.errors import InputError
from nltt_core.project.area import Area
from nltt_core.project.operations import CopySource

# A large area is compared at a size at which it is about this many pixels wide.
_WORKING_SIDE = 48
_RING = 5
_LEAST_REACH = 96
# How much it costs that a source differs inside from the ring around the area, as a speck would.
_INSIDE_WEIGHT = 0.25


def suggested_source(picture: Picture, area: Area, frame: int = 0) -> CopySource:
    """The nearby place whose surroundings look most like those of the area.

    It does not overlap the area, and the pixels in the area are not used.
    """
    from scipy import ndimage

    shape, side = picture.image.shape, max(area.box.shape)
    step = -(-side // _WORKING_SIDE)
    searched = area.box.grown(max(2 * side, _LEAST_REACH), shape)
    pixels = as_4d(picture.render(searched, range(frame, frame + 1)))[::step, ::step, :, 0]
    hole = area.cover_in(searched).any(axis=(2, 3))
    hole = ndimage.maximum_filter(hole, 2 * step + 1)[::step, ::step]
    image = np.where(hole[:, :, None], 0, np.nan_to_num(pixels.astype(float), posinf=0, neginf=0))
    own = (Box.around(hole) or Box(0, 0, 1, 1)).grown(_RING, hole.shape)
    inside, template = hole[own.slices], image[own.slices]
    ring = ndimage.maximum_filter(inside, 2 * _RING + 1) & ~inside
    free = _correlated(hole, inside | ring) < 0.5
    if not (free.any() and ring.any()):
        raise InputError("The photo has no room for a source of this size. Mark a smaller area.")
    nearest = ndimage.distance_transform_edt(inside, return_distances=False, return_indices=True)
    spread = template[tuple(nearest)]
    cost = _misfit(image, template, ring) + _INSIDE_WEIGHT * _misfit(image, spread, inside)
    top, left = np.unravel_index(np.where(free, cost, np.inf).argmin(), cost.shape)
    row, column = area.box.middle
    moved = row + (int(top) - own.top) * step, column + (int(left) - own.left) * step
    return CopySource((row, column), moved)


def _correlated(image: Floats, template: Floats) -> Floats:
    from scipy import signal

    return np.asarray(signal.correlate(1.0 * image, 1.0 * template, "valid", "fft"))


def _misfit(image: Floats, template: Floats, where: Floats) -> Floats:
    """The mean squared difference over `where`, for each placing of the template in the image."""
    kept = template * where[:, :, None]
    products = _correlated(image, kept)[:, :, 0]
    squares = _correlated((image**2).sum(axis=2), where)
    return np.asarray((squares - 2 * products + (kept**2).sum()) / max(where.sum(), 1))
