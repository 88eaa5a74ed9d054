"""GIF, still or animated. Frames are written one by one, because Pillow merges equal ones."""

import io
import struct
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
from PIL import GifImagePlugin, Image

from nltt_core.arrays import Array, Mask
from nltt_core.files.codecs import pillow
from nltt_core.files.formats import Format
from nltt_core.files.levels import nearest_indices
from nltt_core.files.photo import Photo
from nltt_core.files.save_options import SaveOptions

DECODER_ERRORS = pillow.DECODER_ERRORS
_KEEP_FRAME, _CLEAR_FRAME = 1, 2
_HALF_OPAQUE = 128


def decode(stream: BinaryIO, source: Format, variable: str | None) -> Photo:
    data = stream.read()
    with pillow.opened(stream, "GIF") as image:
        # GIF counts the repeats after the first time, and plays once if it gives no count.
        repeats = image.info.get("loop")
        plays = 1 if repeats is None else repeats + 1 if repeats else 0
        traits = replace(pillow.traits_of(image.info, "GIF"), plays=plays)
        extensions = {b"XMP DataXMP": "the XMP data", b"ICCRGBG1012": "the colour profile"}
        unread = tuple(name for sign, name in extensions.items() if b"!\xff\x0b" + sign in data)
        photo = pillow.photo_of(image, replace(traits, unread=unread))
    return replace(
        photo, traits=replace(photo.traits, original=data if photo.frame_count > 1 else b"")
    )


def _rgba(pixels: Array) -> Array:
    return np.array(pillow.image_of(pixels).convert("RGBA"))


def _colours(rgb: Array) -> tuple[Array, Array]:
    """The different colours of pixels x 3, and each pixel's index among them."""
    codes, indices = np.unique(rgb.astype(np.int32) @ [1 << 16, 1 << 8, 1], return_inverse=True)
    return (codes[:, None] >> [16, 8, 0] & 255).astype(np.uint8), indices


def _with_own_colours(frame: Array, original: Array, hole: Mask | bool) -> None:
    """Move the changed pixels of an RGBA frame to the nearest colours around them, in place."""
    changed = (frame != original).any(axis=2) | hole
    opaque = (original[:, :, 3] > 0) & ~changed
    if changed.any() and opaque.any():
        palette = _colours(original[opaque, :3])[0]
        frame[changed, :3] = palette[nearest_indices(frame[changed, :3], palette)]


def _indexed(frame: Array, drawn: Mask) -> tuple[Image.Image, int | None, bool]:
    """The drawn pixels as a palette image, the index of the others, and whether it is exact."""
    room = 256 - (not drawn.all())
    palette, chosen = _colours(frame[drawn, :3])
    exact = len(palette) <= room
    if not exact:
        reduced = Image.fromarray(frame[drawn, :3][None]).quantize(room)
        palette, chosen = (
            np.array(reduced.getpalette(), np.uint8).reshape(-1, 3),
            np.asarray(reduced)[0],
        )
    indices = np.full(drawn.shape, len(palette) % 256, np.uint8)
    indices[drawn] = chosen
    image = Image.fromarray(indices)
    image.putpalette(palette.tobytes() + bytes(3 * (256 - room)))
    return image, None if drawn.all() else len(palette), exact


def _header(photo: Photo, colour_table: bytes) -> bytes:
    traits, (rows, columns) = photo.traits, photo.pixels.shape[:2]
    bits = max((len(colour_table) // 3 - 1).bit_length(), 1)
    header = b"GIF89a" + struct.pack("<HHBxx", columns, rows, 0xF0 + bits - 1)
    header += colour_table.ljust(3 << bits, b"\0")
    if photo.frame_count > 1 and traits.plays != 1:
        repeats = min(max(traits.plays - 1, 0), 65535)
        header += b"!\xff\x0bNETSCAPE2.0" + struct.pack("<BBHx", 3, 1, repeats)
    if traits.comment:
        parts = [traits.comment[at : at + 255] for at in range(0, len(traits.comment), 255)]
        header += b"!\xfe" + b"".join(bytes([len(part)]) + part for part in parts) + b"\0"
    return header


def _frame_bytes(image: Image.Image, transparent: int | None, **settings: Any) -> bytes:
    clear: dict[str, Any] = {} if transparent is None else {"transparency": transparent}
    return b"".join(GifImagePlugin.getdata(image, **settings, **clear))


def encode(photo: Photo, target: Format, stream: BinaryIO, options: SaveOptions) -> tuple[str, ...]:
    traits, palette = photo.traits, photo.palette
    if palette is not None and photo.indices is not None:
        clear = np.flatnonzero(palette[:, 3] < 255) if traits.alpha else np.empty(0, int)
        if len(clear) <= 1 and not palette[clear, -1].any():
            image = Image.fromarray(photo.indices)
            stream.write(_header(photo, palette[:, :3].tobytes()))
            stream.write(_frame_bytes(image, int(clear[0]) if len(clear) else None) + b";")
            return ()
    has_original = traits.format == "GIF" and traits.original
    before = decode(io.BytesIO(traits.original), target, None).pixels if has_original else None
    see_through = traits.alpha and photo.pixels[:, :, -1].min() < _HALF_OPAQUE
    # GIF counts in hundredths of a second.
    durations = np.diff(np.rint(np.cumsum([0, *photo.frame_durations()]) / 10)).astype(int) * 10
    previous, notes = None, []
    for index, duration in enumerate(durations.tolist()):
        frame = _rgba(photo.pixels[..., index])
        if before is not None:
            hole = False if photo.repaired is None else photo.repaired[:, :, 0, index]
            _with_own_colours(frame, _rgba(before[..., index]), hole)
        elif not np.isin(frame[:, :, 3], (0, 255)).all():
            notes.append("GIF has no partial transparency, so each pixel became clear or opaque.")
        drawn = frame[:, :, 3] >= _HALF_OPAQUE
        # Pixels left from the frame before need no colour of this frame's 256.
        is_partial = previous is not None and not see_through
        image, transparent, exact = _indexed(
            frame, (frame != previous).any(axis=2) if is_partial else drawn
        )
        if is_partial and not exact:
            image, transparent, exact = _indexed(frame, drawn)
        if not exact:
            notes.append("GIF holds 256 colours in a frame, so colours were changed to fit.")
        if index == 0:
            stream.write(_header(photo, bytes(image.getpalette() or ())))
        disposal = _CLEAR_FRAME if see_through else _KEEP_FRAME
        timing = (
            {"duration": min(duration, 655_350), "disposal": disposal} if len(durations) > 1 else {}
        )
        stream.write(_frame_bytes(image, transparent, include_color_table=index > 0, **timing))
        previous = frame
    stream.write(b";")
    return tuple(dict.fromkeys(notes))
