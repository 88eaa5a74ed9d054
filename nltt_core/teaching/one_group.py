"""One of the paper's groups: finding it, what its matches know, and its unfoldings at any rank."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nltt_core.arrays import Floats, Mask
from nltt_core.engine import Group
from nltt_core.methods import NLTT
from nltt_core.numerics.tensor import tt_weights, unfold
from nltt_core.runs import Run


def paper_group(run: Run, row: int, column: int, frame: int = 0) -> tuple[Group, NLTT]:
    """The group that the paper's model completes at a pixel, and its options: the switches are off.

    If the run has another method, the group takes the s and h which that method uses there.
    The run need not have started.
    """
    # Not at the top: the window must not wait for numba and SciPy.
    from nltt_core.methods import completed_group
    from nltt_core.numerics import single_threaded_blas

    options = run.settings.options
    if not isinstance(options, NLTT):
        has_groups = hasattr(options, "group_size")
        cancel = run.problem.workers.cancel
        choice = run.inspect(row, column, frame, cancel=cancel).choice if has_groups else None
        values = choice.values if choice else {}
        sizes = {
            name: int(size)
            for name in ("patch_size", "group_size")
            if (size := getattr(options, name, None) or values.get(name))
        }
        options = NLTT(**sizes)  # type: ignore[arg-type]
    options = replace(options, centre=False, reweight=False, share=False)
    rows, columns, _, frames = run.problem.shape
    row, column, frame = np.clip((row, column, frame), 0, (rows - 1, columns - 1, frames - 1))
    with single_threaded_blas():
        return completed_group(run.problem, options, (row, column, frame)), options


class Borrowed(NamedTuple):
    """A group's reference patch, filled from its matches. Both arrays are one-patch groups."""

    patch: Floats
    still_missing: Mask
    """The entries that every patch of the group has lost."""
    lost: int
    """How many pixels of the reference miss something."""
    found: int
    """How many of those are known in at least one match."""


def borrowed_from_matches(group: Group) -> Borrowed:
    """Fill each missing entry of the reference with the mean of the matches that know it."""
    known = (~group.missing).sum(axis=-1, keepdims=True)
    mean = (group.before * ~group.missing).sum(axis=-1, keepdims=True) / np.maximum(known, 1)
    patch = np.where(group.missing[..., :1], mean, group.before[..., :1])
    lost, unknown = (int(holes.any(axis=2).sum()) for holes in (group.missing[..., 0], known == 0))
    return Borrowed(patch, known == 0, lost, lost - unknown)


class Unfolding:
    """Unfolding k of a group, with its weight alpha_k and its singular values, largest first.

    >>> unfolding = Unfolding(np.ones((2, 2, 3, 5)), 2)
    >>> unfolding.matrix.shape, round(unfolding.error(1), 6)
    ((4, 15), 0.0)
    """

    def __init__(self, group: Floats, k: int) -> None:
        self.matrix, self._shape = unfold(group, k), group.shape
        self.weight = tt_weights(group.shape)[k - 1]
        self._u, self.values, self._v = np.linalg.svd(self.matrix.astype(np.float64), False)

    def rebuilt(self, rank: int) -> Floats:
        """The group, from this unfolding's `rank` largest singular values alone."""
        matrix = self._u[:, :rank] * self.values[:rank] @ self._v[:rank]
        return np.asarray(matrix).reshape(self._shape)

    def error(self, rank: int) -> float:
        """The root mean square of what `rebuilt` leaves out, in grey levels."""
        return float(np.linalg.norm(self.values[rank:]) / self.matrix.size**0.5)

    def rank_within(self, error: float) -> int:
        """The least rank, from 1, at which this unfolding is off by at most `error` grey levels."""
        return next(rank for rank in range(1, len(self.values) + 1) if self.error(rank) <= error)
