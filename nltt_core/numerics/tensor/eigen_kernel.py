"""Eigenvectors of a small Gram matrix in float32, by reflections and then QR sweeps.

NumPy computes them in double precision, and SciPy holds the GIL. At a group's size, LAPACK also
spends most of its time between its own routines.

A matrix is flat, and padded with zeros to a multiple of 16 columns. It is stored in rows, or in
*strips*: 16 columns from top to bottom, then the next 16.
"""

import numpy as np

from nltt_core.arrays import Floats
from nltt_core.numerics.compiling import kernel, subroutine
from nltt_core.numerics.simd.emitting import WIDE, float32, int64
from nltt_core.numerics.simd.vectors import fma, load_wide, minus, splat_wide, store, times

_PRECISION = 6e-8
# The matrix is scaled to entries of at most 1. Smaller entries than this count as zero.
_NEGLIGIBLE = 1e-12
# The square of this is still a normal float32. Subnormal numbers are inexact, and slow.
_TINY = 1e-18
_MOST_SWEEPS_PER_ROW = 30


@kernel
def diagonalise(gram: Floats, floor: float) -> tuple[Floats, Floats, bool]:
    """The eigenvalues above `floor`, rising, their vectors as columns, and whether it converged."""
    side = len(gram)
    pitch = (side + WIDE - 1) & -WIDE
    memory = np.zeros((2 * side + 6) * pitch + WIDE, np.float32)
    matrix = memory[int64(-memory.ctypes.data // 4 % WIDE) :]
    reflectors, rest = matrix[side * pitch :], matrix[(2 * side + 1) * pitch :]
    diagonal, beside, work = rest, rest[pitch:], rest[2 * pitch :]
    scale = _scale_into_strips(gram, matrix)
    _tridiagonalise(matrix, side, pitch, reflectors, diagonal, beside, work)
    has_converged = _sweep(diagonal, beside, side, matrix, pitch)
    count = 0
    for i in range(side):
        count += diagonal[i] * scale > floor
        has_converged &= np.isfinite(diagonal[i] * scale)
    values, vectors = np.zeros(count, np.float32), np.zeros((side, count), np.float32)
    strips = np.zeros(side * ((count + WIDE - 1) & -WIDE), np.float32)
    _pick_largest(diagonal, scale, matrix, side, pitch, values, strips)
    _reflect_back(strips, side, pitch, reflectors, vectors)
    return values, vectors, has_converged


@subroutine
def _scale_into_strips(gram: Floats, strips: Floats) -> float:
    """Copy the matrix, divided by its largest entry. Returns that entry."""
    side, scale = len(gram), float32(_TINY * _TINY)
    for i in range(side):
        scale = gram[i, i] if gram[i, i] > scale else scale
    share = float32(1) / scale
    for j in range(0, side, WIDE):
        for i in range(side):
            source, target = gram[i, j : j + WIDE], strips[j * side + i * WIDE :]
            for lane in range(len(source)):
                target[lane] = source[lane] * share
    return scale


@subroutine
def _tridiagonalise(
    strips: Floats,
    side: int,
    pitch: int,
    reflectors: Floats,
    diagonal: Floats,
    beside: Floats,
    work: Floats,
) -> None:
    """Clear row k beyond the entry beside the diagonal by the reflection I - u u', for each k.

    Row k + 1 of `reflectors` gets u. A reflection changes the matrix by -(v w' + w v'). That change
    waits for the next reflection, so that each needs one pass over the matrix.
    """
    v, w, products = work, work[pitch:], work[2 * pitch :]
    for k in range(side):
        u, first = reflectors[(k + 1) * pitch : (k + 2) * pitch], k & -WIDE
        for j in range(first, pitch, WIDE):
            change = times(splat_wide(v[k]), load_wide(w, j))
            change = fma(splat_wide(w[k]), load_wide(v, j), change)
            store(u, j, minus(load_wide(strips, j * side + k * WIDE), change))
        diagonal[k] = u[k]
        for j in range(first, k + 1):
            u[j] = 0
        beside[k] = _make_reflector(u[k + 1 :])
        for j in range(first, pitch, WIDE):
            v_j, w_j, total = load_wide(v, j), load_wide(w, j), splat_wide(0)
            for i in range(np.uint64(k + 1), np.uint64(side)):
                at = j * side + int64(i) * WIDE
                change = fma(splat_wide(v[i]), w_j, times(splat_wide(w[i]), v_j))
                line = minus(load_wide(strips, at), change)
                store(strips, at, line)
                total = fma(splat_wide(u[i]), line, total)
            store(products, j, total)
        shift = splat_wide(-_dot(products[first:], u[first:]) / 2)
        for j in range(first, pitch, WIDE):
            store(v, j, load_wide(u, j))
            store(w, j, fma(shift, load_wide(u, j), load_wide(products, j)))


@subroutine
def _make_reflector(row: Floats) -> float:
    """Replace `row` by the u for which I - u u' leaves only its first entry. Returns that entry."""
    norm, entry, factor = np.sqrt(_dot(row, row)), float32(0), float32(0)
    if norm > _NEGLIGIBLE:
        entry = -norm if row[0] > 0 else norm
        factor = float32(1) / np.sqrt(norm * (norm + abs(row[0])))
        row[0] -= entry
    for j in range(len(row)):
        row[j] *= factor
    return entry


@subroutine
def _dot(a: Floats, b: Floats) -> float:
    total = float32(0)
    for j in range(len(b)):
        total += a[j] * b[j]
    return total


@subroutine
def _sweep(diagonal: Floats, beside: Floats, side: int, rows: Floats, pitch: int) -> bool:
    """Leave a tridiagonal matrix's eigenvalues in `diagonal`, and its eigenvectors in `rows`."""
    for j in range(0, side * pitch, WIDE):
        store(rows, j, splat_wide(_TINY))  # Rotating zeros would give subnormal numbers.
    for i in range(side):
        rows[i * pitch + i] = 1
    last, sweeps = side - 1, 0
    while last > 0 and sweeps < _MOST_SWEEPS_PER_ROW * side:
        first = last
        while first > 0 and abs(beside[first - 1]) > _NEGLIGIBLE + _PRECISION * (
            abs(diagonal[first - 1]) + abs(diagonal[first])
        ):
            first -= 1
        if first == last:
            last -= 1
        else:
            _rotate(diagonal[first : last + 1], beside[first:last], rows[first * pitch :], pitch)
            sweeps += 1
    return last == 0


@subroutine
def _rotate(diagonal: Floats, beside: Floats, rows: Floats, pitch: int) -> None:
    """One implicit QR step with Wilkinson's shift, on a block with no zero beside its diagonal."""
    last = len(beside)
    gap, square = (diagonal[last - 1] - diagonal[last]) * float32(0.5), beside[last - 1] ** 2
    root = np.sqrt(gap * gap + square)
    shift = diagonal[last] - square / (gap + root if gap > 0 else gap - root)
    kept, bulge, entry = diagonal[0] - shift, beside[0], beside[0]
    for k in range(last):
        length, c, s = np.sqrt(kept * kept + bulge * bulge), float32(1), float32(0)
        if length > _TINY:
            c, s = kept / length, bulge / length
        if k:
            beside[k - 1] = length
        turn = (diagonal[k + 1] - diagonal[k]) * s + (c + c) * entry
        diagonal[k] += s * turn
        diagonal[k + 1] -= s * turn
        kept = c * turn - entry
        if k + 1 < last:
            bulge, entry = s * beside[k + 1], c * beside[k + 1]
        cosine, sine = splat_wide(c), splat_wide(s)
        for j in range(k * pitch, (k + 1) * pitch, WIDE):
            upper, lower = load_wide(rows, j), load_wide(rows, j + pitch)
            store(rows, j, fma(cosine, upper, times(sine, lower)))
            store(rows, j + pitch, minus(times(cosine, lower), times(sine, upper)))
    beside[last - 1] = kept


@subroutine
def _pick_largest(
    diagonal: Floats,
    scale: float,
    rows: Floats,
    side: int,
    pitch: int,
    values: Floats,
    strips: Floats,
) -> None:
    """Fill `values` with the largest eigenvalues, rising, and the columns of `strips` to match."""
    for i in range(side):
        column = len(values) - side
        for j in range(side):
            column += (diagonal[j] < diagonal[i]) | ((diagonal[j] == diagonal[i]) & (j < i))
        if column >= 0:
            values[column] = diagonal[i] * scale
            source, target = rows[i * pitch :], strips[(column & -WIDE) * side + column % WIDE :]
            for j in range(side):
                target[j * WIDE] = source[j]


@subroutine
def _reflect_back(strips: Floats, side: int, pitch: int, reflectors: Floats, out: Floats) -> None:
    """Apply the reflections to the columns, the last one first, and copy the columns to `out`."""
    for j in range(0, out.shape[1], WIDE):
        strip, shares = strips[j * side :], splat_wide(0)
        for k in range(side - 1, -1, -1):
            u, coming, total = reflectors[(k + 1) * pitch :], reflectors[k * pitch :], splat_wide(0)
            for i in range(np.uint64(k), np.uint64(side)):
                line = fma(splat_wide(u[i]), shares, load_wide(strip, int64(i) * WIDE))
                store(strip, int64(i) * WIDE, line)
                total = fma(splat_wide(coming[i]), line, total)
            shares = minus(splat_wide(0), total)
        for row in range(side):
            source, target = strip[row * WIDE :], out[row, j : j + WIDE]
            for lane in range(len(target)):
                target[lane] = source[lane]
