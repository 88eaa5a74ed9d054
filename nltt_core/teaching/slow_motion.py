"""One group, taken apart: its unfoldings at any rank, and ADMM one update at a time."""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from nltt_core.arrays import Floats, Mask
from nltt_core.tensor import admm, tt_nuclear_norm, tt_weights, unfold

PHASES = ("shrink", "average", "update")


class Unfolding:
    def __init__(self, group: Floats, k: int) -> None:
        self.matrix, self._shape = unfold(group, k), group.shape
        self.weight = tt_weights(group.shape)[k - 1]
        self._u, self.values, self._v = np.linalg.svd(self.matrix.astype(np.float64), False)

    def rebuilt(self, rank: int) -> Floats:
        """The group, from this unfolding's largest singular values alone."""
        return np.asarray(self._u[:, :rank] * self.values[:rank] @ self._v[:rank]).reshape(
            self._shape
        )

    def error(self, rank: int) -> float:
        """The root mean square of what `rebuilt` leaves out, in grey levels."""
        return float(np.linalg.norm(self.values[rank:]) / self.matrix.size**0.5)


class Moment(NamedTuple):
    iteration: int
    phase: str
    """The one of PHASES that was just done, or "start"."""
    x: Floats
    m: Floats
    """The weighted mean of the M_k."""
    y: Floats
    """The weighted mean of the Y_k / beta."""
    ranks: tuple[int, ...]
    objective: float
    """The TT nuclear norm of X."""


def moments(start: Floats, missing: Mask, beta: float) -> Iterator[Moment]:
    """The solver's own updates, without end."""
    weights = tt_weights(start.shape)

    def mean(tensors: list[Floats]) -> Floats:
        return np.asarray(sum(a * tensor for a, tensor in zip(weights, tensors, strict=True)))

    y = [np.zeros_like(start) for _ in weights]
    now = Moment(0, "start", start, start, y[0], (), tt_nuclear_norm(start))
    yield now
    for iteration in count(1):
        m, kept = admm.shrink(now.x, y, beta)
        now = now._replace(
            iteration=iteration, phase="shrink", m=mean(m), ranks=tuple(map(len, kept))
        )
        yield now
        x = admm.average(now.x, missing, m, y, beta)
        now = now._replace(phase="average", x=x, objective=tt_nuclear_norm(x))
        yield now
        y = admm.update(x, m, y, beta)
        now = now._replace(phase="update", y=mean(y) / beta)
        yield now
