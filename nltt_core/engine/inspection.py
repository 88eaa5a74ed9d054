"""What a method reports about one place in a run, for the views to draw.

Everything here describes what the solver really did. Values are on its scale of 0..255.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from nltt_core.arrays import Floats, Ints, Mask
from nltt_core.engine.fields import Value
from nltt_core.numerics.tensor import shrunk_values, singular_values, unfold


@dataclass(frozen=True)
class Spectrum:
    """The singular values of one matrix, largest first. What a method does not apply is None."""

    shape: tuple[int, int]
    before: Floats
    """Of the values that the solver started from."""
    now: Floats
    """Of the values at the inspected step."""
    weight: float | None = None
    """The weight alpha_k of this matrix in the objective."""
    threshold: float | None = None
    """The threshold that the solver applied to this matrix at the inspected step."""
    rank: float | None = None
    """How many values of `now` the threshold keeps, or the rank that the method imposes."""
    is_soft: bool = False
    """Whether values below the threshold are only reduced, and not set to zero."""
    shrunk: Floats | None = None
    """What the threshold leaves of `now`, largest first."""
    name: str = ""
    """What the matrix is, such as "mode 1". Empty for a TT unfolding."""

    def cut_at(self, threshold: float, *, reweight: bool = False) -> "Spectrum":
        """With a threshold, and the rank and the values that it leaves."""
        shrunk = shrunk_values(self.now, threshold, reweight=reweight)
        return replace(self, threshold=threshold, rank=len(shrunk), shrunk=shrunk)


@dataclass(frozen=True)
class Group:
    """Patches stacked as s x s x channels x h, or s x s x channels x depth x h for video."""

    corners: Ints
    """h x 3: each patch's top row, left column and first frame. The reference comes first."""
    missing: Mask
    before: Floats
    """The stack that the solver started from. `Inspection.start` says what its holes hold."""
    after: Floats
    """The stack at the inspected step."""


@dataclass(frozen=True)
class Choice:
    """The method and the values in use at one place, with every "auto" resolved."""

    method: str
    """The name of the method that fills this place. Auto names the one that it picked."""
    values: Mapping[str, Value] = field(default_factory=dict)
    """The value in use for each option of that method, such as {"patch_size": 8}."""
    unused: tuple[str, ...] = ()
    """The options of the run that change no pixel here."""
    reason: str = ""
    """One sentence that says why they change nothing."""
    uses_seed: bool = False
    """Whether another seed gives another fill here."""


@dataclass(frozen=True)
class Inspection:
    """What the method did at one pixel, as of one step."""

    group: Group | None = None
    spectra: tuple[Spectrum, ...] = ()
    note: str = ""
    """A sentence for the user, such as that this method has no groups. The views show it."""
    start: str = "first estimate"
    """What the solver started from in the holes, for a legend: "first estimate" or "zeros"."""
    choice: Choice | None = None
    """Given by methods that choose values themselves. It needs no step to have been run."""


def spectra_of(before: Floats, now: Floats) -> list[Spectrum]:
    """The spectra of the TT unfoldings of two tensors of one shape, with no threshold or rank.

    >>> import numpy as np
    >>> ones = np.ones((2, 3, 4), np.float32)
    >>> [spectrum.shape for spectrum in spectra_of(ones, ones)]
    [(2, 12), (6, 4)]
    """
    pairs = [(unfold(before, k), unfold(now, k)) for k in range(1, now.ndim)]
    return [
        Spectrum((len(new), new.shape[1]), singular_values(old), singular_values(new))
        for old, new in pairs
    ]
