"""The marks that the finder left alone, read from the notes that name them."""

import re
from typing import NamedTuple

from nltt_core.arrays import Box

_NOTE = re.compile(r"(Left \d+ \w+ marks? alone): ")
_PLACE = re.compile(r"(\d+) x (\d+) pixels at x (\d+), y (\d+)(?: in frame (\d+))?")


class LeftMark(NamedTuple):
    box: Box
    frame: int


def split_note(note: str) -> tuple[str, list[LeftMark]]:
    """A note without its coordinates, and the marks at them. Any other note stays as it is.

    >>> text, marks = split_note("Left 1 large mark alone: 4 x 2 pixels at x 10, y 5. Check it.")
    >>> text, marks[0].box
    ('Left 1 large mark alone. Check with Find damage.', Box(top=4, left=8, bottom=6, right=12))
    """
    if (start := _NOTE.match(note)) is None:
        return note, []
    marks = []
    for place in _PLACE.findall(note):
        width, height, x, y, frame = (int(number or 1) for number in place)
        top, left = y - height // 2, x - width // 2
        marks.append(LeftMark(Box(top, left, top + height, left + width), frame - 1))
    return f"{start[1]}. Check with Find damage.", marks
