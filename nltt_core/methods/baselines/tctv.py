"""t-CTV (Wang et al. 2023): the least mean tensor nuclear norm of the gradients.

The robust form adds the sum of the absolute errors that it finds in the known entries.
"""

from collections.abc import Iterator
from functools import partial
from math import prod

import numpy as np
from scipy import fft

from nltt_core.arrays import Floats, Mask
from nltt_core.engine import Crop, Suspects, Workers
from nltt_core.methods.baselines.driver import Baseline, BaselineState, Matrix
from nltt_core.methods.baselines.parameters import TCTV
from nltt_core.numerics.tensor import norm_or_one, svt

_AXIS_NAMES = ("vertical", "horizontal", "band", "frame")
# The first threshold, over a typical singular value of the start's gradients.
_FIRST_THRESHOLD = 8.0
_GROWTH = 1.1
_LAST_THRESHOLD = 0.1


def _smooth_axes(shape: tuple[int, ...]) -> list[int]:
    """The axes along which gradients are taken. Colours have no order, so theirs is left out."""
    return [axis for axis, length in enumerate(shape) if length > (4 if axis == 2 else 1)] or [2]


def _transformed_axes(tensor: Floats) -> tuple[int, int]:
    """Channels and frames, the longer last, as the real transform halves the last."""
    return (2, 3) if tensor.shape[3] > tensor.shape[2] else (3, 2)


def _slices(tensor: Floats) -> Floats:
    """The Fourier slices, as channels x frames x rows x columns, without most mirror images."""
    spectrum = fft.rfftn(tensor, axes=_transformed_axes(tensor))
    return np.ascontiguousarray(spectrum.transpose(2, 3, 0, 1))


def _shrunk_slice(matrix: Floats, threshold: float) -> tuple[Floats, Floats]:
    # Real slices decompose several times faster.
    return svt(matrix if matrix.imag.any() else matrix.real.copy(), threshold)


def _shrunk(tensor: Floats, threshold: float, workers: Workers) -> tuple[Floats, float]:
    """The tensor with each Fourier slice thresholded, and its tensor nuclear norm."""
    slices, axes, norm = _slices(tensor), _transformed_axes(tensor), 0.0
    places, length = list(np.ndindex(slices.shape[:2])), tensor.shape[axes[1]]
    results = workers.map(partial(_shrunk_slice, threshold=threshold), [slices[p] for p in places])
    for place, (matrix, kept) in zip(places, results, strict=True):
        has_mirror_image = place[axes[1] - 2] * 2 % length != 0
        slices[place], norm = matrix, norm + (1 + has_mirror_image) * float(kept.sum())
    lengths = [tensor.shape[axis] for axis in axes]
    return fft.irfftn(slices.transpose(2, 3, 0, 1), lengths, axes), norm / prod(lengths)


def _spectrum_of_system(shape: tuple[int, ...], axes: list[int]) -> Floats:
    """The eigenvalues of I + the sum of D^T D over the axes. Its eigenvectors are cosines."""
    grid = np.indices(shape, sparse=True)
    return np.asarray(1 + sum(2 - 2 * np.cos(np.pi * grid[k] / shape[k]) for k in axes), np.float32)


def _iterate(
    crop: Crop,
    start: Floats,
    options: TCTV,
    workers: Workers,
    suspected: Mask | None = None,
    suspects: Suspects | None = None,
) -> Iterator[BaselineState]:
    """ADMM, with a copy of each gradient, and one of the tensor that agrees with the data.

    The multipliers are divided by the penalty, which is 1 over the number of gradients times
    the threshold. The problem is convex, so the start changes only how long it takes.
    """
    x, axes, zero = start, _smooth_axes(start.shape), np.float32(0)
    spectrum, gradients = _spectrum_of_system(x.shape, axes), [np.diff(x, axis=k) for k in axes]
    typical = max(map(norm_or_one, gradients)) / min(x.shape[:2]) ** 0.5
    threshold, cost = _FIRST_THRESHOLD * typical, 0.0
    if suspects is not None:
        size = max(x.shape[:2]) * prod(x.shape[2:]) * float(np.mean(~crop.missing))
        cost = options.outlier_cost / suspects.strength / size**0.5
    multipliers, data_multiplier = [np.zeros_like(g) for g in gradients], np.zeros_like(x)
    while True:
        following = max(threshold / _GROWTH, min(threshold, _LAST_THRESHOLD))
        ahead, known, objective = x + data_multiplier, crop.values, 0.0
        if suspects is not None and suspected is not None:
            errors = _errors(known - ahead, cost * len(axes) * threshold, suspects) * suspected
            known, objective = known - errors, cost * float(np.abs(errors).sum())
        estimate = np.where(crop.missing, ahead, known)
        data_multiplier = (ahead - estimate) * (following / threshold)
        target, gaps = estimate - data_multiplier, [np.linalg.norm(x - estimate)]
        for index, axis in enumerate(axes):
            gradient = np.diff(x, axis=axis)
            low_rank, norm = _shrunk(gradient + multipliers[index], threshold, workers)
            gap = gradient - low_rank
            multipliers[index] = (multipliers[index] + gap) * (following / threshold)
            target -= np.diff(low_rank - multipliers[index], axis=axis, prepend=zero, append=zero)
            objective += norm / len(axes)
            gaps.append(np.linalg.norm(gap))
        x, threshold = fft.idctn(fft.dctn(target, axes=axes) / spectrum, axes=axes), following
        yield BaselineState(estimate, objective, float(max(gaps)) / norm_or_one(x))


def _errors(residual: Floats, threshold: float, suspects: Suspects) -> Floats:
    """The part of each residual beyond the threshold, on the side where errors are sought."""
    low = -np.inf if suspects.sign > 0 else -threshold
    return np.asarray(residual - residual.clip(low, np.inf if suspects.sign < 0 else threshold))


def _matrices(tensor: Floats, options: TCTV) -> list[Matrix]:
    """The first Fourier slice of each gradient, which is its sum over the channels and frames."""
    axes = _smooth_axes(tensor.shape)
    return [
        Matrix(
            np.diff(tensor, axis=k).sum(axis=(2, 3)), f"{_AXIS_NAMES[k]} gradient", 1 / len(axes)
        )
        for k in axes
    ]


SOLVER = Baseline(
    _iterate,
    _matrices,
    "It lowers the rank of each Fourier slice of the image's gradients. The first are shown.",
    starts_from_zeros=False,
    correct=_iterate,
)
