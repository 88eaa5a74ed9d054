"""Choosing the model of what lies over the picture."""

from collections.abc import Callable

import numpy as np

from nltt_core.arrays import Floats, Mask
from nltt_core.lifting.edged import edged_tint
from nltt_core.lifting.fields import enlarged, logarithm, squared
from nltt_core.lifting.monochrome import monochrome_tint
from nltt_core.lifting.paper import paper_tint
from nltt_core.lifting.tint import HIDING, Tint, DEBUG

_LEAST_SIDE = 8


class Lifting:
    """The tints under a mask, found on a reduced copy and taken off the picture at full size.

    `picture` is rows x columns x channels on 0 to 1, reduced by `factor`. `inside` is its mask.
    `check` is called often, and may raise to cancel.
    """

    def __init__(
        self, picture: Floats, inside: Mask, factor: int, check: Callable[[], None]
    ) -> None:
        self._factor = factor
        self.tints = _tints(picture, inside, check) if min(inside.shape) >= _LEAST_SIDE else []

    def applied(self, seen: Floats, corner: tuple[int, int]) -> tuple[Floats, Mask]:
        """A box of the picture at full size without the tints, and the pixels that they hide."""
        hidden = np.zeros(seen.shape[:2], bool)
        for tint in self.tints:
            density = enlarged(tint.density, self._factor, seen.shape, corner)
            seen = Tint(density, tint.colour).removed_from(seen)
            hidden |= density.mean(axis=2) > HIDING
        return seen, hidden


def _tints(picture: Floats, inside: Mask, check: Callable[[], None]) -> list[Tint]:
    paper = paper_tint(picture, inside)
    check()
    marks = monochrome_tint(picture, inside), edged_tint(picture, inside, check)
    DEBUG['all']=[paper,*marks]
    # What is small beside the shadow on a page is print or a highlighter, and was not meant.
    least = paper.weight / 2 if paper else 0
    large = [mark for mark in marks if mark and mark.weight > least]
    if not large:
        return [paper] if paper else []
    mark = min(large, key=lambda mark: _roughness(mark.removed_from(picture)))
    check()
    rest = paper_tint(mark.removed_from(picture), inside)
    return [mark, rest] if rest else [mark]


def _roughness(picture: Floats) -> float:
    """Lower for the result that has less left of the mark's edges."""
    logs = logarithm(picture)
    steps = (side[lag:] - side[:-lag] for lag in (1, 3, 9) for side in (logs, logs.swapaxes(0, 1)))
    return sum(float(np.log(squared(step) + 0.03**2).sum(dtype=float)) for step in steps)
