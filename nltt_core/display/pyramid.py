"""A picture at full size and at every halving, so that drawing costs what the screen costs."""

import math
from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise, product

import numpy as np

from nltt_core.arrays import Array, Box

_TILE, _KEPT_TILES = 256, 192


class Pyramid:
    """RGBA, which is averaged, or one plane of codes, of which the highest is kept.

    Keeping the highest code leaves a stroke one pixel wide visible at any zoom.
    """

    def __init__(self, shape: tuple[int, ...], smallest: int = 256) -> None:
        """The last level has at most `smallest` pixels a side."""
        self.levels = [np.zeros(shape, np.uint8)]
        while max(shape[:2]) > smallest:
            shape = (-(-shape[0] // 2), -(-shape[1] // 2), *shape[2:])
            self.levels.append(np.zeros(shape, np.uint8))

    def level_for(self, density: float) -> int:
        """For so many screen pixels to a pixel: the smallest that is enlarged by under 7%."""
        return min(max(math.floor(0.1 - math.log2(density)), 0), len(self.levels) - 1)

    def read(self, box: Box, level: int) -> Array:
        return self.levels[level][box.slices]

    def write(self, box: Box, pixels: Array, level: int = 0) -> None:
        """Into a box of one level, and of all the smaller ones."""
        self.levels[level][box.slices] = pixels
        for finer, coarser in pairwise(self.levels[level:]):
            box = _halved_box(box)
            coarser[box.slices] = _halved(finer[Box(*(2 * side for side in box)).slices])


class LeanPyramid(Pyramid):
    """RGBA whose full size is rendered where it is looked at, which saves 3/4 of the memory."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        super().__init__(shape)
        self.levels[0] = np.broadcast_to(np.uint8(0), shape)
        self.start(lambda box: self.levels[0][box.slices])

    def start(self, render: Callable[[Box], Array]) -> None:
        """Show another picture. Its smaller levels must then be written."""
        self._render = lru_cache(_KEPT_TILES)(render)

    def read(self, box: Box, level: int) -> Array:
        if level:
            return super().read(box, level)
        result, (rows, columns, _) = np.empty((*box.shape, 4), np.uint8), self.levels[0].shape
        starts = (range(low - low % _TILE, high, _TILE) for low, high in (box[::2], box[1::2]))
        for top, left in product(*starts):
            tile = Box(top, left, min(top + _TILE, rows), min(left + _TILE, columns))
            if shared := tile.overlap(box):
                result[shared.within(box).slices] = self._render(tile)[shared.within(tile).slices]
        return result

    def write(self, box: Box, pixels: Array, level: int = 0) -> None:
        """At full size, the box must start at an even row and column."""
        if level:
            super().write(box, pixels, level)
        elif len(self.levels) > 1:
            super().write(_halved_box(box), _halved(pixels), 1)


def _halved_box(box: Box) -> Box:
    return Box(box.top // 2, box.left // 2, -(-box.bottom // 2), -(-box.right // 2))


def _halved(pixels: Array) -> Array:
    odd_rows, odd_columns = pixels.shape[0] % 2, pixels.shape[1] % 2
    if odd_rows or odd_columns:
        pixels = np.pad(pixels, [(0, odd_rows), (0, odd_columns), (0, 0)][: pixels.ndim], "edge")
    if pixels.ndim == 2:
        rows = np.maximum(pixels[::2], pixels[1::2])
        return np.asarray(np.maximum(rows[:, ::2], rows[:, 1::2]))
    # Four 16-bit channels are added as one 64-bit word, which is several times faster.
    words = np.add(pixels[::2], pixels[1::2], dtype=np.uint16).view(np.uint64)
    sums = (words[:, ::2] + words[:, 1::2]).view(np.uint16)
    return ((sums + 2) >> 2).astype(np.uint8)
