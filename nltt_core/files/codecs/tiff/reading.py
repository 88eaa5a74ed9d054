"""Reading a TIFF. tifffile hands over the samples as stored, so their meaning is applied here."""

import struct
from dataclasses import replace
from math import prod
from typing import Any, BinaryIO

import numpy as np
import tifffile
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC

from nltt_core.arrays import Array, as_4d
from nltt_core.errors import InputError
from nltt_core.files.codecs.tiff.axes import arranged
from nltt_core.files.codecs.tiff.choosing import PageChoice, choose
from nltt_core.files.codecs.tiff.metadata import GEOREFERENCING, read_traits
from nltt_core.files.codecs.tiff.pages import Role
from nltt_core.files.codecs.tiff.roles import is_document, role_of
from nltt_core.files.codecs.tiff.samples import brightness, decoded, samples_of
from nltt_core.files.formats import Format
from nltt_core.files.limits import check_size
from nltt_core.files.photo import COLOURS, Photo, Traits, stretched

# tifffile does not check the types and counts of tags, and imagecodecs raises RuntimeError.
DECODER_ERRORS = (
    *(ValueError, EOFError, OSError, RuntimeError, struct.error),
    *(LookupError, ArithmeticError, TypeError),
)
_COLOURS: dict[int, str] = {
    PHOTOMETRIC.MINISBLACK: "grey",
    PHOTOMETRIC.MINISWHITE: "grey",
    PHOTOMETRIC.RGB: "rgb",
    PHOTOMETRIC.PALETTE: "grey",
    PHOTOMETRIC.SEPARATED: "cmyk",
}
_LOSSY = (COMPRESSION.JPEG, COMPRESSION.OJPEG, COMPRESSION.WEBP, COMPRESSION.JPEG_2000_LOSSY)


def inverted(pixels: Array, alpha: bool) -> Array:
    """Unsigned grey with black and white exchanged. Alpha stays as it is."""
    result = ~pixels
    if alpha:
        result[:, :, -1] = pixels[:, :, -1]
    return result


def _samples(choice: PageChoice) -> Array:
    main = choice.pages[0].keyframe
    sides = main.imagelength, main.imagewidth
    check_size((*sides, 1, prod(choice.shape) // prod(sides)), main.dtype.itemsize)
    if choice.series is not None:
        return decoded(main, choice.series.asarray).reshape(choice.shape)
    return np.stack([decoded(page.keyframe, page.asarray) for page in choice.pages]).reshape(
        choice.shape
    )


def _colour(page: Any) -> str:
    as_jpeg = page.photometric == PHOTOMETRIC.YCBCR and page.compression == COMPRESSION.JPEG
    colour = "rgb" if as_jpeg else _COLOURS.get(page.photometric)
    if colour is None or page.dtype is None or page.dtype.kind == "c":
        raise InputError("Its colour space or type is not supported. Convert it to RGB first.")
    if page.samplesperpixel < COLOURS[colour] or not set(page.extrasamples) <= set(EXTRASAMPLE):
        raise ValueError("the tags on the samples do not fit together")
    return colour


def _photo(stream: BinaryIO, tiff: tifffile.TiffFile) -> Photo:
    choice = choose(tiff)
    page = choice.pages[0].keyframe
    colour, samples = _colour(page), _samples(choice)
    first = brightness(samples.reshape(-1, *page.shape)[0], page)
    roles = {other.offset: role_of(other, choice, first) for other in choice.others}
    infrared = samples_of(choice.infrared) if Role.INFRARED in roles.values() else None
    traits, pixels = read_traits(stream, choice, roles), arranged(samples, choice.axes)
    if is_document(choice, samples):
        flat = pixels.ndim == 3
        traits = replace(traits, document=True, flat_frames=flat)
        pixels = pixels[:, :, None] if flat else pixels
    extras = page.samplesperpixel - COLOURS[colour]
    kind = page.extrasamples[0] if page.extrasamples else EXTRASAMPLE.UNASSALPHA
    alpha, whole = extras == 1 and kind != EXTRASAMPLE.UNSPECIFIED, pixels.dtype.kind in "ub"
    # In a satellite's picture, a fourth sample is a band that needs repair like the others.
    scanned = colour == "rgb" and pixels.ndim == 3 and GEOREFERENCING not in traits.native
    if scanned and extras == 1 and not alpha and infrared is None and page.bitspersample in (8, 16):
        pixels, infrared = pixels[:, :, :3], pixels[:, :, 3].copy()
    odd_depth = whole and page.bitspersample % 8 and page.bitspersample < 16
    traits = replace(
        traits,
        colour=colour if as_4d(pixels).shape[2] == COLOURS[colour] + alpha else "bands",
        alpha=alpha,
        premultiplied=alpha and kind == EXTRASAMPLE.ASSOCALPHA,
        bits=page.bitspersample if odd_depth else None,
        lossy=page.compression in _LOSSY,
        min_is_white=page.photometric == PHOTOMETRIC.MINISWHITE and whole and extras == alpha,
        compression=int(page.compression),
        paged="S" not in choice.axes,
        planar="SY" in choice.axes,
        axes=choice.axes,
        stored_shape=tuple(map(int, choice.shape)),
    )
    if page.photometric == PHOTOMETRIC.PALETTE:
        return _palette_photo(pixels, page.colormap.T, traits)
    pixels = stretched(pixels, traits.bits) if traits.bits else pixels
    return Photo(
        inverted(pixels, alpha) if traits.min_is_white else pixels, traits, infrared=infrared
    )


def decode(stream: BinaryIO, source: Format, variable: str | None) -> Photo:
    # An OME description may list planes in other files. Only this file's pages are repaired.
    with tifffile.TiffFile(stream, _multifile=False) as tiff:
        if not any(page is None for series in tiff.series for page in series.pages):
            return _photo(stream, tiff)
    stream.seek(0)
    with tifffile.TiffFile(stream, is_ome=False, is_mmstack=False) as tiff:
        return _photo(stream, tiff)


def _palette_photo(indices: Array, palette: Array, traits: Traits) -> Photo:
    if indices.ndim != 2 or len(palette) > 256:
        raise InputError("Its kind of palette is not supported. Convert it to RGB first.")
    if not (palette % 257).any():
        palette = (palette // 257).astype(np.uint8)
    elif not (palette % 256).any():
        palette, traits = (palette // 256).astype(np.uint8), replace(traits, palette_step=256)
    indices = indices.astype(np.uint8)
    return Photo(palette[indices], replace(traits, colour="rgb", bits=None), palette, indices)
