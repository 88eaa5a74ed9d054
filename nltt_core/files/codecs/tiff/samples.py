"""Decoding a TIFF's samples, and the few kinds for which tifffile needs help."""

from collections.abc import Callable
from typing import Any

import numpy as np
import tifffile
from PIL import Image
from tifffile import COMPRESSION, PHOTOMETRIC, PLANARCONFIG

from nltt_core.arrays import Array
from nltt_core.errors import InputError
from nltt_core.files.limits import check_size


def decoded(page: Any, read: Callable[[], Array]) -> Array:
    """What `read` gives for a tifffile page, or for pages like it, with YCbCr planes as RGB."""
    if page.compression != COMPRESSION.NONE and page.compression not in tifffile.TIFF.DECOMPRESSORS:
        name = getattr(page.compression, "name", page.compression)
        raise InputError(f"Its compression ({name}) is not supported. Save it with LZW or Deflate.")
    ends = zip(page.dataoffsets, page.databytecounts, strict=True)
    if max(map(sum, ends), default=0) > page.parent.filehandle.size:
        raise EOFError
    if page.compression != COMPRESSION.JPEG or page.planarconfig != PLANARCONFIG.SEPARATE:
        return read()
    # tifffile would ask the decoder for three colours from each single plane.
    meaning, page.photometric = page.photometric, PHOTOMETRIC.MINISBLACK
    try:
        samples = read()
    finally:
        page.photometric = meaning
    if meaning == PHOTOMETRIC.YCBCR:
        for planes in samples.reshape(-1, *page.shape):
            image = Image.merge("YCbCr", [Image.fromarray(plane) for plane in planes[:3]])
            planes[:3] = np.moveaxis(np.asarray(image.convert("RGB")), 2, 0)
    return samples


def samples_of(page: Any) -> Array:
    """The samples of one page, once its size has been checked."""
    if page.dtype is None:
        raise NotImplementedError("the type of the samples")
    check_size((page.imagelength, page.imagewidth, page.samplesperpixel), page.dtype.itemsize)
    return decoded(page, page.asarray)


def brightness(samples: Array, page: Any) -> Array:
    """H x W from the samples of a tifffile page: its green or grey, with white above black."""
    planes = samples.reshape(page.shaped)[:, 0]
    middle = int(page.photometric in (PHOTOMETRIC.RGB, PHOTOMETRIC.YCBCR))
    plane = planes[middle, :, :, 0] if len(planes) > 1 else planes[0, :, :, middle]
    if page.photometric == PHOTOMETRIC.PALETTE:
        return np.asarray(page.colormap[1][plane.astype(np.intp)])
    is_ink = page.photometric in (PHOTOMETRIC.MINISWHITE, PHOTOMETRIC.SEPARATED)
    return np.asarray(~plane if is_ink and plane.dtype.kind in "ub" else plane)
