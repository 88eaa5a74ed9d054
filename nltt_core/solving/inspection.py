"""What the views show of one place in a run. Values are on the solver's scale of 0..255."""

from dataclasses import dataclass, field

import numpy as np

from nltt_core.arrays import Floats, Ints, Mask
from nltt_core.tensor import singular_values, unfold


@dataclass(frozen=True)
class Spectrum:
    """The singular values of one unfolding, largest first."""

    shape: tuple[int, int]
    before: Floats
    now: Floats
    weight: float | None = None
    """alpha_k, where the method has one."""
    threshold: float | None = None
    """1/beta for `nltt`, sqrt(t) for `refined`; None on an unfolding that is not shrunk."""
    rank: float | None = None
    """How many values a shrink would keep, or for `refined` the effective rank."""


@dataclass(frozen=True)
class Group:
    """Patches stacked as s x s x channels x h, or s x s x channels x depth x h for video."""

    corners: Ints
    """h x 3: each patch's top row, left column and first frame. The reference comes first."""
    missing: Mask
    before: Floats
    """The stack as the method first saw it: holes hold the first estimate."""
    after: Floats


@dataclass(frozen=True)
class Inspection:
    group: Group | None = None
    spectra: tuple[Spectrum, ...] = ()
    note: str = ""
    """A sentence for the user, such as that this method has no groups."""
    objective: Floats = field(default_factory=lambda: np.empty(0))
    """For `nltt`, the group's objective after each ADMM iteration."""
    change: Floats = field(default_factory=lambda: np.empty(0))
    """For `nltt`, the group's relative change in each ADMM iteration."""


def spectra_of(before: Floats, now: Floats) -> list[Spectrum]:
    """Every TT unfolding of a tensor, with nothing marked yet."""
    pairs = [(unfold(before, k), unfold(now, k)) for k in range(1, now.ndim)]
    return [
        Spectrum((len(new), new.shape[1]), singular_values(old), singular_values(new))
        for old, new in pairs
    ]
