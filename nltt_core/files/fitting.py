"""Fitting a photo's pixels to a format, and naming what the format cannot hold."""

from dataclasses import replace

import numpy as np

from nltt_core.arrays import as_4d
from nltt_core.errors import InputError
from nltt_core.files.colour import rescaled, to_srgb, unpremultiplied, value_range
from nltt_core.files.formats import FORMATS, Format
from nltt_core.files.metadata import nclx, xmp
from nltt_core.files.metadata.resolution import exif_states_dpi
from nltt_core.files.photo import Photo, full_scale

_METADATA_NAMES = {
    "icc": "the colour profile",
    "exif": "the EXIF data",
    "xmp": "the XMP data",
    "iptc": "the IPTC data",
    "photoshop": "Photoshop's resources",
    "comment": "the comment",
    "dpi": "the resolution",
    "nodata": "the no-data value",
}


def _require_room(photo: Photo, target: Format) -> None:
    rows, columns, channels, frames = as_4d(photo.pixels).shape
    if photo.traits.document and not target.any_array:
        raise InputError(f"{target.name} cannot hold {frames} pages. Save as .tif, or to a folder.")
    if not target.any_array and (photo.colour == "bands" or (frames > 1 and not target.timed)):
        held = f"{channels} bands" if photo.colour == "bands" else f"{frames} frames"
        raise InputError(f"{target.name} cannot hold {held}. Save as .npy, .mat or .tif.")
    if max(rows, columns) > target.longest_side:
        raise InputError(
            f"{target.name} holds at most {target.longest_side} pixels a side. Save as .tif."
        )


def losses(photo: Photo, target: Format) -> list[str]:
    """What the format cannot hold, as phrases. Raises InputError if it cannot hold the picture."""
    _require_room(photo, target)
    traits, pixels = photo.traits, photo.pixels
    to_rgb = photo.colour == "cmyk" and not target.cmyk
    deepest = 8 if to_rgb else target.deepest
    too_deep = pixels.dtype.kind not in "ub" or 8 * pixels.itemsize > deepest
    too_deep = too_deep and not _keeps_floats(photo, target)
    as_profile = traits.nclx and traits.icc and nclx.profile(*traits.nclx)
    possible = {
        f"depth beyond {deepest} bits": too_deep and not target.any_array,
        "transparency": traits.alpha and not target.alpha and photo.transparent().any(),
        "CMYK (it becomes RGB)": to_rgb,
        "premultiplied alpha": traits.premultiplied and not target.any_array,
        "the palette": photo.palette is not None and not _keeps_palette(photo, target),
        "the infrared plane": photo.infrared is not None and target.name != "TIFF",
        "the frames' timing": len(traits.durations) > 1 and not target.timed,
        "the colour tags (nclx)": traits.nclx
        and not ("nclx" in target.metadata or (as_profile and "icc" in target.metadata)),
    }
    held = set(target.metadata) - ({"icc"} if to_rgb else set())
    held |= {"dpi"} if "exif" in held and exif_states_dpi(traits) else set()
    for field, name in _METADATA_NAMES.items():
        possible[name] = getattr(traits, field) and field not in held
    own = traits.format == target.name or (target.codec == "video" and is_video(photo))
    native = () if own else traits.native
    return [*(name for name, is_lost in possible.items() if is_lost), *native, *traits.unread]


def is_video(photo: Photo) -> bool:
    """Whether the photo was read from a video file."""
    source = FORMATS.get(photo.traits.format)
    return source is not None and source.codec == "video"


def _keeps_floats(photo: Photo, target: Format) -> bool:
    return target.floats and photo.pixels.dtype.char in "ef" and photo.colour != "cmyk"


def _keeps_palette(photo: Photo, target: Format) -> bool:
    assert photo.palette is not None
    if photo.traits.alpha:
        return target.name in ("PNG", "GIF")
    return target.palette and (photo.palette.dtype == np.uint8 or target.name == "TIFF")


def fitted(photo: Photo, target: Format) -> Photo:
    """The photo with only what the format's codec can write.

    Unless the format holds any array, the pixels are uint8 or uint16 with straight alpha:
    H x W x channels x frames if the format is timed, and otherwise H x W x channels.
    """
    _require_room(photo, target)
    traits = photo.traits
    if not (traits.original and traits.format == target.name):
        traits = replace(traits, xmp=xmp.without_attachments(traits.xmp))
    photo = replace(photo, traits=traits)
    if photo.palette is not None and not _keeps_palette(photo, target):
        photo = replace(photo, traits=replace(traits, bits=None), palette=None, indices=None)
    if target.any_array:
        return photo
    traits, pixels = replace(photo.traits, colour=photo.colour), as_4d(photo.pixels)
    if traits.premultiplied:
        pixels = np.moveaxis(unpremultiplied(np.moveaxis(pixels, 2, 3)), 3, 2)
    if _keeps_floats(photo, target):
        return replace(photo, pixels=pixels[..., 0], traits=replace(traits, premultiplied=False))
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
    return replace(photo, pixels=colours if target.timed else colours[..., 0], traits=traits)
