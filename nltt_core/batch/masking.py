"""Where a file job's mask comes from: a file, a colour, transparency, the detector or NaNs."""

import io
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce
from pathlib import Path
from typing import Literal, NamedTuple, Self

import numpy as np

from nltt_core.arrays import Array, Mask, as_4d, frame_by_frame
from nltt_core.detection import DamageSearch
from nltt_core.display import Screen
from nltt_core.engine import checked_mask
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
from nltt_core.masks import (
    COLOUR_TOLERANCE,
    left_out,
    mask_from_colour,
    thresholded,
    two_tone_share,
)

_FILE_FIELDS = ("file", "source", "search_inside", "search_outside")
# A drawing with less black and white than this share is probably a picture.
_LEAST_TWO_TONE = 0.3


class Carried(NamedTuple):
    """A file's name and content, for a worker that cannot reach the disk."""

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
    """The strokes of one RGB colour on a photo: H x W, or H x W x 1 x frames."""
    return frame_by_frame([mask_from_colour(rgb, colour, tolerance) for rgb in _frames(photo)])


@dataclass(frozen=True)
class MaskRecipe:
    """How to get a picture's mask. Whatever is given is combined."""

    file: Source | None = None
    invert: bool = False
    colour: tuple[int, ...] | None = None
    transparent: bool = False
    search: DamageSearch | None = None
    """Set to find the damage."""
    source: Source | None = None
    """White where fills may copy from."""
    search_inside: Source | None = None
    """White where the finder may search."""
    search_outside: Source | None = None
    """White where it may not."""
    nodata: bool = False
    """Whether to fill the entries that have the file's no-data value."""
    grow: int | Literal["auto"] = 0
    """Pixels to widen the mask by. "auto" widens each region until its soft rim is covered."""
    matched: bool = False
    """Whether `file` was found by its name. If so, it is refused unless it looks like a mask."""

    def files(self) -> dict[str, Source]:
        """The mask files that are set, by the name of their field."""
        return {name: file for name in _FILE_FIELDS if (file := getattr(self, name)) is not None}

    def with_files(self, files: Mapping[str, Source]) -> Self:
        """With `files` in place of all its mask files."""
        return replace(self, **{name: files.get(name) for name in _FILE_FIELDS})  # type: ignore[arg-type]

    def missing(self, photo: Photo, threads: int | None) -> tuple[Mask | None, list[str]]:
        """The mask, H x W or 4-D, and any warnings about it. None leaves it to the NaNs."""
        masks: list[Mask] = []
        warnings: list[str] = []
        if self.file is not None:
            masks.append(self._from_file(self.file, photo, warnings))
        if self.colour is not None:
            masks.append(coloured(photo, self.colour))
        if self.transparent:
            masks.append(photo.transparent())
        if self.nodata:
            masks.append(_without_data(photo))
        if not masks and self.search is None:
            if not (photo.pixels.dtype.kind == "f" and np.isnan(photo.pixels.min())):
                remedy = "--detect" if photo.nodata is None else "--mask-nodata"
                raise InputError(
                    f"Nothing says what to fill: the image has no NaNs. Give --mask, or {remedy}."
                )
            if not self.grow:
                return None, warnings
            masks.append(np.isnan(photo.pixels))
        masks = [self._grown(mask, photo) for mask in masks]
        if self.search is not None:
            found = self._found(photo, threads, warnings)
            # The finder's marks include their soft rims already.
            masks.append(found if self.grow == "auto" else self._grown(found, photo))
        return reduce(lambda first, second: as_4d(first) | as_4d(second), masks), warnings

    def _grown(self, mask: Mask, photo: Photo) -> Mask:
        mask = checked_mask(photo.pixels, mask)
        if not self.grow:
            return mask
        from nltt_core.masks import grow_mask

        return grow_mask(mask, self.grow, photo.pixels)

    def _found(self, photo: Photo, threads: int | None, warnings: list[str]) -> Mask:
        from nltt_core.detection import find_damage

        inside, outside = (
            None if file is None else read_mask(file, photo.pixels)[0]
            for file in (self.search_inside, self.search_outside)
        )
        mask, notes = find_damage(
            photo, self.search, inside=inside, outside=outside, threads=threads, unattended=True
        )
        warnings += notes
        return mask

    def _from_file(self, file: Source, photo: Photo, warnings: list[str]) -> Mask:
        drawing = open_source(file)
        check_fits(drawing.pixels, photo.pixels, file.name)
        strength = strength_of(drawing)
        mask = thresholded(strength, invert=self.invert)
        if not is_drawn(drawing):
            return shaped_like(mask, photo.pixels)
        if mask.all():
            raise InputError(
                "The mask covers the whole image, so there is nothing to fill from. "
                "White marks what is missing; --invert-mask swaps that."
            )
        if two_tone_share(strength) < _LEAST_TWO_TONE:
            doubt = f"{Path(file.name).name} looks like a picture, not a mask."
            if self.matched:
                raise InputError(f"{doubt} Put a mask in its place: white on black.")
            warnings.append(f"{doubt} Its bright parts are filled.")
        elif faint := left_out(strength, mask, self.invert, drawing.traits.lossy):
            warnings.append(
                f"{faint} pixels of the mask are painted too faintly to count, and are not "
                "filled. Paint them more strongly."
            )
        if (share := np.count_nonzero(mask) / mask.size) > 0.5:
            remedy = "leave out" if self.invert else "add"
            warnings.append(
                f"The mask covers {share:.0%} of the picture. White marks what is "
                f"missing; if you meant the opposite, {remedy} --invert-mask."
            )
        return shaped_like(mask, photo.pixels)

    def source_mask(self, photo: Photo) -> Mask | None:
        """H x W: where fills may copy from, or None for everywhere."""
        return None if self.source is None else read_mask(self.source, photo.pixels)[0]


def _without_data(photo: Photo) -> Mask:
    if photo.nodata is None:
        raise InputError("This file declares no no-data value. Give --mask instead.")
    return np.asarray(np.isnan(photo.pixels) | (photo.pixels == photo.nodata))
