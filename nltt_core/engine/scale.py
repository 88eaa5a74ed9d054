"""Mapping an image's values to the solver's range of 0..255, so that beta has one meaning.

8-bit images and 16-bit photos use their type's range. Any other data is stretched, crop by crop,
from the values around the hole, so that a distant extreme value has no effect on a fill.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from nltt_core.arrays import PEAK, Array, Floats, Mask

# A 16-bit image whose values span this share of the type is a photo. 12 bits in 16 are not.
_PHOTO_SHARE = 0.25
_SAMPLED_ENTRIES = 30_000
# Values further than this many times the rim's range from that range are clipped.
_REACH = 4.0
# At most this share of a rim can be strays, which lie this many times its range beyond the rest.
_STRAY_SHARE, _STRAY_GAP = 0.005, 20.0
# The same share where outliers are sought, at each end of the range.
_EXTREME_SHARE = 0.12
# Bands whose ranges differ by this factor, in width or in position, have different units.
_UNIT_RATIO = 6.0
# The same for more than four bands: a spectrum has dim bands, and is best left in proportion.
_CUBE_UNIT_RATIO = 20.0
# The mean step between neighbours over the deviation. White noise has 1.13.
_NOISE_ROUGHNESS = 0.9


@dataclass(frozen=True, eq=False)
class Scale:
    """A linear map from low..high in the image's type to 0..255. Values beyond are clipped.

    `low` and `high` are numbers, or channels x 1 arrays that apply to 4-D values.

    >>> Scale(100, 200, np.dtype(np.int16)).to_solver(np.array([100, 120, 900])).tolist()
    [0.0, 51.0, 255.0]
    """

    low: float | Floats
    high: float | Floats
    dtype: np.dtype[Any]

    @property
    def per_band(self) -> bool:
        return isinstance(self.low, np.ndarray)

    @cached_property
    def _gain(self) -> float | None:
        """The factor to 0..255 if the scale spans a whole 8-bit or 16-bit type."""
        if self.per_band or self.dtype.kind != "u" or self.dtype.itemsize > 2:
            return None
        whole = (self.low, self.high) == (0, np.iinfo(self.dtype).max)
        return float(self.high / PEAK) if whole else None

    @property
    def _half_span(self) -> float | Floats:
        # Halves, because the span of huge floats overflows.
        return self.high / 2 - self.low / 2

    def to_solver(self, values: Array) -> Floats:
        """float32 on 0..255, in the shape of `values`."""
        if self._gain is not None:
            floats = values.astype(np.float32)
            return floats if self._gain == 1 else floats / np.float32(self._gain)
        shifted = np.clip(values.astype(np.float64), self.low, self.high) / 2 - self.low / 2
        return np.asarray(shifted / np.where(self._half_span, self._half_span, 1) * PEAK, "f4")

    def to_image(self, values: Floats) -> Array:
        """The inverse of `to_solver`, in the image's type."""
        if self._gain is not None:
            return np.asarray(np.rint(np.clip(values, 0, PEAK) * self._gain), self.dtype)
        rise = np.clip(values.astype(np.float64) / PEAK, 0, 1) * self._half_span
        with np.errstate(over="ignore"):
            exact = np.clip(self.low + rise + rise, self.low, self.high)
        if self.dtype.kind == "f":
            return np.asarray(exact, self.dtype)
        if self.dtype.itemsize == 8:
            # The largest 64-bit integers round up, as floats, to beyond their type.
            exact = np.minimum(exact, np.nextafter(float(np.iinfo(self.dtype).max), 0))
        return np.asarray(np.rint(exact), self.dtype)


def type_scale(dtype: np.dtype[Any]) -> Scale:
    """From 0 to the type's white or full opacity, which is 1 for floats and booleans."""
    return Scale(0, float(np.iinfo(dtype).max) if dtype.kind in "iu" else 1, dtype)


def fixed_scale(colours: Array, missing: Mask) -> Scale | None:
    """The type's scale if the 4-D image is an 8-bit picture or a 16-bit photo, else None.

    It reads a sparse grid of the known entries, whatever the image's size.
    """
    dtype = colours.dtype
    if dtype.kind == "b" or dtype == np.uint8:
        return type_scale(dtype)
    if dtype.kind != "u" or dtype.itemsize != 2:
        return None
    step = max(int((colours.size / _SAMPLED_ENTRIES) ** 0.5), 1)
    sample = colours[::step, ::step]
    hidden = np.broadcast_to(missing[::step, ::step, : sample.shape[2]], sample.shape)
    # Either end of the type may mark dead or saturated pixels in data of any depth.
    known = sample[~hidden & (sample > 0) & (sample < 65535)]
    if not known.size:
        return type_scale(dtype)
    low, high = np.percentile(known, (0.1, 99.9))
    return type_scale(dtype) if high - low >= _PHOTO_SHARE * 65535 else None


def local_scale(colours: Array, known: Mask, holes: Mask) -> Scale:
    """The scale of one 4-D crop, from its `known` entries around the rows x columns `holes`."""
    # Not at the top: the window must not wait for SciPy.
    from scipy import ndimage

    near = ndimage.maximum_filter(holes, 3)[:, :, None]
    bands = [(colours[:, :, c], known[:, :, c]) for c in range(colours.shape[2])]
    seen = np.flatnonzero([usable.any() for _, usable in bands])
    if not seen.size:
        return Scale(0, 0, colours.dtype)
    # In halves, because differences of huge floats overflow.
    with np.errstate(over="ignore", invalid="ignore"):
        lows, highs = np.array([_halved_range(*bands[band], near) for band in seen]).T
        spans, low, high = highs - lows, lows.min(), highs.max()
        widest = spans.max()
        narrowest = spans[spans > 0].min(initial=widest)
        ratio = _UNIT_RATIO if len(bands) <= 4 else _CUBE_UNIT_RATIO
        if widest > ratio * narrowest:
            # Stretching a band of pure noise would let it decide which patches match.
            noisy = [_is_noise(*bands[band]) for band in seen]
            highs = np.where(noisy, lows + widest, highs)
        elif high - low > ratio * widest:
            highs = lows + widest
        else:
            return Scale(2 * float(low), 2 * float(high), colours.dtype)
    ends = np.tile(np.array([low, high])[:, None, None], (1, len(bands), 1))
    ends[:, seen, 0] = lows, np.minimum(highs, np.finfo(np.float64).max / 2)
    return Scale(2 * ends[0], 2 * ends[1], colours.dtype)


def without_extremes(colours: Array, known: Mask) -> Mask:
    """The `known` entries of a 4-D crop, but for those so far out that they would set its scale."""
    known = known.copy()
    for band in np.flatnonzero(known.any(axis=(0, 1, 3))):
        halves = colours[:, :, band].astype(np.float64) / 2
        low, high = np.quantile(halves[known[:, :, band]], (_EXTREME_SHARE, 1 - _EXTREME_SHARE))
        with np.errstate(over="ignore", invalid="ignore"):
            if reach := _STRAY_GAP * (high - low):
                known[:, :, band] &= (halves >= low - reach) & (halves <= high + reach)
    return known


def _halved_range(band: Array, known: Mask, near: Mask) -> tuple[float, float]:
    """Half the least and half the greatest value of a band that belong with the hole's rim."""
    values = np.sort(band[known]).astype(np.float64) / 2
    rim = np.sort(band[known & near]).astype(np.float64) / 2
    rim = rim if rim.size else values
    strays = int(_STRAY_SHARE * rim.size)
    low, high = _reached(rim, rim[strays], rim[-1 - strays], _STRAY_GAP)
    quarter = values.size // 4
    width = max(high - low, values[-1 - quarter] - values[quarter])
    if not width:
        return values[0], values[-1]
    first = np.searchsorted(values, low - _REACH * width)
    last = np.searchsorted(values, high + _REACH * width, "right")
    return values[first], values[last - 1]


def _reached(ordered: Floats, low: float, high: float, gap: float) -> tuple[float, float]:
    """low..high, widened over `ordered` up to the first step of more than `gap` times its width."""
    if low == high:
        return ordered[0], ordered[-1]
    jumps = np.flatnonzero(np.diff(ordered) > gap * (high - low))
    below, above = jumps[ordered[jumps] < low], jumps[ordered[jumps] >= high]
    return ordered[below[-1] + 1 if below.size else 0], ordered[above[0] if above.size else -1]


def _is_noise(band: Array, known: Mask) -> bool:
    pairs = known[:, 1:] & known[:, :-1]
    if not pairs.any():
        return False
    left, right = band[:, :-1][pairs].astype(np.float64), band[:, 1:][pairs]
    return bool(np.abs(left - right).mean() > _NOISE_ROUGHNESS * left.std())
