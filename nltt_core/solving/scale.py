"""Mapping any data to 0..255, so that beta means the same for every type."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from nltt_core.arrays import Array, Floats, Mask
from nltt_core.errors import InputError

PEAK = 255.0
_BAND_ENTRIES = 1 << 20
# Integers that span less of their type than this, such as 12 bits in 16, use their own range.
_FULL_RANGE_SHARE = 0.25


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    dtype: np.dtype[Any]

    @property
    def _half_span(self) -> float:
        # Halves, because the span of huge floats overflows.
        return self.high / 2 - self.low / 2

    def to_solver(self, values: Array) -> Floats:
        if self.dtype == np.uint8 and (self.low, self.high) == (0, PEAK):
            return values.astype(np.float32)
        shifted = values.astype(np.float64) / 2 - self.low / 2
        return (shifted / (self._half_span or 1) * PEAK).astype(np.float32)

    def to_image(self, values: Floats) -> Array:
        if self.dtype == np.uint8 and (self.low, self.high) == (0, PEAK):
            return np.rint(np.clip(values, 0, PEAK)).astype(np.uint8)
        rise = np.clip(values.astype(np.float64) / PEAK, 0, 1) * self._half_span
        with np.errstate(over="ignore"):
            exact = np.clip(self.low + rise + rise, self.low, self.high)
        if self.dtype.kind == "f":
            return exact.astype(self.dtype)
        if self.dtype.itemsize == 8:
            # The largest 64-bit integers round up, as floats, to beyond their type.
            exact = np.minimum(exact, np.nextafter(float(np.iinfo(self.dtype).max), 0))
        return np.rint(exact).astype(self.dtype)


def opacity_scale(dtype: np.dtype[Any]) -> Scale:
    return Scale(0, float(np.iinfo(dtype).max) if dtype.kind in "iu" else 1, dtype)


def measure_scale(image: Array, missing: Mask, alpha: bool) -> Scale:
    """The scale of a 4-D image, from its known and visible colour values alone."""
    dtype = image.dtype
    if dtype.kind == "b":
        return Scale(0, 1, dtype)
    if dtype == np.uint8:
        return Scale(0, PEAK, dtype)
    low, high = _known_range(image, missing, alpha)
    if dtype.kind in "iu":
        limits = np.iinfo(dtype)
        if high - low >= _FULL_RANGE_SHARE * (limits.max - limits.min):
            return Scale(float(limits.min), float(limits.max), dtype)
    return Scale(low, high, dtype)


def _known_range(image: Array, missing: Mask, alpha: bool) -> tuple[float, float]:
    lows, highs = [], []
    rows = max(_BAND_ENTRIES // image[0].size, 1)
    for top in range(0, len(image), rows):
        band, hidden = image[top : top + rows], missing[top : top + rows]
        if alpha:
            hidden = (hidden | (band[:, :, -1:] == 0) & ~hidden[:, :, -1:])[
                :, :, : band.shape[2] - 1
            ]
            band = band[:, :, :-1]
        if hidden.any():
            band = band[~np.broadcast_to(hidden, band.shape)]
        if band.size:
            lows.append(float(band.min()))
            highs.append(float(band.max()))
    low, high = min(lows, default=0.0), max(highs, default=0.0)
    if not np.isfinite([low, high]).all():
        raise InputError(
            "The image has infinite values outside the mask. Mask them, or make them NaN."
        )
    return low, high
