"""A photo with new pixels: repaired ones, or ones that were cropped, straightened or levelled."""

from dataclasses import replace

import numpy as np

from nltt_core.arrays import Array, Mask, as_4d
from nltt_core.files.fitting import is_video
from nltt_core.files.levels import conform, nearest_indices
from nltt_core.files.metadata import exif, photoshop, xmp
from nltt_core.files.photo import Photo, Traits


def _without_original(traits: Traits) -> Traits:
    """A JPEG's blocks, gain map and clip fit only the picture that they came with."""
    if not traits.original:
        return traits
    return replace(traits, original=b"", native=(), unread=(*traits.unread, *traits.native))


def _reframed(traits: Traits, rows: int, columns: int, corner: tuple[int, int] | None) -> Traits:
    resources = photoshop.without_paths(traits.photoshop)
    packet = xmp.without_positions(traits.xmp)
    misplaced = {
        "Photoshop's paths and guides": resources != traits.photoshop,
        "the XMP data on regions and panoramas": packet != traits.xmp,
    }
    traits = replace(
        traits,
        exif=exif.with_size(traits.exif, rows, columns),
        xmp=xmp.with_size(packet, rows, columns),
        photoshop=resources,
        unread=(*traits.unread, *(name for name, is_lost in misplaced.items() if is_lost)),
    )
    if not traits.pages:
        return traits
    from nltt_core.files.codecs.tiff.cropping import reframed

    return reframed(traits, rows, columns, corner)


def adjusted(photo: Photo, pixels: Array, corner: tuple[int, int] | None = None) -> Photo:
    """The same file with `pixels` that were cropped, straightened or levelled.

    `pixels` has the photo's type, channels and frames. `corner` is the row and column of the photo
    at which a plain crop starts: (0, 0) if only values changed, and None if they were resampled.
    Sizes and georeferencing are corrected. What cannot be is dropped, and `save_note` names it.

    >>> photo = Photo(np.zeros((8, 9), np.uint8), Traits(xmp=b'<a tiff:ImageWidth="9"/>'))
    >>> adjusted(photo, photo.pixels[2:6, 1:5], (2, 1)).traits.xmp
    b'<a tiff:ImageWidth="4"/>'
    """
    rows, columns = pixels.shape[:2]
    top, left = corner or (0, 0)
    area = np.s_[top : top + rows, left : left + columns]
    if photo.pixels[area].shape != pixels.shape:
        corner = None
    moved = corner != (0, 0) or pixels.shape != photo.pixels.shape
    only_cropped = corner is not None and np.array_equal(photo.pixels[area], pixels, equal_nan=True)
    if only_cropped and not moved:
        return photo

    def corrected(traits: Traits) -> Traits:
        traits = _reframed(traits, rows, columns, corner) if moved else traits
        # Resampled or levelled values need the whole type, and partial opacity.
        traits = traits if only_cropped else replace(traits, bits=None, key=())
        # A video's file still supplies the sound and the timing.
        traits = traits if is_video(photo) else _without_original(traits)
        return replace(traits, file_size=round(traits.file_size * pixels.size / photo.pixels.size))

    lost = {
        "the palette": photo.palette is not None and not only_cropped,
        "the infrared plane": photo.infrared is not None and corner is None,
    }
    traits = corrected(photo.traits)
    keeps_palette = photo.indices is not None and only_cropped
    return Photo(
        pixels,
        replace(traits, unread=(*traits.unread, *(name for name in lost if lost[name]))),
        photo.palette if keeps_palette else None,
        photo.indices[area] if photo.indices is not None and keeps_palette else None,
        photo.infrared[area] if photo.infrared is not None and corner is not None else None,
        tuple(map(corrected, photo.members)),
        photo.repaired[area] if photo.repaired is not None and corner is not None else None,
    )


def _differing(first: Array, second: Array) -> Mask:
    """H x W x 1 x frames: where any channel differs. A NaN equals a NaN."""
    first, second = as_4d(first), as_4d(second)
    result = np.zeros_like(first[:, :, :1], bool)
    for channel in range(first.shape[2]):
        old, new = first[:, :, channel], second[:, :, channel]
        differs = old != new
        if old.dtype.kind == "f":
            differs &= ~(np.isnan(old) & np.isnan(new))
        result[:, :, 0] |= differs
    return result


def with_pixels(photo: Photo, pixels: Array, mask: Mask | None = None) -> Photo:
    """The same file with repaired `pixels`, which are made storable in place.

    `mask` is what was filled: H x W, or H x W x (1 or channels) x (1 or frames). It must hold
    every changed pixel, and becomes `Photo.repaired`. Without it, a pixel that equals its fill is
    taken for untouched, and a lossy file may keep a trace of what was there.
    For pixels that were cropped, straightened or levelled, use `adjusted`.

    >>> photo = Photo(np.zeros((2, 3), np.uint8))
    >>> int(with_pixels(photo, photo.pixels, np.eye(2, 3, dtype=bool)).repaired.sum())
    2
    """
    if pixels.shape[:2] != photo.pixels.shape[:2]:
        return adjusted(photo, pixels)
    pixels, indices = conform(photo, pixels, photo.pixels), photo.indices
    repaired = _differing(pixels, photo.pixels) if mask is None else as_4d(mask)
    if repaired.shape[2] > 1:
        repaired = np.asarray(repaired.any(axis=2, keepdims=True))
    repaired = repaired if photo.repaired is None else repaired | photo.repaired
    repaired = np.broadcast_to(repaired, (*pixels.shape[:2], 1, photo.frame_count))
    if photo.palette is not None and indices is not None:
        # Two entries may have one colour, and the old index would tell which was there.
        indices, filled = indices.copy(), repaired[:, :, 0, 0]
        indices[filled] = nearest_indices(pixels[filled], photo.palette)
    return replace(photo, pixels=pixels, indices=indices, repaired=repaired)
