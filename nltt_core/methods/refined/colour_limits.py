"""Keeping a fill to the hues that surround it.

A foreign hue has two causes. A fill overshoots beside a sharp edge, by a different amount in
each channel. And JPEG stores colour at half the resolution, so a white crack makes the pixels
beside it greyer without making them brighter: a fill that continues them looks teal on brown.
"""

import numpy as np
from scipy import ndimage

from nltt_core.arrays import Floats, Mask
from nltt_core.methods.refined.morphology import grown_by_square
from nltt_core.numerics.compiling import kernel, subroutine

# The usual hue at a pixel is the mean over known pixels within this distance, weighted by how
# near their brightness is on this scale. Pixels within `_BLEED` of a hole are left out.
_REACH = 12
_BRIGHTNESS_SCALE = 12.0
_BLEED = 2
_LEAST_WEIGHT = 2.0
# Surroundings whose hue varies by more than this many levels have no one hue to go back to.
_EVEN_HUE = 8.0
# Ranges and rims are measured in squares of this side, each with this many more on every side.
_CELL = 8
_CELLS_AROUND = 2
_LEAST_PAIRS = 16
# The rim's loss of saturation, in standard deviations, at which the correction starts and is full.
_GREY_FROM, _GREY_TO = 0.55, 0.85


def keep_nearby_hues(estimate: Floats, missing: Mask) -> None:
    """Move each filled pixel of a foreign hue, in place, towards the hue of its surroundings.

    `estimate` is rows x columns x channels on 0..255, and `missing` is rows x columns. Brightness
    stays as it is. Only images of three channels are changed.

    >>> picture = np.full((30, 30, 3), (90, 60, 30), np.float32)
    >>> picture[9, 9] = 30, 70, 80
    >>> keep_nearby_hues(picture, picture[:, :, 0] < 50)
    >>> picture[9, 9].round().tolist()
    [90.0, 60.0, 30.0]
    """
    if estimate.shape[2] != 3:
        return
    colours, missing = np.ascontiguousarray(estimate, np.float32), np.ascontiguousarray(missing)
    around = 2 * _CELLS_AROUND + 1
    # Kernels that allocate take twice as long to compile, and the first stroke waits for these.
    cells = [length // _CELL + 1 for length in missing.shape]
    sums, extremes = np.zeros((3, *cells)), np.full((*cells, 4), -np.inf)
    _add_saturation_losses(colours, missing, sums)
    pairs, total, squares = ndimage.uniform_filter(sums, (1, around, around), mode="constant")
    loss = total / np.maximum(pairs, _LEAST_PAIRS / around**2)
    deviations = loss / np.sqrt(np.maximum(squares / np.maximum(pairs, 1e-6) - loss**2, 0) + 4)
    greyness = np.clip((deviations - _GREY_FROM) / (_GREY_TO - _GREY_FROM), 0, 1)
    _restore_saturation(colours, missing, grown_by_square(missing, _BLEED), greyness)
    _find_extreme_hues(colours, missing, extremes)
    _limit_hues(colours, missing, ndimage.maximum_filter(extremes, (around, around, 1)))
    if colours is not estimate:
        estimate[...] = colours


@subroutine
def _opponents(colours: Floats, y: int, x: int) -> tuple[float, float, float]:
    """Brightness, red less green, and blue less yellow."""
    red, green, blue = colours[y, x, 0], colours[y, x, 1], colours[y, x, 2]
    return (red + green + blue) / 3, np.float64(red - green), blue - (red + green) / 2


@subroutine
def _set_colour(
    colours: Floats, y: int, x: int, brightness: float, red: float, blue: float
) -> None:
    yellow = brightness - blue / 3
    colours[y, x, 0], colours[y, x, 1] = yellow + red / 2, yellow - red / 2
    colours[y, x, 2] = yellow + blue


@kernel
def _add_saturation_losses(colours: Floats, missing: Mask, sums: Floats) -> None:
    """3 x cells x cells: the count, sum and sum of squares of the rim's loss of saturation.

    Each pixel on the rim is compared with one of like brightness, four pixels further out.
    """
    rows, columns = missing.shape
    for y in range(rows):
        for x in range(columns):
            if not missing[y, x]:
                continue
            for down, across in ((0, 1), (1, 0), (0, -1), (-1, 0)):
                far_y, far_x = y + 5 * down, x + 5 * across
                inside = 0 <= far_y < rows and 0 <= far_x < columns
                if inside and not (missing[y + down, x + across] or missing[far_y, far_x]):
                    rim = _opponents(colours, y + down, x + across)
                    far = _opponents(colours, far_y, far_x)
                    if abs(rim[0] - far[0]) < 2 * _BRIGHTNESS_SCALE:
                        loss = np.hypot(far[1], far[2]) - np.hypot(rim[1], rim[2])
                        sums[0, y // _CELL, x // _CELL] += 1
                        sums[1, y // _CELL, x // _CELL] += loss
                        sums[2, y // _CELL, x // _CELL] += loss * loss


@kernel
def _restore_saturation(colours: Floats, missing: Mask, near_hole: Mask, greyness: Floats) -> None:
    rows, columns = missing.shape
    for y in range(rows):
        for x in range(columns):
            if not (missing[y, x] and greyness[y // _CELL, x // _CELL]):
                continue
            brightness, red, blue = _opponents(colours, y, x)
            total = usual_red = usual_blue = squares = 0.0
            for row in range(max(y - _REACH, 0), min(y + _REACH + 1, rows), 2):
                for column in range(max(x - _REACH, 0), min(x + _REACH + 1, columns), 2):
                    if not near_hole[row, column]:
                        other = _opponents(colours, row, column)
                        weight = 1 / (1 + ((other[0] - brightness) / _BRIGHTNESS_SCALE) ** 2) ** 2
                        total += weight
                        usual_red += weight * other[1]
                        usual_blue += weight * other[2]
                        squares += weight * (other[1] ** 2 + other[2] ** 2)
            if total < _LEAST_WEIGHT:
                continue
            usual_red, usual_blue = usual_red / total, usual_blue / total
            deviation = np.sqrt(max(squares / total - usual_red**2 - usual_blue**2, 0.0))
            share = greyness[y // _CELL, x // _CELL] * min(2 - deviation / _EVEN_HUE, 1.0)
            if share > 0 and red**2 + blue**2 < usual_red**2 + usual_blue**2:
                red, blue = red + share * (usual_red - red), blue + share * (usual_blue - blue)
                _set_colour(colours, y, x, brightness, red, blue)


@kernel
def _find_extreme_hues(colours: Floats, missing: Mask, extremes: Floats) -> None:
    """Cells x cells x 4: how far the known pixels go towards red, green, blue and yellow."""
    rows, columns = missing.shape
    for y in range(rows):
        for x in range(columns):
            if not missing[y, x]:
                _, red, blue = _opponents(colours, y, x)
                for side, value in enumerate((red, -red, blue, -blue)):
                    at = y // _CELL, x // _CELL, side
                    extremes[at] = max(extremes[at], value)


@kernel
def _limit_hues(colours: Floats, missing: Mask, extremes: Floats) -> None:
    for y in range(missing.shape[0]):
        for x in range(missing.shape[1]):
            if missing[y, x] and extremes[y // _CELL, x // _CELL, 0] > -np.inf:
                most = extremes[y // _CELL, x // _CELL]
                brightness, red, blue = _opponents(colours, y, x)
                if not (-most[1] <= red <= most[0] and -most[3] <= blue <= most[2]):
                    red, blue = min(max(red, -most[1]), most[0]), min(max(blue, -most[3]), most[2])
                    _set_colour(colours, y, x, brightness, red, blue)
