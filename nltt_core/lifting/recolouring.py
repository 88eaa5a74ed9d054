"""Healing the colour of a blotch, and keeping its lightness."""

import numpy as np

from nltt_core.arrays import Floats, Mask
from nltt_core.lifting.fields import enlarged, spread

_LUMA = np.array([0.299, 0.587, 0.114], np.float32)
_LEVELS = np.linspace(0, 1, 11, dtype=np.float32)


class Recolouring:
    """Each pixel takes the colour of the nearest pixels outside the mask that are as light as it.

    So an edge between a light and a dark colour stays sharp. The arguments are those of `Lifting`.
    """

    def __init__(self, picture: Floats, inside: Mask, factor: int) -> None:
        self._factor, luma = factor, _luma(picture)
        # With the floor, a far pixel of the right lightness counts no more than a near one of any.
        weights = (_nearness(luma, level)[:, :, 0] + 0.002 for level in _LEVELS)
        self._colours = [spread(picture - luma, own * ~inside, 2) for own in weights]

    def applied(self, seen: Floats, corner: tuple[int, int]) -> tuple[Floats, Mask]:
        luma, colour = _luma(seen), np.zeros_like(seen)
        for level, colours in zip(_LEVELS, self._colours, strict=True):
            colour += _nearness(luma, level) * enlarged(colours, self._factor, seen.shape, corner)
        # Clipping a channel would change the lightness, so the colour is made paler.
        room = np.maximum(np.where(colour > 0, np.maximum(seen, 1) - luma, luma), 0)
        share = (room / (abs(colour) + 1e-9)).min(axis=2, keepdims=True)
        return luma + colour * np.minimum(share, 1), np.zeros(seen.shape[:2], bool)


def _luma(picture: Floats) -> Floats:
    return np.asarray((picture @ _LUMA)[:, :, None])


def _nearness(luma: Floats, level: float) -> Floats:
    """From 1 at the level to 0 at the next ones."""
    return np.asarray(np.maximum(1 - abs(np.clip(luma, 0, 1) - level) / _LEVELS[1], 0))
