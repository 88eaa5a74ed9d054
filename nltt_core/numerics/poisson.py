"""Laplace's equation on a set of pixels: the smoothest surface that meets the rim of a hole."""

from collections.abc import Callable
from typing import cast

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import LinearOperator, cg, splu

from nltt_core.arrays import Floats, Ints, Mask

# Up to this many pixels, a factorisation is quicker than iterating.
_MOST_DIRECT = 4000
# Each level of the multigrid joins squares of this side.
_CELL = 3
# An image on 0..255 is then right to a few tenths of a level.
_FILL_TOLERANCE = 1e-3


def membrane(
    inside: Ints,
    rim: Ints,
    rim_values: Floats,
    check: Callable[[], None] = lambda: None,
    tolerance: float = 1e-6,
    load: Floats | None = None,
) -> Floats:
    """Values for the pixels `inside` such that each is the mean of its four neighbours.

    `inside` and `rim` are pixels x 2, rows and columns. `rim_values` has one row for each rim pixel
    and any further axes; the result has one row for each pixel inside. Towards a neighbour that is
    in neither list the surface is level, and a part that touches no rim gets the rim's mean.
    Time and memory follow the number of pixels, wherever they lie. Iterating stops when the
    residual has fallen by `tolerance`. `check` is called often, and may raise to cancel.
    With a `load`, shaped like the result, each pixel's differences from its neighbours sum to that,
    not to 0.

    >>> inside, rim = np.array([[0, 1], [0, 2]]), np.array([[0, 0], [0, 3]])
    >>> membrane(inside, rim, np.array([0.0, 6.0])).round(6).tolist()
    [2.0, 4.0]
    """
    result = np.zeros((len(inside), *rim_values.shape[1:]), np.result_type(rim_values, np.float32))
    if not len(rim) or not len(inside):
        return result
    check()
    matrix, pull = _equations(inside, rim, check)
    matrix, known = matrix.astype(result.dtype), rim_values.reshape(len(rim), -1)
    guess = _multigrid(matrix, inside, check)
    operator = LinearOperator(matrix.shape, guess, dtype=result.dtype)
    fields = result.reshape(len(inside), -1).T
    loads = np.zeros((len(fields), 1)) if load is None else load.reshape(len(inside), -1).T
    for values, field, push in zip(known.T, fields, loads, strict=True):
        check()
        # Scaled to -1..1, so that squares stay within the range of floats.
        mean = values.mean()
        span = np.abs(values - mean).max() or 1
        sums = (pull @ ((values - mean) / span) + push / span).astype(result.dtype)
        if len(inside) <= _MOST_DIRECT:
            solved = guess(sums)
        else:
            solved, _ = cg(matrix, sums, rtol=tolerance, maxiter=100, M=operator)
        field[:] = mean + span * solved
    return result


def membrane_fill(
    values: Floats,
    unknown: Mask,
    check: Callable[[], None] = lambda: None,
    source: Mask | None = None,
) -> Floats:
    """`values` (rows x columns x channels) with the `membrane` in its unknown pixels.

    Only pixels of `source`, by default all known ones, feed the result. A ramp is restored.

    >>> ramp = np.arange(5, dtype=np.float32).reshape(1, 5, 1)
    >>> membrane_fill(ramp * (ramp % 4 == 0), ramp[..., 0] % 4 > 0).ravel().round(3).tolist()
    [0.0, 1.0, 2.0, 3.0, 4.0]
    """
    rim = ndimage.binary_dilation(unknown) & ~unknown
    if source is not None:
        rim = rim & source if (rim & source).any() else source & ~unknown
    result, inside = values.copy(), np.argwhere(unknown)
    result[unknown] = membrane(inside, np.argwhere(rim), values[rim], check, _FILL_TOLERANCE)
    return result


def _equations(
    inside: Ints, rim: Ints, check: Callable[[], None]
) -> tuple[sparse.csr_array, sparse.csr_array]:
    """The Laplacian of the pixels inside, and the matrix that sums each one's rim neighbours."""
    count, total = len(inside), len(inside) + len(rim)
    keys, numbers = np.unique(np.concatenate([_keys(inside), _keys(rim)]), return_index=True)
    # Each pixel's neighbours above, left, right and below; -1 where there is none.
    beside = np.full((total, 4), -1, np.int32)
    for step, back, forth in ((1 << 32, 0, 3), (1, 1, 2)):
        check()
        at = np.minimum(np.searchsorted(keys, keys + step), len(keys) - 1)
        found = keys[at] == keys + step
        first, second = numbers[found], numbers[at[found]]
        beside[first, forth], beside[second, back] = second, first
    check()
    beside = beside[:count]
    links = _rows_of_ones(beside, (beside >= 0) & (beside < count), count)
    pull = _rows_of_ones(beside - count, beside >= count, len(rim))
    check()
    # Links go both ways, so the strong components are the connected ones, and quicker to find.
    _, parts = connected_components(links, connection="strong")
    held = np.diff(pull.indptr)
    is_loose = np.bincount(parts, held)[parts] == 0
    degree = (np.diff(links.indptr) + held + is_loose).astype(np.float32)
    return sparse.csr_array(sparse.diags_array(degree) - links), pull


def _keys(pixels: Ints) -> Ints:
    return np.asarray((pixels[:, 0].astype(np.int64) << 32) + pixels[:, 1])


def _rows_of_ones(columns: Ints, present: Mask, width: int) -> sparse.csr_array:
    """A matrix with a 1 in each row at those of its `columns` that are `present`."""
    ends = np.append(np.int32(0), present.cumsum(dtype=np.int32)[3::4])
    ones = np.ones(ends[-1], np.float32)
    return sparse.csr_array((ones, columns[present], ends), (len(columns), width))


def _multigrid(
    matrix: sparse.csr_array, places: Ints, check: Callable[[], None]
) -> Callable[[Floats], Floats]:
    """A function that solves `matrix`: exactly if it is small, or else roughly by one V-cycle.

    The levels come from smoothed aggregation (Vanek, Mandel and Brezina 1996).
    """
    check()
    if len(places) <= _MOST_DIRECT:
        factors = splu(
            sparse.csc_array(matrix), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True}
        )
        return cast(Callable[[Floats], Floats], factors.solve)
    _, first, cells = np.unique(_keys(places // _CELL), return_index=True, return_inverse=True)
    ends = np.arange(len(places) + 1, dtype=np.int32)
    joined = sparse.csr_array((np.ones(len(places), matrix.dtype), cells.astype(np.int32), ends))
    # A row's absolute sum bounds the eigenvalues. So Jacobi steps of under twice its inverse
    # converge, and one of under its inverse keeps the cells independent, and `coarser` regular.
    inverse = 1 / np.add.reduceat(np.abs(matrix.data), matrix.indptr[:-1])
    steps = 1.7 * inverse
    check()
    enlarge = sparse.csr_array(joined - sparse.diags_array(0.95 * inverse) @ (matrix @ joined))
    check()
    reduce, bent = sparse.csr_array(enlarge.T), matrix @ enlarge
    check()
    coarser = _multigrid(reduce @ bent, places[first] // _CELL, check)

    def cycle(sums: Floats) -> Floats:
        check()
        solution = steps * sums
        solution += enlarge @ coarser(reduce @ (sums - matrix @ solution))
        check()
        solution += steps * (sums - matrix @ solution)
        return np.asarray(solution)

    return cycle
