"""JPEG XL. The library codes the pixels and their colour space, and the boxes are read here."""

import struct
from dataclasses import replace
from functools import partial
from typing import Any, BinaryIO

import imagecodecs
import numpy as np

from nltt_core.arrays import Array
from nltt_core.errors import InputError
from nltt_core.files.codecs.boxes import box, boxes
from nltt_core.files.formats import Format
from nltt_core.files.limits import check_size
from nltt_core.files.metadata import exif, nclx
from nltt_core.files.metadata.resolution import exif_with_dpi
from nltt_core.files.photo import COLOURS, Photo, Traits, plain_photo, stretched
from nltt_core.files.quality import COMPRESSION_LOSS, DEFAULT_QUALITY, picture_quality
from nltt_core.files.save_options import SaveOptions

DECODER_ERRORS = (RuntimeError, ValueError, struct.error)
_BARE_STREAM = b"\xff\n"
_PICTURE_BOXES = (b"jxlc", b"jxlp")
_KNOWN_BOXES = (*_PICTURE_BOXES, b"JXL ", b"ftyp", b"jxll", b"jxli", b"jbrd", b"Exif", b"xml ")
_BOX_NAMES = {b"jhgm": "the HDR gain map", b"jumb": "the content credentials"}
# libjxl numbers primaries and curves as H.273 does, but gives Display P3 the number of DCI P3.
_D65, _P3, _DISPLAY_P3, _LINEAR = 1, 11, 12, 8
_PRIMARIES, _HDR_CURVES = (1, 9, _DISPLAY_P3), (16, 18)
# Higher efforts take several times as long, for a few per cent.
_EFFORT = 3


def _library() -> Any:
    try:
        from opencodecs import jxl
    except ImportError:
        raise InputError(
            'JPEG XL needs the jxl extra: pip install ".[jxl]" in the project.'
        ) from None
    return jxl


def _metadata(data: bytes) -> Traits:
    """What the boxes around the picture hold."""
    found: dict[bytes, bytes] = {}
    for name, content in () if data.startswith(_BARE_STREAM) else boxes(data):
        if name == b"brob":
            name, content = content[:4], bytes(imagecodecs.brotli_decode(content[4:]))
        found.setdefault(name, content)
    block = found.get(b"Exif", b"")
    block = block[4 + int.from_bytes(block[:4]) :]
    others = (name for name in found if name not in _KNOWN_BOXES)
    unread = (_BOX_NAMES.get(name, "the JPEG XL boxes of other programs") for name in others)
    return Traits(
        "JPEG XL",
        # This box is there if the picture was repacked from a JPEG.
        lossy=b"jbrd" in found,
        exif=block,
        xmp=found.get(b"xml ", b""),
        dpi=exif.dpi(block),
        unread=tuple(dict.fromkeys(unread)),
    )


def _with_colour_space(traits: Traits, reader: Any) -> Traits:
    """With the profile of the decoded pixels, unless they are sRGB."""
    icc, space = reader.icc_profile or b"", reader.color
    if icc[16:20] == b"CMYK":
        raise NotImplementedError
    if not space or space["white_point"] != _D65:
        return replace(traits, icc=icc)
    # Grey has no primaries.
    primaries, curve = space["primaries"] or 1, space["transfer_function"]
    codes = (_DISPLAY_P3 if primaries == _P3 else primaries, curve)
    if codes == (1, 13):
        return traits
    if curve in _HDR_CURVES and codes[0] in _PRIMARIES:
        return replace(traits, nclx=codes)
    return replace(traits, icc=icc)


def _lacks_profile(reader: Any) -> bool:
    """A lossy file whose profile is not of a standard kind is decoded as linear sRGB."""
    space = reader.color or {}
    is_linear_srgb = (space.get("primaries") or 1, space.get("transfer_function")) == (1, _LINEAR)
    is_float = reader.basic_info["exponent_bits_per_sample"]
    return is_linear_srgb and not (reader.basic_info["uses_original_profile"] or is_float)


def decode(stream: BinaryIO, source: Format, variable: str | None) -> Photo:
    data, frames = stream.read(), list[Array]()
    # The library turns the pixels itself. The format says that EXIF's orientation does not count.
    with _library().open(data) as reader:
        header, traits = reader.basic_info, _with_colour_space(_metadata(data), reader)
        shape, item_bytes = (
            (reader.ysize, reader.xsize, reader.samples),
            np.dtype(reader.dtype).itemsize,
        )
        check_size(shape, item_bytes)
        lacks_profile = _lacks_profile(reader)
        for frame in reader.iter_frames():
            frames.append(frame)
            check_size((*shape, len(frames)), item_bytes)
    pixels = frames[0] if len(frames) == 1 else np.stack([np.atleast_3d(f) for f in frames], 3)
    if pixels.dtype.kind == "u" and (bits := header["bits_per_sample"]) < 8 * item_bytes:
        pixels, traits = stretched(pixels, bits), replace(traits, bits=bits)
    possible = {
        "the original colour profile": lacks_profile,
        "the frames' timing": len(frames) > 1,
        "the further channels": header["num_extra_channels"] > bool(header["alpha_bits"]),
    }
    unread = (*traits.unread, *(name for name, is_lost in possible.items() if is_lost))
    lossy = traits.lossy or not header["uses_original_profile"]
    return plain_photo(pixels, replace(traits, lossy=lossy, unread=unread))


def _has_hdr_codes(traits: Traits) -> bool:
    return bool(traits.nclx) and traits.nclx[0] in _PRIMARIES and traits.nclx[1] in _HDR_CURVES


def needs_srgb(photo: Photo, options: SaveOptions) -> bool:
    """Whether viewers would show a lossy file with this profile too dark, or with banding."""
    icc = photo.traits.icc
    if not (options.lossy and icc) or photo.colour == "cmyk" or photo.pixels.dtype.kind == "f":
        return False
    sample = np.zeros((1, 1, COLOURS[photo.colour]), np.uint8)
    with _library().open(_compressed(Traits(icc=icc), sample, DEFAULT_QUALITY)) as reader:
        return _lacks_profile(reader)


def losses(photo: Photo, target: Format, options: SaveOptions) -> list[str]:
    _library()
    codes = photo.traits.nclx
    possible = {
        COMPRESSION_LOSS: options.lossy,
        "the colour profile (the colours become sRGB)": needs_srgb(photo, options),
        "the colour tags (nclx)": codes
        and not (_has_hdr_codes(photo.traits) or nclx.profile(*codes)),
    }
    return [name for name, is_lost in possible.items() if is_lost]


def _colour_space(traits: Traits) -> dict[str, Any]:
    """The library's arguments for it. Without any, it would tag deep pixels as linear."""
    if _has_hdr_codes(traits):
        primaries, curve = traits.nclx
        return {"color": _library().ColorSpec(min(primaries, _P3), curve)}
    return {"icc_profile": traits.icc} if traits.icc else {"color": _library().ColorSpec()}


def _compressed(traits: Traits, pixels: Array, quality: int | None) -> bytes:
    settings = {"lossless": quality is None, "quality": quality, **_colour_space(traits)}
    pixels = np.ascontiguousarray(pixels)
    try:
        return bytes(_library().encode(pixels, effort=_EFFORT, container=True, **settings))
    except RuntimeError as error:
        if not traits.icc:
            raise
        raise InputError(
            "JPEG XL cannot hold this picture's colour profile. Save it as .tif or .png."
        ) from error


def encode(photo: Photo, target: Format, stream: BinaryIO, options: SaveOptions) -> None:
    traits, compress = photo.traits, partial(_compressed, photo.traits)
    quality = picture_quality(photo, options, compress) if options.lossy else None
    stream.write(compress(photo.pixels, quality))
    if block := exif_with_dpi(traits):
        stream.write(box(b"Exif", bytes(4), block))
    if traits.xmp:
        stream.write(box(b"xml ", traits.xmp))
