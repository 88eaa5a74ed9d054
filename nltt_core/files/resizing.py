"""A photo with another number of pixels, or another resolution."""

from dataclasses import replace

import numpy as np
from PIL import Image

from nltt_core.arrays import Array, as_4d
from nltt_core.files.adjusting import adjusted, without_original
from nltt_core.files.metadata import exif, photoshop, xmp
from nltt_core.files.photo import Photo, full_scale
from nltt_core.memory import require_memory

_STRIP = 256


def _filtered(plane: Array, weights: Array | None, shape: tuple[int, int]) -> Array:
    """`plane` times `weights` at another size, as float32. Strips keep the copies small."""

    def lanczos(values: Array, rows: int, columns: int) -> Array:
        image = Image.fromarray(np.ascontiguousarray(values, np.float32))
        return np.asarray(image.resize((columns, rows), Image.Resampling.LANCZOS))

    narrow, result = np.empty((len(plane), shape[1]), np.float32), np.empty(shape, np.float32)
    for top in range(0, len(plane), _STRIP):
        strip = plane[top : top + _STRIP].astype(np.float32)
        strip *= 1 if weights is None else weights[top : top + _STRIP]
        narrow[top : top + _STRIP] = lanczos(strip, len(strip), shape[1])
    for left in range(0, shape[1], _STRIP):
        strip = narrow[:, left : left + _STRIP]
        result[:, left : left + _STRIP] = lanczos(strip, shape[0], strip.shape[1])
    return result


def _resampled(photo: Photo, shape: tuple[int, int]) -> Array:
    pixels, nodata = photo.pixels, photo.nodata
    has_gaps = nodata is not None and (pixels == nodata).any()
    if has_gaps or (pixels.dtype.kind == "f" and not np.isfinite(pixels).all()):
        # A filter would spread what has no data over its neighbours.
        rows, columns = (
            (2 * np.arange(new) + 1) * old // (2 * new)
            for new, old in zip(shape, pixels.shape, strict=False)
        )
        return np.asarray(pixels[rows[:, None], columns])
    result = np.empty((*shape, *pixels.shape[2:]), pixels.dtype)
    source, target = as_4d(pixels), as_4d(result)
    for frame in range(photo.frame_count):
        # Weighting by opacity keeps the colour of clear pixels out of their neighbours.
        opacity = source[:, :, -1, frame] if photo.straight_alpha else None
        total = None if opacity is None else np.maximum(_filtered(opacity, None, shape), 1e-6)
        for channel in range(source.shape[2]):
            weights = opacity if channel < source.shape[2] - 1 else None
            plane = _filtered(source[:, :, channel, frame], weights, shape)
            plane /= 1 if weights is None or total is None else total
            if pixels.dtype.kind != "f":
                low = np.iinfo(pixels.dtype).min if pixels.dtype.kind == "i" else 0
                # As float32, the largest 32-bit integers round up to beyond their type.
                high = np.nextafter(np.float32(full_scale(pixels)), np.float32(0))
                np.rint(plane.clip(low, high, out=plane), out=plane)
            target[:, :, channel, frame] = plane
    return result


def resized(photo: Photo, shape: tuple[int, int]) -> Photo:
    """The photo at `shape`, which is rows and columns, by a Lanczos filter.

    It covers the same paper and the same ground, so its resolution changes with its size.

    >>> from nltt_core.files import Traits
    >>> small = resized(Photo(np.full((8, 12), 7, np.uint8), Traits(dpi=(600, 600))), (2, 3))
    >>> small.pixels.tolist(), small.traits.dpi
    ([[7, 7, 7], [7, 7, 7]], (150.0, 150.0))
    """
    rows, columns = photo.pixels.shape[:2]
    if shape == (rows, columns):
        return photo
    across, down, dpi = columns / shape[1], rows / shape[0], photo.traits.dpi
    require_memory(
        round(2 * photo.pixels.nbytes / (across * down)) + 4 * shape[1] * (rows + 2 * shape[0]),
        f"A picture of {shape[1]} × {shape[0]} pixels",
        "Ask for a smaller size.",
    )
    result = adjusted(photo, _resampled(photo, shape), placement=np.diag([across, down, 1]))
    # A lossy writer aims at this size, and a smaller picture has more detail in each pixel.
    size = round(photo.traits.file_size / (across * down) ** 0.6)
    result = replace(result, traits=replace(result.traits, file_size=size))
    return with_resolution(result, (dpi[0] / across, dpi[1] / down)) if dpi else result


def with_resolution(photo: Photo, dpi: tuple[float, float]) -> Photo:
    """The same pixels with these pixels per inch, across and down, in every tag that says so."""
    traits = photo.traits
    if traits.dpi == dpi:
        return photo
    if traits.pages:
        from nltt_core.files.codecs.tiff import retagging

        traits = retagging.with_resolution(traits, dpi)
    traits = replace(
        without_original(traits) if traits.format == "JPEG" else traits,
        dpi=dpi,
        exif=exif.with_dpi(traits.exif, dpi) if traits.exif else b"",
        xmp=xmp.with_dpi(traits.xmp, dpi),
        photoshop=photoshop.without_resolution(traits.photoshop),
    )
    return replace(photo, traits=traits)
