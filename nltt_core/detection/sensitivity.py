"""From damage scores to a mask. Importing this needs no NumPy."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from nltt_core.arrays import Array, Mask

DEFAULT_SENSITIVITY = 0.5


def damage_mask(scores: "Array", sensitivity: float) -> "Mask":
    """A higher sensitivity only ever adds pixels."""
    mask: Mask = scores > round(254 * (1 - sensitivity))
    return mask
