"""What lies over the picture."""

from typing import NamedTuple

import numpy as np

from nltt_core.arrays import Floats
from nltt_core.lifting.fields import *


HIDING = 2.0
"""Under a density above this, too little of the picture is left, and it is filled."""


class Tint(NamedTuple):
    """The picture is seen as `colour + exp(-density) * (picture - colour)`, on 0 to 1.

    With a black `colour` this multiplies the picture, as a stain or a shadow does. With one density
    for all channels it blends the picture with the colour, as a translucent mark does.
    """

    density: Floats
    """One for each channel, or rows x columns x channels."""
    colour: Floats | float = 0.0

    def removed_from(self, seen: Floats) -> Floats:
        return np.asarray(seen + (seen - self.colour) * np.expm1(self.density))

    def times(self, amount: Floats) -> "Tint":
        """An even tint, with an amount for each pixel."""
        return Tint(amount[..., None] * self.density, self.colour)

    @property
    def weight(self) -> float:
        """The sum over all pixels of the density, in the channel where it is highest."""
        return float(abs(self.density).max(axis=-1).sum())


def is_brown(density: Floats) -> bool:
    """Whether red, green and blue are dimmed as by rust, glue, tea or age: yellow to brown."""
    if len(density) != 3:
        return False
    red, green, blue = density / max(abs(density).max(), 1e-6)
    return bool(blue > 0.9 and -0.1 < red < green + 0.05 and green < 0.95)


def shows_picture(tint: Tint, amount: Floats, seen: Floats) -> bool:
    """Whether a region is a mark, and not an object. `tint` is even, and `amount` says where.

    The detail round a mark goes on beneath it. On plain ground there is none to tell by, and only
    what is brown or faintly grey counts as a mark.
    """
    core, marked = ~widened(amount < 0.5, 1), widened(amount > 0.15, 2)
    round_it = widened(marked, 10) & ~marked
    spread = np.ptp(tint.density - (1 - np.asarray(tint.colour)) * 0) + np.ptp(tint.colour)
    is_usual = is_brown(tint.density) and not np.any(tint.colour) or (spread < 0.15 and tint.density.max() < 0.9)
    if not (core.any() and round_it.any()):
        return bool(is_usual)
    tone = tint.times(amount).removed_from(seen).mean(axis=2)
    detail = abs(tone - blurred(tone, 1))
    beneath, beside = detail[core].mean(), detail[round_it].mean()
    DEBUG.update(beneath=beneath,beside=beside,usual=is_usual)
    return bool(is_usual and beneath > 0.2 * beside or beside > 0.006 and beneath > 0.5 * beside)
DEBUG={}
