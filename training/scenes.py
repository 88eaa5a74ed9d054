"""Undamaged crops: clean photos at many scales, in the tones of film and old prints."""

from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from training.drawing import (
    SIZE,
    Pixels,
    Random,
    blurred,
    colour,
    flat,
    log_uniform,
    noise,
    painted,
    planes,
)

# Places in the sorted list of photos, model-labelled. Most old prints show people, and a false mark
# costs most on a face, so these are drawn more often.
_PORTRAITS = [21, 105, 119, 148, 156, 157, 160, 161, 163, 167, 168, 177, 179, 183, 187, 189]
_PORTRAITS += [190, 192, 194, 195, 197, 201, 202, 203, 208, 209, 214, 221, 222, 223]


@dataclass(frozen=True)
class View:
    """A place in a photo. `x` and `y` are 0..1 across the positions at which the crop fits."""

    photo: int
    zoom: float
    x: float
    y: float


class Photos:
    """The photos whose licences allow training: CID22 and CLIC."""

    def __init__(self, folder: Path) -> None:
        paths = sorted([*folder.glob("cid22-*"), *folder.glob("clic-*")])
        if not paths:
            raise SystemExit(f"{folder} holds no cid22-* or clic-* photos.")
        self._pyramids = []
        for path in paths:
            photo = np.asarray(cv2.imread(str(path), cv2.IMREAD_COLOR_RGB))
            self._pyramids.append(
                [
                    cv2.resize(photo, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA)
                    for zoom in (1, 0.5**0.5, 0.5, 0.5**1.5, 0.25)
                ]
            )

    def pick(self, rng: Random) -> View:
        if rng.random() < 0.13:
            photo = int(rng.choice(_PORTRAITS)) % len(self._pyramids)
            return View(
                photo, log_uniform(rng, 0.23, 0.9), rng.uniform(0.2, 0.8), rng.uniform(0.1, 0.7)
            )
        zoom = log_uniform(rng, 0.35, 1.3) if rng.random() < 0.7 else log_uniform(rng, 1, 4)
        return View(int(rng.integers(len(self._pyramids))), zoom, rng.random(), rng.random())

    def crop(self, rng: Random, view: View) -> Pixels:
        """SIZE x SIZE x 3 of 0..255, shifted a little, and flipped or turned at random."""
        level = int(np.clip(round(-2 * np.log2(view.zoom)), 0, 4))
        photo = self._pyramids[view.photo][level]
        side = min(round(SIZE / max(view.zoom, 1)), *photo.shape[:2])
        y, x = (
            int(np.clip(share * (length - side) + rng.normal(0, 6), 0, length - side))
            for share, length in zip((view.y, view.x), photo.shape, strict=False)
        )
        crop = photo[y : y + side, x : x + side]
        crop = cv2.resize(crop, (SIZE, SIZE), interpolation=cv2.INTER_CUBIC)
        if rng.random() < 0.5:
            crop = cv2.flip(crop, 1)
        if rng.random() < 0.25:
            crop = cv2.transpose(crop)
        return np.asarray(crop.astype(np.float32))


def backdrop(rng: Random, image: Pixels) -> Pixels:
    """A sky, a wall or a scene far out of focus, in the colours of `image`."""
    side = int(rng.choice([1, 2, 2, 3, 4, 6]))
    small = cv2.resize(image, (side, side), interpolation=cv2.INTER_AREA)
    smooth = cv2.resize(small, (SIZE, SIZE), interpolation=cv2.INTER_CUBIC)
    if rng.random() < 0.5:
        sky = np.sort(rng.uniform(110, 255, 3))
        smooth = 0.25 * smooth + 0.75 * flat(sky if rng.random() < 0.5 else rng.permutation(sky))
    return np.asarray(np.clip(smooth, 0, 255))


def regraded(rng: Random, image: Pixels) -> Pixels:
    """With another exposure and colour balance."""
    gains = rng.uniform(0.8, 1.25) * rng.uniform(0.9, 1.1, 3)
    return np.asarray(np.clip(image * flat(gains) + np.float32(rng.uniform(-15, 15)), 0, 255))


def as_print(rng: Random, image: Pixels) -> Pixels:
    """Grey, sepia or faded colour, with the narrow range and soft focus of an old print."""
    grey = planes(cv2.cvtColor(image, cv2.COLOR_RGB2GRAY))
    if rng.random() < 0.25:
        grey += np.float32(rng.uniform(0.2, 0.9)) * (image - grey)
    grey = np.maximum(blurred(grey, rng.uniform(0, 0.9)) / 255, 0)
    warmth = rng.uniform(0, 1) ** 2 * colour(0, rng.uniform(0.08, 0.2), rng.uniform(0.25, 0.6))
    warmth += rng.normal(0, 0.03, 3)
    black = flat(rng.uniform(0, 70) * (1 - warmth))
    white = flat(min(rng.uniform(150, 290), 255) * (1 - warmth * rng.uniform(0.2, 1)))
    grey **= np.float32(log_uniform(rng, 0.6, 1.7))
    stains = planes(noise(rng, 8)) * np.float32(rng.uniform(0, 2.5))
    return np.asarray(black + grey * (white - black) + stains)


def in_grey(image: Pixels) -> Pixels:
    return planes(cv2.cvtColor(image, cv2.COLOR_RGB2GRAY))


def _dots(rng: Random, period: float) -> Pixels:
    """A screen of -2..2, often at 45 degrees."""
    y, x = np.indices((SIZE, SIZE), np.float32) * np.float32(2 * np.pi / period)
    angle = rng.choice([np.pi / 4, rng.uniform(0, np.pi)])
    cos, sin = np.float32(np.cos(angle)), np.float32(np.sin(angle))
    first, second = rng.uniform(0, 2 * np.pi, 2).tolist()
    return np.asarray(np.cos(x * cos + y * sin + first) + np.cos(y * cos - x * sin + second))


def embossed(rng: Random, image: Pixels) -> Pixels:
    """With the pattern of textured paper, or of a screen too fine for the scanner."""
    dots = planes(_dots(rng, rng.uniform(2.5, 7)))
    return np.asarray(image + dots * image * (255 - image) * np.float32(rng.uniform(0.2, 2) / 1e3))


def halftoned(rng: Random, image: Pixels) -> Pixels:
    """Printed in dots of one ink, or of three."""
    period = log_uniform(rng, 3.5, 11)
    if rng.random() < 0.7:
        screen = planes(_dots(rng, period))
    else:
        screen = cv2.merge([_dots(rng, period) for _ in range(3)])
    bare = np.clip(0.5 + (image / 64 - 2 - screen) * period * log_uniform(rng, 0.15, 2), 0, 1)
    ink, paper = rng.uniform(0, 55), rng.uniform(205, 255)
    return np.asarray(ink + (paper - ink) * blurred(bare, rng.uniform(0, 0.13) * period))


def framed(rng: Random, image: Pixels) -> Pixels:
    """With the edge of a slide mount or a print's border along one side."""
    depth = log_uniform(rng, 1, 30) + rng.normal(0, 0.01) * np.arange(SIZE)
    inward = (depth - np.arange(SIZE)[:, None]) / log_uniform(rng, 0.7, 5)
    turns = int(rng.integers(4))
    for offset in (0, rng.uniform(1, 5))[: rng.integers(1, 3)]:
        shade = rng.uniform(0, 30) if rng.random() < 0.5 else rng.uniform(215, 255)
        cover = np.rot90(np.clip(inward - offset, 0, 1), turns)
        image = painted(image, cover, colour(shade, shade, shade))
    return image
