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
    """A kind of generated mask, "hole" for one wide round hole, or "chips" for the cup's."""
    rate: float | None = None
    """The share of pixels that stay known. None takes the kind's usual share."""
    settings: Mapping[str, str | float] = {}
    """What it is demonstrated with, as `Settings.changed` takes it."""
    pixel: tuple[int, int] | None = None
    """The row and column whose group is shown first."""


# Holes on the rim of the cup, which repeats itself. Small patches and small groups leave it broken.
_CHIPS = (2, 44), (14, 86), (46, 0), (48, 36), (56, 104), (84, 92), (82, 22), (94, 58)
_CHIP_SIDE = 12
# At this threshold, every unfolding of the cup's groups loses singular values.
_NLTT: Mapping[str, str | float] = {"method": "nltt", "beta": 0.005}

DEMO = "cup"
SAMPLES = {
    DEMO: Sample("A chipped cup", "coffee", Box(8, 168, 240, 400), "chips", None, _NLTT, (85, 25)),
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
    if sample.kind == "chips":
        return _chipped(image)
    if sample.kind != "hole":
        return image, generate_mask(image.shape, sample.kind, sample.rate, seed=1)
    return image, _round_hole(len(image), len(image) / 7)


def _chipped(image: Array) -> tuple[Array, Mask]:
    """At half the size, so that the paper's method fills it within a second or two."""
    half = image.reshape(len(image) // 2, 2, -1, 2, 3).mean(axis=(1, 3)).round().astype(np.uint8)
    mask = np.zeros(half.shape[:2], bool)
    for top, left in _CHIPS:
        mask[top : top + _CHIP_SIDE, left : left + _CHIP_SIDE] = True
    return half, mask


def _round_hole(side: int, radius: float) -> Mask:
    return np.asarray(np.hypot(*(np.indices((side, side)) - side // 2)) < radius)
