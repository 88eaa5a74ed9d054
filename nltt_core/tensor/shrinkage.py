"""Singular value thresholding."""

import numpy as np

from nltt_core.arrays import Floats
from nltt_core.tensor.eigen import eigh

# A single-precision Gram matrix blurs singular values below about this share of the norm.
_SINGLE_PRECISION_FLOOR = 1e-3


def svt(matrix: Floats, threshold: float) -> tuple[Floats, Floats]:
    """Lower each singular value by `threshold`, stopping at 0.

    Returns the new matrix and its nonzero singular values, largest first. Works through the
    Gram matrix of the shorter side, which is several times faster than an SVD.
    """
    tall = matrix.shape[0] > matrix.shape[1]
    matrix = matrix.T if tall else matrix
    gram = matrix @ matrix.conj().T
    if threshold < _SINGLE_PRECISION_FLOOR * np.sqrt(gram.trace().real):
        precise = matrix.astype(np.result_type(matrix, np.float64), copy=False)
        gram = precise @ precise.conj().T
    squares, vectors = eigh(gram)
    above = squares > threshold**2
    values, basis = np.sqrt(squares[above]), vectors[:, above].astype(matrix.dtype)
    scaled = basis * (1 - threshold / values).astype(matrix.dtype)
    back, few = basis.conj().T, 2 * len(values) < len(matrix)
    left, right = (scaled, back @ matrix) if few else (scaled @ back, matrix)
    return right.T @ left.T if tall else left @ right, values[::-1] - threshold
