"""The tensor nuclear norm (Zhang and Aeron 2017): low rank in each Fourier slice."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from scipy import fft

from nltt_core.arrays import Floats
from nltt_core.engine import Crop, Workers
from nltt_core.methods.baselines.driver import Baseline, BaselineState, Matrix
from nltt_core.methods.baselines.parameters import TSVD
from nltt_core.methods.baselines.splitting import split
from nltt_core.numerics.tensor import svt

_SLICES_SHOWN = 6
_AXIS_NAMES = ("vertical", "horizontal")


def _transformed_axes(shape: tuple[int, ...]) -> list[int]:
    """The axes of the Fourier transform, one for each norm in the objective.

    A cube's bands are alike, so they belong inside the slices, where low rank can use that. Which
    of the other two axes is then best depends on the scene, by up to 2.7 dB, so both are used.
    """
    rows, columns, channels, frames = shape
    if channels > 4 and min(rows, columns) > 1 and frames == 1:
        return [0, 1]
    return [2 if channels > 1 else 3]


def _turned(tensor: Floats, axis: int) -> Floats:
    """With `axis` third and the frames last, so that colour video goes frame by frame.

    It is its own inverse.
    """
    return tensor.swapaxes(axis, 2)


def _slices(tensor: Floats, axis: int) -> list[Floats]:
    turned = _turned(tensor, axis)
    spectrum = fft.rfft(turned, axis=2).reshape(*turned.shape[:2], -1)
    slices = np.ascontiguousarray(np.moveaxis(spectrum, 2, 0))
    # Real slices decompose several times faster.
    return [matrix if matrix.imag.any() else matrix.real.copy() for matrix in slices]


def _shrunk(tensor: Floats, axis: int, threshold: float, workers: Workers) -> tuple[Floats, float]:
    """The tensor with each Fourier slice thresholded, and its tensor nuclear norm."""
    rows, columns, length, frames = _turned(tensor, axis).shape
    shrunk = list(workers.map(partial(svt, threshold=threshold), _slices(tensor, axis)))
    spectrum = np.stack([matrix for matrix, _ in shrunk], 2).reshape(rows, columns, -1, frames)
    norms = np.reshape([kept.sum() for _, kept in shrunk], (-1, frames)).sum(axis=1)
    # The real transform leaves out the mirror image of all but its end slices.
    copies = np.where(np.arange(len(norms)) * 2 % length, 2, 1)
    return _turned(fft.irfft(spectrum, length, axis=2), axis), float(norms @ copies) / length


def _iterate(crop: Crop, start: Floats, options: TSVD, workers: Workers) -> Iterator[BaselineState]:
    axes = _transformed_axes(start.shape)

    def shrink(tensors: Sequence[Floats], threshold: float) -> list[tuple[Floats, float]]:
        pairs = zip(tensors, axes, strict=True)
        return [_shrunk(tensor, axis, threshold / len(axes), workers) for tensor, axis in pairs]

    return split(crop, len(axes), shrink)


def _matrices(tensor: Floats, options: TSVD) -> list[Matrix]:
    """The lowest frequencies of the first frame, or of a grey video."""
    axes = _transformed_axes(tensor.shape)
    shown = tensor if axes == [3] else tensor[..., :1]
    return [
        Matrix(matrix, f"{_AXIS_NAMES[axis] if len(axes) > 1 else 'Fourier'} slice {number}")
        for axis in axes
        for number, matrix in enumerate(_slices(shown, axis)[: _SLICES_SHOWN // len(axes)], 1)
    ]


SOLVER = Baseline(
    _iterate,
    _matrices,
    "It lowers the rank of each Fourier slice of the whole image. The first slices are shown.",
    starts_from_zeros=True,
)
