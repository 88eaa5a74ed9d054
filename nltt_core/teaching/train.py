"""A group as a tensor train: a chain of small cores whose product is close to it."""

from collections.abc import Sequence

import numpy as np

from nltt_core.arrays import Floats


def train_cores(tensor: Floats, ranks: Sequence[int]) -> list[Floats]:
    """One core of rank x side x next rank for each axis, by one truncated SVD after another.

    `ranks` has one entry for each unfolding. A rank that its neighbours cannot carry is lowered.

    >>> [core.shape for core in train_cores(np.arange(24.0).reshape(2, 3, 4), [2, 2])]
    [(1, 2, 2), (2, 3, 2), (2, 4, 1)]
    """
    cores, rest = [], tensor.reshape(1, -1).astype(np.float64)
    for side, rank in zip(tensor.shape, ranks, strict=False):
        u, values, v = np.linalg.svd(rest.reshape(len(rest) * side, -1), full_matrices=False)
        cores.append(u[:, :rank].reshape(len(rest), side, -1))
        rest = values[:rank, None] * v[:rank]
    return [*cores, rest[:, :, None]]


def train_error(tensor: Floats, cores: Sequence[Floats]) -> float:
    """The root mean square of the difference between a tensor and the product of its cores.

    >>> ones = np.ones((2, 3, 4))
    >>> round(train_error(ones, train_cores(ones, [1, 1])), 9)
    0.0
    """
    product = cores[0]
    for core in cores[1:]:
        product = np.tensordot(product, core, 1)
    return float(np.sqrt(np.mean((product.reshape(tensor.shape) - tensor) ** 2)))
