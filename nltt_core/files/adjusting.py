"""A photo that was cropped, straightened or levelled, with its metadata put right."""

from dataclasses import replace

from nltt_core.arrays import Array
from nltt_core.files.photo import Photo


def adjusted(photo: Photo, pixels: Array, corner: tuple[int, int] | None = None) -> Photo:
    """The same file with `pixels` that were cropped, straightened or levelled."""
    return Photo(pixels, replace(photo.traits, key=(), bits=None))
