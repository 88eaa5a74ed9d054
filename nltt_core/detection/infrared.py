"""Damage from a scanner's infrared channel. Colour dyes let infrared through, and dust does not."""

import numpy as np
from PIL import Image
from scipy import ndimage

from nltt_core.arrays import Array
from nltt_core.detection.scores import as_scores, widened

# Clear film is measured on a grid of about this many cells along the longer side.
_CELLS = 150
# Damage blocks at least this share of the light, and stands this many deviations above the noise.
_LEAST_DEPTH, _DEVIATIONS = 0.06, 6
# Silver blocks infrared, so black-and-white film and Kodachrome show their picture in it.
_MOST_LIKENESS, _MOST_CONTRAST = 0.6, 0.15
_STRIP = 512


def _shows_picture(clear: Array, grey: Array) -> bool:
    if clear.std() < _MOST_CONTRAST * clear.mean() or not grey.std():
        return False
    return bool(abs(np.corrcoef(clear.ravel(), grey.ravel())[0, 1]) > _MOST_LIKENESS)


def infrared_scores(infrared: Array, grey: Array) -> Array | None:
    """H x W scores, or None if the channel is blank or shows the picture (`grey`, H x W)."""
    plane = Image.fromarray(np.nan_to_num(infrared.astype(np.float32), copy=False))
    cell = max(4, max(infrared.shape) // _CELLS)
    cells = np.asarray(plane.reduce(cell))
    if not np.ptp(infrared) or _shows_picture(
        cells, np.asarray(Image.fromarray(grey).reduce(cell))
    ):
        return None
    clear = Image.fromarray(ndimage.median_filter(cells, 9))
    clear_film = np.asarray(clear.resize(plane.size, Image.Resampling.BILINEAR))
    # A slide's mount is dark all over, and holds no dust that could be seen.
    dimmest = max(float(np.percentile(cells, 90)) / 4, 1e-9)

    def depth(rows: slice) -> Array:
        level = clear_film[rows]
        blocked = (level - infrared[rows]) / np.maximum(level, dimmest) * (level > dimmest)
        return np.asarray(np.nan_to_num(blocked))

    noise = 1.48 * float(np.median(np.abs(depth(slice(None, None, cell)))))
    least = max(_LEAST_DEPTH, _DEVIATIONS * noise)
    scores = np.empty(infrared.shape, np.uint8)
    for top in range(0, len(scores), _STRIP):
        rows = slice(top, top + _STRIP)
        scores[rows] = as_scores(4 * np.log(np.maximum(depth(rows) / least, 1e-3)))
    return widened(scores)
