"""Widening a mask: by a number of pixels, or each region until its soft rim is covered."""

from typing import Literal

import numpy as np

from nltt_core.arrays import Array, Mask, as_4d
from nltt_core.errors import InputError
from nltt_core.masks.outline import widened
from nltt_core.masks.rims import soft_rim

MOST_GROWTH = 256
"""The largest number of pixels that a mask can be widened by."""


def grow_mask(mask: Mask, amount: int | Literal["auto"], image: Array | None = None) -> Mask:
    """Return a wider copy of a boolean mask.

    Parameters
    ----------
    mask
        H x W, or with the image's channel and frame axes too. Each plane grows by itself.
    amount
        A distance in pixels, from 0 to `MOST_GROWTH`. With "auto", each connected region grows
        as far as the colour of its damage tints the pixels around it, by at most 14
        pixels. A region with a sharp edge stays as it is.
    image
        The damaged image, H x W [x channels [x frames]], of any type. Only "auto" needs it.

    >>> spot = np.zeros((41, 41), np.uint8)
    >>> spot[17:24, 17:24], spot[18:23, 18:23] = 90, 255
    >>> mask = spot > 127
    >>> int(mask.sum()), int(grow_mask(mask, 2).sum()), int(grow_mask(mask, "auto", spot).sum())
    (25, 77, 49)
    """
    if amount == "auto":
        if image is None or image.shape[:2] != mask.shape[:2]:
            raise InputError("Automatic growth needs the image that the mask belongs to.")
    elif not (isinstance(amount, int | np.integer) and 0 <= amount <= MOST_GROWTH):
        raise InputError(
            f"A mask can grow by 'auto' or by 0 to {MOST_GROWTH} pixels, not by {amount!r}."
        )
    result = mask.copy()
    if not amount or not mask.size:
        return result
    planes, grown = as_4d(mask), as_4d(result)
    for channel, frame in np.ndindex(planes.shape[2:]):
        plane = planes[:, :, channel, frame]
        if image is not None and amount == "auto":
            channels = slice(channel, channel + 1) if planes.shape[2] > 1 else slice(None)
            frames = slice(frame, frame + 1) if planes.shape[3] > 1 else slice(None)
            grown[:, :, channel, frame] |= soft_rim(plane, as_4d(image)[:, :, channels, frames])
        else:
            grown[:, :, channel, frame] = widened(plane, int(amount))
    return result
