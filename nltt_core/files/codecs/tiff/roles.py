"""What the pages of a TIFF are to each other, where its tags leave that open."""

from itertools import pairwise
from typing import Any

import numpy as np

from nltt_core.arrays import Array
from nltt_core.errors import InputError
from nltt_core.files.codecs.tiff import tags
from nltt_core.files.codecs.tiff.choosing import (
    PageChoice,
    has_shape_of,
    is_from_scanner,
    is_thumbnail,
)
from nltt_core.files.codecs.tiff.likeness import is_paper, likeness, likeness_as_copy
from nltt_core.files.codecs.tiff.pages import Role
from nltt_core.files.codecs.tiff.samples import brightness, samples_of

# Values of `likeness` from which two pages show one scene, may be copies, and are copies.
_ONE_SCENE, _POSSIBLE_COPY, _COPY = 0.5, 0.8, 0.95
_PAGES_LOOKED_AT = 6
# Text covers at least this share of a page, and dust does not.
_INK_OF_TEXT = 0.01


def _is_numbered(page: Any) -> bool:
    """Whether its tags call it one page of a document."""
    return bool(page.subfiletype & 2 or tags.PAGE_NUMBER in page.tags)


def is_document(choice: PageChoice, samples: Array) -> bool:
    """Whether the picture's pages are separate pictures, and not bands or frames of one scene."""
    main = choice.pages[0].keyframe
    # tifffile's letters for an axis whose meaning the file does not give.
    unexplained = choice.axes in (f"I{main.axes}", f"Q{main.axes}") and len(samples) > 1
    is_stack = choice.is_described or main.is_ome or main.is_geotiff
    if not unexplained or is_stack or samples.dtype.kind not in "ub":
        return False
    planes = [brightness(page, main) for page in samples[:_PAGES_LOOKED_AT]]
    if _is_numbered(main) or 2 * sum(map(is_paper, planes)) >= len(planes):
        return True
    # A file with tifffile's description was saved as one array.
    if choice.series is not None and choice.series.kind == "shaped":
        return False
    # Noise is like nothing, not even its own other rows.
    is_noise = len(planes[0]) < 2 or likeness(planes[0][::2], planes[0][1::2]) < _ONE_SCENE
    between = np.median([likeness(*pair) for pair in pairwise(planes)])
    return not is_noise and bool(between < _ONE_SCENE)


def _plane(page: Any) -> Array | None:
    try:
        return brightness(samples_of(page), page)
    except (InputError, ValueError, RuntimeError, EOFError):
        return None


def role_of(page: Any, choice: PageChoice, picture: Array) -> Role:
    """The role of one of `choice.others`. `picture` is the brightness of the first page."""
    main, is_plane = choice.pages[0].keyframe, page is choice.infrared
    if page.is_mask:
        return Role.UNKNOWN if _plane(page) is None else Role.MASK
    if page.is_reduced or is_thumbnail(page, main):
        return Role.PREVIEW if has_shape_of(page, main) else Role.UNKNOWN
    if is_plane and (is_from_scanner(main) or page.bitspersample == 16):
        return Role.INFRARED
    plane, is_text = _plane(page), is_paper(picture)
    alike = 0.0 if plane is None else likeness_as_copy(picture, plane)
    also_text = is_text and (plane is None or not is_plane or is_paper(plane, _INK_OF_TEXT))
    if alike < _POSSIBLE_COPY and (_is_numbered(page) or choice.is_described or also_text):
        return Role.PAGE
    if is_plane:
        return Role.INFRARED
    # Two filled-in forms can be as alike as copies, so text is never overwritten as a preview.
    is_level = alike >= _COPY and has_shape_of(page, main) and not is_text
    return Role.PREVIEW if is_level else Role.UNKNOWN
