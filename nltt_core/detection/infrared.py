"""Damage from a scanner's infrared channel. Colour dyes let infrared through, and dust does not."""

import numpy as np
from PIL import Image
from scipy import ndimage

from nltt_core.arrays import Array, Mask
from nltt_core.detection.holder import holder_of
from nltt_core.detection.registration import registered
from nltt_core.detection.scores import as_scores, widened

# Clear film is measured on a grid of about this many cells along the longer side.
_CELLS = 150
# Damage blocks at least the first share of the light, or up to the second where the dyes leave a
# trace of the picture. It also stands this many deviations above the noise.
_LEAST_DEPTHS, _DEVIATIONS = (0.025, 0.06), 6
_OPAQUE = 0.15  # Of the clear film's light.
_HOLDER_SIDE = 800  # The holder is found at about this many pixels along the shorter side.


def _reduced(plane: Array, cell: int) -> Array:
    return np.asarray(Image.fromarray(plane).reduce(cell))


def _shows_picture(cells: Array, grey: Array) -> bool:
    """Silver blocks infrared, so black-and-white film and Kodachrome show their picture in it."""
    if cells.size < 2 or not cells.std() or not grey.std():
        return False
    likeness = abs(np.corrcoef(cells, grey)[0, 1])
    # A page of text on silver film has little contrast at this size, but more ink than any dust.
    covered = np.mean(cells < 0.9 * np.median(cells))
    return bool(
        (likeness > 0.6 and cells.std() > 0.15 * cells.mean())
        or (likeness > 0.9 and covered > 0.04)
    )


def _clear_film(cells: Array, holder: Mask) -> Array:
    """For each cell, the level that it would have without damage."""
    film = cells[*ndimage.distance_transform_edt(holder, return_indices=True)[1]]
    coarse = ndimage.median_filter(film[::4, ::4], 15).repeat(4, 0).repeat(4, 1)
    # Open sprocket holes are brighter than film, which would look like damage between them.
    capped = np.minimum(film, 1.02 * coarse[: len(film), : film.shape[1]])
    return np.asarray(ndimage.median_filter(capped, 9))


def infrared_scores(infrared: Array, grey: Array) -> Array | None:
    """H x W scores, or None if the channel is blank or shows the picture (`grey`, H x W)."""
    plane = np.nan_to_num(infrared.astype(np.float32), copy=False)
    cell = max(4, max(plane.shape) // _CELLS)
    cells = _reduced(plane, cell)
    if not np.ptp(plane) or cells.max() <= 0:
        return None
    clear = float(np.median(cells[cells >= np.percentile(cells, 95) / 2]))
    (rows, columns), step = plane.shape, max(min(plane.shape) // _HOLDER_SIDE, 1)
    holder = holder_of(_reduced(plane, step), clear).repeat(step, 0).repeat(step, 1)
    holder = holder[:rows, :columns]
    held, opaque = (
        _reduced(part * np.uint8(255), cell) > 0
        for part in (holder, holder & (plane < _OPAQUE * clear))
    )
    lit = ~ndimage.maximum_filter(opaque, 3)
    if held.all() or _shows_picture(cells[lit], _reduced(grey, cell)[lit]):
        return None
    level = Image.fromarray(_clear_film(cells, held)).resize(
        (columns, rows), Image.Resampling.BILINEAR, (0, 0, columns / cell, rows / cell)
    )
    plane /= np.maximum(np.asarray(level), clear / 4)
    depth = np.subtract(1, plane, out=plane)
    depth[holder] = 0
    sample = depth[::cell][~holder[::cell]]
    # A trace of the picture is also brighter than clear film in places, and damage never is.
    trace = -2 * np.percentile(sample, 0.2)
    least = max(np.clip(trace, *_LEAST_DEPTHS), _DEVIATIONS * 1.48 * np.median(np.abs(sample)))
    depth = registered(depth, depth > least, grey)
    return widened(as_scores(4 * np.log(np.maximum(depth / np.float32(least), 1e-3))))
