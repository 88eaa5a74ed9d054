"""Tensor-train unfoldings. Unfolding k has the first k axes as rows and the rest as columns.

Row-major reshapes permute the rows and columns of the paper's column-major ones, so they have
the same singular values and need no copy.
"""

from math import prod

import numpy as np

from nltt_core.arrays import Floats


def unfold(tensor: Floats, k: int) -> Floats:
    """Unfolding k, for k from 1 to the order less one. `reshape` folds it back.

    >>> unfold(np.zeros((2, 3, 4)), 2).shape
    (6, 4)
    """
    return tensor.reshape(prod(tensor.shape[:k]), -1)


def tt_shapes(shape: tuple[int, ...]) -> list[tuple[int, int]]:
    """The rows and columns of each unfolding of a tensor of `shape`.

    >>> tt_shapes((2, 3, 4))
    [(2, 12), (6, 4)]
    """
    return [(prod(shape[:k]), prod(shape[k:])) for k in range(1, len(shape))]


def tt_weights(shape: tuple[int, ...]) -> list[float]:
    """The paper's weights alpha_k: proportional to each unfolding's shorter side, with sum 1.

    >>> tt_weights((2, 3, 6))
    [0.25, 0.75]
    """
    sides = [min(sides) for sides in tt_shapes(shape)]
    return [side / sum(sides) for side in sides]


def singular_values(matrix: Floats) -> Floats:
    """A matrix's singular values, largest first, in double precision.

    >>> singular_values(np.diag([1.0, -3.0])).tolist()
    [3.0, 1.0]
    """
    return np.linalg.svd(matrix.astype(np.result_type(matrix, np.float64)), compute_uv=False)


def tt_nuclear_norm(tensor: Floats) -> float:
    """The paper's objective: the weighted sum of the unfoldings' nuclear norms.

    >>> round(tt_nuclear_norm(np.ones((2, 2, 4))), 4)
    4.0
    """
    total, precise = 0.0, tensor.astype(np.float64)
    for k, alpha in enumerate(tt_weights(tensor.shape), 1):
        matrix = unfold(precise, k)
        # Not `singular_values`: the eigenvalues of the small Gram matrix are quicker.
        gram = matrix @ matrix.T if len(matrix) < matrix.shape[1] else matrix.T @ matrix
        total += alpha * float(np.sqrt(np.linalg.eigvalsh(gram).clip(0)).sum())
    return total
