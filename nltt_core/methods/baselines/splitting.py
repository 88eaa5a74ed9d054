"""ADMM with a growing penalty, for a sum of nuclear norms under the known entries."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from nltt_core.arrays import Floats
from nltt_core.engine import Crop
from nltt_core.methods.baselines.driver import BaselineState
from nltt_core.numerics.tensor import norm_or_one

Shrink = Callable[[Sequence[Floats], float], list[tuple[Floats, float]]]
"""From one tensor for each norm and a threshold, to each shrunk tensor and its norm."""

# The first threshold, over the norm of the data. From a lower one, ADMM stops too early.
_FIRST_THRESHOLD = 3.0
_GROWTH = 1.1
_LAST_PENALTY = 10.0


def split(crop: Crop, copies: int, shrink: Shrink) -> Iterator[BaselineState]:
    """Iterations without end from zeros in the holes, with a copy of the tensor for each norm."""
    x, penalty = crop.values, 1 / (_FIRST_THRESHOLD * norm_or_one(crop.values))
    y = [np.zeros_like(x) for _ in range(copies)]
    while True:
        m, norms = zip(*shrink([x + y_k / penalty for y_k in y], 1 / penalty), strict=True)
        mean = sum(m_k - y_k / penalty for m_k, y_k in zip(m, y, strict=True)) / copies
        x = mean * crop.missing + crop.values
        gaps = [x - m_k for m_k in m]
        y = [y_k + penalty * gap for y_k, gap in zip(y, gaps, strict=True)]
        penalty = min(penalty * _GROWTH, _LAST_PENALTY)
        residual = max(float(np.linalg.norm(gap)) for gap in gaps) / norm_or_one(x)
        yield BaselineState(x, sum(norms) / copies, residual)
