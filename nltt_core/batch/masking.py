"""Where a file job's mask comes from: a file, a colour, transparency, the detector or NaNs."""

import io
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from nltt_core.arrays import Array, Mask, as_4d, frame_by_frame
from nltt_core.detection import damage_mask
from nltt_core.display import Screen
from nltt_core.errors import InputError
from nltt_core.files import (
    Photo,
    check_fits,
    decode,
    is_drawn,
    read_photo,
    reading,
    shaped_like,
    strength_of,
)
from nltt_core.masks import COLOUR_TOLERANCE, mask_from_colour, thresholded
from nltt_core.solving import Workers


class Carried(NamedTuple):
    """A file that travels with its task, so that a worker needs no disk."""

    name: str
    data: bytes

    @classmethod
    def read(cls, path: Path) -> Self:
        with reading(path) as stream:
            return cls(str(path), stream.read())


Source = Path | Carried


def open_source(source: Source, variable: str | None = None) -> Photo:
    if isinstance(source, Path):
        return read_photo(source, variable)
    return decode(io.BytesIO(source.data), source.name, variable)


def read_mask(source: Source, pixels: Array, invert: bool = False) -> tuple[Mask, bool]:
    """A mask file that must fit `pixels`, and whether it was drawn."""
    drawing = open_source(source)
    check_fits(drawing.pixels, pixels, source.name)
    return shaped_like(thresholded(strength_of(drawing), invert=invert), pixels), is_drawn(drawing)


def _frames(photo: Photo) -> list[Array]:
    screen = Screen(photo)
    return [screen.rgb(frame) for frame in np.moveaxis(as_4d(photo.pixels), 3, 0)]


def coloured(photo: Photo, colour: tuple[int, ...], tolerance: int = COLOUR_TOLERANCE) -> Mask:
    return frame_by_frame([mask_from_colour(rgb, colour, tolerance) for rgb in _frames(photo)])


def scores_of(photo: Photo, workers: Workers) -> Array:
    """How much each pixel looks like damage: H x W, or H x W x 1 x frames."""
    from nltt_core.detection import damage_scores

    scores = frame_by_frame([damage_scores(rgb, workers) for rgb in _frames(photo)])
    if photo.traits.alpha:
        scores[(as_4d(photo.pixels)[:, :, -1:] == 0).reshape(scores.shape)] = 0
    return scores


def detected(photo: Photo, sensitivity: float, threads: int | None) -> Mask:
    with Workers(threads) as workers:
        return damage_mask(scores_of(photo, workers), sensitivity)


@dataclass(frozen=True)
class MaskRecipe:
    """Whatever is given is combined."""

    file: Source | None = None
    invert: bool = False
    colour: tuple[int, ...] | None = None
    transparent: bool = False
    sensitivity: float | None = None
    """Set to find the damage."""
    source: Source | None = None
    """White where fills may copy from."""

    def missing(self, photo: Photo, threads: int | None) -> tuple[Mask | None, list[str]]:
        """The mask, and any warnings about it."""
        masks, warnings = [], []
        if self.file is not None:
            mask, drawn = read_mask(self.file, photo.pixels, self.invert)
            masks.append(mask)
            if drawn and mask.all():
                raise InputError(
                    "The mask covers the whole image, so there is nothing to fill from. "
                    "White marks what is missing; --invert-mask swaps that."
                )
            if drawn and mask.mean() > 0.5:
                remedy = "leave out" if self.invert else "add"
                warnings.append(
                    f"The mask covers {mask.mean():.0%} of the picture. White marks what is "
                    f"missing; if you meant the opposite, {remedy} --invert-mask."
                )
        if self.colour is not None:
            masks.append(coloured(photo, self.colour))
        if self.transparent:
            masks.append(photo.transparent())
        if self.sensitivity is not None:
            masks.append(detected(photo, self.sensitivity, threads))
        if not masks and not (photo.pixels.dtype.kind == "f" and np.isnan(photo.pixels.min())):
            raise InputError(
                "Nothing says what to fill: the image has no NaNs. Give --mask, or --detect."
            )
        for mask in masks[1:]:
            masks[0] = as_4d(masks[0]) | as_4d(mask)
        return masks[0] if masks else None, warnings

    def allowed(self, photo: Photo) -> Mask | None:
        return None if self.source is None else read_mask(self.source, photo.pixels)[0]
