"""Groups as the paper stacks them: s x s x channels x h, with a depth axis before h for video."""

import numpy as np

from nltt_core.arrays import Array, Ints
from nltt_core.numerics.groups.patches import Patch


def patch_slices(corner: Ints, patch: Patch) -> tuple[slice, ...]:
    """Where a patch lies in rows x columns x channels x frames."""
    frame, row, column = corner.tolist()
    rows, columns = slice(row, row + patch.rows), slice(column, column + patch.columns)
    return rows, columns, slice(None), slice(frame, frame + patch.depth)


def stack(array: Array, corners: Ints, patch: Patch) -> Array:
    """The patches of a 4-D array at `corners`, h x 3, along a new last axis."""
    group = np.stack([array[patch_slices(corner, patch)] for corner in corners], axis=-1)
    return group if patch.depth > 1 else group[:, :, :, 0]
