"""Dead lines and stripes: rows or columns of one band that a faulty detector element has spoilt.

One entry of a faint stripe looks like noise, so each line is judged as a whole.
"""

import numpy as np
from scipy import ndimage

from nltt_core.arrays import Floats, Mask
from nltt_core.numerics import smooth_fill

# With fewer bands, a stripe cannot be told from a coloured line in the scene.
LEAST_BANDS = 5
_LEAST_ENTRIES = 12
_WIDEST_DEAD = 6
_WINDOW = 7
_ROUNDS, _STRETCHES = 2, 4
# An offset counts from this many standard errors, and from this many levels.
_SIGNIFICANT, _LEAST_OFFSET = 4.5, 2.0


def faulty_lines(values: Floats, missing: Mask) -> tuple[Mask, Floats]:
    """For a 4-D cube: the known entries of dead lines, and the offset that stripes add to each."""
    dead, offsets = np.zeros_like(missing), np.zeros_like(values)
    if values.shape[2] < LEAST_BANDS:
        return dead, offsets
    for axis in (0, 1):
        dead.swapaxes(0, axis)[...] |= _dead(values.swapaxes(0, axis), ~missing.swapaxes(0, axis))
    unused = missing | dead
    for _ in range(_ROUNDS):
        for axis in (0, 1):
            filled = smooth_fill(values - offsets, unused).swapaxes(0, axis)
            offsets.swapaxes(0, axis)[...] += _offsets(filled, ~unused.swapaxes(0, axis))
    return dead, offsets * ~unused


def _medians(values: Floats, known: Mask) -> Floats:
    """The median of each column's known entries, or 0 if it has none. The first axis becomes 1."""
    ordered, counts = np.sort(np.where(known, values, np.inf), 0), known.sum(0, keepdims=True)
    return np.where(counts > 0, np.take_along_axis(ordered, counts // 2 % len(values), 0), 0)


def _dead(values: Floats, known: Mask) -> Mask:
    """Narrow runs of columns that hold one value, which the columns beside them do not suggest."""
    same = known & (values == _medians(values, known))
    counts, equal = known.sum(0, keepdims=True), same.sum(0, keepdims=True)
    # Not all entries, as some may be outliers too.
    flat = (counts >= _LEAST_ENTRIES) & (equal > 0.75 * counts)
    beside = ndimage.binary_opening(equal > 0.4 * counts, np.ones((1, _WIDEST_DEAD + 1, 1, 1)))
    # A dead element gives next to nothing, or its most.
    low, high = np.percentile(values[known], (2, 98)) if known.any() else (0, 0)
    same &= flat & ~beside & ((values <= low) | (values >= high))
    if not same.any():
        return np.asarray(same)
    gaps = np.abs(values - smooth_fill(values, same | ~known))
    return np.asarray(same & (_medians(gaps, same) > _LEAST_OFFSET))


def _offsets(filled: Floats, known: Mask) -> Floats:
    """How far each column stands out from those beside it, in its own band alone."""
    detail = filled - ndimage.median_filter(filled, (1, _WINDOW, 1, 1), mode="mirror")
    detail -= ndimage.median_filter(detail, (1, 1, LEAST_BANDS, 1), mode="mirror")
    offsets, counts = _medians(detail, known), known.sum(0, keepdims=True)
    spreads = _medians(np.abs(detail - offsets), known)
    error = 1.86 * spreads / np.sqrt(np.maximum(counts, 1))
    stands_out = np.abs(offsets) > np.maximum(_SIGNIFICANT * error, _LEAST_OFFSET)
    # A thin line in the scene seldom runs from edge to edge.
    for rows in np.array_split(np.arange(len(known)), min(_STRETCHES, len(known))):
        agrees = _medians(detail[rows], known[rows]) * offsets > offsets**2 / 3
        stands_out &= agrees | ~known[rows].any(axis=0)
    return np.asarray(offsets * (stands_out & (counts >= _LEAST_ENTRIES)), np.float32)
