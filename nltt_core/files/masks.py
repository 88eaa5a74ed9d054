"""Masks as files."""

from pathlib import Path

import numpy as np

from nltt_core.arrays import Array, Mask, as_4d, frame_by_frame
from nltt_core.errors import InputError
from nltt_core.files.colour import rescaled, to_srgb, value_range
from nltt_core.files.corners import CORNERS
from nltt_core.files.formats import FORMATS, format_for_writing
from nltt_core.files.photo import Photo, Traits
from nltt_core.files.saving import write_photo
from nltt_core.masks import mask_strength


def is_drawn(photo: Photo) -> bool:
    """Whether a mask is a picture. In an array, every entry but zero is missing."""
    return photo.traits.colour != "bands"


def strength_of(photo: Photo) -> Array:
    """On 0..255: H x W for a picture, with frames if it has them; an array keeps its shape."""
    pixels, traits = photo.pixels, photo.traits
    if not is_drawn(photo):
        return np.asarray((pixels != 0) * np.uint8(255))
    frames = list(np.moveaxis(as_4d(pixels), 3, 0))
    if traits.colour == "cmyk":
        frames = [to_srgb(rescaled(f[:, :, :4], value_range(f), np.uint8), b"") for f in frames]
    alpha = traits.alpha and traits.colour != "cmyk"
    return frame_by_frame([mask_strength(frame, alpha, traits.lossy) for frame in frames])


def check_fits(mask: Array, pixels: Array, name: str) -> None:
    """Refuse a mask whose rows and columns are not the image's."""
    if mask.shape[:2] != pixels.shape[:2]:
        sizes = [f"{array.shape[1]} x {array.shape[0]}" for array in (mask, pixels)]
        raise InputError(
            f"The mask {name} is {sizes[0]} pixels but the image is {sizes[1]}. "
            "Use a mask of the image's size, import it in the window, which can scale it, "
            "or lay it at a corner with --anchor."
        )


def anchored(mask: Mask, shape: tuple[int, ...], corner: str) -> Mask:
    """The mask, cut or padded to the rows and columns of `shape`, so that they share a corner.

    >>> anchored(np.array([[True]]), (2, 2), "top-right").tolist()
    [[False, True], [False, False]]
    """
    if corner not in CORNERS:
        raise InputError(f"There is no corner {corner!r}. Give one of: {', '.join(CORNERS)}.")
    rows, columns = min(mask.shape[0], shape[0]), min(mask.shape[1], shape[1])
    shared = (
        slice(-rows, None) if corner.startswith("bottom") else slice(rows),
        slice(-columns, None) if corner.endswith("right") else slice(columns),
    )
    placed = np.zeros((*shape[:2], *mask.shape[2:]), bool)
    placed[shared] = mask[shared]
    return placed


def shaped_like(mask: Mask, pixels: Array) -> Mask:
    """For a video, an H x W x frames mask as H x W x 1 x frames. Any other mask as it is."""
    planes = as_4d(pixels).shape[2:]
    if mask.ndim == 3 and pixels.ndim == 4 and mask.shape[2] == planes[1] != planes[0]:
        return mask[:, :, None]
    return mask


def mask_as_photo(mask: Mask, path: Path, image_shape: tuple[int, ...]) -> Photo:
    """What a mask file at `path` holds: booleans in a .npy file, or else white on black."""
    planes = as_4d(mask)
    whole_pixels = planes.shape[2:] == (1, 1)
    if format_for_writing(path) == FORMATS["NumPy"]:
        if whole_pixels:
            return Photo(planes[:, :, 0, 0])
        return Photo(np.broadcast_to(planes, (*image_shape, 1, 1)[:4]).reshape(image_shape))
    if not whole_pixels:
        raise InputError(
            "This mask differs between channels or frames, so only .npy can hold it. "
            f"Save it as {path.with_suffix('.npy').name}."
        )
    return Photo(planes[:, :, 0, 0] * np.uint8(255), Traits(colour="grey"))


def write_mask(mask: Mask, path: Path, image_shape: tuple[int, ...]) -> None:
    """Save an H x W or 4-D mask of an image of `image_shape`."""
    write_photo(mask_as_photo(mask, path, image_shape), path)
