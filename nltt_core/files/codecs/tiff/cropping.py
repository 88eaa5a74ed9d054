"""Correcting a TIFF's own tags after the picture was cropped, turned or resized."""

import re
from dataclasses import replace
from fractions import Fraction

import numpy as np

from nltt_core.arrays import Floats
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
from nltt_core.files.metadata.directories import (
    ASCII,
    DOUBLE,
    RATIONAL,
    Directory,
    Encoding,
    Entry,
)
from nltt_core.files.photo import Traits

# Every selection that ImageJ stores starts with these letters.
_SELECTION = b"Iout"
# The GeoTIFF key by which whole coordinates mean the middle of a pixel, and not its corner.
_PIXEL_IS_POINT = [1025, 0, 1, 2]


def _move_grid(own: Directory, encoding: Encoding, placement: Floats) -> None:
    """Make the tie points, the pixel scale and the transformation hold for the new picture."""
    keys = encoding.integers(own.get(tags.GEO_KEYS))
    if any([*keys[at : at + 4]] == _PIXEL_IS_POINT for at in range(4, len(keys), 4)):
        placement = _between_middles(placement)
    ties, scale, matrix = (
        np.array(encoding.numbers(own.get(code)), float)
        for code in (tags.TIE_POINTS, tags.PIXEL_SCALE, tags.TRANSFORMATION)
    )
    step, new = np.eye(4), {}
    step[:2, [0, 1, 3]] = placement[:2]
    if len(matrix) == 16:
        new[tags.TRANSFORMATION] = matrix.reshape(4, 4) @ step
    if len(ties) == 6 and len(scale) >= 2:
        grid = np.diag([scale[0], -scale[1], scale[2:3].sum(), 1])
        grid[:3, 3] = ties[3:] - grid[:3, :3] @ ties[:3]
        grid = grid @ step
        if _keeps_axes(placement):
            new[tags.TIE_POINTS] = np.append([0, 0, 0], grid[:3, 3])
            new[tags.PIXEL_SCALE] = np.append(scale[:2] * placement.diagonal()[:2], scale[2:])
        else:
            del own[tags.TIE_POINTS], own[tags.PIXEL_SCALE]
            new[tags.TRANSFORMATION] = grid
    elif len(ties) >= 6:
        points, back = ties[: len(ties) // 6 * 6].reshape(-1, 6), np.linalg.inv(placement)
        points[:, :2] = points[:, :2] @ back[:2, :2].T + back[:2, 2]
        new[tags.TIE_POINTS] = points
    for code, numbers in new.items():
        own[code] = encoding.entry(DOUBLE, *numbers.ravel().tolist())


def _between_middles(placement: Floats) -> Floats:
    """The same placement, for coordinates that are whole in the middle of a pixel."""
    result = placement.astype(float)
    result[:2, 2] += (placement[:2, :2].sum(axis=1) - 1) / 2
    return result


def _keeps_axes(placement: Floats) -> bool:
    return bool(not placement[0, 1] and not placement[1, 0] and placement.diagonal().min() > 0)


def _move_polynomials(own: Directory, encoding: Encoding, placement: Floats) -> None:
    """Their offsets and scales are those of the line, and then of the sample."""
    numbers = np.array(encoding.numbers(own[tags.RATIONAL_POLYNOMIALS]), float)
    if len(numbers) > 8:
        starts, steps = _between_middles(placement)[1::-1, 2], placement.diagonal()[1::-1]
        numbers[2:4], numbers[7:9] = (numbers[2:4] - starts) / steps, numbers[7:9] / steps
        own[tags.RATIONAL_POLYNOMIALS] = encoding.entry(DOUBLE, *numbers.tolist())


def _recalibrate(own: Directory, encoding: Encoding, steps: Floats) -> None:
    """Correct the size of a pixel. `steps` is the placement's 2 x 2 part, in the stored axes."""
    lengths = np.hypot(*steps)
    sources = (1, 0) if abs(steps[0, 1]) > abs(steps[0, 0]) + 1e-9 else (0, 1)
    if sources == (0, 1) and np.allclose(lengths, 1):
        return
    pairs = [encoding.integers(own.get(code)) for code in tags.RESOLUTION[:2]]
    if all(len(pair) == 2 and min(pair) > 0 for pair in pairs):
        for code, source, length in zip(tags.RESOLUTION[:2], sources, lengths, strict=True):
            value = min(pairs[source][0] / pairs[source][1] / length, 2**31)
            ratio = Fraction(value).limit_denominator(int(2**31 / max(value, 1)))
            own[code] = encoding.entry(RATIONAL, *ratio.as_integer_ratio())
    if stack_kind(own) == "OME":

        def scaled(found: re.Match[bytes]) -> bytes:
            axis = sources.index(b"XY".index(found[1]))
            rest = found[2] or b"%s%.12g" % (found[3], float(found[4]) * lengths[axis])
            return b"PhysicalSize%c%s" % (b"XY"[axis], rest)

        pattern = rb"PhysicalSize([XY])(?:(Unit)|(=[\"'])(\d+\.?\d*(?:[eE][-+]?\d+)?))"
        text = re.sub(pattern, scaled, own[tags.DESCRIPTION].data)
        own[tags.DESCRIPTION] = Entry(ASCII, text)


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


def reframed(traits: Traits, rows: int, columns: int, placement: Floats | None) -> Traits:
    """The traits of a TIFF whose upright picture became `rows` x `columns`.

    `placement` is that of `adjusted`, or None if it is not known.
    """
    pages, encoding = unpack(traits.pages)
    own, lost = main_page(pages).tags, []
    for page in pages:
        if placement is not None and page.role in (Role.PICTURE, Role.INFRARED):
            steps = placement[:2, :2]
            _recalibrate(page.tags, encoding, np.flip(steps) if traits.orientation > 4 else steps)
    has_polynomials = tags.RATIONAL_POLYNOMIALS in own
    if (
        placement is not None
        and traits.orientation == 1
        and (_keeps_axes(placement) or not has_polynomials)
    ):
        for page in (page for page in pages if page.role == Role.PICTURE):
            _move_grid(page.tags, encoding, placement)
        if has_polynomials:
            _move_polynomials(own, encoding, placement)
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
