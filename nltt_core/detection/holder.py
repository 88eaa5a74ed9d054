"""Finds what is dark in infrared and is not film: the holder, its bars, and sprocket holes."""

from itertools import permutations

import numpy as np
from scipy import ndimage

from nltt_core.arrays import Array, Mask

# Shares of the clear film's light: what passes the holder at most, and its soft edge.
_DARK, _DIM = 0.7, 0.96
# Shares of the shorter side: a straight run that no speck has, and the width of a thin bar.
_RUN, _WIDTH = 0.06, 0.025
_RECTANGULAR = 0.87  # The share of its box that a hole fills. A disc fills 0.79.


def _straight(mask: Mask, run: int, width: float) -> Mask:
    """The parts of `mask` that hold a level or upright bar, or that run along a side."""
    thick = int(0.8 * width) | 1
    padded = np.pad(mask, thick, "edge")
    kept = padded.copy()
    # In both orders, or a speck beside an upright bar would count as the end of a level one.
    for first, second in permutations([(thick, run), (run, thick)]):
        bars = ndimage.grey_opening(padded, first)
        kept &= bars | ndimage.grey_opening(padded & ~bars, second)
    return kept[thick:-thick, thick:-thick]


def holder_of(infrared: Array, clear: float) -> Mask:
    """H x W, with a margin. `clear` is the usual level of clear film."""
    side = min(infrared.shape)
    run, width = max(round(_RUN * side), 13) | 1, max(_WIDTH * side, 4)
    dark = infrared < _DARK * clear
    labels, count = ndimage.label(dark)
    border = np.concatenate([labels[0], labels[-1], labels[:, 0], labels[:, -1]])
    is_holder, is_hole = np.bincount(border, minlength=count + 1) >= run, np.zeros(count + 1, bool)
    areas = np.bincount(labels[dark], minlength=count + 1)
    for number, box in enumerate(ndimage.find_objects(labels), 1):
        short, long = sorted(labels[box].shape)
        is_holder[number] |= long > side / 2 and areas[number] > width * long
        is_hole[number] = short >= max(width, 8) and areas[number] > _RECTANGULAR * short * long
    is_holder[0] = False
    holes = is_hole[labels] & (is_hole.sum() >= 3)
    # A speck or scratch that touches the holder holds no bar, and so stays damage.
    holder = _straight(is_holder[labels], run, width) | holes
    soft = _straight(infrared < _DIM * clear, run, width) & ndimage.maximum_filter(holder, run)
    return np.asarray(ndimage.maximum_filter(holder | soft, 5))
