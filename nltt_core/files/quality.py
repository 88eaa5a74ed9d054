"""Finding the quality setting at which a lossy file has about the size of the opened one."""

from collections.abc import Callable

import numpy as np

from nltt_core.arrays import Array
from nltt_core.files.photo import Photo
from nltt_core.files.save_options import SaveOptions

DEFAULT_QUALITY = 90
COMPRESSION_LOSS = "exact pixels (the whole picture is compressed with loss)"
# A second compression at exactly the old size would lose visibly more.
_ALLOWANCE = 1.2
_SAMPLE_PIXELS = 1 << 20
_BAND_ROWS = 64


def quality_for_size(size_at: Callable[[int], float], wanted: float, steps: int = 6) -> int:
    """The highest quality, of those tried, whose size is at most a fifth over `wanted`.

    >>> quality_for_size(lambda quality: 100 * quality, 5000, steps=7)
    60
    """
    low, high = 1, 101
    for _ in range(steps):
        middle = (low + high) // 2
        low, high = (middle, high) if size_at(middle) <= _ALLOWANCE * wanted else (low, middle)
    return low


def picture_quality(
    photo: Photo, options: SaveOptions, compress: Callable[[Array, int], bytes]
) -> int:
    """The quality asked for, or else one that gives a lossy input's size, or else the default.

    `compress` takes the pixels of one frame and a quality. It is tried on about a megapixel.
    """
    traits = photo.traits
    if options.quality is not None or not (traits.lossy and traits.file_size):
        return options.quality or DEFAULT_QUALITY
    frame = photo.pixels[..., 0] if photo.pixels.ndim == 4 else photo.pixels
    every = max(frame.shape[0] * frame.shape[1] // _SAMPLE_PIXELS, 1)
    sample = frame[np.arange(len(frame)) // _BAND_ROWS % every == 0]
    metadata = len(traits.icc) + len(traits.exif) + len(traits.xmp) + len(traits.photoshop)
    wanted = (traits.file_size - metadata) * sample.size / photo.pixels.size
    return quality_for_size(lambda quality: len(compress(sample, quality)), wanted)
