"""The paper's ADMM on one group, one update at a time."""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from nltt_core.arrays import Floats, Mask
from nltt_core.engine import Spectrum, spectra_of
from nltt_core.numerics.tensor import admm, tt_nuclear_norm, tt_weights

PHASES = ("shrink", "average", "update")


class Moment(NamedTuple):
    """ADMM's variables after one update. The tensors have the group's shape."""

    iteration: int
    phase: str
    """The one of PHASES that was just done, or "start"."""
    x: Floats
    m: Floats
    """The weighted mean of the M_k."""
    y: Floats
    """The weighted mean of the Y_k / beta."""
    spectra: tuple[Spectrum, ...]
    """Of X, with the threshold and what it keeps."""
    objective: float
    """The TT nuclear norm of X."""


def moments(start: Floats, missing: Mask, beta: float) -> Iterator[Moment]:
    """The start, and then shrink, average and update in turn, without end.

    >>> from itertools import islice
    >>> group = np.ones((2, 2, 3))
    >>> [moment.phase for moment in islice(moments(group, group > 1, 0.1), 5)]
    ['start', 'shrink', 'average', 'update', 'shrink']
    """
    weights = tt_weights(start.shape)

    def mean(tensors: list[Floats]) -> Floats:
        return np.asarray(sum(a * tensor for a, tensor in zip(weights, tensors, strict=True)))

    def spectra(x: Floats) -> tuple[Spectrum, ...]:
        return tuple(spectrum.cut_at(1 / beta) for spectrum in spectra_of(start, x))

    y = [np.zeros_like(start) for _ in weights]
    now = Moment(0, "start", start, start, y[0], spectra(start), tt_nuclear_norm(start))
    yield now
    for iteration in count(1):
        m, _ = admm.shrink(now.x, y, beta)
        now = now._replace(iteration=iteration, phase="shrink", m=mean(m))
        yield now
        x = admm.average(now.x, missing, m, y, beta)
        now = now._replace(phase="average", x=x, spectra=spectra(x), objective=tt_nuclear_norm(x))
        yield now
        y = admm.update(x, m, y, beta)
        now = now._replace(phase="update", y=mean(y) / beta)
        yield now
