"""Simulated stains, foxing, tape marks, shadows and stamps, each with a roughly painted mask."""

import io
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

from nltt_core.arrays import Array, Floats, Mask

SHAPE = 240, 320
_ROWS, _COLUMNS = np.indices(SHAPE)


class Tinted(NamedTuple):
    image: Array
    truth: Array
    mask: Mask


def _waves(random: Generator, width: float) -> Floats:
    waves = ndimage.gaussian_filter(random.normal(size=SHAPE), width)
    return np.asarray((waves - waves.mean()) / waves.std())


def _depth_in_blob(random: Generator) -> Floats:
    row, column, radius = random.uniform((105, 130, 40), (135, 190, 70))
    away = np.hypot(_ROWS - row, (_COLUMNS - column) / random.uniform(0.9, 1.4))
    return np.asarray(radius - away + 6 * _waves(random, 16) + random.random() * _waves(random, 4))


def _brown(random: Generator) -> Floats:
    return np.asarray(random.uniform((0.1, 0.45, 1), (0.45, 0.7, 1)) * random.uniform(0.3, 0.8))


def _rise(depth: Floats, width: float) -> Floats:
    return np.asarray(0.5 + 0.5 * np.tanh(depth / width))


def stain(clean: Floats, random: Generator) -> Floats:
    depth = _depth_in_blob(random)
    tide = random.uniform(0, 1.2) * np.exp(-np.maximum(depth, 0) / random.uniform(1.5, 5))
    amount = 1 + 0.1 * _waves(random, 20) + tide * (1 + 0.25 * _waves(random, 10))
    amount *= _rise(depth, random.uniform(0.4, 1.5))
    return clean * np.exp(-amount[:, :, None] * _brown(random))


def foxing(clean: Floats, random: Generator) -> Floats:
    amount = np.zeros(SHAPE)
    for row, column, radius in random.uniform((60, 80, 2), (180, 240, 9), (12, 3)):
        away = np.hypot(_ROWS - row, _COLUMNS - column) / radius
        amount += random.uniform(0.5, 1.2) * np.exp(-(away**2))
    return clean * np.exp(-(amount * (1 + 0.15 * _waves(random, 2)))[:, :, None] * _brown(random))


def tape(clean: Floats, random: Generator) -> Floats:
    turned = (_COLUMNS - 160 + 1j * (_ROWS - 120)) * np.exp(1j * random.uniform(-0.6, 0.6))
    length, width = random.uniform((70, 15), (110, 32))
    depth = np.minimum(length - abs(turned.real) + _waves(random, 2), width - abs(turned.imag))
    amount = _rise(depth, 0.6) * (1 + 0.06 * _waves(random, 8))
    return clean * np.exp(-amount[:, :, None] * _brown(random))


def shadow(clean: Floats, random: Generator) -> Floats:
    amount = _rise(_depth_in_blob(random), random.uniform(2, 12)) * random.uniform(0.3, 0.9)
    return clean * np.exp(-amount[:, :, None] * (1, 0.97, random.uniform(0.85, 1)))


def stamp(clean: Floats, random: Generator) -> Floats:
    size, sheet = random.uniform(55, 80), Image.new("L", SHAPE[::-1])
    word, font = str(random.choice(["COPY", "DRAFT", "PAID"])), ImageFont.load_default(size)
    ImageDraw.Draw(sheet).text(
        (160, 120), word, 255, font, "mm", stroke_width=random.integers(1, 4)
    )
    cover = np.asarray(sheet.rotate(random.uniform(-25, 25), Image.Resampling.BILINEAR)) / 255
    inks = [(0.8, 0.1, 0.15), (0.2, 0.2, 0.7), (0, 0, 0)] + [(1, 1, 1)] * 3 * int(
        clean.mean() < 0.6
    )
    ink = np.array(inks[random.integers(len(inks))])
    return np.asarray(clean + cover[:, :, None] * random.uniform(0.25, 0.55) * (ink - clean))


MARKS = stain, foxing, tape, shadow, stamp


def page(random: Generator) -> Floats:
    """Lines of random words on grainy paper, on 0 to 1."""
    size, sheet = int(random.integers(11, 24)), Image.new("L", SHAPE[::-1])
    for top in range(2, SHAPE[0], int(size * random.uniform(1.2, 1.8))):
        words = "".join(random.choice(list("etaoinshrdlumwgp    "), 70))
        ImageDraw.Draw(sheet).text((3, top), words, 255, ImageFont.load_default(size))
    paper = random.uniform(0.8, 0.96) * (1 - random.uniform(0, 0.12) * np.array([0, 0.3, 1]))
    ink = random.uniform(0.08, 0.25) + np.array([0, 0, random.choice([0, 0.2])])
    grain = random.uniform(0.003, 0.012) * _waves(random, 0.6)[:, :, None]
    return np.asarray(paper + np.asarray(sheet)[:, :, None] / 255 * (ink - paper) + grain)


def colour_photo(photo: Array) -> Floats:
    """The middle of an 8-bit photo, on 0 to 1."""
    top, left = (np.subtract(photo.shape[:2], SHAPE)) // 2
    return np.asarray(photo[top : top + SHAPE[0], left : left + SHAPE[1]] / 255)


def toned_print(photo: Array, random: Generator) -> Floats:
    """The same in black and white, or sepia."""
    grey = 0.08 + 0.85 * colour_photo(photo).mean(axis=2, keepdims=True)
    return np.asarray(grey ** (1 + random.uniform(0, 0.25) * np.array([-1, 0, 1])))


def tinted(clean: Floats, mark: Callable[[Floats, Generator], Floats], seed: int) -> Tinted:
    """The mask is about 4 to 20 pixels wider than the mark. Every other seed goes through JPEG."""
    random = np.random.default_rng(seed)
    marked = mark(clean, random)
    away = ndimage.distance_transform_edt(abs(marked - clean).max(axis=2) < 0.01)
    mask = away < np.maximum(12 + 5 * _waves(random, 18), 4)
    noise = random.normal(0, 0.004, clean.shape)

    def scanned(picture: Floats) -> Array:
        pixels = np.rint(255 * np.clip(picture + noise, 0, 1)).astype(np.uint8)
        if seed % 2:
            Image.fromarray(pixels).save(file := io.BytesIO(), "JPEG", quality=92)
            return np.asarray(Image.open(file))
        return pixels

    return Tinted(scanned(marked), scanned(clean), mask)
