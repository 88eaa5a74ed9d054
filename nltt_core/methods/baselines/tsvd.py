"""The tensor nuclear norm (Zhang and Aeron 2017): low rank in each Fourier slice."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from scipy import fft

from nltt_core.arrays import Floats
from nltt_core.methods.baselines.driver import Baseline, BaselineState
from nltt_core.methods.baselines.options import TSVD
from nltt_core.methods.baselines.splitting import split
from nltt_core.solving import Crop, Workers
from nltt_core.tensor import svt

_SLICES_SHOWN = 6


def _turned(tensor: Floats, shape: tuple[int, ...]) -> Floats:
    """A cube, of that `shape`, is transformed along its columns. That fills it better."""
    _, columns, channels, frames = shape
    return tensor.swapaxes(1, 2) if channels > 4 and columns > 1 and frames == 1 else tensor


def _tubes(tensor: Floats) -> int:
    """The third axis: the channels (colour video goes frame by frame), or grey video's frames."""
    return 2 if tensor.shape[2] > 1 else 3


def _slices(tensor: Floats) -> list[Floats]:
    spectrum = fft.rfft(tensor, axis=_tubes(tensor)).reshape(*tensor.shape[:2], -1)
    slices = np.ascontiguousarray(np.moveaxis(spectrum, 2, 0))
    # Real slices decompose several times faster.
    return [matrix if matrix.imag.any() else matrix.real.copy() for matrix in slices]


def _iterate(crop: Crop, options: TSVD, workers: Workers) -> Iterator[BaselineState]:
    turn = partial(_turned, shape=crop.values.shape)
    axis, shape = _tubes(turn(crop.values)), list(turn(crop.values).shape)
    length = shape[axis]
    shape[axis] = length // 2 + 1
    # The real transform leaves out the mirror image of all but its end slices.
    mirrored = np.where(np.arange(shape[axis]) * 2 % length, 2, 1) / length

    def shrink(tensors: Sequence[Floats], threshold: float) -> list[tuple[Floats, float]]:
        shrunk = list(workers.map(partial(svt, threshold=threshold), _slices(turn(tensors[0]))))
        spectrum = np.stack([matrix for matrix, _ in shrunk], axis=2).reshape(shape)
        norms = np.reshape([kept.sum() for _, kept in shrunk], shape[2:])
        norm = float((np.moveaxis(norms, axis - 2, -1) * mirrored).sum())
        return [(turn(fft.irfft(spectrum, length, axis=axis)), norm)]

    return split(crop, 1, shrink)


SOLVER = Baseline(
    _iterate,
    lambda tensor: _slices(_turned(tensor, tensor.shape))[:_SLICES_SHOWN],
    "It lowers the rank of each Fourier slice of the whole image.",
)
