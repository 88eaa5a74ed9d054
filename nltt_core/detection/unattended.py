"""The caution that a search needs when nobody checks its marks."""

import numpy as np

from nltt_core.detection.marks import Marks
from nltt_core.detection.scores import PER_ODDS, threshold
from nltt_core.detection.search import DamageSearch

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


def _note(marks: Marks, adjective: str, remedy: str) -> list[str]:
    """Says how many marks were left alone, and where the biggest are."""
    if not len(marks):
        return []
    places = []
    for number in np.argsort(-marks.areas, kind="stable")[:_NAMED]:
        (y, x), (height, width) = marks.box(number).middle, marks.box(number).shape
        frame = f" in frame {marks.frame(number) + 1}" if marks.shape[0] > 1 else ""
        places.append(f"{width} x {height} pixels at x {x}, y {y}{frame}")
    more = f"; and {len(marks) - _NAMED} more" if len(marks) > _NAMED else ""
    noun = "mark" if len(marks) == 1 else "marks"
    return [f"Left {len(marks)} {adjective} {noun} alone: {'; '.join(places)}{more}. {remedy}"]


def safe_marks(marks: Marks, search: DamageSearch, is_cracked: bool) -> tuple[Marks, list[str]]:
    """Drops the marks that could cost a part of the picture, and names them."""
    share = _WIDE_SHARE_IF_CRACKED if is_cracked else _WIDE_SHARE
    widest = max(_WIDE, share * min(marks.shape[1:]))
    large = (marks.widths > widest) & (marks.deviations > _CALM) & (search.largest is None)
    harmless = (marks.areas <= _SPECK) & (marks.deviations < _BUSY)
    doubtful = ~large & ~harmless & (marks.peaks < threshold(search.sensitivity) + _DOUBT)
    notes = [
        *_note(marks.only(large), "large", "Check in the window, or set a largest size."),
        *_note(marks.only(doubtful), "doubtful", "Check in the window, or raise the sensitivity."),
    ]
    return marks.only(~large & ~doubtful), notes
