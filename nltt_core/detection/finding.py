"""A whole search in one call, and the caution that it needs when nobody checks the marks."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from nltt_core.arrays import Floats, Mask
from nltt_core.detection.marks import Marks, select_marks
from nltt_core.detection.scores import PER_ODDS, chance, threshold
from nltt_core.detection.search import DamageSearch
from nltt_core.detection.survey import survey_photo
from nltt_core.engine import Workers
from nltt_core.files import Photo

# A doubtful mark passes the threshold by less than this.
_DOUBT = round(1.5 * PER_ODDS)
# Filling a mark of this many pixels loses little even if it is wrong, unless its surroundings vary
# by this many levels, as around a highlight.
_SPECK, _BUSY = 30, 20
# Surroundings that vary by fewer levels, such as a sky, can be filled at any size.
_CALM = 10
# A large mark is on average wider than this many pixels, and than this share of the shorter side.
_WIDE, _WIDE_SHARE = 14, 0.015
_WIDE_SHARE_IF_CRACKED = 0.04  # Cracks are wide in a small print that was scanned large.
_NAMED = 5


class Finding(NamedTuple):
    mask: Mask
    """H x W, or H x W x 1 x frames. Set on damage and its soft rim."""
    notes: list[str]
    """Sentences for the user, such as which marks were left alone."""


def _widths(marks: Marks) -> Floats:
    """Each mark's area over half its outline: the width of a line, or half that of a disc."""
    columns = marks.shape[2]
    outline = sum(~np.isin(marks.places + step, marks.places) for step in (1, columns))
    areas = np.bincount(marks.numbers, minlength=len(marks))
    return np.asarray(areas / np.maximum(np.bincount(marks.numbers, outline, len(marks)), 1))


def _note(marks: Marks, adjective: str, remedy: str) -> list[str]:
    """Says how many marks were left alone, and where the biggest are."""
    if not len(marks):
        return []
    places = []
    for number in np.argsort(-np.bincount(marks.numbers), kind="stable")[:_NAMED]:
        (y, x), (height, width) = marks.box(number).middle, marks.box(number).shape
        frame = f" in frame {marks.frame(number) + 1}" if marks.shape[0] > 1 else ""
        places.append(f"{width} x {height} pixels at x {x}, y {y}{frame}")
    more = f"; and {len(marks) - _NAMED} more" if len(marks) > _NAMED else ""
    noun = "mark" if len(marks) == 1 else "marks"
    return [f"Left {len(marks)} {adjective} {noun} alone: {'; '.join(places)}{more}. {remedy}"]


def _safe(marks: Marks, search: DamageSearch, is_cracked: bool) -> tuple[Marks, list[str]]:
    """Drops the marks that could cost a part of the picture, and names them."""
    share = _WIDE_SHARE_IF_CRACKED if is_cracked else _WIDE_SHARE
    widest = max(_WIDE, share * min(marks.shape[1:]))
    large = (_widths(marks) > widest) & (marks.busyness > _CALM) & (search.largest is None)
    sure = chance(np.array(threshold(search.sensitivity) + _DOUBT))
    is_speck = np.bincount(marks.numbers, minlength=len(marks)) <= _SPECK
    doubtful = ~large & ~(is_speck & (marks.busyness < _BUSY)) & (marks.sureness < sure)
    notes = [
        *_note(marks.only(large), "large", "Check in the window, or set a largest size."),
        *_note(marks.only(doubtful), "doubtful", "Check in the window, or raise the sensitivity."),
    ]
    return marks.only(~large & ~doubtful), notes


def find_damage(
    photo: Photo,
    search: DamageSearch | None = None,
    *,
    inside: Mask | None = None,
    outside: Mask | None = None,
    threads: int | None = None,
    unattended: bool = False,
    progress: Callable[[float], None] = lambda share: None,
) -> Finding:
    """Finds the damage in a photo of any depth, frame by frame.

    Marks lie within `inside` and clear of `outside`, which are H x W masks. With `unattended`,
    large and doubtful marks are left out and named in the notes. `progress` gets the share done.

    >>> sky = np.full((64, 64, 3), 180, np.uint8)
    >>> sky[30:33, 40:44] = 20
    >>> mask, notes = find_damage(Photo(sky))
    >>> bool(mask[30:33, 40:44].all()), bool(mask[:20].any()), notes
    (True, False, [])
    """
    search = search or DamageSearch()
    with Workers(threads) as workers:
        survey = survey_photo(photo, workers, search.infrared, progress)
    marks, notes = select_marks(survey, search, inside, outside), list[str]()
    if unattended and not survey.from_infrared:
        marks, notes = _safe(marks, search, survey.is_cracked)
    return Finding(marks.mask(), [*survey.notes, *notes])
