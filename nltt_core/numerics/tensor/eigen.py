"""The large eigenvalues of a Gram matrix, and their eigenvectors."""

import numpy as np

from nltt_core.arrays import Floats

# Above this, the kernel saves only about a quarter of the time of NumPy, which is more precise.
_MOST_KERNEL_ROWS = 448


def eigenpairs_above(gram: Floats, floor: float) -> tuple[Floats, Floats]:
    """A Gram matrix's eigenvalues above `floor`, rising, and their eigenvectors as columns.

    >>> values, vectors = eigenpairs_above(np.diag(np.float32([4, 1, 9])), 2)
    >>> values.tolist(), vectors.shape
    ([4.0, 9.0], (3, 2))
    """
    if gram.dtype == np.float32 and len(gram) <= _MOST_KERNEL_ROWS:
        # Not at the top: the window must not wait for numba.
        from nltt_core.numerics.tensor.eigen_kernel import diagonalise

        values, vectors, has_converged = diagonalise(np.ascontiguousarray(gram), float(floor))
        if has_converged:
            return values, vectors
    values, vectors = np.linalg.eigh(gram)
    first = values.searchsorted(floor, "right")
    return values[first:], vectors[:, first:]
