"""The picture in which an object is selected, at full size and reduced by powers of two."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Self

import numpy as np
from PIL import Image

from nltt_core.arrays import Array, Box, Mask
from nltt_core.masks import Stamp

_STRIP_PIXELS, _OVERVIEW_PIXELS = 2**20, 2**21


class Scenery(NamedTuple):
    """Colours are 8-bit RGB. Only the boxes that are asked for are read."""

    box: Box
    """All of the picture."""
    read: Callable[[Box], Array]
    overviews: dict[int, Array]
    """The whole picture, reduced already by each of these steps."""

    @classmethod
    def of(cls, rgb: Array) -> Self:
        """From an H x W x 3 uint8 array."""
        return cls(Box(0, 0, *rgb.shape[:2]), lambda box: rgb[box.slices], {})

    def with_pyramid(self, levels: Sequence[Array]) -> Self:
        """With copies of the small levels of the picture's RGBA pyramid, which may then change."""
        overviews = {
            2**index: level.copy()[:, :, :3]
            for index, level in enumerate(levels[1:], 1)
            if level[:, :, 0].size <= _OVERVIEW_PIXELS
        }
        return self._replace(overviews=overviews)

    def shape(self, step: int) -> tuple[int, int]:
        return reduced(self.box, step).shape

    def colours(self, box: Box, step: int) -> Array:
        """A box of the picture reduced by `step`."""
        if step in self.overviews:
            return self.overviews[step][box.slices]
        top, left, bottom, right = enlarged(box, step).grown(0, self.box.shape)
        rows = max(_STRIP_PIXELS // (right - left) // step, 1) * step
        strips = (Box(y, left, min(y + rows, bottom), right) for y in range(top, bottom, rows))
        return np.concatenate([_averaged(self.read(strip), step) for strip in strips])


class Sketch(NamedTuple):
    """Pixels of the picture reduced by `step`, whose outline may be two of them out."""

    step: int
    stamp: Stamp


def _averaged(rgb: Array, step: int) -> Array:
    return rgb if step == 1 else np.asarray(Image.fromarray(rgb).reduce(step))


def step_for(box: Box, most_pixels: int) -> int:
    """The least power of two by which a box must be reduced to hold about `most_pixels`."""
    return 1 << max(int(np.ceil(np.log2(box.area / most_pixels) / 2)), 0)


def reduced(box: Box, step: int) -> Box:
    return Box(box.top // step, box.left // step, -(-box.bottom // step), -(-box.right // step))


def enlarged(box: Box, step: int) -> Box:
    return Box(*(side * step for side in box))


def pixels_in(stamp: Stamp | None, box: Box, step: int = 1) -> Mask:
    """A new mask: what a stamp covers in a box of the picture reduced by `step`."""
    pixels = np.zeros(box.shape, bool)
    if stamp is None:
        return pixels
    # Each reduced pixel takes the value at its middle.
    middles = stamp.box.shifted(-(step // 2), -(step // 2))
    if shared := Box(*(-(-side // step) for side in middles)).overlap(box):
        pixels[shared.within(box).slices] = stamp.pixels[
            shared.top * step - middles.top :: step, shared.left * step - middles.left :: step
        ][: shared.shape[0], : shared.shape[1]]
    return pixels


def trimmed(box: Box, pixels: Mask) -> Stamp | None:
    """The stamp of these pixels of a box, without its empty rows and columns."""
    inner = Box.around(pixels)
    return inner and Stamp(inner.shifted(box.top, box.left), pixels[inner.slices])


def parts_at(pixels: Mask, seeds: Mask) -> Mask:
    """The connected parts of a mask that hold a seed."""
    from scipy import ndimage

    labels, count = ndimage.label(pixels, np.ones((3, 3)))
    kept = np.zeros(count + 1, bool)
    kept[labels[seeds & pixels]] = True
    return np.asarray(kept[labels])
