"""What lies over the picture, and how a mark differs from an object."""

from typing import NamedTuple

import numpy as np

from nltt_core.arrays import Floats, Mask
from nltt_core.lifting.fields import DARK, blurred, widened

MOST_DENSITY = 1.5
"""What is denser lets too little through. A region of it is an object, and a line is filled."""
# Ground with less detail than this, on 0 to 1, is plain.
_LEAST_DETAIL = 0.006


class Tint(NamedTuple):
    """The picture is seen as `colour + exp(-density) * (picture - colour)`, on 0 to 1.

    With a black `colour` this multiplies the picture, as a stain or a shadow does. With one density
    for all channels it blends the picture with the colour, as paint does.
    """

    density: Floats
    """One for each channel if the tint is even, or else rows x columns x channels."""
    colour: Floats | float = 0.0

    @property
    def is_paint(self) -> bool:
        return bool(np.any(self.colour))

    @property
    def is_brown(self) -> bool:
        """Whether an even tint has the hue of rust, glue, tea or age: yellow to brown."""
        if self.is_paint or len(self.density) != 3:
            return False
        red, green, blue = self.density / max(abs(self.density).max(), 1e-6)
        return bool(blue > 0.9 and -0.1 < red < green + 0.05 and green < 0.95)

    @property
    def weight(self) -> float:
        """The sum over all pixels of the density, in the channel where it is highest."""
        return float(abs(self.density).max(axis=-1).sum())

    def removed_from(self, seen: Floats) -> Floats:
        return np.asarray(seen + (seen - self.colour) * np.expm1(self.density))

    def gains(self, lifted: Floats) -> Floats:
        """How fast the `logarithm` of lifted values grows with the density that is removed."""
        return np.asarray((lifted - self.colour) / (np.maximum(lifted, 0) + DARK))

    def times(self, amount: Floats) -> "Tint":
        """An even tint, with an amount for each pixel."""
        return Tint(amount[..., None] * self.density, self.colour)


def is_mark(tint: Tint, region: Mask, seen: Floats) -> bool:
    """Whether a region with an even tint is a mark on the picture, and not an object in it.

    The detail round a mark goes on beneath it. On plain ground there is none to tell by, and only
    what is brown or faintly grey counts as a mark.
    """
    if not 0 < tint.density.max() < MOST_DENSITY:
        return False
    is_grey = np.ptp(tint.density) + np.ptp(tint.colour) < 0.15
    is_usual = bool(tint.is_brown or (is_grey and tint.density.max() < 0.9))
    core, beside = ~widened(~region, 2), widened(region, 13) & ~widened(region, 3)
    core = core if core.any() else ~widened(~region, 1)
    if not (core.any() and beside.any()):
        return is_usual
    tone = tint.times(region.astype(np.float32)).removed_from(seen).mean(axis=2)
    detail = abs(tone - blurred(tone, 0.8))
    beneath, round_it = detail[core].mean(), detail[beside].mean()
    if is_usual:
        return bool(beneath > 0.1 * round_it or round_it < _LEAST_DETAIL)
    return bool(beneath > 0.5 * round_it > 0.5 * _LEAST_DETAIL)
