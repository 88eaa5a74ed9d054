"""Repairing the planes that go with a picture: its gain map, infrared pass or transparency mask."""

import numpy as np
from PIL import Image
from scipy import ndimage

from nltt_core.arrays import Array, Box, Mask

_SURROUNDINGS = 32
_TONES = 32


def resized(plane: Array, shape: tuple[int, ...]) -> Array:
    """H x W as float32 with the rows and columns of `shape`, each pixel the mean of its area."""
    image = Image.fromarray(plane.astype(np.float32))
    return np.asarray(image.resize((shape[1], shape[0]), Image.Resampling.BOX))


def hole_at_size(hole: Mask, shape: tuple[int, ...], margin: int = 0) -> Mask:
    """The pixels of a plane of another size that an H x W hole touches, and `margin` more."""
    for axis, (old, new) in enumerate(zip(hole.shape, shape, strict=False)):
        hole = np.logical_or.reduceat(hole, np.arange(new) * old // new, axis=axis)
    return np.asarray(ndimage.maximum_filter(hole, 2 * margin + 1)) if margin else hole


def _by_tone(values: Array, known: Mask, guide: Array) -> Array:
    """For each pixel, the mean of the known values at which the guide has the same tone."""
    tones = guide[known].astype(np.int64) * _TONES // 256
    counts = np.bincount(tones)
    seen = np.flatnonzero(counts)
    places = np.bincount(tones, guide[known])[seen] / counts[seen]
    means = (np.bincount(tones, column)[seen] / counts[seen] for column in values[known].T)
    return np.stack([np.interp(guide, places, mean).astype(np.float32) for mean in means], axis=2)


def refilled(plane: Array, hole: Mask, guide: Array | None = None) -> Array:
    """A copy of H x W or H x W x channels with the H x W hole filled from its surroundings.

    `guide` is the finished picture's brightness, H x W from 0 to 255. The fill then follows it as
    the rest of the plane does.

    >>> refilled(np.uint8([[7, 200, 7]]), np.array([[False, True, False]]))
    array([[7, 7, 7]], dtype=uint8)
    """
    # It needs numba, which opening a TIFF should not wait for.
    from nltt_core.numerics.smooth_fills import smooth_fill

    result, box = plane.copy(), Box.around(hole)
    if box is None:
        return result
    near = box.grown(_SURROUNDINGS, plane.shape).slices
    part, missing = np.atleast_3d(result[near]), hole[near]
    expected = 0 if guide is None or missing.all() else _by_tone(part, ~missing, guide[near])
    rest = np.where(missing[:, :, None], 0, part.astype(np.float32) - expected)
    fill = smooth_fill(rest[..., None], missing[:, :, None, None])[..., 0] + expected
    if plane.dtype.kind != "f":
        limits = (
            (0, 1)
            if plane.dtype == bool
            else (np.iinfo(plane.dtype).min, np.iinfo(plane.dtype).max)
        )
        fill = np.clip(np.rint(fill), *limits)
    part[missing] = fill[missing]
    return result
