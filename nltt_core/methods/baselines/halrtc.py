"""HaLRTC (Liu et al. 2013): the least mean nuclear norm of the mode-k unfoldings."""

from collections.abc import Iterator, Sequence

import numpy as np

from nltt_core.arrays import Floats
from nltt_core.engine import Crop, Workers
from nltt_core.methods.baselines.driver import Baseline, BaselineState, Matrix
from nltt_core.methods.baselines.parameters import HaLRTC
from nltt_core.methods.baselines.splitting import split
from nltt_core.numerics.tensor import svt


def _modes(tensor: Floats) -> list[int]:
    """The axes to unfold. A colour axis is left out: its norm would darken pixels lost whole."""
    return [0, 1, *[2] * (tensor.shape[2] > 4), *[3] * (tensor.shape[3] > 1)]


def _unfold(tensor: Floats, axis: int) -> Floats:
    return np.moveaxis(tensor, axis, 0).reshape(tensor.shape[axis], -1)


def _iterate(
    crop: Crop, start: Floats, options: HaLRTC, workers: Workers
) -> Iterator[BaselineState]:
    modes = _modes(start)

    def shrink(tensors: Sequence[Floats], threshold: float) -> list[tuple[Floats, float]]:
        def one(pair: tuple[Floats, int]) -> tuple[Floats, float]:
            tensor, axis = pair
            matrix, kept = svt(_unfold(tensor, axis), threshold / len(modes))
            folded = np.moveaxis(matrix.reshape(np.moveaxis(tensor, axis, 0).shape), 0, axis)
            return np.ascontiguousarray(folded), float(kept.sum())

        return list(workers.map(one, zip(tensors, modes, strict=True)))

    return split(crop, len(modes), shrink)


def _matrices(tensor: Floats, options: HaLRTC) -> list[Matrix]:
    modes = _modes(tensor)
    return [Matrix(_unfold(tensor, axis), f"mode {axis + 1}", 1 / len(modes)) for axis in modes]


SOLVER = Baseline(
    _iterate,
    _matrices,
    "It lowers the rank of the whole image along each axis.",
    starts_from_zeros=True,
)
