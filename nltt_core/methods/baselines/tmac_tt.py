"""TMac-TT (Bengua et al. 2017): alternating least squares on every TT unfolding."""

from collections.abc import Iterator

import numpy as np

from nltt_core.arrays import Floats
from nltt_core.methods.baselines.augmented import NOTE, augmented, unfoldings
from nltt_core.methods.baselines.driver import Baseline, BaselineState
from nltt_core.methods.baselines.options import TMacTT
from nltt_core.solving import Crop, Workers, first_estimate
from nltt_core.tensor import ket_restore, tt_weights, unfold

_IMAGE_THRESHOLD = 0.01
_VIDEO_THRESHOLD = 0.03


def _wide(tensor: Floats, k: int) -> Floats:
    matrix = unfold(tensor, k)
    return matrix if len(matrix) <= matrix.shape[1] else matrix.T


def _iterate(crop: Crop, options: TMacTT, workers: Workers) -> Iterator[BaselineState]:
    """Ranks come from a first estimate. The published demos take them from the true image."""
    known, missing = augmented(crop.values), augmented(crop.missing)
    x = augmented(first_estimate(crop.values, crop.missing, workers.check))
    default = _VIDEO_THRESHOLD if len(crop.frames) > 1 else _IMAGE_THRESHOLD
    threshold, weights = options.rank_threshold or default, tt_weights(x.shape)

    def leading_rows(k: int) -> Floats:
        matrix = _wide(x, k).astype(np.float64)
        squares, vectors = np.linalg.eigh(matrix @ matrix.T)
        rank = max(int((squares > threshold**2 * squares[-1]).sum()), 2)
        return np.asarray(vectors[:, -rank:].T @ matrix, np.float32)

    def refit(k: int) -> Floats:
        matrix = _wide(x, k)
        u, _ = np.linalg.qr(matrix @ factors[k - 1].T)
        v = factors[k - 1] = u.T @ matrix
        fit = u @ v if len(matrix) == len(unfold(x, k)) else v.T @ u.T
        return np.asarray(fit.reshape(x.shape))

    factors = list(workers.map(leading_rows, range(1, x.ndim)))
    while True:
        mean, objective = np.zeros_like(x), 0.0
        for alpha, fit in zip(weights, workers.map(refit, range(1, x.ndim)), strict=True):
            mean += alpha * fit
            objective += alpha / 2 * float(np.linalg.norm(fit - x)) ** 2
        x = mean * missing + known
        yield BaselineState(ket_restore(x, crop.values.shape), objective)


SOLVER = Baseline(_iterate, unfoldings, NOTE)
