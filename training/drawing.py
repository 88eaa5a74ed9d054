"""Random numbers, noise and antialiased strokes for the simulator."""

from functools import cache
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

Pixels = NDArray[Any]
Random = np.random.Generator

SIZE = 128  # The side of a training crop, in pixels.
FINE = 4  # Shapes are drawn at this many times the resolution, then reduced.
_NOISE_SIDE = 640


def log_uniform(rng: Random, low: float, high: float) -> float:
    return float(low * (high / low) ** rng.random())


def blurred(image: Pixels, sigma: float) -> Pixels:
    return image if sigma < 0.25 else np.asarray(cv2.GaussianBlur(image, (0, 0), sigma))


@cache
def _noise_sheet(sigma: float) -> Pixels:
    white = np.random.default_rng(0).standard_normal((_NOISE_SIDE, _NOISE_SIDE), np.float32)
    sheet = blurred(white, sigma)
    return np.asarray(sheet / sheet.std())


def noise(rng: Random, sigma: float) -> Pixels:
    """SIZE x SIZE of Gaussian noise with unit variance, smoothed over `sigma` pixels."""
    y, x = rng.integers(_NOISE_SIDE - SIZE, size=2)
    return _noise_sheet(sigma)[y : y + SIZE, x : x + SIZE]


def colour(red: float, green: float, blue: float) -> Pixels:
    return np.array([red, green, blue], np.float32)


def planes(plane: Pixels) -> Pixels:
    """The same values in three channels. NumPy is slow at broadcasting over a short last axis."""
    return np.asarray(cv2.cvtColor(plane.astype(np.float32, copy=False), cv2.COLOR_GRAY2RGB))


def flat(shade: Pixels) -> Pixels:
    """A crop of one colour."""
    return np.tile(np.tile(shade.astype(np.float32), (1, SIZE, 1)), (SIZE, 1, 1))


def painted(image: Pixels, cover: Pixels, shade: Pixels) -> Pixels:
    """`image` blended towards `shade` (a colour or a crop) by `cover`, which is 0..1."""
    paint = flat(shade) if shade.ndim == 1 else shade
    return np.asarray(image + planes(cover) * (paint - image))


def walk(
    rng: Random, length: float, bend: float, jitter: float = 0, start: Pixels | None = None
) -> Pixels:
    """Points x 2 along a random curve, from `start` or else through a random point of the crop.

    `bend` is the smooth turning and `jitter` the roughness, both in radians per step.
    """
    steps = max(3, int(length / 2))
    turns = np.convolve(rng.normal(0, bend, steps + 4), np.full(5, 0.45), "valid")
    angles = rng.uniform(0, 2 * np.pi) + np.cumsum(turns) + rng.normal(0, jitter, steps)
    points = np.cumsum(np.stack([np.cos(angles), np.sin(angles)], 1), 0) * length / steps
    if start is None:
        return np.asarray(points - points[steps // 2] + rng.uniform(0, SIZE, 2))
    return np.asarray(points - points[0] + start)


class Sheet:
    """A layer to draw on. Positions and widths are in pixels of the crop."""

    def __init__(self) -> None:
        self._fine = np.zeros((SIZE * FINE, SIZE * FINE), np.uint8)

    def line(self, points: Pixels, width: float, opacity: float = 1) -> None:
        thickness = max(1, round(width * FINE) - 1)
        cv2.polylines(self._fine, [_fine(points)], False, _ink(opacity), thickness)

    def polygon(self, points: Pixels, opacity: float = 1) -> None:
        cv2.fillPoly(self._fine, [_fine(points)], _ink(opacity))

    def disc(self, centre: Pixels, radius: float, opacity: float = 1, squash: float = 1) -> None:
        axes = round(radius * FINE), round(radius * FINE * squash)
        cv2.ellipse(self._fine, _fine(centre).tolist(), axes, 0, 0, 360, _ink(opacity), -1)

    def cover(self, blur: float = 0) -> Pixels:
        """SIZE x SIZE of 0..1."""
        half = cv2.resize(self._fine, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
        small = cv2.resize(half, (SIZE, SIZE), interpolation=cv2.INTER_AREA)
        return blurred(small.astype(np.float32) / 255, blur)


def _fine(points: Pixels) -> Pixels:
    return np.asarray(points * FINE, np.int32)


def _ink(opacity: float) -> tuple[float]:
    return (255 * min(float(opacity), 1),)
