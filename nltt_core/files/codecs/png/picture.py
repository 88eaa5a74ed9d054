"""The pixels of one PNG picture, from its chunks and back."""

import io
import struct
from dataclasses import replace

import imagecodecs
import numpy as np
from PIL import Image

from nltt_core.arrays import Array
from nltt_core.files.codecs import pillow
from nltt_core.files.codecs.png.chunks import (
    CHANNELS,
    END,
    GREY,
    PALETTE,
    SIGNATURE,
    Chunk,
    parse,
    serialised,
)
from nltt_core.files.limits import check_size
from nltt_core.files.photo import Photo, Traits, narrowed, plain_photo, stretched

PICTURE_CHUNKS = (b"IHDR", b"PLTE", b"tRNS", b"IDAT")


def photo_of(chunks: list[Chunk], traits: Traits) -> Photo:
    named = dict(chunks)
    columns, rows, bits, kind = struct.unpack_from(">IIBB", named[b"IHDR"])
    check_size((rows, columns, CHANNELS[kind]), max(bits // 8, 1))
    # Without the other chunks, none of which a library can then refuse.
    needed = [chunk for chunk in chunks if chunk[0] in PICTURE_CHUNKS]
    bare = SIGNATURE + serialised([*needed, END])
    if kind == PALETTE:
        if not named.get(b"PLTE"):
            raise ValueError("the palette is missing")
        with pillow.opened(io.BytesIO(bare), "PNG") as image:
            return pillow.palette_photo(image, traits)
    pixels = imagecodecs.png_decode(bare)
    key: tuple[int, ...] = ()
    if np.atleast_3d(pixels).shape[2] > CHANNELS[kind]:
        stored = np.frombuffer(named[b"tRNS"], ">u2") & (2**bits - 1)
        key = tuple(stretched(stored, bits).tolist())
    return plain_photo(pixels, replace(traits, bits=bits if bits < 8 else None, key=key))


def _packed(indices: Array, bits: int) -> list[Chunk]:
    """The header and data chunks of samples of up to eight bits, which Pillow can pack."""
    image, buffer = Image.fromarray(indices), io.BytesIO()
    image.putpalette(bytes(3 * 2**bits))
    image.save(buffer, "PNG", bits=bits)
    return [chunk for chunk in parse(buffer.getvalue())[0] if chunk[0] != b"PLTE"]


def chunks_of(photo: Photo, frame: int = 0) -> list[Chunk]:
    """One frame of H x W x channels x frames as the header, palette, transparency and data."""
    traits, pixels = photo.traits, photo.pixels[..., frame]
    if photo.palette is not None and photo.indices is not None:
        bits = next(n for n in (1, 2, 4, 8) if len(photo.palette) <= 2**n)
        header, *rest = _packed(photo.indices, bits)
        opacity = [(b"tRNS", photo.palette[:, 3].tobytes())] if traits.alpha else []
        return [header, (b"PLTE", photo.palette[:, :3].tobytes()), *opacity, *rest]
    pixels = pixels[:, :, :-1] if traits.key else pixels
    key = np.array(traits.key, pixels.dtype)
    if traits.bits in (1, 2, 4) and pixels.shape[2] == 1:
        (_, body), *rest = _packed(narrowed(pixels[:, :, 0], traits.bits), traits.bits)
        header, key = (b"IHDR", body[:9] + bytes([GREY]) + body[10:]), narrowed(key, traits.bits)
    else:
        # Higher levels take several times as long on a scan, for a few percent.
        plain = np.ascontiguousarray(pixels[:, :, 0] if pixels.shape[2] == 1 else pixels)
        header, *rest = parse(bytes(imagecodecs.png_encode(plain, level=3)))[0]
    return [header, *([(b"tRNS", key.astype(">u2").tobytes())] if traits.key else []), *rest]
