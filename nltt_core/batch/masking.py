"""Where a file job's mask comes from: a file, a colour, transparency, the detector or NaNs."""

import io
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce
from pathlib import Path
from typing import Literal, NamedTuple, Self

import numpy as np

from nltt_core.arrays import Array, Mask, as_4d, frame_by_frame
from nltt_core.batch.pages import Pages, chosen_pages, page_of
from nltt_core.detection import DamageSearch
from nltt_core.display import Screen
from nltt_core.engine import checked_mask
from nltt_core.errors import InputError
from nltt_core.files import (
    Photo,
    anchored,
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


def coloured(photo: Photo, colour: tuple[int, ...], tolerance: int = COLOUR_TOLERANCE) -> Mask:
    """The strokes of one RGB colour on a photo: H x W, or H x W x 1 x frames."""
    from nltt_core.masks import mask_from_colour

    screen, traits, masks = Screen(photo), photo.traits, []
    for frame in np.moveaxis(as_4d(photo.pixels), 3, 0):
        values = None if traits.colour == "cmyk" else frame[:, :, : frame.shape[2] - traits.alpha]
        masks.append(mask_from_colour(screen.rgb(frame), colour, tolerance, values))
    return frame_by_frame(masks)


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
    pages: Pages = None
    """The pages of a document that the mask is for. A flat mask file needs them."""
    anchor: str | None = None
    """One of CORNERS. `file` then has any size, and shares that corner with the picture."""

    def files(self) -> dict[str, Source]:
        """The mask files that are set, by the name of their field."""
        return {name: file for name in _FILE_FIELDS if (file := getattr(self, name)) is not None}

    def with_files(self, files: Mapping[str, Source]) -> Self:
        """With `files` in place of all its mask files."""
        return replace(self, **{name: files.get(name) for name in _FILE_FIELDS})  # type: ignore[arg-type]

    def missing(
        self, photo: Photo, threads: int | None, may_be_empty: bool = False
    ) -> tuple[Mask | None, list[str]]:
        """The mask, H x W or 4-D, and any warnings about it. None leaves it to the NaNs."""
        warnings: list[str] = []
        places = chosen_pages(photo, self.pages)
        is_given = self.file or self.colour or self.transparent or self.nodata or self.search
        if may_be_empty and not is_given:
            return None, warnings
        if not (is_given or (photo.pixels.dtype.kind == "f" and np.isnan(photo.pixels.min()))):
            remedy = "--detect" if photo.nodata is None else "--mask-nodata"
            raise InputError(
                f"Nothing says what to fill: the image has no NaNs. Give --mask, or {remedy}."
            )
        drawn = (
            None if self.file is None else self._from_file(self.file, photo, may_be_empty, warnings)
        )
        if not photo.traits.document:
            return self._combined(photo, drawn, threads, warnings), warnings
        return self._of_pages(photo, places, drawn, threads, warnings), warnings

    def _of_pages(
        self,
        photo: Photo,
        places: list[int],
        drawn: Mask | None,
        threads: int | None,
        warnings: list[str],
    ) -> Mask | None:
        """Each page's mask is worked out from that page alone."""
        count = photo.frame_count
        if drawn is not None:
            has_pages = drawn.shape[2:] == (count,)
            drawn = as_4d(checked_mask(photo.pixels, drawn[:, :, None] if has_pages else drawn))
            if drawn.shape[3] < count and self.pages is None:
                raise InputError(
                    f"The picture has {count} pages, and the mask does not say which it is for. "
                    "Add --pages with their numbers, such as --pages 1, or --pages all. "
                    "If they are the bands of one picture, add --pages bands."
                )
            drawn = np.broadcast_to(drawn, (*drawn.shape[:3], count))
        masks, notes = {}, list[str]()
        for place in places:
            page = page_of(photo, place)
            own = None if drawn is None else drawn[..., place]
            own = own[:, :, 0] if own is not None and own.shape[2] == 1 else own
            if (mask := self._combined(page, own, threads, notes)) is not None:
                masks[place] = as_4d(mask)[..., 0]
            warnings += [f"Page {place + 1}: {note}" for note in notes]
            notes.clear()
        if not masks:
            return None
        channels = max(mask.shape[2] for mask in masks.values())
        whole = np.zeros((*photo.pixels.shape[:2], channels, count), bool)
        for place, mask in masks.items():
            whole[..., place] = mask
        return whole

    def _combined(
        self, photo: Photo, drawn: Mask | None, threads: int | None, warnings: list[str]
    ) -> Mask | None:
        masks = [] if drawn is None else [drawn]
        if self.colour is not None:
            masks.append(coloured(photo, self.colour))
        if self.transparent:
            masks.append(photo.transparent())
        if self.nodata:
            masks.append(_without_data(photo))
        if not masks and self.search is None:
            if not self.grow:
                return None
            masks.append(np.isnan(photo.pixels))
        masks = [self._grown(mask, photo) for mask in masks]
        if self.search is not None:
            found = self._found(photo, threads, warnings)
            # The finder's marks include their soft rims already.
            masks.append(found if self.grow == "auto" else self._grown(found, photo))
        return reduce(lambda first, second: as_4d(first) | as_4d(second), masks)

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

    def _from_file(
        self, file: Source, photo: Photo, may_be_full: bool, warnings: list[str]
    ) -> Mask:
        drawing = open_source(file)
        if self.anchor is None:
            check_fits(drawing.pixels, photo.pixels, file.name)
        strength = strength_of(drawing)
        mask = whole = thresholded(strength, invert=self.invert)
        if self.anchor is not None:
            mask = anchored(whole, photo.pixels.shape, self.anchor)
            _check_inside(mask, whole, self.anchor, warnings)
        if not is_drawn(drawing):
            return shaped_like(mask, photo.pixels)
        if mask.all() and not may_be_full:
            raise InputError(
                "The mask covers the whole image, so there is nothing to fill from. "
                "White marks what is missing; --invert-mask swaps that."
            )
        if two_tone_share(strength) < _LEAST_TWO_TONE:
            doubt = f"{Path(file.name).name} looks like a picture, not a mask."
            if self.matched:
                raise InputError(f"{doubt} Put a mask in its place: white on black.")
            warnings.append(f"{doubt} Its bright parts are filled.")
        elif faint := left_out(strength, whole, self.invert, drawing.traits.lossy):
            warnings.append(
                f"{faint} pixels of the mask are painted too faintly to count, and are not "
                "filled. Paint them more strongly."
            )
        if (share := np.count_nonzero(mask) / mask.size) > 0.5 and not mask.all():
            remedy = "leave out" if self.invert else "add"
            warnings.append(
                f"The mask covers {share:.0%} of the picture. White marks what is "
                f"missing; if you meant the opposite, {remedy} --invert-mask."
            )
        return shaped_like(mask, photo.pixels)

    def source_mask(self, photo: Photo) -> Mask | None:
        """H x W: where fills may copy from, or None for everywhere."""
        return None if self.source is None else read_mask(self.source, photo.pixels)[0]


def _check_inside(placed: Mask, whole: Mask, corner: str, warnings: list[str]) -> None:
    """Speak up if some of an anchored mask's painted pixels miss the picture."""
    inside, painted = np.count_nonzero(placed), np.count_nonzero(whole)
    if painted and not inside:
        raise InputError(
            f"At the {corner} corner, all that the mask marks lies outside the picture. "
            "Anchor it at the corner that is nearest to its marks."
        )
    if inside < painted:
        warnings.append(f"{painted - inside} pixels of the mask lie outside the picture.")


def _without_data(photo: Photo) -> Mask:
    if photo.nodata is None:
        raise InputError("This file declares no no-data value. Give --mask instead.")
    return np.asarray(np.isnan(photo.pixels) | (photo.pixels == photo.nodata))
