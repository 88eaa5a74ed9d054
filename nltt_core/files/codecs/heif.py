"""HEIC and AVIF, which are only read. Both keep their pictures in the same kind of container."""

import re
import struct
from dataclasses import replace
from typing import BinaryIO

import imagecodecs
import numpy as np

from nltt_core.errors import InputError
from nltt_core.files.codecs import pillow
from nltt_core.files.formats import Format
from nltt_core.files.limits import check_size
from nltt_core.files.metadata import nclx
from nltt_core.files.photo import Photo, plain_photo, stretched

# The libraries for HEIC and AVIF raise RuntimeError.
DECODER_ERRORS = (*pillow.DECODER_ERRORS, RuntimeError)
_NCLX_BOX = re.compile(rb"colrnclx(.{4})", re.DOTALL)
_GAIN_MAP_SIGNS = (b"aux:hdrgainmap", b"\0\0tmap")
_DEPTH_SIGNS = (b"hevc:2015:auxid:2", b"auxiliary:depth", b"matte\0")


def _description(data: bytes) -> bytes:
    """The `meta` box, which describes the pictures and holds none of their data."""
    at = 0
    while at + 16 <= len(data):
        size, name, long_size = struct.unpack_from(">I4sQ", data, at)
        if name == b"meta":
            return data[at : at + size]
        at += max(long_size if size == 1 else size or len(data), 8)
    return b""


def _with_colour_codes(photo: Photo, codes: tuple[int, ...]) -> Photo:
    """With the nclx codes, and an ICC profile for the screen and for formats without them."""
    if not codes or nclx.is_srgb(*codes):
        return photo
    icc = photo.traits.icc or (nclx.profile(*codes) if photo.colour == "rgb" else b"")
    return replace(photo, traits=replace(photo.traits, nclx=codes, icc=icc))


def _heic(stream: BinaryIO, unread: tuple[str, ...]) -> Photo:
    try:
        import pillow_heif
    except ImportError:
        raise InputError(
            'HEIC needs the heif extra: pip install ".[heif]" in the project.'
        ) from None
    file = pillow_heif.open_heif(stream, convert_hdr_to_8bit=False)
    check_size((*file.size[::-1], 4), 2)
    unread += ("the further pictures in the file",) * (len(file) > 1)
    # The library turns the pixels itself, as the container says.
    traits = replace(pillow.traits_of(file.info, "HEIC"), orientation=1, lossy=True, unread=unread)
    tags = file.info.get("nclx_profile")
    codes = (int(tags["color_primaries"]), int(tags["transfer_characteristics"])) if tags else ()
    return _with_colour_codes(plain_photo(np.array(file), traits), codes)


def _avif(stream: BinaryIO, data: bytes, unread: tuple[str, ...]) -> Photo:
    found = _NCLX_BOX.search(_description(data))
    with pillow.opened(stream, "AVIF") as image:
        traits = replace(pillow.traits_of(image.info, "AVIF"), lossy=True, unread=unread)
        codes = struct.unpack(">HH", found[1]) if found else ()
        photo = _with_colour_codes(pillow.photo_of(image, traits), codes)
    # Pillow cuts 10 and 12 bits to 8. The third byte of the codec's record tells the depth.
    flags = data[data.index(b"av1C") + 6]
    if not flags & 0x40:
        return photo
    deep = stretched(imagecodecs.avif_decode(data), 12 if flags & 0x20 else 10)
    if photo.frame_count > 1:
        deep = np.moveaxis(deep.reshape(*deep.shape[:3], -1), 0, 3)
    return plain_photo(deep, photo.traits)


def decode(stream: BinaryIO, source: Format, variable: str | None) -> Photo:
    data = stream.read()
    stream.seek(0)
    description = _description(data)
    extras = {"the HDR gain map": _GAIN_MAP_SIGNS, "the depth map or mattes": _DEPTH_SIGNS}
    unread = tuple(name for name, signs in extras.items() if any(s in description for s in signs))
    unread += ("the motion clip",) * (b"mpvd\0\0\0" in data or b"MotionPhoto_Data" in data)
    return _heic(stream, unread) if source.name == "HEIC" else _avif(stream, data, unread)
