"""Correcting a TIFF's own tags after the picture was cropped or straightened."""

import re
from dataclasses import replace

import numpy as np

from nltt_core.files.codecs.tiff import tags
from nltt_core.files.codecs.tiff.metadata import GEOREFERENCING, MASK_PAGE, OTHER_PAGES, page_names
from nltt_core.files.codecs.tiff.pages import (
    Role,
    TiffPage,
    is_georeferenced,
    main_page,
    pack,
    stack_kind,
    unpack,
)
from nltt_core.files.metadata.directories import ASCII, DOUBLE, Directory, Encoding, Entry
from nltt_core.files.photo import Traits

# Every selection that ImageJ stores starts with these letters.
_SELECTION = b"Iout"


def _shift_georeferencing(own: Directory, encoding: Encoding, top: int, left: int) -> None:
    """Make the coordinates hold for a picture that starts at row `top` and column `left`."""
    values = {
        code: np.array(encoding.numbers(own[code]), float)
        for code in (tags.TIE_POINTS, tags.TRANSFORMATION, tags.RATIONAL_POLYNOMIALS)
        if code in own
    }
    scale = encoding.numbers(own.get(tags.PIXEL_SCALE))
    for code, numbers in values.items():
        if code == tags.TIE_POINTS and len(numbers) == 6 and len(scale) >= 2:
            numbers[3:5] += left * scale[0], -top * scale[1]
        elif code == tags.TIE_POINTS:
            numbers[0::6] -= left
            numbers[1::6] -= top
        elif code == tags.TRANSFORMATION and len(numbers) == 16:
            numbers[3::4] += left * numbers[0::4] + top * numbers[1::4]
        elif code == tags.RATIONAL_POLYNOMIALS and len(numbers) > 4:
            numbers[2:4] -= top, left
        own[code] = encoding.entry(DOUBLE, *numbers.tolist())


def _resize_description(own: Directory, rows: int, columns: int, axes: str) -> None:
    kind = stack_kind(own)
    if kind == "OME":
        text = own[tags.DESCRIPTION].data
        for name, size in ((b"SizeX", columns), (b"SizeY", rows)):
            text = re.sub(rb"(\s%s=[\"'])\d+" % name, rb"\g<1>%d" % size, text, count=1)
        own[tags.DESCRIPTION] = Entry(ASCII, text)
    elif kind == "tifffile":

        def resized(found: re.Match[bytes]) -> bytes:
            sizes = {"Y": b" %d" % rows, "X": b" %d" % columns}
            pairs = zip(axes, found[2].split(b","), strict=False)
            return found[1] + b",".join(sizes.get(axis, size) for axis, size in pairs)

        text = re.sub(rb'("shape":\s*\[)([^\]]*)', resized, own[tags.DESCRIPTION].data, count=1)
        own[tags.DESCRIPTION] = Entry(ASCII, text)


def reframed(traits: Traits, rows: int, columns: int, corner: tuple[int, int] | None) -> Traits:
    """The traits of a TIFF whose upright picture became `rows` x `columns`.

    `corner` is the top and left of a plain crop, or None if the pixels were resampled.
    """
    pages, encoding = unpack(traits.pages)
    own, lost = main_page(pages).tags, []
    if is_georeferenced(own) and corner is not None and traits.orientation == 1:
        _shift_georeferencing(own, encoding, *corner)
    elif is_georeferenced(own):
        lost.append(GEOREFERENCING)
        for page in pages:
            for code in tags.GEOREFERENCING:
                page.tags.pop(code, None)
    _resize_description(
        own, *((columns, rows) if traits.orientation > 4 else (rows, columns)), traits.axes
    )
    if tags.IMAGEJ_EXTRAS[1] in own and _SELECTION in own[tags.IMAGEJ_EXTRAS[1]].data:
        lost.append("ImageJ's selections, labels and colour tables")
        for code in tags.IMAGEJ_EXTRAS:
            own.pop(code, None)

    def is_mask(page: TiffPage) -> bool:
        kinds = encoding.integers(page.tags.get(tags.SUBFILE_TYPE))
        return page.role != Role.PICTURE and any(kind & 4 for kind in kinds)

    if any(map(is_mask, pages)):
        lost.append(MASK_PAGE)
        pages = [page for page in pages if not is_mask(page)]
    gone = lost + [OTHER_PAGES] * (not page_names(pages))
    native = tuple(name for name in traits.native if name not in gone)
    return replace(
        traits, pages=pack(pages, encoding), native=native, unread=(*traits.unread, *lost)
    )
