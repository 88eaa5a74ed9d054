"""Finding the patches nearest to a reference patch.

Kernels take *planes*: contiguous float32 of frames x channels x rows x columns. A *corner* is a
patch's first frame, top row and left column.
"""

from typing import NamedTuple

import numpy as np

from nltt_core.arrays import Array, Floats, Ints, Mask
from nltt_core.compiling import kernel
from nltt_core.groups.dense import padded
from nltt_core.groups.simd import LANES, store_tile, tile_distances


class Patch(NamedTuple):
    depth: int
    rows: int
    columns: int

    def fitted(self, planes: Array) -> "Patch":
        """No larger than the data."""
        frames, _, rows, columns = planes.shape
        return Patch(min(self.depth, frames), min(self.rows, rows), min(self.columns, columns))


def to_planes(array: Array) -> Array:
    """From rows x columns x channels x frames."""
    return np.ascontiguousarray(array.transpose(3, 2, 0, 1))


def patch_means(values: Array, patch: Patch) -> Floats:
    """The mean of frames x rows x columns `values` in the patch at every corner."""
    sums = values.astype(np.float64)
    for axis, side in enumerate(patch):
        if side > 1:
            running = np.moveaxis(np.cumsum(sums, axis), axis, 0)
            windows = running[side - 1 :].copy()
            windows[1:] -= running[:-side]
            sums = np.moveaxis(windows, 0, axis)
    return np.ascontiguousarray(sums / (patch.depth * patch.rows * patch.columns), np.float32)


def grid_corners(wanted: Mask, strides: tuple[int, ...], shifts: tuple[int, ...]) -> Ints:
    """The `wanted` corners on a shifted grid that always includes the borders."""
    lines = [
        np.unique(np.r_[0, shift % stride : length : stride, length - 1])
        for length, stride, shift in zip(wanted.shape, strides, shifts, strict=True)
    ]
    chosen = np.nonzero(wanted[np.ix_(*lines)])
    return np.stack([line[at] for line, at in zip(lines, chosen, strict=True)], axis=1)


def shifted_references(wanted: Mask, strides: tuple[int, int], turn: int) -> Ints:
    """The `wanted` corners on a grid of frames and pixels that lies elsewhere at each turn."""
    frames, pixels = strides
    # Golden steps leave no part of a cell unvisited for long.
    shifts = turn, round(turn * pixels * 0.618), round(turn * pixels * 0.382)
    return grid_corners(wanted, (frames, pixels, pixels), shifts)


def candidate_costs(
    missing: Floats, forbidden: Mask | None, patch: Patch, penalty: float
) -> Floats:
    """A factor on the distance to each corner: more for holes, and infinite where forbidden."""
    costs = 1 + penalty * patch_means(missing, patch)
    if forbidden is not None:
        costs[patch_means(forbidden, patch) > 0] = np.inf
    return costs


class Guide(NamedTuple):
    """What patches are matched on."""

    values: Floats
    """The planes, flat, with spare rows at the end for tiles that reach past the image."""
    channels: int
    trust: Floats
    """Frames x rows x columns: the weight of each pixel of a reference."""
    costs: Floats
    patch: Patch


def make_guide(planes: Floats, trust: Floats, costs: Floats, patch: Patch) -> Guide:
    values = np.zeros(planes.size + LANES * (planes.shape[3] + 1), np.float32)
    values[: planes.size].reshape(planes.shape)[:] = planes
    return Guide(values, planes.shape[1], trust, costs, patch)


@kernel
def match(
    guide: Guide, references: Ints, reach: int, frame_reach: int, group_size: int
) -> tuple[Ints, Ints, Floats]:
    """For each reference, its nearest patches in a window twice `reach` wide, itself first.

    Returns corners (references x group_size x 3), how many of them were found, and their mean
    squared distances. Slots that found nothing repeat the reference.
    """
    corners = np.empty((len(references), group_size, 3), np.int64)
    counts = np.empty(len(references), np.int64)
    distances = np.zeros((len(references), group_size), np.float32)
    side, patch = padded(2 * reach), guide.patch
    sums, places = np.empty(side * side, np.float32), np.empty(group_size, np.int64)
    terms = np.empty(2 * patch.depth * guide.channels * patch.rows * patch.columns, np.float32)
    offsets = np.empty(len(terms) // 2, np.int64)
    frames, rows, columns = guide.costs.shape
    pitch = guide.trust.shape[2]
    volume = guide.channels * guide.trust.shape[1] * pitch
    for index in range(len(references)):
        frame, row, column = references[index]
        # At a border the window slides inwards, so that it keeps its size.
        top = max(min(row - reach, rows - 2 * reach), 0)
        left = max(min(column - reach, columns - 2 * reach), 0)
        height, width = min(2 * reach, rows), min(2 * reach, columns)
        used = _reference_terms(guide, frame, row, column, terms, offsets)
        best, count, worst = distances[index], 1, np.float32(np.inf)
        own = (frame * rows + row) * columns + column
        places[:] = own
        for other in range(max(frame - frame_reach, 0), min(frame + frame_reach + 1, frames)):
            for y in range(0, height, LANES):
                for x in range(0, width, LANES):
                    at = other * volume + (top + y) * pitch + left + x
                    tile = tile_distances(guide.values, at, pitch, offsets, terms, used)
                    store_tile(sums, y * side + x, side, tile)
            for y in range(height if group_size > 1 else 0):
                line, cost = sums[y * side :], guide.costs[other, top + y, left:]
                first = (other * rows + top + y) * columns + left
                for x in range(width):
                    # The floor lets the cost decide between identical patches.
                    line[x] = (line[x] + np.float32(1e-3)) * cost[x]
                for x in range(width):
                    if line[x] < worst and first + x != own:
                        count = min(count + 1, group_size)
                        slot, distance = count - 1, line[x]
                        while slot > 1 and best[slot - 1] > distance:
                            best[slot], places[slot] = best[slot - 1], places[slot - 1]
                            slot -= 1
                        best[slot], places[slot] = distance, first + x
                        if count == group_size:
                            worst = best[count - 1]
        counts[index] = count
        for slot in range(group_size):
            line_number, corners[index, slot, 2] = divmod(places[slot], columns)
            corners[index, slot, 0], corners[index, slot, 1] = divmod(line_number, rows)
    return corners, counts, distances


@kernel
def _reference_terms(
    guide: Guide, frame: int, row: int, column: int, terms: Floats, offsets: Ints
) -> int:
    """Each trusted entry as an offset, and as a and b such that its distance to v is (av + b)^2."""
    patch, (_, rows, columns) = guide.patch, guide.trust.shape
    start = (frame * guide.channels * rows + row) * columns + column
    used, total = 0, np.float32(0)
    for step in range(patch.depth):
        for channel in range(guide.channels):
            for y in range(patch.rows):
                for x in range(patch.columns):
                    weight = guide.trust[frame + step, row + y, column + x]
                    if weight > 0:
                        offset = ((step * guide.channels + channel) * rows + y) * columns + x
                        offsets[used], terms[2 * used] = offset, np.sqrt(weight)
                        terms[2 * used + 1] = -terms[2 * used] * guide.values[start + offset]
                        used, total = used + 1, total + weight
    for i in range(2 * used):
        terms[i] /= np.sqrt(total)
    return used
