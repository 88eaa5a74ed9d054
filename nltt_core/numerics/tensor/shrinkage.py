"""Singular value thresholding."""

import numpy as np

from nltt_core.arrays import Floats
from nltt_core.numerics.tensor.eigen import eigenpairs_above

# A single-precision Gram matrix blurs singular values below about this share of the norm.
_SINGLE_PRECISION_FLOOR = 1e-3


def shrunk_values(values: Floats, threshold: float, *, reweight: bool = False) -> Floats:
    """The values d above the threshold t, each lowered by t, or with `reweight` by t^2 / d.

    >>> values = np.array([8.0, 4.0, 1.0])
    >>> shrunk_values(values, 2).tolist(), shrunk_values(values, 2, reweight=True).tolist()
    ([6.0, 2.0], [7.5, 3.0])
    """
    kept = values[values > threshold]
    return np.asarray(kept - (threshold**2 / kept if reweight else threshold))


def svt(
    matrix: Floats, threshold: float, out: Floats | None = None, *, reweight: bool = False
) -> tuple[Floats, Floats]:
    """Lower the singular values of a real or complex matrix, as `shrunk_values` does.

    Returns the new matrix, in `out` if that is given, and its nonzero singular values, largest
    first. Works through the Gram matrix of the shorter side, which is faster than an SVD.

    >>> shrunk, kept = svt(np.diag([5.0, 2.0]), 3)
    >>> shrunk.tolist(), kept.tolist()
    ([[2.0, 0.0], [0.0, 0.0]], [2.0])
    """
    tall = matrix.shape[0] > matrix.shape[1]
    matrix = matrix.T if tall else matrix
    gram = matrix @ matrix.conj().T
    if threshold < _SINGLE_PRECISION_FLOOR * np.sqrt(gram.trace().real):
        precise = matrix.astype(np.result_type(matrix, np.float64), copy=False)
        gram = precise @ precise.conj().T
    squares, vectors = eigenpairs_above(gram, threshold**2)
    values, basis = np.sqrt(squares), vectors.astype(matrix.dtype, copy=False)
    factors = 1 - (threshold / values) ** (2 if reweight else 1)
    scaled = basis * factors.astype(matrix.dtype, copy=False)
    back, few = basis.conj().T, 2 * len(values) < len(matrix)
    left, right = (scaled, back @ matrix) if few else (scaled @ back, matrix)
    shrunk = np.matmul(right.T, left.T, out=out) if tall else np.matmul(left, right, out=out)
    return shrunk, (values * factors)[::-1]
