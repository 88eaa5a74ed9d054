"""Singular value thresholding."""

import numpy as np

from nltt_core.arrays import Floats

# A single-precision Gram matrix blurs singular values below about this share of the norm.
_SINGLE_PRECISION_FLOOR = 1e-3


def svt(matrix: Floats, threshold: float) -> tuple[Floats, Floats]:
    """Lower each singular value by `threshold`, stopping at 0.

    Returns the new matrix and its nonzero singular values, largest first. Works through the
    Gram matrix of the shorter side, which is several times faster than an SVD.
    """
    if matrix.shape[0] > matrix.shape[1]:
        shrunk, kept = svt(matrix.T, threshold)
        return np.ascontiguousarray(shrunk.T), kept
    gram = matrix @ matrix.conj().T
    if threshold < _SINGLE_PRECISION_FLOOR * np.sqrt(gram.trace().real):
        precise = matrix.astype(np.result_type(matrix, np.float64), copy=False)
        gram = precise @ precise.conj().T
    # NumPy's eigh releases the GIL; SciPy's does not.
    squares, vectors = np.linalg.eigh(gram)
    above = squares > threshold**2
    values, basis = np.sqrt(squares[above]), vectors[:, above].astype(matrix.dtype)
    scaled = basis * (1 - threshold / values).astype(matrix.dtype)
    back, few = basis.conj().T, 2 * len(values) < len(matrix)
    shrunk = scaled @ (back @ matrix) if few else (scaled @ back) @ matrix
    return shrunk, values[::-1] - threshold
