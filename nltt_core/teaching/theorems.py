"""The paper's four theorems, on one group: each bound beside the true figure."""

from typing import NamedTuple

import numpy as np

from nltt_core.arrays import Floats
from nltt_core.tensor import tt_nuclear_norm, tt_shapes, tt_weights


class Bound(NamedTuple):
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
    farthest = max(_farthest(rest - cube[:, None]) for cube in kept.T)
    return Bound(float(np.linalg.norm(rest - kept[:, :1])), rest.shape[1] ** 0.5 * farthest)


def norm_change(group: Floats, changed: Floats) -> Bound:
    """Theorem 4: how far a perturbation moves the TT nuclear norm."""
    pairs = zip(tt_weights(group.shape), tt_shapes(group.shape), strict=True)
    constant = sum(alpha * min(shape) for alpha, shape in pairs)
    size = float(np.linalg.norm(changed.astype(np.float64) - group))
    return Bound(abs(tt_nuclear_norm(changed) - tt_nuclear_norm(group)), constant * size)
