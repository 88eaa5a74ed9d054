"""TMac-TT (Bengua et al. 2017): alternating least squares on every TT unfolding."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from nltt_core.arrays import Floats
from nltt_core.engine import Crop, Workers
from nltt_core.methods.baselines.augmented import NOTE, augmented
from nltt_core.methods.baselines.driver import Baseline, BaselineState, Matrix
from nltt_core.methods.baselines.parameters import TMacTT
from nltt_core.numerics.tensor import ket_restore, tt_weights, unfold

_IMAGE_THRESHOLD = 0.01
_VIDEO_THRESHOLD = 0.03


def _wide(tensor: Floats, k: int) -> Floats:
    """Unfolding k, transposed if it is taller than wide."""
    matrix = unfold(tensor, k)
    return matrix if len(matrix) <= matrix.shape[1] else matrix.T


def _leading_rows(x: Floats, threshold: float, k: int) -> Floats:
    """A basis for the rows of `_wide`. Its length is the rank that the method keeps."""
    matrix = _wide(x, k).astype(np.float64)
    squares, vectors = np.linalg.eigh(matrix @ matrix.T)
    rank = max(int((squares > threshold**2 * squares[-1]).sum()), 2)
    return np.asarray(vectors[:, -rank:].T @ matrix, np.float32)


def _threshold(array: Floats, options: TMacTT) -> float:
    return options.rank_threshold or (_VIDEO_THRESHOLD if array.shape[3] > 1 else _IMAGE_THRESHOLD)


def _iterate(
    crop: Crop, start: Floats, options: TMacTT, workers: Workers
) -> Iterator[BaselineState]:
    """Ranks come from the start. The published demos take them from the true image."""
    known, missing, x = augmented(crop.values), augmented(crop.missing), augmented(start)
    weights = tt_weights(x.shape)

    def refit(k: int) -> Floats:
        matrix = _wide(x, k)
        u, _ = np.linalg.qr(matrix @ factors[k - 1].T)
        v = factors[k - 1] = u.T @ matrix
        fit = u @ v if len(matrix) == len(unfold(x, k)) else v.T @ u.T
        return np.asarray(fit.reshape(x.shape))

    leading_rows = partial(_leading_rows, x, _threshold(start, options))
    factors = list(workers.map(leading_rows, range(1, x.ndim)))
    while True:
        mean, objective = np.zeros_like(x), 0.0
        for alpha, fit in zip(weights, workers.map(refit, range(1, x.ndim)), strict=True):
            mean += alpha * fit
            objective += alpha / 2 * float(np.linalg.norm(fit - x)) ** 2
        x = mean * missing + known
        yield BaselineState(ket_restore(x, crop.values.shape), objective)


def _matrices(array: Floats, options: TMacTT) -> list[Matrix]:
    x, threshold = augmented(array), _threshold(array, options)
    return [
        Matrix(unfold(x, k), weight=alpha, rank=len(_leading_rows(x, threshold, k)))
        for k, alpha in enumerate(tt_weights(x.shape), 1)
    ]


SOLVER = Baseline(_iterate, _matrices, NOTE, starts_from_zeros=False)
