"""Synthetic dust, hairs and cracks for tests and benchmarks. Training has its own simulator."""

import numpy as np
from scipy import ndimage

from nltt_core.arrays import Array, Mask
from nltt_core.masks.generate import curve_stamp


def speck(width: int) -> Mask:
    """A disc that fills a square of `width` pixels."""
    return np.asarray(np.hypot(*(np.indices((width, width)) - (width - 1) / 2)) <= width / 2)


def _flake(rng: np.random.Generator, width: int) -> Mask:
    """A rectangle, with some of its rim gone."""
    stamp = rng.random((width, int(rng.integers(3, 8)))) < rng.uniform(0.3, 1.3)
    stamp[1:-1, 1:-1] = True
    return stamp


def place(rng: np.random.Generator, stamp: Array, shape: tuple[int, ...]) -> tuple[slice, ...]:
    """The slices of a random position at which `stamp` fits into an image of `shape`."""
    starts = [int(rng.integers(n - m + 1)) for n, m in zip(shape, stamp.shape, strict=False)]
    return tuple(slice(start, start + m) for start, m in zip(starts, stamp.shape, strict=True))


def cracked(clean: Array, seed: int, share: float = 0.02) -> Array:
    """8-bit RGB with cracks as in a print: light, soft, ragged, and uneven along their length."""
    rng, cover = np.random.default_rng(seed), np.zeros(clean.shape[:2], np.float32)
    while (cover > 0).mean() < share:
        length = rng.uniform(0.15, 0.7) * min(clean.shape[:2])
        stamp = curve_stamp(rng, length, int(rng.choice([1, 1, 2, 2, 3, 4, 5])), 0.05)
        part = cover[place(rng, stamp, cover.shape)]
        np.maximum(part, stamp * rng.uniform(0.5, 1.2), out=part)
    wobble = ndimage.gaussian_filter(rng.normal(size=(2, *cover.shape)), (0, 2, 2))
    places = np.indices(cover.shape) + rng.uniform(0, 9) * wobble
    cover = ndimage.map_coordinates(cover, places, order=1)
    uneven = 1 + 1.5 * ndimage.gaussian_filter(rng.normal(size=cover.shape), 1.5)
    cover = np.clip(ndimage.gaussian_filter(cover, rng.uniform(0.4, 1.2)) * uneven, 0, 1)
    return np.asarray(np.rint(clean + cover[:, :, None] * (250.0 - clean)), np.uint8)


def dusted(clean: Array, seed: int, softness: float = 0, share: float = 0.01) -> Array:
    """8-bit RGB with specks 3 to 7 across, and hairs 1 to 3 wide, near white or near black."""
    rng, image, covered = np.random.default_rng(seed), clean.astype(np.float32), 0
    is_colour = bool((clean[:, :, 0] != clean[:, :, 1]).any())
    while covered < share * clean[:, :, 0].size:
        if rng.random() < 0.8:
            width = int(rng.integers(3, 8))
            stamp = speck(width) if rng.random() < 0.6 else _flake(rng, width)
        else:
            length = rng.uniform(0.15, 1) * min(200, min(clean.shape[:2]) * 0.7)
            stamp = curve_stamp(rng, length, int(rng.integers(1, 4)), rng.uniform(0.02, 0.3))
        covered += int(stamp.sum())
        cover = np.pad(stamp, 2).astype(np.float32)
        if softness and rng.random() < 0.5:
            cover = ndimage.shift(cover, rng.uniform(-softness, softness, 2), order=1)
        elif softness:
            cover = ndimage.gaussian_filter(cover, softness)
            cover = np.minimum(cover / (0.9 * cover.max()), 1)
        shade = rng.uniform(-5, 35) + rng.normal(0, rng.choice([0, 2, 5]), cover.shape)
        tint = rng.normal(0, rng.choice([0, 0, 5]) * is_colour, (*cover.shape, 3))
        level = (255 - shade if rng.random() < 0.5 else shade)[:, :, None] + tint
        part = image[place(rng, cover, clean.shape)]
        part += cover[:, :, None] * (level - part)
    return np.asarray(np.clip(np.rint(image), 0, 255), np.uint8)
