"""FCTN (Zheng et al. 2021): fits a tensor network in which every two factors share an index.

There is one factor for each axis. Axis k of factor k is the tensor's, and its axis j is the index
that it shares with factor j. So the factors' shapes are the rows of one symmetric matrix, `sizes`,
with the tensor's shape on its diagonal and the ranks elsewhere.
"""

from collections.abc import Iterator
from itertools import combinations
from typing import Literal

import numpy as np

from nltt_core.arrays import PEAK, Array, Floats, Ints
from nltt_core.engine import Crop, Workers
from nltt_core.methods.baselines.driver import Baseline, BaselineState, Matrix
from nltt_core.methods.baselines.parameters import FCTN
from nltt_core.numerics.tensor import norm_or_one

_BLOCK, _LEAST_SIDE, _MOST_COLOURS = 8, 64, 4
# The weight that holds each update near the last, for values on 0..1.
_PROXIMITY = 0.1
# The ranks start this far below their ends, and all rise by 1 whenever the change is this small.
_RANK_STEPS, _SETTLED = 5, 1e-2
_NEW_ENTRIES = 0.01
# Limits on the product of a factor's ranks: one for time, and one times its length for memory.
_MOST_WIDTH, _WIDTH_PER_LENGTH = 160, 6


def _is_split(shape: tuple[int, ...]) -> bool:
    return shape[2] <= _MOST_COLOURS and shape[3] == 1 and min(shape[:2]) >= _LEAST_SIDE


def _folded(array: Array, mode: Literal["edge", "constant"] = "edge") -> Array:
    """The tensor that is fitted, without axes of length 1 but with at least two axes.

    The model gains from more axes, so a picture's rows and columns are each split in two.
    """
    if _is_split(array.shape):
        spare = (0, -len(array) % _BLOCK), (0, -array.shape[1] % _BLOCK), (0, 0), (0, 0)
        array = np.pad(array, spare, mode)
        array = array.reshape(-1, _BLOCK, array.shape[1] // _BLOCK, _BLOCK, array.shape[2])
    tensor = array.squeeze()
    return tensor if tensor.ndim > 1 else tensor.reshape(1, -1)


def _restored(tensor: Floats, shape: tuple[int, ...]) -> Floats:
    if not _is_split(shape):
        return tensor.reshape(shape)
    rows = shape[0] + -shape[0] % _BLOCK
    return tensor.reshape(rows, -1, *shape[2:])[: shape[0], : shape[1]]


def _unfold(tensor: Floats, axis: int) -> Floats:
    return np.moveaxis(tensor, axis, 0).reshape(tensor.shape[axis], -1)


def _final_sizes(shape: tuple[int, ...], budget: float) -> Ints:
    """The ranks, raised one by one while the factors have at most `budget` entries in all.

    Longer axes share larger ranks: each grows as the fourth root of the product of the two lengths.
    """
    sizes: Ints = np.diag(np.subtract(shape, 1)) + 1
    widths = np.minimum(_MOST_WIDTH, _WIDTH_PER_LENGTH * np.array(shape))
    # Larger ranks for a colour axis cost much time and gain nothing.
    widths[np.less_equal(shape, _MOST_COLOURS)] = _MOST_COLOURS
    pairs = list(combinations(range(len(shape)), 2))
    while pairs:
        j, k = min(pairs, key=lambda p: (sizes[p] + 1) ** 4 / (shape[p[0]] * shape[p[1]]))
        larger = sizes.copy()
        larger[j, k] = larger[k, j] = sizes[j, k] + 1
        entries = larger.prod(axis=1)
        if entries.sum() <= budget and (entries <= widths * shape).all():
            sizes = larger
        else:
            pairs.remove((j, k))
    return sizes


def _all_but(factors: list[Floats], left_out: int) -> Floats:
    """The other factors contracted: the ranks of the one left out x the tensor's other axes."""
    others = [k for k in range(len(factors)) if k != left_out]
    network: Floats = np.ones((), np.float32)
    names: list[set[int]] = []
    for k in others:
        own = [{j, k} for j in range(len(factors))]
        shared = [name for name in own if name in names]
        axes = [names.index(name) for name in shared], [own.index(name) for name in shared]
        network = np.tensordot(network, factors[k], axes)
        names = [name for name in names + own if name not in shared]
    order = [names.index({k, left_out}) for k in others] + [names.index({k}) for k in others]
    width = factors[left_out].size // factors[left_out].shape[left_out]
    return network.transpose(order).reshape(width, -1)


def _refitted(factor: Floats, axis: int, rest: Floats, x: Floats) -> Floats:
    """The factor that fits `x` best, given `rest` from `_all_but`, and stays near the old one."""
    gram = (rest @ rest.T).astype(np.float64)
    # Single precision leaves the Gram matrix this far from positive definite.
    weight = _PROXIMITY + 1e-6 * float(gram.diagonal().max())
    target = rest @ _unfold(x, axis).T + weight * _unfold(factor, axis).T
    fitted = np.linalg.solve(gram + weight * np.eye(len(gram)), target).T.astype(np.float32)
    return np.moveaxis(fitted.reshape(np.moveaxis(factor, axis, 0).shape), 0, axis)


def _iterate(crop: Crop, start: Floats, options: FCTN, workers: Workers) -> Iterator[BaselineState]:
    """Proximal alternating minimisation: each factor in turn, and then the missing entries."""
    known = _folded(~crop.missing, "constant")
    x, rng = _folded(start) / np.float32(PEAK), np.random.default_rng(0)
    final = _final_sizes(x.shape, options.rank_share * np.count_nonzero(known))
    sizes = np.maximum(final - _RANK_STEPS, np.diag(np.subtract(x.shape, 1)) + 1)
    factors = [rng.random(shape, np.float32) for shape in sizes]
    pull = ~known / np.float32(1 + _PROXIMITY)
    while True:
        for axis in range(x.ndim):
            workers.check()
            rest = _all_but(factors, axis)
            factors[axis] = _refitted(factors[axis], axis, rest, x)
        gap = (rest.T @ _unfold(factors[-1], x.ndim - 1).T).reshape(x.shape) - x
        move = pull * gap
        x, is_growing = x + move, bool((sizes < final).any())
        if is_growing and np.linalg.norm(move) < _SETTLED * norm_or_one(x):
            sizes = np.minimum(sizes + 1, final)
            for axis, old in enumerate(factors):
                factors[axis] = _NEW_ENTRIES * rng.random(sizes[axis], np.float32)
                factors[axis][tuple(map(slice, old.shape))] = old
        objective = (PEAK * float(np.linalg.norm(gap - move))) ** 2 / 2
        yield BaselineState(_restored(x, start.shape) * np.float32(PEAK), objective, is_growing)


def _matrices(array: Floats, options: FCTN) -> list[Matrix]:
    tensor = _folded(array)
    return [Matrix(_unfold(tensor, axis), f"mode {axis + 1}") for axis in range(tensor.ndim)]


SOLVER = Baseline(
    _iterate,
    _matrices,
    "It fits one factor for each axis of the whole image, and joins every two factors.",
    starts_from_zeros=True,
)
