"""IPTC data: a list of datasets, each with a record, a number and a value."""

from collections.abc import Iterator

from nltt_core.files.metadata.payloads import Cleaned, holds_picture, is_plain

# The envelope and the editorial record. Later records hold the object itself.
_TEXT_RECORDS = (1, 2)
# The caption as a bitmap, and the preview with its format and version.
_PICTURES = ((2, 125), (2, 200), (2, 201), (2, 202))
_LONGEST_TEXT = 2000


def _datasets(data: bytes) -> Iterator[tuple[tuple[int, int], bytes, bytes]]:
    """Each dataset's record and number, its value, and all of its bytes, while they can be read."""
    at = 0
    while data[at : at + 1] == b"\x1c" and at + 5 <= len(data):
        start, length = at + 5, int.from_bytes(data[at + 3 : at + 5])
        if length >= 0x8000:
            start += length - 0x8000
            length = int.from_bytes(data[at + 5 : start])
        yield (data[at + 1], data[at + 2]), data[start : start + length], data[at : start + length]
        at = start + length


def unpadded(data: bytes) -> bytes:
    """The data without the zeros that fill it up to whole numbers in a TIFF tag."""
    end = sum(len(whole) for _, _, whole in _datasets(data))
    return data if data[end:].strip(b"\0") else data[:end]


def without_pictures(data: bytes) -> Cleaned:
    """The datasets that hold text."""
    kept, end = [], 0
    for key, value, whole in _datasets(data):
        is_text = key[0] in _TEXT_RECORDS and len(value) <= _LONGEST_TEXT
        if key not in _PICTURES and (not holds_picture(value) if is_text else is_plain(value)):
            kept.append(whole)
        end += len(whole)
    result = b"".join(kept) + (data[end:] if is_plain(data[end:]) else b"")
    return Cleaned(result, ("the IPTC preview",) * (result != data))
