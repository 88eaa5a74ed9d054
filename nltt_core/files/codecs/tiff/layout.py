"""Which pages a photo is written as, and which samples each holds."""

import json
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from tifffile import EXTRASAMPLE, PHOTOMETRIC

from nltt_core.arrays import Array, as_4d
from nltt_core.files.codecs.tiff import tags
from nltt_core.files.codecs.tiff.axes import as_pages
from nltt_core.files.codecs.tiff.pages import (
    Role,
    TiffPage,
    is_georeferenced,
    main_page,
    stack_kind,
    unpack,
)
from nltt_core.files.codecs.tiff.reading import inverted
from nltt_core.files.companions import resized
from nltt_core.files.metadata import exif
from nltt_core.files.metadata.directories import ASCII, Directory, Encoding, Entry
from nltt_core.files.metadata.orientation import as_stored
from nltt_core.files.photo import COLOURS, Photo, narrowed

_PHOTOMETRIC = {"rgb": PHOTOMETRIC.RGB, "cmyk": PHOTOMETRIC.SEPARATED}


@dataclass(frozen=True)
class TiffLayout:
    photo: Photo
    """Turned as it will be stored."""
    samples: Array
    """Pages x H x W x samples."""
    meaning: dict[str, Any]
    """The arguments that tell tifffile what the samples are."""
    pages: list[TiffPage]
    encoding: Encoding


def _stored_values(photo: Photo, infrared_sample: bool) -> tuple[Array, dict[str, Any]]:
    """The pixels with the values that the file stores, and what they mean."""
    traits, pixels = photo.traits, photo.pixels
    if photo.palette is not None and photo.indices is not None:
        colours = np.zeros((3, 256), np.uint16)
        step = traits.palette_step if photo.palette.dtype == np.uint8 else 1
        colours[:, : len(photo.palette)] = photo.palette.T.astype(np.uint16) * step
        bits = {2: 1, 4: 2, 16: 4}.get(len(photo.palette)) if traits.format == "TIFF" else None
        depth = {"bitspersample": bits} if bits else {}
        return photo.indices, {"photometric": PHOTOMETRIC.PALETTE, "colormap": colours, **depth}
    grey = PHOTOMETRIC.MINISWHITE if traits.min_is_white else PHOTOMETRIC.MINISBLACK
    meaning: dict[str, Any] = {"photometric": _PHOTOMETRIC.get(traits.colour, grey)}
    pixels = inverted(pixels, traits.alpha) if traits.min_is_white else pixels
    if traits.bits == 1 and not traits.alpha:
        pixels = pixels > 0
    elif traits.bits and traits.format == "TIFF":
        pixels = narrowed(pixels, traits.bits)
        meaning["bitspersample"] = traits.bits
    if traits.alpha:
        kind = EXTRASAMPLE.ASSOCALPHA if traits.premultiplied else EXTRASAMPLE.UNASSALPHA
        meaning["extrasamples"] = [kind]
    if infrared_sample and photo.infrared is not None:
        pixels = np.dstack([pixels, photo.infrared.astype(pixels.dtype, copy=False)])
        meaning["extrasamples"] = [*meaning.get("extrasamples", ()), EXTRASAMPLE.UNSPECIFIED]
    return pixels, meaning


def _as_opened(photo: Photo) -> TiffLayout | None:
    """The opened TIFF's own layout, or None if the photo's planes do not fit it."""
    pages, encoding = unpack(photo.traits.pages)
    own = main_page(pages).tags
    # Other pages and coordinates refer to the picture as it is stored.
    if len(pages) > 1 or is_georeferenced(own) or stack_kind(own):
        photo = as_stored(photo)
    elif photo.traits.orientation > 4 and tags.X_RESOLUTION in own and tags.Y_RESOLUTION in own:
        own[tags.X_RESOLUTION], own[tags.Y_RESOLUTION] = (
            own[tags.Y_RESOLUTION],
            own[tags.X_RESOLUTION],
        )
    traits = photo.traits
    if photo.infrared is None:
        pages = [page for page in pages if page.role != Role.INFRARED]
    values, meaning = _stored_values(photo, all(page.role != Role.INFRARED for page in pages))
    shape = list(traits.stored_shape)
    if "S" in traits.axes:
        shape[traits.axes.index("S")] = as_4d(values).shape[2]
    samples = as_pages(values, traits.axes, tuple(shape))
    if samples is None:
        return None
    if traits.colour == "bands" or samples.dtype.kind not in "ub":
        # The meaning of these samples was not applied to the pixels, so it is passed on as read.
        photometric, *_ = encoding.integers(own.get(tags.PHOTOMETRIC)) or (PHOTOMETRIC.MINISBLACK,)
        meaning["photometric"] = photometric
        colour = {code: name for name, code in _PHOTOMETRIC.items()}.get(
            PHOTOMETRIC(photometric), "grey"
        )
        extras = encoding.integers(own.get(tags.EXTRA_SAMPLES))
        count = samples.shape[3] - COLOURS[colour]
        meaning["extrasamples"] = (
            extras if len(extras) == count else [EXTRASAMPLE.UNSPECIFIED] * count
        )
    # ImageJ describes a very large stack with one directory.
    listed = sum(page.role == Role.PICTURE for page in pages)
    pages += [TiffPage(Role.PICTURE, {}, plane) for plane in range(listed, len(samples))]
    return TiffLayout(photo, samples, meaning, pages, encoding)


def layout_of(photo: Photo) -> TiffLayout:
    """The opened TIFF's layout. For other photos, frames are pages, and so are paged bands."""
    if photo.traits.pages and (layout := _as_opened(photo)):
        return layout
    traits = photo.traits
    values, meaning = _stored_values(photo, infrared_sample=True)
    bands = values.ndim == 3 and traits.colour == "bands" and traits.paged
    samples = np.moveaxis(values[:, :, None] if bands else as_4d(values), 3, 0)
    first: Directory = {}
    if len(samples) > 1 and not traits.document:
        # Without this, bands and frames could be read back as each other, or as a document.
        axes = "CYX" if bands or traits.flat_frames else "TYX" + "S" * (samples.shape[3] > 1)
        text = json.dumps({"shape": samples.shape[: len(axes)], "axes": axes})
        first[tags.DESCRIPTION] = Entry(ASCII, text.encode() + b"\0")
    pages = [TiffPage(Role.PICTURE, {} if plane else first, plane) for plane in range(len(samples))]
    encoding = replace(exif.read_tags(traits.exif)[1], big=False)
    return TiffLayout(photo, samples, meaning, pages, encoding)


def preview_of(layout: TiffLayout, page: TiffPage) -> Array:
    """The picture's samples at the size of a preview page, 1 x h x w x samples."""
    picture, encoding, own = (
        layout.samples[page.plane],
        layout.encoding,
        main_page(layout.pages).tags,
    )
    size = []
    for code, now in zip((tags.HEIGHT, tags.WIDTH), picture.shape, strict=False):
        (small,), (full,) = (encoding.integers(item[code]) for item in (page.tags, own))
        size.append(max(round(small * now / full), 1))
    if layout.photo.nodata is not None or "colormap" in layout.meaning or picture.dtype == bool:
        # An average of these values would mean nothing.
        rows, columns = (
            ((np.arange(n) + 0.5) * m / n).astype(int)
            for n, m in zip(size, picture.shape, strict=False)
        )
        return np.asarray(picture[np.ix_(rows, columns)][None])
    result = np.empty((1, *size, picture.shape[2]), picture.dtype)
    for channel in range(picture.shape[2]):
        reduced = resized(picture[:, :, channel], result.shape[1:])
        result[0, :, :, channel] = reduced if picture.dtype.kind == "f" else np.rint(reduced)
    return result
