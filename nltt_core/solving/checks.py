"""Checking an image and its masks before any method sees them."""

import numpy as np

from nltt_core.arrays import Array, Mask, as_4d
from nltt_core.errors import InputError


def describe_shape(shape: tuple[int, ...]) -> str:
    return " x ".join(map(str, shape)) or "a single value"


def checked_image(image: object) -> Array:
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
    return array.astype(bool, copy=False)


def checked_mask(image: Array, mask: object) -> Mask:
    full = as_4d(image).shape
    given = np.zeros(full[:2], bool) if mask is None else _as_mask(mask, "mask")
    fits = given.shape[:2] == full[:2] and given.ndim <= 4
    if not fits or any(n not in (1, m) for n, m in zip(given.shape[2:], full[2:], strict=False)):
        raise InputError(
            f"The mask is {describe_shape(given.shape)} but the image is "
            f"{describe_shape(image.shape)} (rows x columns). Use a mask of the image's size."
        )
    return given


def missing_entries(image: Array, mask: object) -> Mask:
    """A new 4-D array, H x W x (1 or channels) x (1 or frames): the mask and the image's NaNs."""
    missing = as_4d(checked_mask(image, mask)).copy()
    # The minimum is NaN if any entry is, and costs no copy.
    if image.dtype.kind == "f" and np.isnan(image.min()):
        missing = missing | np.isnan(as_4d(image))
    for axis in (2, 3):
        if missing.shape[axis] > 1 and (missing == missing.take([0], axis)).all():
            missing = missing.take([0], axis)
    if missing.all():
        raise InputError(
            "The mask covers the whole image, so there is nothing to fill from. "
            "Erase part of it, or invert it: white marks what is missing."
        )
    return missing


def allowed_pixels(image: Array, source_mask: object, missing: Mask) -> Mask | None:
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
