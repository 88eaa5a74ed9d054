"""The tone of a sepia or yellowed print. Its colour follows its brightness, except at damage."""

import numpy as np
from PIL import Image
from scipy import ndimage

from nltt_core.arrays import Array
from nltt_core.detection.scores import widened

_SAMPLES = 20_000
# Old prints are 12 to 27 times as warm as their colours stray, and warm colour photos under 5.
_TONED = 8
# A fringe is at most this many pixels wide, and greyer than the tone by this many deviations.
_WIDEST_FRINGE, _GREYER = 4, 1.5


def _sample(plane: Array) -> Array:
    step = int(np.sqrt(plane.shape[0] * plane.shape[1] / _SAMPLES)) + 1
    return plane[::step, ::step].reshape(-1, *plane.shape[2:]).astype(float)


def _fitted(levels: Array, values: Array) -> Array:
    """For each of the 256 levels, the `values` that a cubic fit expects."""
    powers = np.vander(np.arange(256) / 255, 4)
    return np.asarray(powers @ np.linalg.lstsq(powers[levels.astype(int)], values)[0])


def is_toned(rgb: Array) -> bool:
    colours = _sample(rgb)
    levels = colours.mean(axis=1).astype(int)
    stray = colours - _fitted(levels, colours)[levels]
    return bool(_TONED * stray.std() + 1 < np.mean(colours[:, 0] - colours[:, 2]))


def with_fringes(rgb: Array, scores: Array) -> Array:
    """Spreads H x W `scores` over the grey fringes of damage, from which a fill makes a ghost."""
    grey = np.asarray(Image.fromarray(rgb).convert("L"))
    warmth = rgb[:, :, 0].astype(np.int16) - rgb[:, :, 2]
    usual = np.rint(_fitted(_sample(grey), _sample(warmth))).astype(np.int16)
    # In eighths of a level, as the filter rounds.
    lack = ndimage.uniform_filter(8 * (usual[grey] - warmth), 3)
    is_fringe = lack > _GREYER * 1.48 * np.median(np.abs(_sample(lack))) + 8
    for _ in range(_WIDEST_FRINGE):
        scores = np.maximum(scores, widened(scores) * is_fringe)
    return scores
