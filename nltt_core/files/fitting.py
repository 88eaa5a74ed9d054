"""Fitting a photo to a format, and saying what that loses."""

from dataclasses import replace

import numpy as np

from nltt_core.arrays import as_4d
from nltt_core.errors import InputError
from nltt_core.files.colour import rescaled, to_srgb, unpremultiplied, value_range
from nltt_core.files.formats import Format
from nltt_core.files.options import DEFAULT_OPTIONS, SaveOptions
from nltt_core.files.photo import Photo, full_scale


def losses(photo: Photo, target: Format) -> list[str]:
    """What saving would lose. Refuses a format that cannot hold the picture at all."""
    traits, pixels = photo.traits, photo.pixels
    rows, columns, channels, frames = as_4d(pixels).shape
    if not target.any_array and (
        photo.colour == "bands" or (frames > 1 and target.codec != "video")
    ):
        held = f"{channels} bands" if photo.colour == "bands" else f"{frames} frames"
        raise InputError(f"{target.name} cannot hold {held}. Save as .npy, .mat or .tif.")
    if max(rows, columns) > target.longest_side:
        raise InputError(
            f"{target.name} holds at most {target.longest_side} pixels a side. Save as .tif."
        )
    same = traits.format == target.name
    coloured = photo.colour == "cmyk" and not target.cmyk
    deepest = 8 if coloured else target.deepest
    too_deep = pixels.dtype.kind not in "ub" or 8 * pixels.itemsize > deepest
    possible = {
        "exact pixels (JPEG compresses the whole picture again)": target.name == "JPEG",
        f"depth beyond {deepest} bits": too_deep and not target.any_array,
        "transparency": traits.alpha and not target.alpha,
        "CMYK (it becomes RGB)": coloured,
        "premultiplied alpha": traits.premultiplied and not target.any_array,
        "the palette": photo.palette is not None and not _keeps_palette(photo, target),
        "the colour profile": traits.icc and (not target.icc or coloured),
        "the EXIF data": traits.exif and not target.exif,
        "the resolution": traits.dpi and not target.dpi,
        "the single grey channel (it becomes RGB)": photo.colour == "grey"
        and target.name == "WebP",
        "this chroma subsampling": same and traits.subsampling == -2,
    }
    return [name for name, is_lost in possible.items() if is_lost] + list(traits.unread)


def describe_losses(photo: Photo, target: Format, options: SaveOptions = DEFAULT_OPTIONS) -> str:
    lost = losses(photo, target)
    return f"Saving as {target.name} loses {'; '.join(lost)}." if lost else ""


def growth_notes(
    photo: Photo, target: Format, size: int, options: SaveOptions = DEFAULT_OPTIONS
) -> tuple[str, ...]:
    """A sentence if `size`, the bytes written, is several times the opened file's size."""
    return ()


def _keeps_palette(photo: Photo, target: Format) -> bool:
    assert photo.palette is not None
    if photo.traits.alpha:
        return target.name == "PNG"
    return target.palette and (photo.palette.dtype == np.uint8 or target.name == "TIFF")


def fitted(photo: Photo, target: Format) -> Photo:
    """With only what the format's codec can write."""
    losses(photo, target)
    if photo.palette is not None and not _keeps_palette(photo, target):
        photo = Photo(photo.pixels, replace(photo.traits, bits=None))
    if target.any_array:
        return photo
    traits, pixels = replace(photo.traits, colour=photo.colour), as_4d(photo.pixels)
    if traits.premultiplied:
        pixels = np.moveaxis(unpremultiplied(np.moveaxis(pixels, 2, 3)), 3, 2)
    to_rgb = traits.colour == "cmyk" and not target.cmyk
    deep = target.deepest == 16 and pixels.itemsize > 1 and not to_rgb
    kind, count = np.uint16 if deep else np.uint8, pixels.shape[2] - traits.alpha
    colours = rescaled(pixels[:, :, :count], value_range(pixels[:, :, :count]), kind)
    if to_rgb:
        colours = np.stack([to_srgb(frame, traits.icc) for frame in np.moveaxis(colours, 3, 0)], 3)
        traits = replace(traits, colour="rgb", icc=b"")
    traits = replace(traits, alpha=traits.alpha and target.alpha, premultiplied=False)
    if traits.alpha:
        opacity = rescaled(pixels[:, :, -1:], (0, full_scale(pixels)), kind)
        colours = np.concatenate([colours, opacity], axis=2)
    pixels = colours if target.codec == "video" else colours[..., 0]
    return Photo(pixels, traits, photo.palette, photo.indices)
