"""Turning gradients that come from many patches into one image without seams."""

import numpy as np

from nltt_core.arrays import Floats, Mask
from nltt_core.engine import Workers
from nltt_core.numerics import conjugate_gradients, laplacian

# The pull towards the voted image, which so decides everything coarser than a few pixels.
_SCREEN = 0.03
_STEPS = 20


def integrate(voted: Floats, hole: Mask, down: Floats, across: Floats, workers: Workers) -> Floats:
    """The image that has these steps between pixels, stays near `voted`, and meets the rim."""
    divergence = np.zeros_like(voted)
    divergence[:-1] -= down[:-1]
    divergence[1:] += down[:-1]
    divergence[:, :-1] -= across[:, :-1]
    divergence[:, 1:] += across[:, :-1]
    free = hole.astype(np.float32)

    def apply(field: Floats) -> Floats:
        return (laplacian(field) + _SCREEN * field) * free

    def channel(index: int) -> Floats:
        plane = voted[:, :, index].copy()
        residual = (divergence[:, :, index] - laplacian(plane)) * free
        conjugate_gradients(apply, plane, residual, _STEPS, workers.check)
        return plane

    return np.stack(list(workers.map(channel, range(voted.shape[2]))), axis=2)
