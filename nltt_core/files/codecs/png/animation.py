"""Animated PNG. Pillow's reader cuts 16-bit frames to 8 bits, and its writer merges equal ones."""

import struct
from dataclasses import replace
from fractions import Fraction
from itertools import count

import numpy as np

from nltt_core.arrays import Array
from nltt_core.files.codecs.png import picture
from nltt_core.files.codecs.png.chunks import Chunk
from nltt_core.files.limits import check_size
from nltt_core.files.photo import Photo, Traits, full_scale, plain_photo, with_timing

# A number, width, height, left, top, the delay as a fraction, how to dispose and how to blend.
_CONTROL = struct.Struct(">5I2H2B")
_CLEAR, _RESTORE = 1, 2


def is_animated(chunks: list[Chunk]) -> bool:
    names = {name for name, _ in chunks}
    return b"acTL" in names and b"fdAT" in names


def _over(top: Array, bottom: Array) -> Array:
    """`top` laid over `bottom`. Both are H x W x channels with straight alpha last."""
    white = full_scale(top)
    above = top[:, :, -1:] / white
    below = bottom[:, :, -1:] / white * (1 - above)
    colour = (top[:, :, :-1] * above + bottom[:, :, :-1] * below) / np.maximum(above + below, 1e-9)
    mixed = np.rint(np.concatenate([colour, (above + below) * white], axis=2)).astype(top.dtype)
    return np.where(above == 0, bottom, mixed)


def photo_of(chunks: list[Chunk], traits: Traits) -> Photo:
    """Every frame as a viewer shows it, H x W x channels x frames."""
    named, unread = dict(chunks), traits.unread
    frames: list[tuple[bytes, list[Chunk]]] = []
    for name, body in chunks:
        if name == b"fcTL":
            frames.append((body, []))
        elif name in (b"IDAT", b"fdAT") and frames:
            frames[-1][1].append((b"IDAT", body if name == b"IDAT" else body[4:]))
        elif name == b"IDAT":
            unread = (*traits.unread, "the still picture for viewers without animation")
    still = picture.photo_of(chunks, traits)
    canvas = np.zeros_like(np.atleast_3d(still.pixels))
    check_size((*canvas.shape, len(frames)), canvas.itemsize)
    pixels, durations = np.empty((*canvas.shape, len(frames)), canvas.dtype), []
    palette = [chunk for chunk in chunks if chunk[0] in (b"PLTE", b"tRNS")]
    for index, (control, data) in enumerate(frames):
        _, width, height, left, top, delay, per_second, disposal, blend = _CONTROL.unpack(control)
        header = (b"IHDR", control[4:12] + named[b"IHDR"][8:])
        new = np.atleast_3d(picture.photo_of([header, *palette, *data], traits).pixels)
        area = canvas[top : top + height, left : left + width]
        before = area.copy()
        area[:] = _over(new, area) if blend and still.traits.alpha else new
        pixels[..., index] = canvas
        durations.append(1000 * delay / (per_second or 100))
        if disposal in (_CLEAR, _RESTORE):
            area[:] = before if disposal == _RESTORE else 0
    unread += ("the palette",) * (still.palette is not None)
    traits = with_timing(
        replace(traits, unread=unread), durations, int.from_bytes(named[b"acTL"][4:])
    )
    return plain_photo(pixels, traits)


def chunks_of(photo: Photo) -> list[Chunk]:
    """The header, and every frame in full."""
    (rows, columns), numbers, result = photo.pixels.shape[:2], count(), []
    for index, duration in enumerate(photo.frame_durations()):
        chunks = picture.chunks_of(photo, index)
        if index == 0:
            result += [chunk for chunk in chunks if chunk[0] != b"IDAT"]
            result.append((b"acTL", struct.pack(">II", photo.frame_count, photo.traits.plays)))
        seconds = min(duration / 1000, 65535)
        delay = Fraction(seconds).limit_denominator(int(65535 / max(seconds, 1)))
        control = _CONTROL.pack(next(numbers), columns, rows, 0, 0, *delay.as_integer_ratio(), 0, 0)
        result.append((b"fcTL", control))
        for data in (body for name, body in chunks if name == b"IDAT"):
            result.append((b"fdAT", next(numbers).to_bytes(4) + data) if index else (b"IDAT", data))
    return result
