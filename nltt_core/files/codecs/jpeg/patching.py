"""Compressing pixels: into the repaired blocks of a JPEG, or as a whole new picture."""

import io
from typing import Any

import numpy as np
from PIL import Image
from scipy import fft, ndimage

from nltt_core.arrays import Array, Mask
from nltt_core.files.codecs.jpeg import segments as jpeg
from nltt_core.files.codecs.jpeg.coefficients import Coefficients, Component, read, written
from nltt_core.files.codecs.jpeg.reading import pixels_of
from nltt_core.files.codecs.jpeg.segments import Segment
from nltt_core.files.photo import Photo

_DEFAULT_QUALITY = 95
_TO_YCBCR = np.array(
    [[0.299, 0.587, 0.114], [-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]]
)
# For each place in the zigzag order, its index in a block of 8 x 8 that is laid out by rows.
_ZIGZAG = np.array(
    sorted(range(64), key=lambda i: (i // 8 + i % 8, i // 8 if (i // 8 + i % 8) % 2 else i % 8))
)
_BLOCKS_AT_ONCE = 2048
_LARGEST_COEFFICIENT = 1023


def _is_ycbcr(segments: list[Segment], components: list[Component]) -> bool:
    """Whether the first three components are YCbCr, by the rules that libjpeg follows."""
    adobe = next((body for body in jpeg.bodies(segments, jpeg.ADOBE) if len(body) >= 7), None)
    if len(components) != 3:
        return len(components) == 4 and adobe is not None and adobe[6] != 0
    if jpeg.bodies(segments, jpeg.JFIF):
        return True
    return adobe[6] != 0 if adobe else bytes(item.name for item in components) != b"RGB"


def _samples(colours: Array, index: int, ycbcr: bool) -> Array:
    """One component of pixels (... x channels), centred on zero as the DCT takes it."""
    if ycbcr and index < 3:
        # YCCK treats the amounts of cyan, magenta and yellow ink as red, green and blue.
        return np.asarray(colours[..., :3] @ _TO_YCBCR[index] - (128 if index == 0 else 0))
    values = colours[..., index].astype(np.float64)
    # CMYK is stored inverted.
    return 127 - values if colours.shape[-1] == 4 else values - 128


def _any_in_cells(mask: Mask, height: int, width: int) -> Mask:
    rows = np.logical_or.reduceat(mask, np.arange(0, mask.shape[0], height), axis=0)
    return np.asarray(np.logical_or.reduceat(rows, np.arange(0, mask.shape[1], width), axis=1))


def _differing(first: Array, second: Array) -> Mask:
    """H x W: where two pictures differ in any channel."""
    first, second = np.atleast_3d(first), np.atleast_3d(second)
    result = np.zeros(first.shape[:2], bool)
    for channel in range(first.shape[2]):
        result |= first[:, :, channel] != second[:, :, channel]
    return result


def _patch_component(
    picture: Coefficients, index: int, pixels: Array, changed: Mask, ycbcr: bool
) -> None:
    """Make the blocks of one component that cover `changed` from the pixels alone, in place.

    The old block is no help even beside the hole: where the decoder clips it to white or black,
    it holds a trace of what was removed that the pixels do not show.
    """
    component = picture.components[index]
    down, across = picture.pixels_per_sample(component)
    table = np.empty(64)
    table[_ZIGZAG] = component.table
    cover = _any_in_cells(changed, 8 * down, 8 * across)
    # The blocks that only fill up the last coding units are copies of their neighbours.
    spare = [(0, -cover.shape[0] % component.down), (0, -cover.shape[1] % component.across)]
    blocks = np.argwhere(np.pad(cover, spare, "edge"))
    for start in range(0, len(blocks), _BLOCKS_AT_ONCE):
        places = blocks[start : start + _BLOCKS_AT_ONCE]
        # A block that reaches past the picture repeats its last row and column.
        rows = np.minimum(places[:, :1] * 8 * down + np.arange(8 * down), len(pixels) - 1)
        columns = np.minimum(
            places[:, 1:] * 8 * across + np.arange(8 * across), pixels.shape[1] - 1
        )
        area, cells = (rows[:, :, None], columns[:, None, :]), (-1, 8, down, 8, across)
        new = _samples(pixels[area], index, ycbcr).reshape(cells).mean(axis=(2, 4))
        numbers = component.first_block + places[:, 0] * component.blocks_across + places[:, 1]
        spectrum = fft.dctn(new, axes=(1, 2), norm="ortho").reshape(-1, 64)
        levels = np.clip(np.rint(spectrum / table), -_LARGEST_COEFFICIENT, _LARGEST_COEFFICIENT)
        picture.blocks[numbers] = levels[:, _ZIGZAG]


def touched(segments: list[Segment], photo: Photo) -> Mask:
    """H x W: the pixels that were repaired, or that differ from those of the file."""
    before = np.atleast_3d(pixels_of(segments))
    if before.shape != photo.pixels.shape:
        return np.ones(photo.pixels.shape[:2], bool)
    changed = _differing(before, photo.pixels)
    return changed if photo.repaired is None else changed | photo.repaired[:, :, 0, 0]


def compressed(photo: Photo, quality: int | None = None) -> list[Segment]:
    """The whole picture compressed anew, with the opened file's tables unless given a quality."""
    traits, pixels, buffer = photo.traits, photo.pixels, io.BytesIO()
    mode = {"grey": "L", "rgb": "RGB", "cmyk": "CMYK"}[traits.colour]
    settings: dict[str, Any] = {"quality": quality or _DEFAULT_QUALITY}
    if traits.quantisation and quality is None:
        settings = {"qtables": [list(table) for table in traits.quantisation]}
    image = Image.frombytes(mode, pixels.shape[1::-1], pixels.tobytes())
    image.save(buffer, "JPEG", subsampling=max(traits.subsampling, 0), **settings)
    segments = jpeg.replaced(jpeg.parse(buffer.getvalue())[0], (jpeg.JFIF,))
    if not traits.progressive:
        return segments
    # Pillow guesses the size of a progressive file, and fails if grain makes it larger.
    frames = (jpeg.BASELINE, jpeg.EXTENDED)
    headers = [s._replace(marker=jpeg.PROGRESSIVE) if s.marker in frames else s for s in segments]
    return [item for item in segments if item.is_metadata] + written(read(segments), headers)


def patched(segments: list[Segment], pixels: Array, changed: Mask) -> list[Segment] | None:
    """The picture's segments, without metadata, with `pixels` in the blocks that `changed` touches.

    `pixels` is H x W x channels. Returns None if the other blocks cannot be copied: the data is
    damaged, or arithmetic-coded.
    """
    if not changed.any():
        return [segment for segment in segments if not segment.is_metadata]
    try:
        picture = read(segments)
    except ValueError:
        return None
    if (picture.rows, picture.columns, len(picture.components)) != pixels.shape:
        return None
    ycbcr = _is_ycbcr(segments, picture.components)
    for index in range(len(picture.components)):
        _patch_component(picture, index, pixels, changed, ycbcr)
    result, unit = written(picture, segments), picture.unit
    del picture
    # A damaged file may decode differently in libjpeg, which guesses where this code does not.
    after = pixels_of([segment for segment in segments if segment.is_metadata] + result)
    near = ndimage.binary_dilation(_any_in_cells(changed, *unit), np.ones((3, 3), bool))
    return None if (_any_in_cells(_differing(after, pixels), *unit) & ~near).any() else result
