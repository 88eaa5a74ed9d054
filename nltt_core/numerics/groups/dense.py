"""Linear algebra on matrices of a few dozen rows, where BLAS spends its time on packing.

Matrices are flat, row-major float32 with a *pitch* between rows. They are worked on in tiles of
8 x 16, so each routine may read and write up to the next whole tile.
"""

import threading
from itertools import accumulate

import numpy as np

from nltt_core.arrays import Floats, Ints
from nltt_core.numerics.compiling import subroutine
from nltt_core.numerics.simd.emitting import LANES, WIDE
from nltt_core.numerics.simd.tiles import (
    factorise,
    store_tile,
    stored_minus,
    substitute,
    tile_product,
)
from nltt_core.numerics.simd.vectors import splat_wide, store

Scratch = tuple[tuple[Floats, ...], tuple[Ints, ...]]

_MOST_KEPT_FLOATS, _MOST_KEPT_CUTS = 1 << 23, 64


def padded(length: int, multiple: int = LANES) -> int:
    """`length` rounded up to a multiple."""
    return -(-length // multiple) * multiple


class _Memory(threading.local):
    def __init__(self) -> None:
        self.floats = np.zeros(0, np.float32)
        self.cuts: dict[object, Scratch] = {}


_memory = _Memory()


def scratch(floats: tuple[int, ...], ints: tuple[int, ...] = ()) -> Scratch:
    """Arrays of float32 and of int64 with these lengths, for a kernel to work in.

    Each starts on a cache line, and holds anything. Each thread reuses its memory, so the arrays
    are valid only until it calls this again.
    """
    if known := _memory.cuts.get((floats, ints)):
        return known
    lengths = *floats, *(2 * length for length in ints)
    starts = list(accumulate((padded(length, WIDE) for length in lengths), initial=0))
    memory = _memory.floats
    if len(memory) < starts[-1]:
        memory = np.zeros(starts[-1] + WIDE, np.float32)
        memory = memory[-memory.ctypes.data // 4 % WIDE :]
    arrays = [memory[start : start + n] for start, n in zip(starts, lengths, strict=False)]
    cut = tuple(arrays[: len(floats)]), tuple(a.view(np.int64) for a in arrays[len(floats) :])
    if starts[-1] <= _MOST_KEPT_FLOATS:
        if memory is not _memory.floats or len(_memory.cuts) > _MOST_KEPT_CUTS:
            _memory.floats, _memory.cuts = memory, {}
        _memory.cuts[floats, ints] = cut
    return cut


@subroutine
def gram(
    a: Floats, pitch: int, depth: int, rows: int, side: int, out: Floats, out_pitch: int
) -> None:
    """The upper triangle of A'A, down to `rows`, for A of depth x side."""
    for i in range(0, rows, LANES):
        for j in range(i & -WIDE, side, WIDE):
            tile = tile_product(a, i, 1, pitch, a, j, pitch, depth)
            store_tile(out, i * out_pitch + j, out_pitch, tile)


@subroutine
def product(a: Floats, b: Floats, pitch: int, rows: int, depth: int, out: Floats) -> None:
    """A B, for A of rows x depth. B and the result have `pitch` columns."""
    for i in range(0, rows, LANES):
        for j in range(0, pitch, WIDE):
            tile = tile_product(a, i * pitch, pitch, 1, b, j, pitch, depth)
            store_tile(out, i * pitch + j, pitch, tile)


@subroutine
def eliminate(a: Floats, pitch: int, side: int, width: int, floor: float, identity: bool) -> None:
    """Cholesky on [G | B] of side x width: G = U'U, and B becomes U'^-1 B, in place.

    `side` is a multiple of 8. No pivot falls below `floor`, so rounding cannot make G indefinite.
    If B is the `identity`, the tiles that stay zero are skipped.
    """
    for i in range(0, side, LANES):
        corner = i * pitch + i
        for j in range(i, side + i + LANES if identity else width, WIDE):
            first = j - side if identity and j > side else 0
            at = first * pitch
            above = tile_product(a, at + i, 1, pitch, a, at + j, pitch, i - first)
            rest = stored_minus(a, i * pitch + j, pitch, above)
            if j == i:
                store_tile(a, corner, pitch, factorise(rest, floor))
            else:
                store_tile(a, i * pitch + j, pitch, substitute(a, corner, pitch, rest))


@subroutine
def ridge_inverse(work: Floats, pitch: int, side: int, ridge: float, out: Floats) -> None:
    """t (G + t I)^-1 for t = `ridge`, from the upper triangle of G in `work`.

    `side` is a multiple of 16, and `work` has 2 side + 16 columns.
    """
    for i in range(side):
        for j in range(0, (i | (LANES - 1)) + WIDE, WIDE):
            store(work, i * pitch + side + j, splat_wide(0))
        work[i * pitch + side + i] = np.sqrt(ridge)
        work[i * pitch + i] += ridge
    eliminate(work, pitch, side, 2 * side, ridge / 2, True)
    for i in range(0, side, LANES):
        for j in range(0, side, WIDE):
            first = i if i > j else j
            at = first * pitch + side
            tile = tile_product(work, at + i, 1, pitch, work, at + j, pitch, side - first)
            store_tile(out, i * side + j, side, tile)
