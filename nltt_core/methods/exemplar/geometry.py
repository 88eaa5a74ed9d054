"""Points and curves on an image. A point is a row and a column; pixel centres are whole numbers."""

import numpy as np

from nltt_core.arrays import Array, Floats, Mask


def normal_of(headings: Floats) -> Floats:
    """Vectors (... x 2), turned a quarter to the left."""
    return np.stack([-headings[..., 1], headings[..., 0]], axis=-1)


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
    last = np.array(image.shape[:2]) - 1
    points = np.clip(points, 0, last)
    low = points.astype(int)
    high, share = np.minimum(low + 1, last), (points - low).astype(np.float32)
    down, across = share[..., :1], share[..., 1:]
    upper, lower = (
        image[rows, low[..., 1]] * (1 - across) + image[rows, high[..., 1]] * across
        for rows in (low[..., 0], high[..., 0])
    )
    return np.asarray(upper * (1 - down) + lower * down)
