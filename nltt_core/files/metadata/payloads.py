"""Telling whether a piece of metadata could hold a picture."""

import re
from collections.abc import Iterator
from typing import NamedTuple

THUMBNAIL, PREVIEW = "the thumbnail", "the maker note's preview"
CREDENTIALS = "the content credentials (C2PA)"
# No picture fits into so few bytes.
_SHORT = 64
# Longer than any hash or identifier, and shorter than any picture in base64.
_SHORTEST_ENCODED = 136
_ENCODED_LINES = re.compile(rb"(?:[\w+/=-]{32,}+(?:\s|&#\w+;|\\[rn])*+)++[\w+/=-]*+")
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x1a\x1c-\x1f]")
_SIGNATURES = re.compile(
    rb"\x89PNG\r\n|GIF8[79]a|WEBPVP8|\0\0\0.ftyp|\xff\x4f\xff\x51|II\*\0|MM\0\*", re.DOTALL
)
# Some cameras overwrite the first byte of their preview.
_JPEG_START = re.compile(rb"\xd8(?=\xff[\xc0-\xfe])")
_MARKER = re.compile(rb"\xff[^\x00\xd0-\xd7\xff]")
_SCAN, _END, _MOST_HEADERS = 0xDA, 0xD9, 256


class Cleaned(NamedTuple):
    """A block of metadata without what may hold a picture."""

    data: bytes
    dropped: tuple[str, ...] = ()
    """What was taken out, as phrases for the user."""


def _jpeg_end(data: bytes, at: int) -> int | None:
    """Where the JPEG ends whose first segment starts at `at`, or None if it is not one."""
    for _ in range(_MOST_HEADERS):
        if not (found := _MARKER.match(data, at)):
            return None
        if found[0][1] == _SCAN:
            break
        at += 2 + int.from_bytes(data[at + 2 : at + 4])
    while found := _MARKER.search(data, at):
        if found[0][1] == _END:
            return found.end()
        at = found.end() + int.from_bytes(data[found.end() : found.end() + 2])
    return len(data)


def jpeg_spans(data: bytes) -> Iterator[tuple[int, int]]:
    """The start and the end of each JPEG in the data. One that is cut short runs to the end."""
    at = 0
    while found := _JPEG_START.search(data, at + 1):
        end = _jpeg_end(data, found.end())
        if end is not None:
            yield found.start() - 1, end
        at = end or found.start()


def without_encoded(text: bytes, replacement: bytes = b"") -> bytes:
    """The text without long runs of base64 or hexadecimal digits.

    >>> without_encoded(b"<a>" + b"/9j/4AAQ" * 40 + b"</a>")
    b'<a></a>'
    """

    def replaced(found: re.Match[bytes]) -> bytes:
        # A ruled line of dashes is not data.
        is_data = len(found[0]) >= _SHORTEST_ENCODED and len(set(found[0])) > 4
        return replacement if is_data else found[0]

    return _ENCODED_LINES.sub(replaced, text)


def holds_file(data: bytes) -> bool:
    """Whether a picture or a clip is in the data, as the bytes of its file."""
    return bool(_SIGNATURES.search(data)) or any(jpeg_spans(data))


def holds_picture(data: bytes) -> bool:
    """For a field that is meant for text or settings: whether a file was put into it anyway."""
    text = data.replace(b"\0", b"")
    return holds_file(data) or without_encoded(text) != text


def is_plain(data: bytes) -> bool:
    """For a field of unknown meaning: whether it is too short for a picture, or readable text.

    >>> is_plain(b"\\x01\\x02"), is_plain(b"Scanned by Ada. " * 9), is_plain(bytes(range(256)))
    (True, True, False)
    """
    content = data.strip(b"\0")
    if len(content) <= _SHORT:
        return True
    is_utf8 = content.decode(errors="ignore").encode() == content
    return is_utf8 and not _CONTROL.search(content) and not holds_picture(data)


def clean_comment(text: bytes) -> Cleaned:
    """The comment if it is text, in whatever encoding, and otherwise nothing."""
    is_binary = len(_CONTROL.findall(text)) > _SHORT
    return (
        Cleaned(b"", ("the data in the comment",))
        if is_binary or holds_picture(text)
        else Cleaned(text)
    )
