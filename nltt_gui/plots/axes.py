"""Mapping values to a plot's unit square, and labelling its sides."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QFont

from nltt_core.arrays import Array, Floats

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_MOST_DECADES = 9

Ticks = list[tuple[float, str]]


class Ruler(pg.AxisItem):  # type: ignore[misc]
    """The labels along one side. Most frames of a live plot repeat them, and then cost nothing."""

    def __init__(self, side: str) -> None:
        super().__init__(side, pen=pg.mkPen(None))
        self.setStyle(tickLength=0, hideOverlappingLabels=False, autoExpandTextSpace=False)
        self.setStyle(tickTextOffset=3 if side == "left" else 1)
        self.round_values = lru_cache(32)(self.tickValues)
        self._shown: tuple[object, ...] = ()

    def show_ticks(self, ticks: Ticks, rect: QRectF, font: QFont, colour: QColor) -> None:
        if (ticks, rect, font, colour) == self._shown:
            return
        if (rect, font, colour) != self._shown[1:]:
            if self.orientation == "left":
                self.setWidth(rect.width())
            else:
                self.setHeight(rect.height())
            self.setStyle(tickFont=font)
            self.setTextPen(colour)
            self.setGeometry(rect)
        self.setTicks([ticks])
        self._shown = ticks, rect, font, colour


@dataclass(frozen=True)
class Axis:
    """`low` and `high` are exponents of ten on a logarithmic axis."""

    low: float
    high: float
    log: bool
    whole: bool = False

    @classmethod
    def fitting(cls, arrays: list[Array], log: bool, margin: float) -> Self:
        values = np.concatenate([np.empty(0), *arrays])
        values = values[np.isfinite(values)]
        values = np.log10(values[values > 0]) if log else values
        low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 1.0)
        if log:
            low = max(low, high - _MOST_DECADES)
        pad = (high - low) * margin if high - low > 1e-9 * abs(high) else max(abs(high) / 50, 0.5)
        whole = all(array.dtype.kind in "iu" for array in arrays)
        return cls(low - pad, high + pad, log, whole)

    def place(self, values: Array | float) -> Floats:
        """0 at `low` and 1 at `high`. What lies beyond is held just outside."""
        places = np.asarray(values, np.float64)
        if self.log:
            places = np.log10(np.maximum(places, 1e-300))
        return np.asarray(np.clip((places - self.low) / (self.high - self.low), -0.05, 1.05))

    def value(self, place: float) -> float:
        linear = self.low + place * (self.high - self.low)
        return 10**linear if self.log else linear

    def ticks(self, ruler: Ruler, most: float) -> Ticks:
        """Places and labels of round values: `most` at most, but two where they can be had."""
        most = max(int(most), 2)
        first, last = math.ceil(self.low), math.floor(self.high)
        if self.log and last > first:
            stride = math.ceil((last - first + 1) / most)
            powers = range(last, first - 1, -stride)
            return [(float(self.place(10.0**power)), _power_label(power)) for power in powers]
        values: list[float] = []
        for spacing, finer in ruler.round_values(self.value(0), self.value(1), 200):
            crowded = len(values) >= 2 and len(values) + len(finer) > most
            if crowded or (self.whole and spacing < 1):
                break
            values = sorted(values + finer)
        values = values[:: math.ceil(len(values) / most) or 1]
        return [(float(self.place(value)), number_label(value, 5)) for value in values]


def number_label(value: float, digits: int = 3) -> str:
    """Short enough for an axis or a title, such as 12.5k or 3.1e-4."""
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if size <= abs(value) < 1000 * size:
            return f"{value / size:.{digits}g}{suffix}"
    if 0 < abs(value) < 1e-3:
        mantissa, exponent = f"{value:.1e}".split("e")
        return f"{float(mantissa):g}e{int(exponent)}"
    return f"{value:.{digits}g}"


def _power_label(power: int) -> str:
    return f"{10.0**power:g}" if -2 <= power <= 2 else "10" + str(power).translate(_SUPERSCRIPTS)
