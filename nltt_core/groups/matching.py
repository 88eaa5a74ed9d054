"""Finding the patches nearest to a reference patch.

Kernels take *planes*: contiguous float32 of frames x channels x rows x columns. A *corner* is a
patch's first frame, top row and left column.
"""

from typing import NamedTuple

import numpy as np

from nltt_core.arrays import Array, Floats, Ints, Mask
from nltt_core.compiling import kernel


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


def from_planes(planes: Array) -> Array:
    return planes.transpose(2, 3, 1, 0)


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


def candidate_costs(
    missing: Floats, forbidden: Mask | None, patch: Patch, penalty: float
) -> Floats:
    """A factor on the distance to each corner: more for holes, and infinite where forbidden."""
    costs = 1 + penalty * patch_means(missing, patch)
    if forbidden is not None:
        costs[patch_means(forbidden, patch) > 0] = np.inf
    return costs


@kernel
def match(
    guide: Floats,
    trust: Floats,
    costs: Floats,
    references: Ints,
    patch: Patch,
    reach: int,
    frame_reach: int,
    group_size: int,
) -> tuple[Ints, Ints, Floats]:
    """For each reference, its nearest patches within `reach`, itself first.

    `trust` (frames x rows x columns) weighs each pixel of a reference. Returns corners
    (references x group_size x 3), how many of them were found, and their mean squared distances.
    """
    corners = np.zeros((len(references), group_size, 3), np.int32)
    counts = np.empty(len(references), np.int32)
    distances = np.zeros((len(references), group_size), np.float32)
    side = 2 * reach + 1
    window = np.zeros((side + patch.rows) * (side + patch.columns) + 4, np.float32)
    sums = np.empty(len(window), np.float32)
    places = np.empty(group_size, np.int64)
    frames, rows, columns = costs.shape
    for index in range(len(references)):
        frame, row, column = references[index]
        top, left = max(row - reach, 0), max(column - reach, 0)
        height, width = min(row + reach + 1, rows) - top, min(column + reach + 1, columns) - left
        pitch = width + patch.columns - 1
        best, count = distances[index], 1
        own = places[0] = (frame * rows + row) * columns + column
        for other in range(max(frame - frame_reach, 0), min(frame + frame_reach + 1, frames)):
            total = sums[: (height - 1) * pitch + width]
            total[:] = 0
            trusted = np.float32(0)
            for step in range(patch.depth):
                weights = trust[
                    frame + step, row : row + patch.rows, column : column + patch.columns
                ]
                for channel in range(guide.shape[1]):
                    _copy_window(
                        guide[other + step, channel],
                        top,
                        left,
                        height + patch.rows - 1,
                        pitch,
                        window,
                    )
                    trusted += _add_distances(
                        window, pitch, guide[frame + step, channel], row, column, weights, total
                    )
            for y in range(height):
                line, cost = total[y * pitch : y * pitch + width], costs[other, top + y, left:]
                first = (other * rows + top + y) * columns + left
                for x in range(width):
                    # The floor lets the cost decide between identical patches.
                    distance = (line[x] / trusted + np.float32(1e-3)) * cost[x]
                    worst = best[count - 1] if count == group_size else np.float32(np.inf)
                    if distance < worst and first + x != own:
                        count = min(count + 1, group_size)
                        slot = count - 1
                        while slot > 1 and best[slot - 1] > distance:
                            best[slot], places[slot] = best[slot - 1], places[slot - 1]
                            slot -= 1
                        best[slot], places[slot] = distance, first + x
        counts[index] = count
        for slot in range(count):
            line_number, corners[index, slot, 2] = divmod(places[slot], columns)
            corners[index, slot, 0], corners[index, slot, 1] = divmod(line_number, rows)
    return corners, counts, distances


@kernel
def _copy_window(plane: Floats, top: int, left: int, rows: int, pitch: int, out: Floats) -> None:
    for y in range(rows):
        source, target = plane[top + y, left:], out[y * pitch :]
        for x in range(pitch):
            target[x] = source[x]


@kernel
def _add_distances(
    window: Floats, pitch: int, plane: Floats, row: int, column: int, weights: Floats, total: Floats
) -> np.float32:
    """Treats the window as one long row, so that all candidates advance together in SIMD."""
    rows, columns = weights.shape
    trusted = np.float32(0)
    for y in range(rows):
        values, weight = plane[row + y, column:], weights[y]
        x = 0
        while x + 4 <= columns:
            a, b, c, d = values[x], values[x + 1], values[x + 2], values[x + 3]
            wa, wb, wc, wd = weight[x], weight[x + 1], weight[x + 2], weight[x + 3]
            line = window[y * pitch + x :]
            for i in range(len(total)):
                da, db, dc, dd = line[i] - a, line[i + 1] - b, line[i + 2] - c, line[i + 3] - d
                total[i] += wa * da * da + wb * db * db + wc * dc * dc + wd * dd * dd
            trusted += wa + wb + wc + wd
            x += 4
        for rest in range(x, columns):
            a, wa, line = values[rest], weight[rest], window[y * pitch + rest :]
            for i in range(len(total)):
                total[i] += wa * (line[i] - a) * (line[i] - a)
            trusted += wa
    return trusted
