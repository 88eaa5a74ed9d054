"""Finding the patches nearest to each reference patch."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from nltt_core.arrays import Floats, Ints
from nltt_core.numerics.compiling import kernel, subroutine
from nltt_core.numerics.groups.clusters import (
    CLUSTER_SIZE,
    CLUSTER_SPAN,
    TILE_FLOATS,
    cluster_from,
    cut_cells,
)
from nltt_core.numerics.groups.dense import padded, scratch
from nltt_core.numerics.groups.patches import Patch
from nltt_core.numerics.groups.ranking import keep_nearest, score_window
from nltt_core.numerics.simd.emitting import LANES, WIDE, int64
from nltt_core.numerics.simd.tiles import store_tile, tile_distances, tile_sum


class Guide(NamedTuple):
    """What patches are matched on. `make_guide` builds one."""

    values: Floats
    """The planes, flat, with spare rows at both ends for tiles that reach past the image."""
    channels: int
    trust: Floats
    """Frames x rows x columns: the weight of each pixel of a reference."""
    costs: Floats
    """A factor on the distance to each corner, as `with_spare_end` gives it."""
    patch: Patch


def spare_floats(columns: int) -> int:
    """How many floats a guide's values have before and after the planes."""
    return (CLUSTER_SPAN + LANES) * (columns + 2)


def with_spare_rows(planes: Floats) -> tuple[Floats, Floats]:
    """A copy of `planes` as a guide's flat values, and a view of it in the shape of `planes`."""
    spare = spare_floats(planes.shape[-1])
    values = np.zeros(planes.size + 2 * spare, np.float32)
    shaped = values[spare:-spare].reshape(planes.shape)
    shaped[:] = planes
    return values, shaped


def with_spare_end(costs: Floats) -> Floats:
    """A copy of `costs` in memory that goes on for one more vector, as a guide needs."""
    flat = np.concatenate([costs.ravel(), np.ones(WIDE, np.float32)], dtype=np.float32)
    return flat[:-WIDE].reshape(costs.shape)


def make_guide(planes: Floats, trust: Floats, costs: Floats, patch: Patch) -> Guide:
    """A guide from planes, the weight of each pixel, and `candidate_costs`."""
    trust = np.ascontiguousarray(trust, np.float32)
    return Guide(with_spare_rows(planes)[0], planes.shape[1], trust, with_spare_end(costs), patch)


def match(
    guide: Guide, references: Ints, reach: int, frame_reach: int, group_size: int
) -> tuple[Ints, Ints, Floats]:
    """For each reference corner, its nearest patches in a window twice `reach` wide, itself first.

    Returns corners (references x group_size x 3), how many of them were found, and their mean
    squared distances. Slots that found nothing repeat the reference. It is fastest when
    references that overlap follow each other.

    >>> planes = np.float32([[[[5, 0, 9, 6]]]])
    >>> ones = np.ones((1, 1, 4))
    >>> guide = make_guide(planes, ones, ones, Patch(1, 1, 1))
    >>> match(guide, np.array([[0, 0, 0]]), 2, 0, 3)[0][0, :, 2]
    array([0, 3, 2])
    """
    count, patch, (frames, rows, columns) = len(references), guide.patch, guide.trust.shape
    corners = np.empty((count, group_size, 3), np.int64)
    counts, distances = np.empty(count, np.int64), np.zeros((count, group_size), np.float32)
    height = min(2 * reach, rows - patch.rows + 1)
    width = min(2 * reach, columns - patch.columns + 1)
    searched = min(2 * frame_reach + 1, frames - patch.depth + 1)
    window = searched, height, width
    floats, ints = scratch(*_room(patch, guide.channels, window, group_size, count > 1))
    _match(
        guide.values,
        spare_floats(columns),
        guide.trust,
        guide.costs.ravel(),
        (guide.channels, *patch),
        np.ascontiguousarray(references, np.int64),
        (reach, frame_reach, height, width),
        floats,
        ints,
        corners,
        counts,
        distances,
    )
    return corners, counts, distances


@lru_cache(64)
def _room(
    patch: Patch, channels: int, window: tuple[int, int, int], group_size: int, several: bool
) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The most that one cluster can need of each array in `_match`'s `floats` and `ints`."""
    searched, height, width = window
    size, span = (CLUSTER_SIZE, CLUSTER_SPAN) if several else (1, 0)
    pixels = (span + patch.rows) * (span + patch.columns)
    terms, edge = pixels * patch.depth * channels, CLUSTER_SPAN + max(patch[1:]) + 1
    floats = (
        2 * terms,
        size,
        min(pixels, 4 * size**2) * TILE_FLOATS,
        size * searched * padded(height + span) * padded(width + span, WIDE) + WIDE,
        searched * height * padded(width, WIDE),
        2 * group_size + 2 * WIDE,
    )
    members = size * patch.rows * patch.columns
    return floats, (terms, pixels + 1, members, 2 * size + 2, (2 + edge) * edge, group_size)


@kernel
def _match(
    values: Floats,
    start: int,
    trust: Floats,
    costs: Floats,
    sizes: tuple[int, int, int, int],
    references: Ints,
    window: tuple[int, int, int, int],
    floats: tuple[Floats, ...],
    ints: tuple[Ints, ...],
    corners: Ints,
    counts: Ints,
    distances: Floats,
) -> None:
    channels, depth, patch_rows, patch_columns = sizes
    reach, frame_reach, height, width = window
    terms, weights, cells, sums, scores, minima = floats
    offsets, term_ends, members, ends, _, places = ints
    frames, image_rows, pitch = trust.shape
    frames, rows = frames - depth + 1, image_rows - patch_rows + 1
    columns, volume = pitch - patch_columns + 1, channels * image_rows * pitch
    line = (width + WIDE - 1) & -WIDE
    first = int64(0)
    while first < len(references):
        end, top, left, bottom, right = cluster_from(references, first)
        cut_cells(
            values, start, trust, sizes, references, first, end, top, left, terms, weights, ints
        )
        frame = references[first, 0]
        earliest = max(frame - frame_reach, 0)
        searched = min(frame + frame_reach + 1, frames) - earliest
        # The displacements that any of the references needs.
        up = _window_start(bottom, reach, rows - height) - bottom
        back = _window_start(right, reach, columns - width) - right
        tall = _window_start(top, reach, rows - height) - top - up + height
        wide = _window_start(left, reach, columns - width) - left - back + width
        tall, wide = (tall + LANES - 1) & -LANES, (wide + WIDE - 1) & -WIDE
        for y in range(0, searched * tall, LANES):
            shift = (earliest + y // tall - frame) * volume + (up + y % tall) * pitch + back
            for x in range(0, wide, WIDE):
                for k in range(end - first):
                    for cell in range(ends[2 * k], ends[2 * k + 2]):
                        low, high = term_ends[cell], term_ends[cell + 1]
                        tile = tile_distances(values, shift + x, pitch, offsets, terms, low, high)
                        store_tile(cells, cell * TILE_FLOATS, WIDE, tile)
                    tile = tile_sum(cells, members, ends[2 * k + 1], ends[2 * k + 3])
                    store_tile(sums, (k * searched * tall + y) * wide + x, wide, tile)
        for index in range(first, end):
            row, column, k = references[index, 1], references[index, 2], index - first
            y = _window_start(row, reach, rows - height)
            x = _window_start(column, reach, columns - width)
            bound = score_window(
                sums,
                ((k * searched * tall + y - row - up) * wide + x - column - back, tall, wide),
                weights[k],
                costs,
                ((earliest * rows + y) * columns + x, rows, columns),
                (searched, height, width),
                len(places),
                minima,
                scores,
            )
            own = ((frame - earliest) * height + row - y) * line + column - x
            if row - y < height and column - x < width:
                scores[own] = np.inf
            count = keep_nearest(scores, searched * height * line, bound, distances[index], places)
            counts[index] = count
            for slot in range(len(places)):
                place = np.uint32(places[slot] if 0 < slot < count else own)
                above = place // np.uint32(line)
                later = np.uint32(above) // np.uint32(height)
                corners[index, slot, 0] = earliest + int64(later)
                corners[index, slot, 1] = y + int64(above) - int64(later) * height
                corners[index, slot, 2] = x + int64(place) - int64(above) * line
        first = end


@subroutine
def _window_start(corner: int, reach: int, last: int) -> int:
    """At a border the window slides inwards, so that it keeps its size."""
    return 0 if corner < reach else last if corner - reach > last else corner - reach
