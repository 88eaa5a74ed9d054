"""Built-in samples: images that ship inside scikit-image, damaged by our own masks."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from nltt_core.arrays import Array, Box, Mask
from nltt_core.errors import InputError
from nltt_core.masks import generate_mask


class Sample(NamedTuple):
    title: str
    source: str
    """The name of a function in `skimage.data`."""
    box: Box
    kind: str
    """A kind of generated mask, or "hole" for one wide round hole."""
    rate: float | None = None
    """The share of pixels that stay known. None takes the kind's usual share."""
    settings: Mapping[str, str | float] = {}
    """What it is demonstrated with, as `Settings.changed` takes it."""
    pixel: tuple[int, int] | None = None
    """The row and column whose group is shown first."""


DEMO = "face"
SAMPLES = {
    DEMO: Sample(
        "A face to tune on",
        "astronaut",
        Box(56, 160, 184, 288),
        "tube",
        0.35,
        {"method": "nltt"},
        (45, 44),
    ),
    "astronaut": Sample("Scratched portrait", "astronaut", Box(16, 64, 336, 384), "curves"),
    "cat": Sample("Text over a cat", "chelsea", Box(0, 50, 300, 410), "text", 0.92),
    "coffee": Sample("80% of the pixels lost", "coffee", Box(50, 160, 306, 416), "tube", 0.2),
    "camera": Sample("Missing blocks", "camera", Box(60, 130, 316, 386), "blocks"),
    "brick": Sample("A wide hole in a wall", "brick", Box(100, 100, 400, 400), "hole"),
}


def load_sample(name: str) -> tuple[Array, Mask]:
    """A clean 8-bit image from `SAMPLES`, and the H x W mask that damages it.

    >>> [part.shape for part in load_sample("camera")]
    [(256, 256), (256, 256)]
    """
    if name not in SAMPLES:
        raise InputError(f"There is no sample {name!r}. Choose one of: {', '.join(SAMPLES)}.")
    from skimage import data

    sample = SAMPLES[name]
    image = np.ascontiguousarray(getattr(data, sample.source)()[sample.box.slices])
    if sample.kind != "hole":
        return image, generate_mask(image.shape, sample.kind, sample.rate, seed=1)
    return image, _round_hole(len(image), len(image) / 7)


def lesson_sample(name: str) -> tuple[Array, Mask]:
    """One of the lesson's clean pictures and its H x W mask. Each is filled within seconds.

    `name` is a damage (scratched, sparse, banded or holed), a space, and a subject (portrait,
    face, gravel or wall).

    >>> [part.shape for part in lesson_sample("scratched portrait")]
    [(128, 128, 3), (128, 128)]
    """
    from skimage import data

    damage, subject = name.split()
    source, top, left, side = {
        "portrait": (data.astronaut, 56, 160, 128),
        "face": (data.astronaut, 76, 176, 96),
        "gravel": (data.gravel, 0, 0, 128),
        "wall": (data.brick, 206, 206, 96),
    }[subject]
    image = source()[top : top + side, left : left + side].copy()
    if damage == "scratched":
        return image, generate_mask(image.shape, "curves", 0.92, seed=3)
    if damage == "sparse":
        return image, generate_mask(image.shape, "tube", 0.35, seed=1)
    if damage == "holed":
        return image, _round_hole(side, 20)
    band = np.zeros((side, side), bool)
    band[20:29] = True
    return image, band


def _round_hole(side: int, radius: float) -> Mask:
    return np.asarray(np.hypot(*(np.indices((side, side)) - side // 2)) < radius)
