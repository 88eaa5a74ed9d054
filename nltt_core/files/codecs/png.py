"""PNG. Pillow cuts 16-bit colour to 8 bits, so libpng does the pixels and we carry the chunks."""

import io
import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import BinaryIO

import imagecodecs
import numpy as np
from PIL import Image

from nltt_core.files.codecs import pillow
from nltt_core.files.formats import Format
from nltt_core.files.limits import check_size
from nltt_core.files.photo import Photo, Traits, narrowed, stretched

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_GREY, _RGB, _PALETTE = 0, 2, 3
_CHANNELS = {_GREY: 1, _RGB: 3, _PALETTE: 3, 4: 2, 6: 4}
_CARRIED = (b"gAMA", b"cHRM", b"sRGB", b"cICP", b"sBIT", b"tEXt", b"zTXt", b"iTXt", b"oFFs")
_XMP = b"XML:com.adobe.xmp\0\0\0\0\0"
_INCHES_PER_METRE = 1 / 0.0254
_LARGEST_PROFILE = 64 * 2**20


def _chunks(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    at = len(_SIGNATURE)
    while True:
        length, kind = struct.unpack_from(">I4s", data, at)
        yield kind, data[at + 8 : at + 8 + length]
        at += length + 12
        if kind == b"IEND":
            return


def _chunk(kind: bytes, body: bytes) -> bytes:
    checksum = zlib.crc32(body, zlib.crc32(kind))
    return struct.pack(">I4s", len(body), kind) + body + struct.pack(">I", checksum)


def _read_traits(others: list[tuple[bytes, bytes]]) -> Traits:
    first = dict(reversed(others))
    icc, dpi, exif = b"", (), first.get(b"eXIf", b"")
    with suppress(KeyError, IndexError, zlib.error):
        packed = first[b"iCCP"].split(b"\0", 1)[1][1:]
        icc = zlib.decompressobj().decompress(packed, _LARGEST_PROFILE)
    if len(first.get(b"pHYs", b"")) == 9 and first[b"pHYs"][8] == 1:
        dpi = tuple(n / _INCHES_PER_METRE for n in struct.unpack(">IIx", first[b"pHYs"]))
    xmp, carried = b"", []
    for kind, body in others:
        if kind == b"iTXt" and body.startswith(_XMP):
            xmp = body.removeprefix(_XMP)
        elif kind in _CARRIED and body.startswith(
            (b"Raw profile type exif", b"Raw profile type APP1")
        ):
            exif = exif or _hex_profile(kind, body)
        elif kind in _CARRIED or (kind == b"pHYs" and not dpi):
            carried.append(_chunk(kind, body))
    return Traits("PNG", icc=icc, exif=exif, xmp=xmp, dpi=dpi, chunks=b"".join(carried))


def _hex_profile(kind: bytes, body: bytes) -> bytes:
    """EXIF as ImageMagick and GIMP store it: a name, a length and hexadecimal text."""
    text = body.split(b"\0", 1)[-1]
    try:
        if kind == b"zTXt":
            text = zlib.decompressobj().decompress(text[1:], _LARGEST_PROFILE)
        return bytes.fromhex(b"".join(text.split(b"\n")[3:]).decode())
    except (ValueError, zlib.error):
        return b""


def decode(stream: BinaryIO, source: Format, variable: str | None) -> Photo:
    data = stream.read()
    columns, rows, bits, kind = struct.unpack_from(">IIBB", data, 16)
    check_size((rows, columns, _CHANNELS[kind]), max(bits // 8, 1))
    chunks = list(_chunks(data))
    named, traits = dict(chunks), _read_traits([c for c in chunks if c[0] != b"IDAT"])
    if b"acTL" in named:
        traits = replace(traits, unread=("the animation after its first frame",))
    if kind == _PALETTE:
        # Without the further chunks, none of which Pillow can then refuse.
        needed = (b"IHDR", b"PLTE", b"tRNS", b"IDAT", b"IEND")
        bare = _SIGNATURE + b"".join(_chunk(*chunk) for chunk in chunks if chunk[0] in needed)
        with pillow.opened(io.BytesIO(bare), "PNG") as image:
            return pillow.palette_photo(image, traits)
    pixels = imagecodecs.png_decode(data)
    channels = 1 if pixels.ndim == 2 else pixels.shape[2]
    key: tuple[int, ...] = ()
    if channels > _CHANNELS[kind]:
        stored = np.frombuffer(named[b"tRNS"], ">u2") & (2**bits - 1)
        key = tuple(stretched(stored, bits).tolist())
    traits = replace(traits, colour="grey" if channels < 3 else "rgb", alpha=channels in (2, 4))
    return Photo(pixels, replace(traits, bits=bits if bits < 8 else None, key=key))


def _indexed(indices: np.ndarray, bits: int) -> list[tuple[bytes, bytes]]:
    """The header and data chunks of samples of up to eight bits, which Pillow can pack."""
    image, buffer = Image.fromarray(indices), io.BytesIO()
    image.putpalette(bytes(3 * 2**bits))
    image.save(buffer, "PNG", bits=bits)
    return [chunk for chunk in _chunks(buffer.getvalue()) if chunk[0] != b"PLTE"]


def _picture_chunks(photo: Photo) -> list[tuple[bytes, bytes]]:
    traits, pixels = photo.traits, photo.pixels
    if photo.palette is not None and photo.indices is not None:
        bits = next(n for n in (1, 2, 4, 8) if len(photo.palette) <= 2**n)
        header, *rest = _indexed(photo.indices, bits)
        opacity = [(b"tRNS", photo.palette[:, 3].tobytes())] if traits.alpha else []
        return [header, (b"PLTE", photo.palette[:, :3].tobytes()), *opacity, *rest]
    pixels = pixels[:, :, :-1] if traits.key else pixels
    key = np.array(traits.key, pixels.dtype)
    if traits.bits in (1, 2, 4) and pixels.shape[2] == 1:
        (_, body), *rest = _indexed(narrowed(pixels[:, :, 0], traits.bits), traits.bits)
        header, key = (b"IHDR", body[:9] + bytes([_GREY]) + body[10:]), narrowed(key, traits.bits)
    else:
        # Higher levels take several times as long on a scan, for a few percent.
        plain = np.ascontiguousarray(pixels[:, :, 0] if pixels.shape[2] == 1 else pixels)
        header, *rest = _chunks(bytes(imagecodecs.png_encode(plain, level=3)))
    return [header, *([(b"tRNS", key.astype(">u2").tobytes())] if traits.key else []), *rest]


def encode(photo: Photo, target: Format, stream: BinaryIO) -> None:
    traits, (header, *rest) = photo.traits, _picture_chunks(photo)
    stream.write(_SIGNATURE + _chunk(*header))
    if traits.icc:
        stream.write(_chunk(b"iCCP", b"ICC profile\0\0" + zlib.compress(traits.icc)))
    if traits.dpi:
        per_metre = (min(round(dpi * _INCHES_PER_METRE), 2**31 - 1) for dpi in traits.dpi)
        stream.write(_chunk(b"pHYs", struct.pack(">IIB", *per_metre, 1)))
    if traits.exif:
        stream.write(_chunk(b"eXIf", traits.exif))
    if traits.xmp:
        stream.write(_chunk(b"iTXt", _XMP + traits.xmp))
    stream.write(traits.chunks)
    for chunk in rest:
        stream.write(_chunk(*chunk))
