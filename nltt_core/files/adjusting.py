"""A photo with new pixels: repaired ones, or ones that were cropped, turned or levelled."""

from dataclasses import replace

import numpy as np

from nltt_core.arrays import Array, Floats, Mask, as_4d
from nltt_core.files.fitting import is_video
from nltt_core.files.levels import conform, nearest_indices
from nltt_core.files.metadata import exif, photoshop, xmp
from nltt_core.files.metadata.orientation import turned
from nltt_core.files.photo import Photo, Traits


def without_original(traits: Traits) -> Traits:
    """A JPEG's blocks, gain map and clip fit only the picture that they came with."""
    if not traits.original:
        return traits
    return replace(traits, original=b"", native=(), unread=(*traits.unread, *traits.native))


def _reframed(traits: Traits, rows: int, columns: int, placement: Floats | None) -> Traits:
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

    return reframed(traits, rows, columns, placement)


def _everywhere(pixels: Array) -> Mask:
    """As `Photo.repaired`: a writer may copy no pixel from the opened file."""
    return np.broadcast_to(True, (*pixels.shape[:2], 1, as_4d(pixels).shape[3]))


def oriented(photo: Photo, orientation: int) -> Photo:
    """The same file, turned by quarters or mirrored as EXIF's `orientation` says. It is exact.

    >>> oriented(Photo(np.uint8([[1, 2], [3, 4]])), 6).pixels.tolist()
    [[3, 1], [4, 2]]
    """
    if orientation == 1:
        return photo
    pixels = np.ascontiguousarray(turned(photo.pixels, orientation))
    indices, infrared, repaired = (
        None if plane is None else np.ascontiguousarray(turned(plane, orientation))
        for plane in (photo.indices, photo.infrared, photo.repaired)
    )
    placement = turn_placement(photo.pixels.shape, orientation)

    def corrected(traits: Traits) -> Traits:
        traits = _reframed(traits, pixels.shape[0], pixels.shape[1], placement)
        if orientation > 4 and len(set(traits.dpi)) > 1:
            traits = replace(
                traits,
                dpi=traits.dpi[::-1],
                exif=exif.with_resolutions_swapped(traits.exif),
                xmp=xmp.with_dpi(traits.xmp, traits.dpi[::-1]),
                photoshop=photoshop.without_resolution(traits.photoshop),
            )
        return traits if is_video(photo) else without_original(traits)

    return Photo(
        pixels,
        corrected(photo.traits),
        photo.palette,
        indices,
        infrared,
        tuple(map(corrected, photo.members)),
        _everywhere(pixels) if is_video(photo) else repaired,
    )


def turn_placement(shape: tuple[int, ...], orientation: int) -> Floats:
    """The placement, as in `adjusted`, of a picture of `shape` after `oriented`."""
    corners = np.moveaxis(np.indices((2, 2))[::-1], 0, 2)
    (origin, across), (down, _) = turned(corners, orientation)
    sides = np.column_stack([across - origin, down - origin, origin * shape[1::-1]])
    return np.vstack([sides, [0, 0, 1]]).astype(float)


def adjusted(
    photo: Photo,
    pixels: Array,
    corner: tuple[int, int] | None = None,
    placement: Floats | None = None,
) -> Photo:
    """The same file with `pixels` that were cropped, resampled or levelled.

    `pixels` has the photo's type and frames. `corner` is the row and column of the photo at which
    a plain crop starts, and (0, 0) if only values changed. For other pictures, `placement` is the
    3 x 3 matrix that takes their x, y and 1 to the photo's, with whole numbers at pixels' corners.
    Sizes and georeferencing are corrected. What cannot be is dropped, and `save_note` names it.

    >>> photo = Photo(np.zeros((8, 9), np.uint8), Traits(xmp=b'<a tiff:ImageWidth="9"/>'))
    >>> adjusted(photo, photo.pixels[2:6, 1:5], (2, 1)).traits.xmp
    b'<a tiff:ImageWidth="4"/>'
    """
    rows, columns = pixels.shape[:2]
    top, left = corner or (0, 0)
    area = np.s_[top : top + rows, left : left + columns]
    if photo.pixels[area].shape[:2] != (rows, columns):
        corner = None
    if corner is not None:
        placement = np.array([[1, 0, left], [0, 1, top], [0, 0, 1]], float)
    moved = corner != (0, 0) or (rows, columns) != photo.pixels.shape[:2]
    only_cropped = corner is not None and np.array_equal(
        photo.pixels[area], pixels, equal_nan=pixels.dtype.kind == "f"
    )
    if only_cropped and not moved:
        return photo

    def corrected(traits: Traits) -> Traits:
        traits = _reframed(traits, rows, columns, placement) if moved else traits
        # Resampled or levelled values need the whole type, and partial opacity.
        traits = traits if only_cropped else replace(traits, bits=None, key=())
        # A video's file still supplies the sound and the timing.
        traits = traits if is_video(photo) else without_original(traits)
        return replace(traits, file_size=round(traits.file_size * pixels.size / photo.pixels.size))

    repaired = None if photo.repaired is None else photo.repaired[area]
    if corner is None or (is_video(photo) and not only_cropped):
        repaired = _everywhere(pixels)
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
        repaired,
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
