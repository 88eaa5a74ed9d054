"""A camera's maker note, which holds its settings and often a preview.

Most are tag directories behind a short header. Their offsets count from the EXIF block, from the
note, or from a TIFF header in the note, and some point beyond the note's declared end.
"""

import re
import struct
from typing import NamedTuple

from nltt_core.files.metadata.directories import IFD, LONG, Entry, value_size
from nltt_core.files.metadata.payloads import holds_file, jpeg_spans

Span = tuple[int, int]
_TIFF_HEADER = re.compile(rb"II\*\0|MM\0\*")
_LONGEST_HEADER, _MOST_ROWS, _MOST_DIRECTORIES, _ROW = 24, 512, 32, 12
# The tags with the offset and the length of a JPEG preview, and of an uncompressed one.
_PREVIEW_TAGS = ((513, 514), (273, 279))
# The smallest uncompressed previews, of 80 x 60 grey pixels, are larger than this.
_MOST_UNKNOWN_BYTES = 4096


class _Row(NamedTuple):
    code: int
    type: int
    size: int
    value: int
    """The value itself, or its offset if it is longer than four bytes."""
    at: int
    """Where `value` stands in the block."""


def _rows(block: bytes, at: int, order: str) -> list[_Row]:
    """The directory at `at`, or nothing if those bytes do not look like one."""
    count = struct.unpack_from(order + "H", block, at)[0] if 0 <= at < len(block) - 2 else 0
    if count > _MOST_ROWS or at + 2 + count * _ROW > len(block):
        return []
    rows = []
    for start in range(at + 2, at + 2 + count * _ROW, _ROW):
        code, kind, number, value = struct.unpack_from(order + "HHII", block, start)
        if 1 <= kind <= IFD and number < 2**24:
            rows.append(_Row(code, kind, number * value_size(kind), value, start + 8))
    return rows if 2 * len(rows) > count else []


def _directories(block: bytes, note: Entry) -> tuple[list[list[_Row]], int]:
    """The note's directory and those below it, and where their offsets count from."""
    start, end = note.offset, note.offset + len(note.data)
    places = range(start, min(start + _LONGEST_HEADER, end), 2)
    found = ((_rows(block, at, order), order) for at in places for order in "<>")
    rows, order = max(found, key=lambda item: len(item[0]), default=([], "<"))
    header = _TIFF_HEADER.search(block, start, start + _LONGEST_HEADER)
    base = max(
        (header.start(),) if header else (0, start),
        key=lambda base: sum(start <= base + row.value < end for row in rows if row.size > 4),
    )
    directories = [rows] if rows else []
    for directory in directories:
        for row in directory:
            at = base + row.value
            points = row.size > 4 or (row.size == 4 and row.type in (LONG, IFD))
            if points and start <= at < end and len(directories) < _MOST_DIRECTORIES:
                below = _rows(block, at, order)
                directories += [below] if len(below) > 1 and below not in directories else []
    return directories, base


def erase_previews(block: bytearray, note: Entry) -> tuple[list[Span], bool]:
    """Zero the previews of the note in its EXIF block, in place.

    Returns the spans that hold the settings, and whether there was a preview. There are no spans
    if settings and pictures cannot be told apart.
    """
    source = bytes(block)
    directories, base = _directories(source, note)
    rows = [row for directory in directories for row in directory]
    start, end = note.offset, note.offset + len(note.data)
    previews = [(max(low, start), high) for low, high in jpeg_spans(source) if low < end < high]
    previews += [(start + low, start + high) for low, high in jpeg_spans(note.data)]
    lengths = []
    for directory in directories:
        by_code = {row.code: row for row in directory if row.size == 4 and row.type == LONG}
        for first, length in ((by_code.get(a), by_code.get(b)) for a, b in _PREVIEW_TAGS):
            if first and length and length.value > 256 and base + first.value > length.at:
                previews.append((base + first.value, base + first.value + length.value))
                lengths.append(length)
    sizes = {high - low for low, high in previews}
    lengths += [row for row in rows if row.size == 4 and row.type == LONG and row.value in sizes]
    for low, high in previews:
        block[low : min(high, end)] = bytes(len(block[low : min(high, end)]))
    for row in lengths:
        block[row.at : row.at + 4] = bytes(4)
    rest = bytes(block[start + _LONGEST_HEADER : end])
    is_large = len(rest) - rest.count(0) > _MOST_UNKNOWN_BYTES
    if (is_large and not rows) or holds_file(_TIFF_HEADER.sub(b"", rest)):
        return [], True
    spans = [(start, end)]
    for row in directories[0] if directories else ():
        low, high = base + row.value, base + row.value + row.size
        beyond = 4 < row.size <= _MOST_UNKNOWN_BYTES and low >= start and end < high <= len(block)
        if beyond and not holds_file(source[low:high]):
            spans.append((low, high))
    return spans, bool(previews)
