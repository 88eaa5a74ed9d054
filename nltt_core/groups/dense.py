"""Linear algebra on matrices of a few dozen rows, where BLAS spends its time on packing.

Matrices are flat, row-major float32 with a *pitch* between rows. Sides are multiples of eight.
"""

import numpy as np

from nltt_core.arrays import Floats
from nltt_core.compiling import kernel
from nltt_core.groups.simd import (
    LANES,
    fma,
    load,
    splat,
    store,
    store_tile,
    stored_minus,
    substitute,
    tile_product,
    times,
)


@kernel
def padded(length: int) -> int:
    return (length + LANES - 1) // LANES * LANES


@kernel
def gram(
    a: Floats, pitch: int, depth: int, rows: int, side: int, out: Floats, out_pitch: int
) -> None:
    """The upper triangle of A'A, down to `rows`, for A of depth x side."""
    for i in range(0, rows, LANES):
        for j in range(i, side, LANES):
            tile = tile_product(a, i, 1, pitch, a, j, pitch, depth)
            store_tile(out, i * out_pitch + j, out_pitch, tile)


@kernel
def product(
    a: Floats, a_pitch: int, b: Floats, pitch: int, rows: int, depth: int, out: Floats
) -> None:
    """A B. B and the result have `pitch` columns."""
    for i in range(0, rows, LANES):
        for j in range(0, pitch, LANES):
            tile = tile_product(a, i * a_pitch, a_pitch, 1, b, j, pitch, depth)
            store_tile(out, i * pitch + j, pitch, tile)


@kernel
def eliminate(a: Floats, pitch: int, side: int, width: int, floor: float, identity: bool) -> None:
    """Cholesky on [G | B] of side x width: G = U'U, and B becomes U'^-1 B, in place.

    No pivot falls below `floor`, so rounding cannot make G indefinite. If B is the `identity`,
    the tiles that stay zero are skipped.
    """
    for i in range(0, side, LANES):
        corner = i * pitch + i
        above = tile_product(a, i, 1, pitch, a, i, pitch, i)
        store_tile(a, corner, pitch, stored_minus(a, corner, pitch, above))
        for row in range(LANES):
            at = corner + row * pitch
            scale = np.float32(1) / np.sqrt(max(a[at + row], np.float32(floor)))
            line = times(load(a, at), splat(scale))
            for other in range(row + 1, LANES):
                below = corner + other * pitch
                store(a, below, fma(splat(-a[at + other] * scale), line, load(a, below)))
            store(a, at, line)
            a[at + row] = scale
        for j in range(i + LANES, side + i + LANES if identity else width, LANES):
            first = max(j - side, 0) if identity else 0
            above = tile_product(
                a, first * pitch + i, 1, pitch, a, first * pitch + j, pitch, i - first
            )
            rest = stored_minus(a, i * pitch + j, pitch, above)
            store_tile(a, i * pitch + j, pitch, substitute(a, corner, pitch, rest))


@kernel
def ridge_inverse(work: Floats, pitch: int, side: int, ridge: float, out: Floats) -> None:
    """t (G + t I)^-1, from the upper triangle of G in `work`, which has twice `side` columns."""
    zero = splat(0)
    for i in range(side):
        for j in range(0, i + 1, LANES):
            store(work, i * pitch + side + j, zero)
        work[i * pitch + side + i] = np.sqrt(ridge)
        work[i * pitch + i] += ridge
    eliminate(work, pitch, side, 2 * side, ridge / 2, True)
    for i in range(0, side, LANES):
        for j in range(0, side, LANES):
            first = max(i, j)
            at = first * pitch + side
            tile = tile_product(work, at + i, 1, pitch, work, at + j, pitch, side - first)
            store_tile(out, i * side + j, side, tile)
