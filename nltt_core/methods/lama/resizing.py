"""Changing the size of pictures, rows x columns x channels, that may have a hole."""

import numpy as np
from PIL import Image

from nltt_core.arrays import Array, Floats, Mask

# A reduced pixel is unknown once the hole has more than this share of its weight.
_MOST_UNKNOWN = 0.1


def resized(values: Array, shape: tuple[int, ...]) -> Floats:
    """Bicubic, and without aliasing when it reduces."""
    result = np.empty((*shape, values.shape[2]), np.float32)
    for channel in range(values.shape[2]):
        plane = Image.fromarray(np.ascontiguousarray(values[:, :, channel], np.float32))
        plane = plane.resize((shape[1], shape[0]), Image.Resampling.BICUBIC)
        result[:, :, channel] = np.asarray(plane)
    return result


def reduced(values: Floats, hole: Mask, shape: tuple[int, ...]) -> tuple[Floats, Mask]:
    """The picture and its hole at a smaller size. Both pictures are zero in their hole."""
    if shape == hole.shape:
        return values, hole
    weight = resized(~hole[:, :, None], shape)
    unknown = np.abs(weight - 1) > _MOST_UNKNOWN
    return resized(values, shape) / np.where(unknown, np.inf, weight), unknown[:, :, 0]


def touched(pixels: Mask, shape: tuple[int, ...]) -> Mask:
    """At a smaller size, the pixels that any of `pixels` has a part in."""
    return pixels if shape == pixels.shape else resized(pixels[:, :, None], shape)[:, :, 0] != 0
