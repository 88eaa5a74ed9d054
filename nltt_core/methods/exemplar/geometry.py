"""Points and curves on an image. A point is a row and a column; pixel centres are whole numbers."""

import numpy as np

from nltt_core.arrays import Array, Floats, Ints, Mask
from nltt_core.numerics import halved


def normal_of(headings: Floats) -> Floats:
    """Vectors (... x 2), turned a quarter to the left."""
    return np.asarray(headings[..., ::-1] * (-1, 1))


def headings_of(points: Floats) -> Floats:
    """The unit tangents of a curve of at least two points (points x 2)."""
    steps = np.gradient(points, axis=0)
    return np.asarray(steps / np.maximum(np.hypot(*steps.T), 1e-6)[:, None])


def evenly_spaced(points: Floats) -> Floats:
    """Points one pixel apart along a polyline (points x 2), from its first point on.

    >>> evenly_spaced(np.array([[0.0, 0.0], [0.0, 2.0]])).tolist()
    [[0.0, 0.0], [0.0, 1.0], [0.0, 2.0]]
    """
    along = np.concatenate([[0], np.hypot(*np.diff(points, axis=0).T).cumsum()])
    places = np.arange(0, along[-1] + 0.5)
    return np.stack([np.interp(places, along, axis) for axis in points.T], axis=1)


def band_around(points: Floats, offsets: Floats) -> Floats:
    """Points x offsets x 2: the places at `offsets` pixels to the left of each point of a curve."""
    return np.asarray(points[:, None] + offsets[:, None] * normal_of(headings_of(points))[:, None])


def values_at(pixels: Array, points: Floats, outside: complex) -> Array:
    """The nearest pixel's value for each of `points` (... x 2), or `outside` beyond the image."""
    nearest = np.rint(points).astype(int)
    inside = np.clip(nearest, 0, np.array(pixels.shape) - 1)
    return np.where(
        (nearest == inside).all(axis=-1), pixels[inside[..., 0], inside[..., 1]], outside
    )


def is_known_at(hole: Mask, points: Floats) -> Mask:
    """Whether `sample` reads only known pixels at each of `points` (... x 2)."""
    return np.asarray(
        (sample(hole[:, :, None], points)[..., 0] < 1e-3) & ~values_at(hole, points, True)
    )


def sample(image: Array, points: Floats) -> Floats:
    """Bilinear samples of a rows x columns x channels image at `points` (... x 2)."""
    (top, bottom, down), (left, right, across) = (
        _between(points[..., axis], image.shape[axis] - 1) for axis in (0, 1)
    )
    upper, lower = (
        image[rows, left] * (1 - across) + image[rows, right] * across for rows in (top, bottom)
    )
    return np.asarray(upper * (1 - down) + lower * down)


def _between(places: Floats, last: int) -> tuple[Ints, Ints, Floats]:
    """The whole places before and after each, and the weight of the second."""
    places = np.minimum(np.maximum(places, 0), last)
    low = places.astype(int)
    return low, np.minimum(low + 1, last), (places - low).astype(np.float32)[..., None]


def means_of_four(values: Floats) -> Floats:
    """Rows x columns (x channels) at half the size."""
    means = halved(values) / 4
    means[len(values) // 2 :] *= 2
    means[:, values.shape[1] // 2 :] *= 2
    return np.asarray(means)


def three_bands(colours: Floats) -> list[Floats]:
    """Three planes for any number of channels: fewer are repeated, and more are averaged."""
    channels = colours.shape[2]
    if channels <= 3:
        return [colours[:, :, index * channels // 3] for index in range(3)]
    return [bands.mean(axis=2) for bands in np.array_split(colours, 3, axis=2)]
