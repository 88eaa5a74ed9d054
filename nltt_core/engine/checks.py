"""Checking an image and its masks before any method sees them."""

import numpy as np

from nltt_core.arrays import Array, Box, Mask, as_4d
from nltt_core.errors import InputError


def describe_shape(shape: tuple[int, ...]) -> str:
    return " x ".join(map(str, shape)) or "a single value"


def checked_image(image: object) -> Array:
    """`image` as an array of 2 to 4 axes and real values, without a copy if it is one."""
    array = np.asarray(image)
    if array.dtype.kind not in "buif":
        raise InputError(f"The image holds {array.dtype} values. Pass integers or real numbers.")
    if not 2 <= array.ndim <= 4 or not array.size:
        raise InputError(
            f"The image is {describe_shape(array.shape)}. Pass H x W, H x W x bands, "
            "or H x W x channels x frames, with no empty axis."
        )
    return array


def _as_mask(mask: object, name: str) -> Mask:
    array = np.asarray(mask)
    if array.dtype.kind not in "buif":
        raise InputError(f"The {name} holds {array.dtype} values. Pass booleans or numbers.")
    if array.dtype == bool and array.view(np.uint8).max(initial=0) > 1:
        # Pillow stores True as 255, which code that counts bytes would misread.
        array = array.view(np.uint8)
    return array.astype(bool, copy=False)


def checked_mask(image: Array, mask: object) -> Mask:
    """`mask` as booleans. It must be H x W, with any further axis 1 or the image's."""
    full = as_4d(image).shape
    given = np.zeros(full[:2], bool) if mask is None else _as_mask(mask, "mask")
    fits = given.shape[:2] == full[:2] and given.ndim <= 4
    if not fits or any(n not in (1, m) for n, m in zip(given.shape[2:], full[2:], strict=False)):
        raise InputError(
            f"The mask is {describe_shape(given.shape)} but the image is "
            f"{describe_shape(image.shape)} (rows x columns). Use a mask of the image's size."
        )
    return given


def _copied(mask: Mask) -> Mask:
    """A 4-D copy. Of an H x W mask, only the box around its set pixels is written to memory."""
    if mask.ndim > 2:
        return as_4d(mask).copy()
    copy = np.zeros(mask.shape, bool)
    if box := Box.around(mask):
        copy[box.slices] = mask[box.slices]
    return as_4d(copy)


def _with_nans(image: Array, missing: Mask, nodata: float | None) -> Mask:
    """`missing` and the NaNs of a 4-D float image, whose other entries must be finite."""
    with np.errstate(over="ignore", invalid="ignore"):
        # The sum is finite only if every entry is, and costs one pass and no copy.
        if np.isfinite(image.sum()):
            return missing
    infinite = np.isinf(image) & ~missing
    if infinite.any() and (nodata is None or (image[infinite] != nodata).any()):
        raise InputError(
            "The image has infinite values outside the mask. Mask them, or make them NaN."
        )
    return missing | np.isnan(image)


def missing_entries(
    image: Array,
    mask: object,
    masked: Mask | None = None,
    nodata: float | None = None,
    only_mask: bool = False,
) -> Mask:
    """The entries to fill, as a new array of H x W x (1 or channels) x (1 or frames).

    They are `mask` and, unless `only_mask`, the image's NaNs and `masked`, which is a masked
    array's own mask in 4-D.
    """
    if only_mask and mask is None:
        raise InputError("Only the mask is to be filled, but there is none. Give a mask.")
    missing = _copied(checked_mask(image, mask))
    if masked is not None and not only_mask:
        missing = missing | masked
    if image.dtype.kind == "f" and not only_mask:
        missing = _with_nans(as_4d(image), missing, nodata)
    for axis in (2, 3):
        if missing.shape[axis] > 1 and (missing == missing.take([0], axis)).all():
            missing = missing.take([0], axis)
    if missing.all():
        raise InputError(
            "The mask covers the whole image, so there is nothing to fill from. "
            "Erase part of it, or invert it: white marks what is missing."
        )
    return missing


def checked_source_mask(image: Array, source_mask: object, missing: Mask) -> Mask | None:
    """H x W: where fills may copy from, or None for everywhere."""
    if source_mask is None:
        return None
    allowed = _as_mask(source_mask, "source mask")
    if allowed.shape != image.shape[:2]:
        raise InputError(
            f"The source mask is {describe_shape(allowed.shape)} but the image is "
            f"{describe_shape(image.shape[:2])} (rows x columns). Use one of the image's size."
        )
    if not (as_4d(allowed) & ~missing).any():
        raise InputError(
            "The source mask allows no known pixel. Paint white where fills may copy from."
        )
    return None if allowed.all() else allowed.copy()
