"""Single-precision eigenvectors without the GIL. NumPy's are double, and SciPy's hold the GIL."""

import ctypes
from collections.abc import Callable
from functools import cache

import numpy as np

from nltt_core.arrays import Array, Floats


@cache
def _ssyevd() -> Callable[..., None]:
    # Not at the top: the window must not wait for numba and SciPy.
    from numba.extending import get_cython_function_address

    address = get_cython_function_address("scipy.linalg.cython_lapack", "ssyevd")
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 11)(address)


def _with_length(array: Array) -> tuple[object, object]:
    return array.ctypes.data, ctypes.byref(ctypes.c_int(len(array)))


def eigh(matrix: Floats) -> tuple[Floats, Floats]:
    """A symmetric matrix's rising eigenvalues, and its eigenvectors as columns, in its own type."""
    if matrix.dtype == np.float32:
        side, vectors = len(matrix), matrix.copy()
        values = np.empty(side, np.float32)
        work = np.empty(2 * side**2 + 64 * side, np.float32)
        indices, failed = np.empty(5 * side + 3, np.intc), ctypes.c_int(0)
        n = ctypes.byref(ctypes.c_int(side))
        problem = b"V", b"L", n, vectors.ctypes.data, n, values.ctypes.data
        _ssyevd()(*problem, *_with_length(work), *_with_length(indices), ctypes.byref(failed))
        if not failed.value:
            return values, vectors.T
    return np.linalg.eigh(matrix)
