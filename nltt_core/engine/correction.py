"""What a method may change besides the missing entries: known values that are noisy or wrong."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, Self

from nltt_core.arrays import Mask


@dataclass(frozen=True, eq=False)
class Suspects:
    """Where wrong values are sought, and what they look like. The default is any value anywhere."""

    area: Mask | None = None
    """H x W x (1 or channels) x (1 or frames). No known entry outside it changes."""
    sign: Literal[-1, 0, 1] = 0
    """1 if wrong values are too bright, -1 if they are too dark, and 0 for both."""
    strength: float = 1
    """Above 0. At 2, a value counts as wrong at half the distance from its prediction."""
    width: int = 1
    """Up to about this many pixels side by side may be wrong together."""
    specks: bool = False
    """Whether wrong pixels are dust: small spots of another brightness."""

    def moved(self, move: Callable[[Mask], Mask]) -> Self:
        """For an image whose entries `move` has rearranged."""
        return self if self.area is None else replace(self, area=move(self.area))


@dataclass(frozen=True, eq=False)
class Correction:
    """The known entries are taken to be a low-rank part, plus a sparse part, plus noise."""

    suspects: Suspects
    outliers: bool
    """Whether there is a sparse part."""
    noise: float | Literal["auto"]
    """The noise's standard deviation in the image's units. 0 if there is none."""
    rain: bool = False
    """Whether the sparse part holds rain or snow."""

    def moved(self, move: Callable[[Mask], Mask]) -> Self:
        return replace(self, suspects=self.suspects.moved(move))
