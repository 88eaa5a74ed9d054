"""Turning a photo upright when it is read, and back for a file that keeps its orientation."""

from dataclasses import replace

import numpy as np

from nltt_core.arrays import Array
from nltt_core.files.metadata import exif, xmp
from nltt_core.files.photo import Photo

_FLIPPED_AXES = {2: (1,), 3: (0, 1), 4: (0,), 6: (1,), 7: (0, 1), 8: (0,)}
_INVERSES = {6: 8, 8: 6}


def turned(pixels: Array, orientation: int) -> Array:
    """An upright view of stored pixels. `orientation` is EXIF's number, 1 to 8."""
    pixels = pixels.swapaxes(0, 1) if orientation > 4 else pixels
    return np.flip(pixels, _FLIPPED_AXES.get(orientation, ()))


def turned_back(pixels: Array, orientation: int) -> Array:
    """The inverse of `turned`."""
    return turned(pixels, _INVERSES.get(orientation, orientation))


def _transformed(photo: Photo, turn: int, tag: int) -> Photo:
    """With every array turned by the orientation `turn`, and `tag` as the tags' orientation."""
    traits, pixels = photo.traits, turned(photo.pixels, turn)
    block, packet = exif.with_orientation(traits.exif, tag), xmp.with_orientation(traits.xmp, tag)
    if turn > 4:
        block = exif.with_resolutions_swapped(exif.with_size(block, *pixels.shape[:2]))
        packet = xmp.with_size(packet, *pixels.shape[:2])
        traits = replace(traits, dpi=traits.dpi[::-1])
    indices, infrared, repaired = (
        None if plane is None else np.ascontiguousarray(turned(plane, turn))
        for plane in (photo.indices, photo.infrared, photo.repaired)
    )
    traits = replace(traits, exif=block, xmp=packet)
    pixels = np.ascontiguousarray(pixels)
    return replace(
        photo, pixels=pixels, traits=traits, indices=indices, infrared=infrared, repaired=repaired
    )


def tagged_orientation(block: bytes, packet: bytes) -> int:
    """The orientation that an EXIF block gives, or else an XMP packet, or else 1."""
    return exif.orientation(block) or xmp.orientation(packet) or 1


def upright(photo: Photo) -> Photo:
    """A photo as its codec read it, turned by `traits.orientation`, with tags that say 1."""
    return _transformed(photo, photo.traits.orientation, 1)


def as_stored(photo: Photo) -> Photo:
    """The inverse of `upright`."""
    orientation = photo.traits.orientation
    if orientation == 1:
        return photo
    return _transformed(photo, _INVERSES.get(orientation, orientation), orientation)
