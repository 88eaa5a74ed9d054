"""Turning the solver's values, on 0..255, into pictures."""

import math
from functools import cache

import numpy as np
import pyqtgraph as pg

from nltt_core.arrays import Array, Floats, Mask

HOLE = (255, 64, 160)
_BACKDROP = 128


def as_rgb(values: Floats, alpha: bool = False) -> Array:
    """8-bit RGB of values whose last axis is the channels.

    Of many bands, the last, middle and first are shown. With `alpha`, the last channel is
    premultiplied opacity, and the picture is laid over grey.
    """
    channels = values.shape[-1]
    if alpha and channels in (2, 4):
        values = values[..., :-1] + _BACKDROP * (1 - values[..., -1:] / 255)
    return np.clip(_three_channels(values) + 0.5, 0, 255).astype(np.uint8)


def _three_channels(values: Array) -> Array:
    last = values.shape[-1] - 1
    return values if last == 2 else values[..., [last, last // 2, 0]]


def patch_pictures(stack: Floats, alpha: bool = False, missing: Mask | None = None) -> Array:
    """A group's patches as h x s x s x 3 in 8 bits. For video, the first frame of each."""
    pictures = as_rgb(_patches(stack), alpha)
    if missing is not None:
        holes = _patches(np.broadcast_to(missing, stack.shape))
        pictures[_three_channels(holes)] = 0
        if shows_in_colour(np.asarray(holes.all(axis=-1))):
            pictures[holes.all(axis=-1)] = HOLE
    return pictures


def shows_in_colour(holes: Mask) -> bool:
    """False for much scattered loss, where a bright colour would hide the few known pixels."""
    changes = np.diff(holes, axis=-1)
    return bool(holes.mean() < 0.5 or np.count_nonzero(changes) <= 0.15 * changes.size)


def _patches(stack: Array) -> Array:
    return np.moveaxis(stack[:, :, :, 0] if stack.ndim == 5 else stack, -1, 0)


def mosaic(patches: Array, columns: int) -> Array:
    """An RGBA sheet of h x s x s x 3 patches, with a clear line of one pixel after each."""
    count, height, width, _ = patches.shape
    rows = math.ceil(count / columns)
    sheet = np.zeros((rows * columns, height + 1, width + 1, 4), np.uint8)
    sheet[:count, :height, :width, :3] = patches
    sheet[:count, :height, :width, 3] = 255
    sheet = sheet.reshape(rows, columns, height + 1, width + 1, 4).swapaxes(1, 2)
    return sheet.reshape(rows * (height + 1), columns * (width + 1), 4)


def heat(values: Array, low: float, high: float, name: str = "viridis") -> Array:
    """8-bit RGB for each value, from a colour map that gets lighter from `low` to `high`."""
    share = np.nan_to_num((values - low) / ((high - low) or 1))
    return np.asarray(_colour_table(name)[(np.clip(share, 0, 1) * 255).astype(np.uint8)])


@cache
def _colour_table(name: str) -> Array:
    return np.asarray(pg.colormap.get(name).getLookupTable(nPts=256, alpha=False))
