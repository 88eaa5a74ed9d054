"""Turning computed values back into an array's own type."""

from typing import Any

import numpy as np

from nltt_core.arrays import Array


def cast_like(values: Array, dtype: np.dtype[Any]) -> Array:
    """`values` as `dtype`: rounded for integers, and clipped to the range that the type holds.

    >>> cast_like(np.array([-3.0, 1.6, 300.0]), np.dtype(np.uint8)).tolist()
    [0, 2, 255]
    """
    if values.dtype == dtype:
        return values
    exact = values.astype(np.float64)
    if dtype.kind == "b":
        return exact > 0.5
    if dtype.kind == "f":
        return exact.clip(np.finfo(dtype).min, np.finfo(dtype).max).astype(dtype)
    # The largest 64-bit integers round up, as floats, to beyond their type.
    highest = np.nextafter(float(np.iinfo(dtype).max) + 1, 0)
    return np.rint(exact).clip(np.iinfo(dtype).min, highest).astype(dtype)
