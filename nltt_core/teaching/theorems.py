"""The paper's four theorems, on one group: each bound beside the true figure."""

from typing import NamedTuple

import numpy as np

from nltt_core.arrays import Floats
from nltt_core.numerics.tensor import tt_nuclear_norm, tt_shapes, tt_weights


class Bound(NamedTuple):
    """A measured figure, and the most that a theorem allows it to be."""

    actual: float
    bound: float


def _farthest(columns: Floats) -> float:
    return float(np.linalg.norm(columns, axis=0).max(initial=0))


def _from_mean(columns: Floats) -> Bound:
    gaps = columns - columns.mean(axis=1, keepdims=True)
    return Bound(float(np.linalg.norm(gaps)), gaps.shape[1] ** 0.5 * _farthest(gaps))


def _cubes(group: Floats) -> Floats:
    return group.reshape(-1, group.shape[-1]).astype(np.float64)


def from_mean_column(group: Floats) -> Bound:
    """Theorem 1: the distance to the tensor of TT rank (1, 1, 1) that repeats the mean column."""
    return _from_mean(group.reshape(len(group), -1).astype(np.float64))


def from_mean_cube(group: Floats) -> Bound:
    """Theorem 2: the distance to the tensor of TT rank (r1, r2, 1) that repeats the mean cube."""
    return _from_mean(_cubes(group))


def from_first_cubes(group: Floats, rank: int) -> Bound:
    """Theorem 3: the distance to the tensor that keeps the first `rank` cubes, then repeats one."""
    kept, rest = np.split(_cubes(group), [rank], axis=1)
    squares = (kept**2).sum(axis=0)[:, None] + (rest**2).sum(axis=0) - 2 * kept.T @ rest
    farthest = float(np.sqrt(squares.max(initial=0)))
    return Bound(float(np.linalg.norm(rest - kept[:, :1])), rest.shape[1] ** 0.5 * farthest)


def norm_change(group: Floats, changed: Floats) -> Bound:
    """Theorem 4: how far a perturbation moves the TT nuclear norm."""
    pairs = zip(tt_weights(group.shape), tt_shapes(group.shape), strict=True)
    constant = sum(alpha * min(shape) for alpha, shape in pairs)
    size = float(np.linalg.norm(changed.astype(np.float64) - group))
    return Bound(abs(tt_nuclear_norm(changed) - tt_nuclear_norm(group)), constant * size)


def bounds(theorem: int, group: Floats) -> dict[int, Bound]:
    """Theorem 1, 2, 3 or 4 on a group whose last axis is its h patches, as one quantity varies.

    The keys are, for theorems 1 and 2, how many of the nearest patches are stacked; for 3, how
    many patches are kept; and for 4, the standard deviation of added noise in grey levels.

    >>> bounds(2, np.ones((2, 2, 1, 4)) * [0, 2, 0, 2])[4]
    Bound(actual=4.0, bound=4.0)
    """
    counts = range(1, group.shape[-1] + 1)
    if theorem == 3:
        return {rank: from_first_cubes(group, rank) for rank in counts}
    if theorem == 4:
        noise = np.random.default_rng(0).standard_normal(group.shape)
        return {level: norm_change(group, group + level * noise) for level in range(21)}
    measure = from_mean_column if theorem == 1 else from_mean_cube
    return {count: measure(group[..., :count]) for count in counts}
