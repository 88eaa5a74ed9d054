"""The grouping of similar patches, for a user's own prior on groups."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from nltt_core.arrays import PEAK, Array, Ints, Mask, as_4d
from nltt_core.engine import Parameter, checked_image, checked_mask
from nltt_core.errors import InputError

_SIZES = (
    Parameter("patch_size", "Patch size", "s", "", int, 8, 2, 64),
    Parameter("group_size", "Group size", "h", "", int, 32, 1, 1024),
)


def map_groups(
    function: Callable[[Array, Mask], ArrayLike],
    image: ArrayLike,
    missing: ArrayLike | None = None,
    patch_size: int = 8,
    group_size: int = 32,
) -> Array:
    """Group similar patches, apply `function` to each group, and average the patches back.

    `image` is an estimate with finite values in its holes: H x W, H x W x bands, or
    H x W x channels x frames. `missing` is H x W or has the image's shape. Reference patches
    overlap by half, and each that holds a missing entry gets a group; without `missing`, all do.
    The matching is that of `NLTT`: within 20 pixels and 2 frames, on all channels.

    `function(group, lost)` gets float64 values in the image's units, and booleans that say which
    were missing. Both are s x s x channels x h, with the reference first, and for video have a
    depth of 2 frames before h. A small image gives a smaller s or h. It returns the new group.

    Returns float64 in the image's shape: the mean of each entry's new values, known or missing.
    Entries in no group keep their values.

    >>> image = np.tile([[0, 9], [9, 0]], (4, 4))
    >>> image[0, 0] = 4
    >>> def median(group, lost):
    ...     return np.median(group, axis=-1, keepdims=True).repeat(group.shape[-1], axis=-1)
    >>> float(map_groups(median, image, image == 4, patch_size=4, group_size=5)[0, 0])
    0.0
    """
    array = checked_image(image)
    for parameter, size in zip(_SIZES, (patch_size, group_size), strict=True):
        parameter.checked(size)
    values = np.array(as_4d(array), np.float64, order="C")
    if not np.isfinite(values).all():
        raise InputError("The image holds NaN or infinity. Pass an estimate with its holes filled.")
    lost = np.broadcast_to(as_4d(checked_mask(array, missing)), values.shape).copy()
    wanted = np.ones_like(lost) if missing is None else lost
    offsets, groups = _groups(values, wanted, patch_size, group_size)
    sums, counts = np.zeros((2, values.size))
    for positions in groups:
        entries = offsets[..., None] + positions
        group = np.asarray(function(values.take(entries), lost.take(entries)), np.float64)
        if group.shape != entries.shape:
            raise InputError(
                f"The function returned the shape {group.shape} for a group of shape "
                f"{entries.shape}. Return the whole new group, in the group's shape."
            )
        np.add.at(sums, entries.ravel(), group.ravel())
        np.add.at(counts, entries.ravel(), 1.0)
    return np.asarray(
        np.divide(sums, counts, values.ravel(), where=counts > 0).reshape(array.shape)
    )


def _groups(values: Array, wanted: Mask, side: int, size: int) -> tuple[Ints, list[Ints]]:
    """The flat position of a patch's entries from its corner, and those of each group's corners."""
    # Not at the top: these import numba.
    from nltt_core.methods.nltt.group import FRAME_REACH, PATCH_DEPTH, REACH
    from nltt_core.numerics import groups

    # Distances are summed in single precision, which data in any units must fit.
    halves = values / 2 - values.min() / 2
    planes = groups.to_planes((halves / (halves.max() or 1) * PEAK).astype(np.float32))
    patch = groups.Patch(PATCH_DEPTH, side, side).fitted(planes)
    pixels = np.asarray(groups.to_planes(wanted).any(axis=1))
    ones = np.ones(pixels.shape, np.float32)
    guide = groups.make_guide(planes, ones, groups.candidate_costs(ones, None, patch, 0), patch)
    strides = tuple(max(length // 2, 1) for length in patch)
    references = groups.grid_corners(groups.patch_means(pixels, patch) > 0, strides, (0, 0, 0))
    corners, counts, _ = groups.match(guide, references, REACH, FRAME_REACH, size)
    frames, rows, columns = np.moveaxis(corners, 2, 0)
    positions = np.asarray(np.ravel_multi_index((rows, columns, 0, frames), values.shape))
    sides = patch.rows, patch.columns, values.shape[2], patch.depth
    offsets = np.asarray(np.ravel_multi_index(tuple(np.indices(sides)), values.shape))
    found = [group[:count] for group, count in zip(positions, counts, strict=True)]
    return offsets if patch.depth > 1 else offsets[..., 0], found
