"""Reading HEIC and AVIF."""

import re
import struct
from dataclasses import replace
from typing import Any, BinaryIO

import imagecodecs
import numpy as np

from nltt_core.errors import InputError
from nltt_core.files.codecs import pillow
from nltt_core.files.codecs.boxes import boxes
from nltt_core.files.formats import Format
from nltt_core.files.limits import check_size
from nltt_core.files.metadata import exif, nclx
from nltt_core.files.photo import Photo, plain_photo, stretched

# The libraries for HEIC and AVIF raise RuntimeError.
DECODER_ERRORS = (*pillow.DECODER_ERRORS, RuntimeError)
RGB_MATRIX = 0
"""The code for samples that are RGB, and not YCbCr. Only lossless files have it."""
_NCLX_BOX = re.compile(rb"colrnclx(.{6})", re.DOTALL)
_CHANNEL_COUNT = re.compile(rb"pixi\0{4}(.)", re.DOTALL)
_GAIN_MAP_SIGNS = (b"aux:hdrgainmap", b"\0\0tmap")
_DEPTH_SIGNS = (b"hevc:2015:auxid:2", b"auxiliary:depth", b"matte\0")


def _description(data: bytes) -> bytes:
    """The `meta` box, which describes the pictures and holds none of their data."""
    return next((content for name, content in boxes(data) if name == b"meta"), b"")


def _with_colour_codes(photo: Photo, codes: tuple[int, ...]) -> Photo:
    """With the nclx codes, and an ICC profile for the screen and for formats without them."""
    if not codes or nclx.is_srgb(*codes):
        return photo
    icc = photo.traits.icc or (nclx.profile(*codes) if photo.colour == "rgb" else b"")
    return replace(photo, traits=replace(photo.traits, nclx=codes, icc=icc))


def heic_library() -> Any:
    try:
        import pillow_heif
    except ImportError:
        raise InputError(
            'HEIC needs the heif extra: pip install ".[heif]" in the project.'
        ) from None
    return pillow_heif


def _heic(stream: BinaryIO, unread: tuple[str, ...]) -> Photo:
    file = heic_library().open_heif(stream, convert_hdr_to_8bit=False)
    check_size((*file.size[::-1], 4), 2)
    unread += ("the further pictures in the file",) * (len(file) > 1)
    bits = file.info["bit_depth"] if file.info["bit_depth"] in (10, 12) else None
    # The library turns the pixels itself, as the container says.
    traits = replace(pillow.traits_of(file.info, "HEIC"), orientation=1, bits=bits, unread=unread)
    tags = file.info.get("nclx_profile")
    codes = (int(tags["color_primaries"]), int(tags["transfer_characteristics"])) if tags else ()
    return _with_colour_codes(plain_photo(np.array(file), traits), codes)


def _avif(stream: BinaryIO, data: bytes, codes: tuple[int, ...], unread: tuple[str, ...]) -> Photo:
    with pillow.opened(stream, "AVIF") as image:
        traits = replace(pillow.traits_of(image.info, "AVIF"), unread=unread)
        photo = _with_colour_codes(pillow.photo_of(image, traits), codes)
    # Pillow cuts 10 and 12 bits to 8. The third byte of the codec's record tells the depth.
    flags = data[data.index(b"av1C") + 6]
    if not flags & 0x40:
        return photo
    bits = 12 if flags & 0x20 else 10
    deep = stretched(imagecodecs.avif_decode(data), bits)
    if photo.frame_count > 1:
        deep = np.moveaxis(deep.reshape(*deep.shape[:3], -1), 0, 3)
    return plain_photo(deep, replace(photo.traits, bits=bits))


def decode(stream: BinaryIO, source: Format, variable: str | None) -> Photo:
    data = stream.read()
    stream.seek(0)
    description = _description(data)
    extras = {"the HDR gain map": _GAIN_MAP_SIGNS, "the depth map or mattes": _DEPTH_SIGNS}
    unread = tuple(name for name, signs in extras.items() if any(s in description for s in signs))
    unread += ("the motion clip",) * (b"mpvd\0\0\0" in data or b"MotionPhoto_Data" in data)
    found = _NCLX_BOX.search(description)
    codes = struct.unpack(">HHH", found[1]) if found else ()
    is_heic = source.name == "HEIC"
    photo = _heic(stream, unread) if is_heic else _avif(stream, data, codes[:2], unread)
    # The libraries give grey with alpha as RGBA.
    if set(_CHANNEL_COUNT.findall(description)) == {b"\1"} and photo.traits.alpha:
        photo = plain_photo(photo.pixels[:, :, [0, -1]], photo.traits)
    lossy, dpi = codes[2:] != (RGB_MATRIX,), exif.dpi(photo.traits.exif)
    return replace(photo, traits=replace(photo.traits, lossy=lossy, dpi=dpi))
