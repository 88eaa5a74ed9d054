"""Small operations on pictures of rows x columns (x channels), shared by the models."""

import numpy as np
from scipy import ndimage

from nltt_core.arrays import Floats, Mask

DARK = 0.02
"""Added before a logarithm, so that the noise of black stays finite."""


def logarithm(picture: Floats) -> Floats:
    return np.asarray(np.log(np.maximum(picture, 0) + np.float32(DARK)))


def blurred(field: Floats, sigma: float) -> Floats:
    return np.asarray(
        ndimage.gaussian_filter(field, sigma, axes=(0, 1), truncate=3, mode="nearest")
    )


def widened(pixels: Mask, steps: int) -> Mask:
    return np.asarray(ndimage.maximum_filter(pixels, 2 * steps + 1))


def depth_in(pixels: Mask) -> Floats:
    """How far each pixel is from one that is not set. Beyond the array counts as not set."""
    return np.asarray(ndimage.distance_transform_edt(np.pad(pixels, 1))[1:-1, 1:-1], np.float32)


def squared(vectors: Floats) -> Floats:
    """The squared length along the last axis."""
    return np.asarray(np.einsum("...c,...c->...", vectors, vectors))


def reduced(field: Floats | Mask, factor: int) -> Floats:
    """The means of squares. The last row and column are repeated to fill theirs."""
    if factor == 1:
        return field.astype(np.float32)
    padding = [(0, -length % factor) for length in field.shape[:2]] + [(0, 0)] * (field.ndim - 2)
    padded = np.pad(np.asarray(field, np.float32), padding, "edge")
    rows = padded.reshape(-1, factor, *padded.shape[1:]).sum(axis=1, dtype=np.float32)
    return np.asarray(rows.reshape(len(rows), -1, factor, *field.shape[2:]).sum(axis=2) / factor**2)


def enlarged(
    field: Floats, factor: int, shape: tuple[int, ...], corner: tuple[int, int] = (0, 0)
) -> Floats:
    """The bilinear inverse of `reduced`, for a box of `shape` whose first pixel is `corner`."""
    for axis in (0, 1):
        places = (corner[axis] + np.arange(shape[axis]) + 0.5) / factor - 0.5
        places = np.clip(places, 0, field.shape[axis] - 1)
        before = places.astype(int)
        share = (places - before).astype(np.float32).reshape(-1, *[1] * (field.ndim - 1 - axis))
        low, high = field.take(before, axis), field.take(before + 1, axis, mode="clip")
        field = low + share * (high - low)
    return field


def spread(values: Floats, weights: Floats | Mask, sigma: float = 1) -> Floats:
    """Local weighted means of rows x columns x channels, which reach further where weights are low.

    Weights run from 0 to 1. If all are 0, so is the result.
    """

    def means(sums: Floats, counts: Floats, sigma: float) -> Floats:
        if max(counts.shape[:2]) == 1:
            return sums / np.maximum(counts, np.float32(1e-20))
        coarse = means(reduced(sums, 2), reduced(counts, 2), max(sigma / 2, 1))
        coarse = enlarged(coarse, 2, sums.shape)
        if sigma > 2:
            return coarse
        trust = np.float32(0.1 * min(counts.max(), 1) + 1e-20)
        return np.asarray(
            (blurred(sums, sigma) + trust * coarse) / (blurred(counts, sigma) + trust)
        )

    counts = weights.astype(np.float32)[:, :, None]
    return means(values.astype(np.float32) * counts, counts, sigma)


def sampled(picture: Floats, places: Floats) -> Floats:
    """... x channels: bilinear samples at `places`, which is 2 x ..., rows and columns."""
    planes = np.moveaxis(picture, 2, 0)
    return np.stack(
        [ndimage.map_coordinates(p, places, order=1, mode="nearest") for p in planes], -1
    )


def slopes_of(field: Floats) -> tuple[Floats, Floats]:
    """The change for each pixel downwards, and across."""
    return np.asarray(np.gradient(field, axis=0)), np.asarray(np.gradient(field, axis=1))


def steepest_angle(field: Floats, sigma: float) -> Floats:
    """Radians from down towards right: the line along which the channels change most, nearby."""
    down, across = slopes_of(field)
    mixed = blurred(2 * (down * across).sum(axis=2), sigma)
    return np.asarray(np.arctan2(mixed, blurred(squared(down) - squared(across), sigma)) / 2)


def weighted_median(values: Floats, weights: Floats) -> Floats:
    """Along the first axis. `weights` has one number for each row."""
    return np.asarray(
        np.quantile(values, 0.5, axis=0, weights=weights + 1e-12, method="inverted_cdf")
    )


def whitening(logs: Floats, where: Mask | None = None, floor: float = 0.03) -> Floats:
    """Channels x channels: a map of colours that stresses the steps that a picture seldom takes.

    Most steps in a picture are of lightness, so a small step of hue says more about a tint. `floor`
    is the least variance of any direction, as a share of the greatest.
    """
    taken = np.s_[:] if where is None else where[1:, 1:].ravel()
    pairs = (logs[1:, 1:] - before for before in (logs[:-1, 1:], logs[1:, :-1]))
    steps = np.concatenate([pair.reshape(-1, logs.shape[2])[taken] for pair in pairs])
    steps = steps / np.sqrt(squared(steps) + 0.01)[:, None]
    sizes, axes = np.linalg.eigh(steps.T @ steps)
    shares = sizes / sizes[-1] if sizes[-1] > 1e-12 else np.ones_like(sizes)
    return np.asarray(axes / np.sqrt((shares + floor) * len(sizes)), np.float32)
