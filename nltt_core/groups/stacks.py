"""Groups as the paper stacks them: s x s x channels x h, with a depth axis before h for video."""

import numpy as np

from nltt_core.arrays import Array, Floats, Ints
from nltt_core.groups.patches import Patch


def patch_slices(corner: Ints, patch: Patch) -> tuple[slice, ...]:
    """Where a patch lies in rows x columns x channels x frames."""
    frame, row, column = corner.tolist()
    rows, columns = slice(row, row + patch.rows), slice(column, column + patch.columns)
    return rows, columns, slice(None), slice(frame, frame + patch.depth)


def stack(array: Array, corners: Ints, patch: Patch) -> Array:
    group = np.stack([array[patch_slices(corner, patch)] for corner in corners], axis=-1)
    return group if patch.depth > 1 else group[:, :, :, 0]


class Mean:
    """The running mean and spread of every estimate of each entry."""

    def __init__(self, start: Floats) -> None:
        self._start = start
        # Deviations from the start keep single precision exact enough for the variance.
        self._sums, self._squares = np.zeros((2, *start.shape), np.float32)
        self._counts = np.zeros((*start.shape[:2], 1, start.shape[3]), np.float32)

    def add(self, group: Floats, corners: Ints, patch: Patch) -> None:
        patches = np.moveaxis(group, -1, 0).reshape(len(corners), *group.shape[:3], patch.depth)
        for corner, values in zip(corners, patches, strict=True):
            at = patch_slices(corner, patch)
            deviation = values - self._start[at]
            self._sums[at] += deviation
            self._squares[at] += deviation * deviation
            self._counts[at] += 1

    def estimate(self) -> Floats:
        """The start, where there is no estimate yet."""
        return np.asarray(self._start + self._sums / np.maximum(self._counts, 1))

    def spread(self) -> Floats:
        """Rows x columns: the standard deviation of the estimates."""
        counts = np.maximum(self._counts, 1)
        variance = self._squares / counts - (self._sums / counts) ** 2
        return np.asarray(np.sqrt(np.maximum(variance.mean(axis=(2, 3)), 0)))
