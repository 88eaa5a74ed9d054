"""WebP, still or animated.

Pillow compresses each frame, and the container is put together here, because Pillow's animation
encoder merges equal frames and changes the colour under transparent pixels.
"""

import io
import struct
from collections.abc import Iterator
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from nltt_core.arrays import Array
from nltt_core.files.codecs import pillow
from nltt_core.files.formats import Format
from nltt_core.files.metadata import nclx
from nltt_core.files.photo import Photo
from nltt_core.files.quality import COMPRESSION_LOSS, picture_quality
from nltt_core.files.save_options import SaveOptions

DECODER_ERRORS = pillow.DECODER_ERRORS
_PICTURE_CHUNKS = (b"ALPH", b"VP8 ", b"VP8L")
_KNOWN_CHUNKS = (*_PICTURE_CHUNKS, b"VP8X", b"ICCP", b"ANIM", b"ANMF", b"EXIF", b"XMP ")
_FRAME_HEADER = 16
_NO_BLENDING = b"\x02"


def _chunks(data: bytes, at: int = 12) -> Iterator[tuple[bytes, bytes]]:
    while at + 8 <= len(data):
        name, size = struct.unpack_from("<4sI", data, at)
        yield name, data[at + 8 : at + 8 + size]
        at += 8 + size + size % 2


def _chunk(name: bytes, body: bytes) -> bytes:
    return struct.pack("<4sI", name, len(body)) + body + bytes(len(body) % 2) if body else b""


def _three_bytes(*numbers: int) -> bytes:
    return b"".join(min(number, 2**24 - 1).to_bytes(3, "little") for number in numbers)


def decode(stream: BinaryIO, source: Format, variable: str | None) -> Photo:
    names = set()
    for name, body in _chunks(stream.read()):
        names |= {name, *(dict(_chunks(body, _FRAME_HEADER)) if name == b"ANMF" else ())}
    with pillow.opened(stream, "WEBP") as image:
        traits = replace(
            pillow.traits_of(image.info, "WebP"),
            lossy=b"VP8 " in names,
            plays=image.info.get("loop", 0),
            unread=("the WebP chunks of other programs",) * bool(names - set(_KNOWN_CHUNKS)),
        )
        return pillow.photo_of(image, traits)


def losses(photo: Photo, target: Format, options: SaveOptions) -> list[str]:
    possible = {
        COMPRESSION_LOSS: options.lossy,
        "the single grey channel (it becomes RGB)": photo.colour == "grey",
        "the colour profile": photo.traits.icc and not nclx.for_rgb(photo.traits.icc),
    }
    return [name for name, is_lost in possible.items() if is_lost]


def _compressed(pixels: Array, quality: int | None) -> bytes:
    """The chunks of one frame, lossless if there is no quality."""
    buffer, image = io.BytesIO(), pillow.image_of(pixels)
    if quality is None:
        image.save(buffer, "WEBP", lossless=True, exact=True, quality=50, method=2)
    else:
        image.save(buffer, "WEBP", quality=quality)
    return b"".join(
        _chunk(*item) for item in _chunks(buffer.getvalue()) if item[0] in _PICTURE_CHUNKS
    )


def encode(photo: Photo, target: Format, stream: BinaryIO, options: SaveOptions) -> None:
    traits, (rows, columns, _, count) = photo.traits, photo.pixels.shape
    quality = picture_quality(photo, options, _compressed) if options.lossy else None
    parts = [_compressed(frame, quality) for frame in np.moveaxis(photo.pixels, 3, 0)]
    if count > 1:
        parts = [
            _chunk(
                b"ANMF", _three_bytes(0, 0, columns - 1, rows - 1, duration) + _NO_BLENDING + part
            )
            for duration, part in zip(photo.whole_durations(), parts, strict=True)
        ]
        parts.insert(0, _chunk(b"ANIM", struct.pack("<4xH", min(traits.plays, 65535))))
    icc = nclx.for_rgb(traits.icc)
    present = {32: icc, 16: traits.alpha, 8: traits.exif, 4: traits.xmp, 2: count > 1}
    if flags := sum(bit for bit, value in present.items() if value):
        header = _chunk(b"VP8X", struct.pack("<I", flags) + _three_bytes(columns - 1, rows - 1))
        parts = [header, _chunk(b"ICCP", icc), *parts]
        parts += [_chunk(b"EXIF", traits.exif), _chunk(b"XMP ", traits.xmp)]
    stream.write(struct.pack("<4sI4s", b"RIFF", 4 + sum(map(len, parts)), b"WEBP"))
    stream.writelines(parts)
