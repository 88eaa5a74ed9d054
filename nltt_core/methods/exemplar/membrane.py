"""Harmonic interpolation: the smoothest surface that meets the rim of a hole."""

from collections.abc import Callable

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.linalg import splu

from nltt_core.arrays import Floats, Mask
from nltt_core.numerics import halved

# A larger hole is solved at a lower resolution.
_MOST_UNKNOWNS = 6000


def membrane(
    values: Floats,
    unknown: Mask,
    check: Callable[[], None] = lambda: None,
    source: Mask | None = None,
) -> Floats:
    """`values` (rows x columns x channels) with each unknown pixel the mean of its neighbours.

    A linear ramp is restored exactly. Only pixels of `source`, by default all known ones, feed
    the result: towards any other, as towards the image's edge, the surface is level.

    >>> ramp = np.arange(5, dtype=np.float32).reshape(1, 5, 1)
    >>> membrane(ramp * (ramp % 4 == 0), ramp[..., 0] % 4 > 0).ravel().round(3).tolist()
    [0.0, 1.0, 2.0, 3.0, 4.0]
    """
    source = ~unknown if source is None else source
    check()
    result = values.copy()
    if not source.any():
        result[unknown] = 0
    elif np.count_nonzero(unknown) > _MOST_UNKNOWNS:
        counts = halved(source.astype(np.float32))
        means = halved(values * source[:, :, None]) / np.maximum(counts, 1)[:, :, None]
        coarse = membrane(means, halved(unknown) & (counts == 0), check, counts > 0)
        check()
        # Every coarse pixel beside an unknown one must hold a value, or it would darken the rim.
        weight = (halved(unknown) | (counts > 0)).astype(np.float32)[:, :, None]
        fine = doubled(np.dstack([coarse * weight, weight]), unknown.shape)[unknown]
        result[unknown] = fine[:, :-1] / fine[:, -1:]
    elif unknown.any():
        result[unknown] = _solved(values, unknown, source)
    return result


def doubled(coarse: Floats, shape: tuple[int, ...]) -> Floats:
    """Bilinear enlargement to twice the size, cut to the rows and columns of `shape`."""
    fine = coarse.repeat(2, 0).repeat(2, 1)
    for axis in (0, 1):
        fine = ndimage.correlate1d(fine, [0.25, 0.5, 0.25], axis, mode="nearest")
    return fine[: shape[0], : shape[1]]


def _solved(values: Floats, unknown: Mask, source: Mask) -> Floats:
    rows, columns = np.nonzero(unknown)
    count = len(rows)
    numbers = np.full(np.add(unknown.shape, 2), -1, np.int32)
    numbers[rows + 1, columns + 1] = np.arange(count)
    fixed = np.pad(source, 1)
    # A faint pull towards the mean settles parts that touch no source.
    degree = np.full(count, 1e-9)
    sums = np.tile(1e-9 * values[source].mean(axis=0, dtype=np.float64), (count, 1))
    pairs = [np.tile(np.arange(count), (2, 1))]
    for down, across in ((0, 1), (1, 0), (0, -1), (-1, 0)):
        beside = rows + 1 + down, columns + 1 + across
        free, held = numbers[beside] >= 0, fixed[beside]
        degree += free | held
        sums[held] += values[rows[held] + down, columns[held] + across]
        pairs.append(np.stack([np.flatnonzero(free), numbers[beside][free]]))
    places = np.hstack(pairs)
    entries = np.concatenate([degree, np.full(places.shape[1] - count, -1.0)])
    matrix = sparse.csc_array((entries, tuple(places)), (count, count))
    factors = splu(matrix, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    return np.asarray(factors.solve(sums))
