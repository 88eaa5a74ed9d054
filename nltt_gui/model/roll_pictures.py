"""Small pictures of a roll's photos. They read files, so keep them off the GUI thread."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

from nltt_core.arrays import Array, Box, as_4d
from nltt_core.batch import LeftMark
from nltt_core.display import Screen
from nltt_core.errors import InputError
from nltt_core.files import Photo, read_photo
from nltt_core.project import read_project

THUMBNAIL_SIDE = 128
# A close-up shows at least this many pixels around the middle of its mark.
_LEAST_REACH = 24
_GAP, _OUTLINE = 4, "#ff30c0"


def thumbnail_of(photo: Photo) -> Array:
    return Screen(photo).thumbnail(photo.pixels, THUMBNAIL_SIDE)


def read_thumbnail(photo: Path, project: Path | None) -> Array | None:
    """Of the photo as it would be exported. None if it cannot be read: opening it says why."""
    with suppress(InputError, MemoryError):
        return thumbnail_of(read_project(project).exported(True) if project else read_photo(photo))
    return None


def _outlined(small: Array, view: Box, mark: Box) -> Array:
    """`small` shows the photo's `view`. The outline keeps clear of the mark."""
    picture, scale = Image.fromarray(small), len(small) / view.shape[0]
    top, left, bottom, right = (round(scale * edge) for edge in mark.within(view))
    outline = (left - _GAP, top - _GAP, right + _GAP, bottom + _GAP)
    ImageDraw.Draw(picture).rectangle(outline, outline=_OUTLINE, width=1 + (scale < 1))
    return np.asarray(picture)


def read_close_ups(path: Path, project: Path | None, marks: Sequence[LeftMark]) -> list[Array]:
    """8-bit RGBA of the repaired photo, around each mark or else whole. Empty if unreadable."""
    if not marks:
        whole = read_thumbnail(path, project)
        return [] if whole is None else [whole]
    try:
        photo = read_project(project).repaired() if project else read_photo(path)
    except (InputError, MemoryError):
        return []
    screen, pixels, close_ups = Screen(photo), as_4d(photo.pixels), []
    for box, frame in marks:
        reach, (y, x) = max(_LEAST_REACH, *box.shape), box.middle
        view = Box(y, x, y, x).grown(reach, pixels.shape)
        around = pixels[view.slices][..., frame : frame + 1]
        if not around.size:
            # The file has been replaced since.
            return []
        close_ups.append(_outlined(screen.thumbnail(around, THUMBNAIL_SIDE), view, box))
    return close_ups
