"""A few small windows that stand for a whole mask, so that settings can be tried quickly."""

import numpy as np
import scipy

from nltt_core.arrays import Box, Mask, any_per_pixel, as_4d
from nltt_core.project import Project, busiest_box

_GAP = 5
_MARGIN = 48
_MOST_SIDE = 640
_MOST_FRAMES = 4
# The side and the number of the windows. Scattered loss and many planes cost more per pixel.
_PAINTED, _SCATTERED, _VOLUME = (160, 4), (80, 3), (48, 2)


def is_scattered(mask: Mask) -> bool:
    """Whether a 4-D mask is so dense that a copy of it would find no room beside it."""
    return bool(scipy.ndimage.maximum_filter(any_per_pixel(mask), _GAP).mean() > 0.7)


def hole_width(pixels: Mask) -> int:
    """The width in pixels of the widest hole in an H x W mask."""
    return 2 * int(scipy.ndimage.distance_transform_cdt(np.pad(pixels, 1)).max())


def windows(target: Project) -> list[Project]:
    """The whole mask if it is small. Otherwise windows spread evenly over its pixels.

    An empty mask has one window, in the middle of the picture.
    """
    pixels, (_, _, channels, frames) = any_per_pixel(target.mask), as_4d(target.photo.pixels).shape
    side, count = _PAINTED
    if channels > 4 or frames > 1:
        side, count = _VOLUME
    elif is_scattered(target.mask[busiest_box(target, 2 * side).slices]):
        side, count = _SCATTERED
    first = int(target.mask.sum(axis=(0, 1, 2)).argmax()) if frames > 1 else 0
    first = max(min(first, frames - _MOST_FRAMES), 0)
    span = range(first, min(first + _MOST_FRAMES, frames))
    if (around := Box.around(pixels)) is None:
        return [target.part(busiest_box(target, min(side, _SCATTERED[0])), span)]
    if around.grown(_MARGIN, pixels.shape).area <= count * side**2:
        margin = max(_MARGIN, 2 * hole_width(pixels[around.slices]))
        boxes = [around.grown(margin, pixels.shape)]
    else:
        boxes = _spread(pixels, side, count)
    parts = [target.part(box, span) for box in boxes]
    return [part for part in parts if part.mask.any()]


def _spread(pixels: Mask, side: int, count: int) -> list[Box]:
    """Boxes at equal steps through the masked pixels, enlarged where a hole is wide."""
    tops, lefts = (range(0, length, side) for length in pixels.shape)
    cells = [Box(top, left, top + side, left + side) for top in tops for left in lefts]
    totals = np.cumsum([np.count_nonzero(pixels[cell.slices]) for cell in cells])
    boxes: list[Box] = []
    for index in np.searchsorted(totals, (np.arange(count) + 0.5) / count * totals[-1]):
        cell = cells[index]
        row, column = (
            (np.argwhere(pixels[cell.slices]).mean(axis=0) + cell[:2]).astype(int).tolist()
        )
        width = hole_width(pixels[Box.centred(row, column, 2 * side, pixels.shape).slices])
        box = Box.centred(row, column, min(max(side, 4 * width), _MOST_SIDE), pixels.shape)
        if not any(earlier.holds(row, column) for earlier in boxes):
            boxes.append(box)
    return boxes
