"""Single-precision eigenvectors without the GIL. NumPy's are double, and SciPy's hold the GIL."""

import ctypes
from collections.abc import Callable
from functools import cache

import numpy as np

from nltt_core.arrays import Floats


@cache
def _ssyevd() -> Callable[..., None]:
    # Not at the top: the window must not wait for numba and SciPy.
    from numba.extending import get_cython_function_address

    address = get_cython_function_address("scipy.linalg.cython_lapack", "ssyevd")
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 11)(address)


def eigh(matrix: Floats) -> tuple[Floats, Floats]:
    """Like `numpy.linalg.eigh`."""
    if matrix.dtype == np.float32:
        side, vectors = len(matrix), matrix.copy()
        values = np.empty(side, np.float32)
        work, indices = (
            np.empty(2 * side**2 + 64 * side, np.float32),
            np.empty(5 * side + 3, np.intc),
        )
        n, work_size, index_count, failed = (
            ctypes.c_int(n) for n in (side, len(work), len(indices), 0)
        )
        _ssyevd()(
            *(
                b"V",
                b"L",
                ctypes.byref(n),
                vectors.ctypes.data,
                ctypes.byref(n),
                values.ctypes.data,
            ),
            *(work.ctypes.data, ctypes.byref(work_size), indices.ctypes.data),
            *(ctypes.byref(index_count), ctypes.byref(failed)),
        )
        if not failed.value:
            return values, vectors.T
    return np.linalg.eigh(matrix)
