"""The paper's ADMM: the least weighted TT nuclear norm that keeps the known entries.

These are the plain equations, for a tensor of any order. `methods.nltt` makes the same updates in
place, which is faster.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from nltt_core.arrays import Floats, Mask
from nltt_core.numerics.tensor.shrinkage import svt
from nltt_core.numerics.tensor.unfoldings import tt_weights, unfold


@dataclass(frozen=True)
class Iterate:
    """X after one iteration, and how far it is from settled."""

    x: Floats
    change: float
    """The change of X, relative to its missing entries."""
    whole_change: float
    """The change of X, relative to all of X: the paper's measure."""
    residual: float
    """The weighted distance between X and the M_k, relative to X."""


def shrink(x: Floats, y: list[Floats], beta: float) -> tuple[list[Floats], list[Floats]]:
    """M_k = fold(SVT(unfold_k(X + Y_k / beta), 1 / beta)), and the singular values of each."""
    shrunk = [svt(unfold(x + y_k / beta, k), 1 / beta) for k, y_k in enumerate(y, 1)]
    return [matrix.reshape(x.shape) for matrix, _ in shrunk], [kept for _, kept in shrunk]


def average(x: Floats, missing: Mask, m: list[Floats], y: list[Floats], beta: float) -> Floats:
    """X = the sum of alpha_k (M_k - Y_k / beta) where missing, and the data elsewhere."""
    terms = zip(tt_weights(x.shape), m, y, strict=True)
    mean = sum(alpha * (m_k - y_k / beta) for alpha, m_k, y_k in terms)
    # Multiplying is several times faster than np.where on a scattered mask.
    return np.asarray(mean * missing + x * ~missing)


def update(x: Floats, m: list[Floats], y: list[Floats], beta: float) -> list[Floats]:
    """Y_k = Y_k + beta (X - M_k)."""
    return [y_k + beta * (x - m_k) for m_k, y_k in zip(m, y, strict=True)]


def iterate(start: Floats, missing: Mask, beta: float) -> Iterator[Iterate]:
    """Iterations without end, from X = `start` and Y_k = 0. The caller decides when to stop.

    `missing` has the shape of `start`, and is True where an entry is to be filled.

    >>> from itertools import islice
    >>> known = np.array([[100.0, 50.0], [50.0, 0.0]])
    >>> *_, last = islice(iterate(known, known == 0, 0.1), 200)
    >>> round(float(last.x[1, 1]))
    25
    """
    x, weights = start, tt_weights(start.shape)
    y = [np.zeros_like(x) for _ in weights]
    while True:
        m, _ = shrink(x, y, beta)
        previous, x = x, average(x, missing, m, y, beta)
        y = update(x, m, y, beta)
        moved, size = float(np.linalg.norm(x - previous)), norm_or_one(previous)
        gap = sum(a * float(np.linalg.norm(x - m_k)) for a, m_k in zip(weights, m, strict=True))
        yield Iterate(x, moved / norm_or_one(previous * missing), moved / size, gap / size)


def norm_or_one(tensor: Floats) -> float:
    """The Frobenius norm, but at least 1, so that a change relative to black is finite."""
    return max(float(np.linalg.norm(tensor)), 1.0)
