"""Single-precision eigenvectors without the GIL. NumPy's are double, and SciPy's hold the GIL."""

import ctypes
from collections.abc import Callable
from functools import cache

import numpy as np

from nltt_core.arrays import Floats

# LAPACK takes its block size from the workspace. Blocks this small suit a few hundred rows.
_BLOCK = 16


@cache
def _lapack(name: str, arguments: int) -> Callable[..., None]:
    # Not at the top: the window must not wait for numba and SciPy.
    from numba.extending import get_cython_function_address

    address = get_cython_function_address("scipy.linalg.cython_lapack", name)
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arguments)(address)


def _integer(value: int) -> object:
    return ctypes.byref(ctypes.c_int(value))


def eigenpairs_above(matrix: Floats, floor: float) -> tuple[Floats, Floats]:
    """A Hermitian matrix's eigenvalues above `floor`, rising, and their eigenvectors as columns.

    >>> values, vectors = eigenpairs_above(np.diag(np.float32([4, 1, 9])), 2)
    >>> values.tolist(), vectors.shape
    ([4.0, 9.0], (3, 2))
    """
    if matrix.dtype == np.float32 and (found := _in_single_precision(matrix, floor)):
        return found
    values, vectors = np.linalg.eigh(matrix)
    first = values.searchsorted(floor, "right")
    return values[first:], vectors[:, first:]


def _in_single_precision(matrix: Floats, floor: float) -> tuple[Floats, Floats] | None:
    """The three stages of ssyevd, the last on the wanted vectors alone. None if LAPACK fails."""
    side, reflectors = len(matrix), matrix.copy()
    diagonals, vectors = np.empty((3, side), np.float32), np.empty((side, side), np.float32)
    # sormtr needs 4,160 floats besides its blocks.
    work = np.empty(side**2 + (4 + _BLOCK) * side + 4160, np.float32)
    indices, status = np.empty(5 * side + 3, np.intc), ctypes.c_int(0)
    n, info, a, z, w = (
        _integer(side),
        ctypes.byref(status),
        *(array.ctypes.data for array in (reflectors, vectors, work)),
    )
    d = diagonals.ctypes.data
    e, tau = d + 4 * side, d + 8 * side
    _lapack("ssytrd", 10)(b"L", n, a, n, d, e, tau, w, _integer(_BLOCK * side), info)
    spaces = w, _integer(len(work)), indices.ctypes.data, _integer(len(indices))
    _lapack("sstedc", 11)(b"I", n, d, e, z, n, *spaces, info)
    if status.value:
        return None
    first = int(diagonals[0].searchsorted(floor, "right"))
    wanted = _integer(side - first), a, n, tau, z + 4 * side * first, n
    space = w, _integer(_BLOCK * (side - first) + 4160)
    _lapack("sormtr", 13)(b"L", b"L", b"N", n, *wanted, *space, info)
    return diagonals[0, first:], vectors[first:].T
