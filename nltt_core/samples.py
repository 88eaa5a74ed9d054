"""Built-in samples: images that ship inside scikit-image, damaged by our own masks."""

from typing import NamedTuple

import numpy as np

from nltt_core.arrays import Array, Box, Mask
from nltt_core.errors import InputError
from nltt_core.masks import generate_mask


class Sample(NamedTuple):
    title: str
    source: str
    box: Box
    kind: str
    """A kind of generated mask, or "hole" for one wide round hole."""
    rate: float | None = None


SAMPLES = {
    "astronaut": Sample("Scratched portrait", "astronaut", Box(16, 64, 336, 384), "curves"),
    "cat": Sample("Text over a cat", "chelsea", Box(0, 50, 300, 410), "text", 0.92),
    "coffee": Sample("80% of the pixels lost", "coffee", Box(50, 160, 306, 416), "tube", 0.2),
    "camera": Sample("Missing blocks", "camera", Box(60, 130, 316, 386), "blocks"),
    "brick": Sample("A wide hole in a wall", "brick", Box(100, 100, 400, 400), "hole"),
}


def load_sample(name: str) -> tuple[Array, Mask]:
    """The clean image and the mask that damages it."""
    if name not in SAMPLES:
        raise InputError(f"There is no sample {name!r}. Choose one of: {', '.join(SAMPLES)}.")
    from skimage import data

    sample = SAMPLES[name]
    image = np.ascontiguousarray(getattr(data, sample.source)()[sample.box.slices])
    if sample.kind != "hole":
        return image, generate_mask(image.shape, sample.kind, sample.rate, seed=1)
    return image, _round_hole(len(image), len(image) / 7)


def lesson_sample(damage: str) -> tuple[Array, Mask]:
    """Small enough for the paper's method to finish while a class watches."""
    if damage == "hole":
        image = load_sample("brick")[0][90:210, 90:210].copy()
        return image, _round_hole(len(image), 24)
    image = load_sample("astronaut")[0][40:168, 96:224].copy()
    return image, generate_mask(image.shape, "curves", 0.92, seed=3)


def _round_hole(side: int, radius: float) -> Mask:
    return np.asarray(np.hypot(*(np.indices((side, side)) - side // 2)) < radius)
