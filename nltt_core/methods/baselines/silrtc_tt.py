"""SiLRTC-TT (Bengua et al. 2017): block descent that shrinks every TT unfolding."""

from collections.abc import Iterator
from functools import partial
from itertools import count

import numpy as np

from nltt_core.arrays import Floats
from nltt_core.engine import Crop, Workers
from nltt_core.methods.baselines.augmented import NOTE, augmented, unfoldings
from nltt_core.methods.baselines.driver import Baseline, BaselineState, Matrix
from nltt_core.methods.baselines.parameters import SiLRTCTT
from nltt_core.numerics.tensor import ket_restore, svt, tt_weights, unfold

# alpha_k / beta_k, with beta_k = 0.01 alpha_k.
_THRESHOLD = 100.0
_MOST_MOMENTUM = 0.8


def _shrunk(tensor: Floats, k: int) -> tuple[Floats, Floats]:
    return svt(unfold(tensor, k), _THRESHOLD)


def _iterate(
    crop: Crop, start: Floats, options: SiLRTCTT, workers: Workers
) -> Iterator[BaselineState]:
    """The problem is convex, so the start and the momentum change only how long it takes."""
    known, missing = augmented(crop.values), augmented(crop.missing)
    x = previous = augmented(start)
    weights = tt_weights(x.shape)
    for step in count():
        ahead = x + min(step / (step + 3), _MOST_MOMENTUM) * (x - previous)
        mean, objective = np.zeros_like(x), 0.0
        shrunk = workers.map(partial(_shrunk, ahead), range(1, x.ndim))
        for alpha, (matrix, kept) in zip(weights, shrunk, strict=True):
            mean += alpha * matrix.reshape(x.shape)
            objective += alpha * float(kept.sum())
        previous, x = x, mean * missing + known
        yield BaselineState(ket_restore(x, crop.values.shape), objective)


def _matrices(array: Floats, options: SiLRTCTT) -> list[Matrix]:
    pairs = zip(unfoldings(array), tt_weights(augmented(array).shape), strict=True)
    return [Matrix(matrix, weight=alpha, threshold=_THRESHOLD) for matrix, alpha in pairs]


SOLVER = Baseline(_iterate, _matrices, NOTE, starts_from_zeros=False)
