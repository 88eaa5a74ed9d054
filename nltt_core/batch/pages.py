"""Which pages of a document a mask is for."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Literal

from nltt_core.errors import InputError
from nltt_core.files import Photo

Pages = tuple[int, ...] | Literal["all", "bands"] | None
"""Page numbers from 1, every page, or "bands" if the pages are the bands of one picture."""

_LAST_PAGE = 2**16


def checked_pages(given: str | int | Iterable[int] | None) -> Pages:
    """Pages as the user gives them.

    >>> checked_pages("4,1-2"), checked_pages(3), checked_pages("all")
    ((1, 2, 4), (3,), 'all')
    """
    if given is None:
        return None
    text = ",".join(map(str, [given] if isinstance(given, str | int) else given))
    if text in ("all", "bands"):
        return "all" if text == "all" else "bands"
    numbers: set[int] = set()
    for span in text.split(","):
        ends = [
            int(end) if end.strip().isdecimal() and end[9:] == "" else 0 for end in span.split("-")
        ]
        if len(ends) > 2 or not 1 <= ends[0] <= ends[-1] <= _LAST_PAGE:
            raise InputError(
                f"{text!r} names no pages. Give numbers from 1, such as 1,3-5, or all, or bands."
            )
        numbers.update(range(ends[0], ends[-1] + 1))
    return tuple(sorted(numbers))


def chosen_pages(photo: Photo, pages: Pages) -> list[int]:
    """Their places, from 0. Any photo but a document is one page."""
    count = photo.frame_count if photo.traits.document else 1
    if not isinstance(pages, tuple):
        return list(range(count))
    if count < photo.frame_count:
        raise InputError("The file has frames, not pages. Leave out --pages, and mask each frame.")
    if max(pages) > count:
        has = "1 page" if count == 1 else f"{count} pages"
        raise InputError(f"There is no page {max(pages)}: the file has {has}. Change --pages.")
    return [number - 1 for number in pages]


def page_of(photo: Photo, place: int) -> Photo:
    """One page of a document as a still picture."""
    pixels = photo.pixels[..., place]
    pixels = pixels[:, :, 0] if pixels.shape[2] == 1 else pixels
    return replace(photo, pixels=pixels, traits=replace(photo.traits, document=False))


def arranged_for(photo: Photo, pages: Pages) -> Photo:
    """A TIFF's pages as the user says they are, whatever the reader took them for."""
    traits = photo.traits
    if pages == "bands" and traits.document:
        traits = replace(traits, document=False, flat_frames=False)
        if photo.pixels.shape[2] > 1:
            return replace(photo, traits=traits)
        return replace(photo, pixels=photo.pixels[:, :, 0], traits=replace(traits, colour="bands"))
    if pages in (None, "bands") or traits.document or len(set(traits.axes) - set("YXS")) != 1:
        return photo
    photo = photo.as_frames()
    return replace(photo, traits=replace(photo.traits, document=True))
