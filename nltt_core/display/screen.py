"""How a photo's values become sRGB with opacity."""

import numpy as np
from PIL import Image

from nltt_core.arrays import Array, as_4d
from nltt_core.files import (
    Photo,
    full_scale,
    profile_of,
    rescaled,
    to_srgb,
    unpremultiplied,
    value_range,
)


def false_colour_bands(count: int) -> tuple[int, ...]:
    """The longest wavelength as red and the shortest as blue."""
    return (0, 1, 2) if count == 3 else (count - 1, (count - 1) // 2, 0)


class Screen:
    def __init__(self, photo: Photo, is_levelled: bool = False) -> None:
        """With `is_levelled`, white is the type's white, which the levels refer to."""
        self._traits, self._profile = photo.traits, profile_of(photo.traits)
        self._count = as_4d(photo.pixels).shape[2] - photo.traits.alpha
        self._is_cube = photo.colour == "bands"
        colours = as_4d(photo.pixels)[:, :, : self._count]
        self._limits = value_range(colours)
        # 12-bit data in a 16-bit file would look black.
        may_stretch = colours.dtype == np.uint16 and not is_levelled
        if may_stretch and (top := int(colours[::4, ::4].max())) < 2**14:
            self._limits = 0, 2 ** max(top.bit_length(), 8) - 1

    @property
    def span(self) -> float:
        """From black to white, in the image's units."""
        return float(self._limits[1] - self._limits[0]) or 1.0

    def rgba(self, pixels: Array, band: int | None = None) -> Array:
        """8-bit, from one frame or part of one. `band` shows that plane alone, in grey."""
        pixels = pixels.reshape(*pixels.shape[:2], -1)
        pixels = unpremultiplied(pixels) if self._traits.premultiplied else pixels
        if band is not None or self._is_cube:
            planes = false_colour_bands(self._count) if band is None else (band,)
            colours, icc = pixels[:, :, planes], b""
        else:
            colours, icc = pixels[:, :, : self._count], self._profile
        result = np.full((*pixels.shape[:2], 4), 255, np.uint8)
        rgb = to_srgb(rescaled(colours, self._limits, np.uint8), icc)
        for channel in range(3):
            result[:, :, channel] = rgb[:, :, channel]
        if self._traits.alpha:
            result[:, :, 3] = rescaled(pixels[:, :, -1], (0, full_scale(pixels)), np.uint8)
        return result

    def rgb(self, pixels: Array) -> Array:
        """Of a whole frame, in strips, so that a scan's temporary copies stay small."""
        result = np.empty((*pixels.shape[:2], 3), np.uint8)
        for top in range(0, len(pixels), 256):
            result[top : top + 256] = self.rgba(pixels[top : top + 256])[:, :, :3]
        return result

    def thumbnail(self, pixels: Array, side: int) -> Array:
        """8-bit RGBA of the first frame, at most `side` pixels each way."""
        step = max(max(pixels.shape[:2]) // (3 * side), 1)
        picture = Image.fromarray(self.rgba(as_4d(pixels)[::step, ::step, :, 0]))
        picture.thumbnail((side, side))
        return np.asarray(picture)
