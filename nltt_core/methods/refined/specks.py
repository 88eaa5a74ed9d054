"""The sparse part when it is dust: small spots that are lighter or darker than all around them.

Dust moves all channels together and often by little, so it is judged by brightness, against the
local grain, and spot by spot. A spot that the groups predict belongs to the picture.
"""

from collections.abc import Callable

import numpy as np
from scipy import ndimage

from nltt_core.arrays import Floats, Mask
from nltt_core.engine import Suspects
from nltt_core.numerics import smooth_fill

# At strength 1 a speck stands out by this many standard deviations of the grain around it.
_PEAK = 4.0
# Its rim stands out by this many. From _STRONG on, sharpening and JPEG have spoilt its neighbours.
_RIM, _STRONG = 1.0, 8.0
_LEAST_GRAIN = 1.0
# A spot belongs to the picture beyond this length in widths, or this area in squares of a width.
_LONGEST, _LARGEST = 4, 1.5
# The ring round a speck varies by at most this share of its contrast, and less if it is not round.
_CALM, _ROUND = 0.33, 1.5
# The median's window is sampled at this many points each way, whatever its size.
_SAMPLES = 7
# A spot is given back if the groups predict this share of its contrast.
_PREDICTED = 0.5
_TOUCHING = np.ones((3, 3), bool)


class SpeckJudge:
    """Like `Judge`, for one crop. A pixel is wrong in all of its suspected channels, or in none."""

    def __init__(self, values: Floats, missing: Mask, suspected: Mask, suspects: Suspects) -> None:
        self._values, self._missing = values, missing
        self._suspected, self._suspects = suspected, suspects
        shape = *values.shape[:2], values.shape[3]
        self._spots, self._contrast = np.zeros(shape, np.int32), np.zeros(shape, np.float32)
        self.chances = np.zeros_like(values)

    def screen(self, check: Callable[[], None]) -> None:
        """Set `chances` to 1 on every spot, and on its rim."""
        sign, values = self._suspects.sign, self._values
        if self._missing.any():
            values = smooth_fill(values, self._missing, check)
        self._brightness = values.mean(axis=2)
        for frame in np.flatnonzero(self._suspected.any(axis=(0, 1, 2))):
            plane, found = self._brightness[..., frame], np.zeros(values.shape[:2], bool)
            contrast = self._contrast[..., frame] = plane - _ground(plane, self._suspects.width)
            for side in (sign,) if sign else (1, -1):
                check()
                found |= _spots(side * plane, side * contrast, self._suspects)
            labels = ndimage.label(found, _TOUCHING)[0]
            self._spots[..., frame] = labels + found * self._spots.max()
        self._mark()

    @property
    def unused(self) -> Mask:
        return self._missing | (self.chances > 0)

    def review(
        self, estimate: Floats, shrunk: Floats, sigma: float, stage: float
    ) -> tuple[Mask, Floats]:
        """Give back the spots that the groups have drawn again without seeing them."""
        spots, contrast = self._spots.ravel(), self._contrast.ravel()
        errors = (self._brightness - shrunk.mean(axis=2)).ravel()
        left, whole = (np.bincount(spots, contrast * part) for part in (errors, contrast))
        self._spots *= (left > (1 - _PREDICTED) * whole)[self._spots]
        self._mark()
        return self.unused, np.zeros_like(shrunk)

    def _mark(self) -> None:
        self.chances = ((self._spots[:, :, None] > 0) & self._suspected).astype(np.float32)


def _ground(plane: Floats, width: int) -> Floats:
    """The median in a window of which the widest speck covers well under half."""
    step = max(round((2 * width + 1) / _SAMPLES), 1)
    calm = ndimage.uniform_filter(plane, step | 1) if step > 2 else plane
    ground = np.empty_like(plane)
    for row, column in np.ndindex(step, step):
        lattice = np.s_[row::step, column::step]
        ground[lattice] = ndimage.median_filter(calm[lattice], _SAMPLES, mode="mirror")
    return ground


def _grain(contrast: Floats, width: int) -> Floats:
    """The local standard deviation, with the specks clipped so that they do not hide each other."""
    size, reach = np.abs(contrast), 3 + width
    usual = ndimage.gaussian_filter(size, reach)
    for _ in range(2):
        usual = ndimage.gaussian_filter(np.minimum(size, 3 * usual), reach)
    return np.asarray(np.maximum(usual * np.sqrt(np.pi / 2), _LEAST_GRAIN))


def _spots(plane: Floats, contrast: Floats, suspects: Suspects) -> Mask:
    """The light spots of a plane with their rims. `contrast` is the plane less its ground."""
    width, found = suspects.width, np.zeros(plane.shape, bool)
    reach, fine = _LONGEST * width, _grain(contrast, width)
    # Blurring brings out specks that are faint and wide.
    for blur in (0, width / 5):
        soft, height = (ndimage.gaussian_filter(field, blur) for field in (plane, contrast))
        least = _PEAK / suspects.strength * (_grain(height, width) if blur else fine)
        peaks = (height > least) & (soft == ndimage.maximum_filter(soft, 3))
        for row, column in np.argwhere(peaks):
            top, left = max(row - reach, 0), max(column - reach, 0)
            near = np.s_[top : row + reach + 1, left : column + reach + 1]
            if not found[row, column]:
                shares = 1 + (soft[near] - soft[row, column]) / height[row, column]
                found[near] |= _spot(shares, (row - top, column - left), suspects)
    found = ndimage.binary_dilation(found, _TOUCHING, max(width // 3, 1), contrast > _RIM * fine)
    strong = found & (contrast > _STRONG * fine)
    return np.asarray(found | ndimage.binary_dilation(strong, _TOUCHING))


def _spot(shares: Floats, peak: tuple[int, int], suspects: Suspects) -> Mask:
    """The spot round a peak, or nothing if it is part of the picture.

    `shares` is the brightness near it: 0 for the ground, and 1 for the peak.
    """
    labels, width = ndimage.label(shares > 0.5, _TOUCHING)[0], suspects.width
    spot = labels == labels[peak]
    length = max(np.count_nonzero(spot.any(axis=axis)) for axis in (0, 1))
    if length > _LONGEST * width or np.count_nonzero(spot) > _LARGEST * width**2:
        return np.zeros(spot.shape, bool)
    gap = max(width // 4, 1)
    inner, outer = (ndimage.maximum_filter(spot, 2 * n * gap + 1) for n in (1, 3))
    ring = shares[outer & ~inner]
    # A long spot among edges is more likely a piece of a line than a hair.
    calm = _CALM * suspects.strength * min(_ROUND * width / length, 1) ** 2
    return np.asarray(spot & (ring.size > 0 and ring.std() < calm))
