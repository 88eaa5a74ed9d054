"""Cutting overlapping references into cells, so that they share their distances.

A run of nearby references, a *cluster*, is cut along all their edges into *cells*. Each cell's
distances are computed once, for a tile of displacements at a time, and a reference adds up those
of its cells.
"""

import numpy as np

from nltt_core.arrays import Floats, Ints
from nltt_core.numerics.compiling import subroutine
from nltt_core.numerics.simd.emitting import LANES, WIDE, int64

# A cluster has at most this many references, whose corners are less than this many pixels apart.
CLUSTER_SIZE, CLUSTER_SPAN = 64, 48
TILE_FLOATS = LANES * WIDE


@subroutine
def cluster_from(references: Ints, first: int) -> tuple[int, int, int, int, int]:
    """Where the cluster that begins at `first` ends, and the extremes of its corners."""
    top = bottom = references[first, 1]
    left = right = references[first, 2]
    end = first + 1
    while end < len(references) and end - first < CLUSTER_SIZE:
        y, x = references[end, 1], references[end, 2]
        fits = bottom - CLUSTER_SPAN < y < top + CLUSTER_SPAN
        fits &= right - CLUSTER_SPAN < x < left + CLUSTER_SPAN
        if not (fits and references[end, 0] == references[first, 0]):
            break
        top, bottom, left, right = min(top, y), max(bottom, y), min(left, x), max(right, x)
        end += 1
    return end, top, left, bottom, right


@subroutine
def cut_cells(
    values: Floats,
    start: int,
    trust: Floats,
    sizes: tuple[int, int, int, int],
    references: Ints,
    first: int,
    end: int,
    top: int,
    left: int,
    terms: Floats,
    weights: Floats,
    ints: tuple[Ints, ...],
) -> None:
    """Cut a cluster into cells, numbered in the order in which the references need them.

    Each trusted entry of a cell becomes an offset into `values`, and two terms a and b such that
    its distance to v is (av + b)^2. `term_ends` bounds each cell's entries. `members` lists each
    reference's cells. After k references, ends[2k] cells and ends[2k + 1] members exist.
    `weights` gets each reference's total trust.
    """
    channels, _, rows, columns = sizes
    offsets, term_ends, members, ends, table, _ = ints
    edge, frame = CLUSTER_SPAN + max(rows, columns) + 1, references[first, 0]
    # `table` marks the cuts between rows, then those between columns, then each cell's number.
    for i in range(2 * edge + edge * edge):
        table[i] = -1
    for index in range(first, end):
        y, x = references[index, 1] - top, edge + references[index, 2] - left
        table[y] = table[y + rows] = table[x] = table[x + columns] = 0
    # With a plain 0, `_add_terms` would be compiled once more, for that literal.
    cells = used = listed = ends[0] = ends[1] = term_ends[0] = int64(0)
    for index in range(first, end):
        row, column, total = references[index, 1] - top, references[index, 2] - left, 0.0
        y = row
        while y < row + rows:
            below, x = _next_cut(table, y), column
            while x < column + columns:
                beside, slot = _next_cut(table, edge + x) - edge, (2 + y) * edge + x
                if table[slot] < 0:
                    box = top + y, top + below, left + x, left + beside
                    used = _add_terms(values, start, trust, sizes, frame, box, terms, offsets, used)
                    table[slot], cells = cells, cells + 1
                    term_ends[cells] = used
                cell = table[slot]
                for term in range(term_ends[cell], term_ends[cell + 1], channels):
                    total += terms[2 * term] * terms[2 * term]
                members[listed], listed, x = cell * TILE_FLOATS, listed + 1, beside
            y = below
        weights[index - first] = total * channels
        ends[2 * (index - first) + 2], ends[2 * (index - first) + 3] = cells, listed


@subroutine
def _next_cut(table: Ints, at: int) -> int:
    at += 1
    while table[at] < 0:
        at += 1
    return at


@subroutine
def _add_terms(
    values: Floats,
    start: int,
    trust: Floats,
    sizes: tuple[int, int, int, int],
    frame: int,
    box: tuple[int, int, int, int],
    terms: Floats,
    offsets: Ints,
    used: int,
) -> int:
    channels, depth, _, _ = sizes
    _, rows, columns = trust.shape
    for step in range(frame, frame + depth):
        for y in range(box[0], box[1]):
            for x in range(box[2], box[3]):
                root = np.sqrt(trust[step, y, x])
                for channel in range(channels if root > 0 else 0):
                    at = start + ((step * channels + channel) * rows + y) * columns + x
                    offsets[used], terms[2 * used] = at, root
                    terms[2 * used + 1] = -root * values[at]
                    used += 1
    return used
