"""TIFF. tifffile hands over the samples as they are stored, so their meaning is applied here."""

from dataclasses import replace
from math import prod
from typing import Any, BinaryIO

import numpy as np
import tifffile
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC

from nltt_core.arrays import Array, as_4d
from nltt_core.errors import InputError
from nltt_core.files.codecs import tiff_tags
from nltt_core.files.formats import Format
from nltt_core.files.limits import check_size
from nltt_core.files.photo import COLOURS, Photo, Traits, narrowed, stretched

_COLOURS: dict[int, str] = {
    PHOTOMETRIC.MINISBLACK: "grey",
    PHOTOMETRIC.MINISWHITE: "grey",
    PHOTOMETRIC.RGB: "rgb",
    PHOTOMETRIC.PALETTE: "grey",
    PHOTOMETRIC.SEPARATED: "cmyk",
}
_PHOTOMETRIC = {"rgb": PHOTOMETRIC.RGB, "cmyk": PHOTOMETRIC.SEPARATED}
_KEPT_COMPRESSION = (COMPRESSION.NONE, COMPRESSION.LZW, COMPRESSION.PACKBITS, COMPRESSION.ZSTD)
_XMP = 700
_CLASSIC_BYTES = 2**32 - 2**26


def _stored(tiff: tifffile.TiffFile) -> tuple[Array, str, int]:
    """The samples, a letter for each axis, and how many pages they came from."""
    series, first = tiff.series[0], tiff.pages.first
    shape, axes, alike = series.shape, series.axes, []
    if len(series) == 1 and len(tiff.series) > 1:
        alike = [i for i, page in enumerate(tiff.pages) if page.shape == first.shape]
    if len(alike) > 1:
        shape, axes = (len(alike), *first.shape), "I" + first.axes
    sides = [n for n, axis in zip(shape, axes, strict=True) if axis in "YX"]
    check_size((*sides, 1, prod(shape) // prod(sides)), series.dtype.itemsize)
    ends = zip(first.dataoffsets, first.databytecounts, strict=True)
    if max(map(sum, ends), default=0) > tiff.filehandle.size:
        raise EOFError
    samples = tiff.asarray(key=alike) if len(alike) > 1 else series.asarray()
    return samples.reshape(shape), axes, max(len(alike), len(series))


def _arranged(samples: Array, axes: str) -> Array:
    """Rows and columns first. Samples, or else the innermost pages, are channels unless timed."""
    rest = [i for i, axis in enumerate(axes) if axis not in "YX"]
    inner = [i for i in rest if axes[i] == "S"] or [i for i in rest if axes[i] != "T"][-1:]
    outer = [i for i in rest if i not in inner]
    samples = samples.transpose(axes.index("Y"), axes.index("X"), *inner, *outer)
    if not outer:
        return samples
    return samples.reshape(*samples.shape[:2], samples.shape[2] if inner else 1, -1)


def _dpi(page: tifffile.TiffPage) -> tuple[float, ...]:
    if "XResolution" not in page.tags or page.resolutionunit == tifffile.RESUNIT.NONE:
        return ()
    dpi = page.get_resolution(tifffile.RESUNIT.INCH)
    return tuple(map(float, dpi)) if min(dpi) > 0 else ()


def decode(stream: BinaryIO, source: Format, variable: str | None) -> Photo:
    with tifffile.TiffFile(stream) as tiff:
        page = tiff.pages.first
        as_jpeg = page.photometric == PHOTOMETRIC.YCBCR and page.compression == COMPRESSION.JPEG
        colour = "rgb" if as_jpeg else _COLOURS.get(page.photometric)
        if colour is None or page.dtype is None or page.dtype.kind == "c":
            raise InputError("Its colour space or type is not supported. Convert it to RGB first.")
        samples, axes, pages = _stored(tiff)
        full_pages = (
            sum(not other.aspage().is_reduced for other in tiff.pages)
            if len(tiff.series) > 1
            else 0
        )
        extras = page.samplesperpixel - COLOURS[colour]
        kind = page.extrasamples[0] if page.extrasamples else EXTRASAMPLE.UNASSALPHA
        alpha = extras == 1 and kind != EXTRASAMPLE.UNSPECIFIED
        pixels = _arranged(samples, axes)
        infrared = None
        if colour == "rgb" and axes in ("YXS", "SYX") and not page.is_geotiff:
            planes = [p for p in tiff.pages if p.shape == pixels.shape[:2]]
            if extras == 1 and not alpha:
                pixels, infrared = pixels[:, :, :3], pixels[:, :, 3].copy()
            elif planes:
                infrared = planes[0].asarray()
        whole = pixels.dtype.kind in "ub"
        xmp = page.tags.valueof(_XMP, b"")
        traits = Traits(
            "TIFF",
            colour if as_4d(pixels).shape[2] == COLOURS[colour] + alpha else "bands",
            alpha,
            alpha and kind == EXTRASAMPLE.ASSOCALPHA,
            page.bitspersample
            if whole and page.bitspersample % 8 and page.bitspersample < 16
            else None,
            icc=page.iccprofile or b"",
            xmp=xmp if isinstance(xmp, bytes) else b"",
            dpi=_dpi(page),
            lossy=page.compression == COMPRESSION.JPEG,
            min_is_white=page.photometric == PHOTOMETRIC.MINISWHITE and whole and not extras,
            compression=int(page.compression),
            nodata=str(page.tags.valueof(42113, "")),
            paged="S" not in axes,
            planar="SY" in axes,
            unread=("the pages of other sizes",) if full_pages > pages else (),
        )
        colours = page.colormap if page.photometric == PHOTOMETRIC.PALETTE else None
    traits = replace(traits, exif=tiff_tags.read_exif(stream))
    if colours is not None:
        return _palette_photo(pixels, colours.T, traits)
    pixels = stretched(pixels, traits.bits) if traits.bits else pixels
    return Photo(~pixels if traits.min_is_white else pixels, traits, infrared=infrared)


def _palette_photo(indices: Array, palette: Array, traits: Traits) -> Photo:
    if indices.ndim != 2 or len(palette) > 256:
        raise InputError("Its kind of palette is not supported. Convert it to RGB first.")
    if not (palette % 257).any():
        palette = (palette // 257).astype(np.uint8)
    elif not (palette % 256).any():
        palette, traits = (palette // 256).astype(np.uint8), replace(traits, palette_step=256)
    indices = indices.astype(np.uint8)
    return Photo(palette[indices], replace(traits, colour="rgb", bits=None), palette, indices)


def _layout(photo: Photo) -> tuple[Array, dict[str, Any]]:
    """The samples as tifffile takes them, and what they mean."""
    traits, pixels = photo.traits, photo.pixels
    if photo.palette is not None and photo.indices is not None:
        colours = np.zeros((3, 256), np.uint16)
        step = traits.palette_step if photo.palette.dtype == np.uint8 else 1
        colours[:, : len(photo.palette)] = photo.palette.T.astype(np.uint16) * step
        return photo.indices, {"photometric": PHOTOMETRIC.PALETTE, "colormap": colours}
    grey = PHOTOMETRIC.MINISWHITE if traits.min_is_white else PHOTOMETRIC.MINISBLACK
    options: dict[str, Any] = {"photometric": _PHOTOMETRIC.get(traits.colour, grey)}
    pixels = ~pixels if traits.min_is_white else pixels
    if traits.bits == 1 and not traits.alpha:
        pixels = pixels > 0
    elif traits.bits and traits.format == "TIFF":
        pixels = narrowed(pixels, traits.bits)
        options |= {"bitspersample": traits.bits, "compression": None}
    if traits.alpha:
        kind = EXTRASAMPLE.ASSOCALPHA if traits.premultiplied else EXTRASAMPLE.UNASSALPHA
        options["extrasamples"] = [kind]
    if pixels.ndim == 3 and traits.colour == "bands" and traits.paged:
        return np.moveaxis(pixels, 2, 0), options
    if pixels.ndim == 4 and pixels.shape[2] == 1:
        timed = {} if traits.flat_frames else {"metadata": {"axes": "TYX"}, "description": None}
        return np.moveaxis(pixels[:, :, 0], 2, 0), options | timed
    if pixels.ndim > 2 and pixels.shape[2] > 1:
        options["planarconfig"] = "separate" if traits.planar else "contig"
        if traits.planar:
            return pixels.transpose((3, 2, 0, 1)[4 - pixels.ndim :]), options
    return (np.moveaxis(pixels, 3, 0) if pixels.ndim == 4 else pixels), options


def encode(photo: Photo, target: Format, stream: BinaryIO) -> None:
    traits, (samples, meaning) = photo.traits, _layout(photo)
    big = samples.nbytes > _CLASSIC_BYTES
    exif = b"" if big else traits.exif
    kept = traits.compression in _KEPT_COMPRESSION
    options = tiff_tags.writer_options(exif)
    options |= {"metadata": None, "iccprofile": traits.icc or None}
    options["compression"] = traits.compression if kept else COMPRESSION.ADOBE_DEFLATE
    if traits.xmp:
        options["extratags"].append((_XMP, "B", len(traits.xmp), traits.xmp, True))
    if traits.dpi:
        options |= {"resolution": traits.dpi, "resolutionunit": "inch"}
    options |= meaning
    squeezed = options["compression"] in (COMPRESSION.LZW, COMPRESSION.ADOBE_DEFLATE)
    if squeezed and samples.dtype in (np.uint8, np.uint16) and photo.palette is None:
        options["predictor"] = True
    tifffile.imwrite(stream, samples, byteorder="<", bigtiff=big, **options)
    tiff_tags.append_directories(stream, exif)
