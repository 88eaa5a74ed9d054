"""Finding no-data: entries that hold no measurement, are not to be filled, and feed no fill."""

import numpy as np

from nltt_core.arrays import Array, Mask

# Values that programs write for "no data", often without declaring them.
_CUSTOMARY = np.array(
    [-999, -999.9, -999.25, -9999, -9999.9, -99999, -32767, -32768, -(2**31), 9999, 32767, 99999],
    np.float32,
)
_HUGE = 1e20 * (1 - 1e-6)
# An undeclared value counts if it lies this many times the range of the others beyond that range.
_GAP = 1.0


def find_nodata(values: Array, known: Mask, declared: float | None) -> Mask:
    """Which of the `known` entries of `values`, an array of the same shape, are no-data.

    That is NaN, infinity, the `declared` value, and a customary marker such as -9999 or the
    lowest float if it lies far from all other values.

    >>> find_nodata(np.array([-9999.0, 3, 5, 0]), np.ones(4, bool), 0).tolist()
    [True, False, False, True]
    """
    valid = known & np.isfinite(values) if values.dtype.kind == "f" else known.copy()
    if declared is not None:
        with np.errstate(over="ignore"):
            valid &= values != declared
    # A second round finds -9999 once the lowest float is out of the way.
    for _ in range(2 if values.dtype.kind in "if" else 0):
        markers = _markers(values[valid])
        if not markers:
            break
        valid &= ~np.isin(values, markers)
    return known & ~valid


def _markers(values: Array) -> list[np.generic]:
    """The customary values at either end of `values` that lie far from the rest."""
    extremes = {values.min(), values.max()} if values.size else set()
    ends = [end for end in extremes if _is_customary(end)]
    rest = values[~np.isin(values, ends)] if ends else values[:0]
    if not rest.size:
        return []
    low, high = float(rest.min()) / 2, float(rest.max()) / 2
    gaps = [max(low - float(end) / 2, float(end) / 2 - high) for end in ends]
    return [end for end, gap in zip(ends, gaps, strict=True) if gap > _GAP * (high - low)]


def _is_customary(value: np.generic) -> bool:
    number = float(value)
    return abs(number) >= _HUGE or np.float32(number) in _CUSTOMARY
