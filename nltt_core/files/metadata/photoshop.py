"""Photoshop's block of image resources. A JPEG keeps its IPTC data in one of them."""

import struct
from collections.abc import Iterator

_IPTC = 0x0404
_THUMBNAILS = (0x0409, 0x040C)
# Paths, guides and slices, which are placed relative to the picture's edges.
_PLACED = (*range(0x07D0, 0x0BB8), 0x0401, 0x0408, 0x041A)


def _resources(block: bytes) -> Iterator[tuple[int, bytes, bytes]]:
    """Each resource's number, its value, and all of its bytes. An unreadable rest is number 0."""
    at = 0
    while at < len(block):
        try:
            number, name_length = struct.unpack_from(">HB", block, at + 4)
            start = at + 6 + (name_length + 2) // 2 * 2 + 4
            (size,) = struct.unpack_from(">I", block, start - 4)
        except struct.error:
            yield 0, b"", block[at:]
            return
        end = start + size + size % 2
        yield (
            number,
            block[start : start + size],
            block[at:end].ljust(min(end, len(block) + 1) - at, b"\0"),
        )
        at = end


def _without(block: bytes, numbers: tuple[int, ...]) -> bytes:
    return b"".join(whole for number, _, whole in _resources(block) if number not in numbers)


def without_thumbnails(block: bytes) -> bytes:
    return _without(block, _THUMBNAILS)


def without_paths(block: bytes) -> bytes:
    """The block without the paths, guides and slices, which a crop would misplace."""
    return _without(block, _PLACED)


def split(block: bytes) -> tuple[bytes, bytes]:
    """The IPTC data, and the other resources but for thumbnails."""
    iptc = next((value for number, value, _ in _resources(block) if number == _IPTC), b"")
    return iptc, _without(block, (_IPTC, *_THUMBNAILS))


def joined(iptc: bytes, others: bytes) -> bytes:
    """The inverse of `split`."""
    if not iptc:
        return others
    header = b"8BIM" + struct.pack(">HHI", _IPTC, 0, len(iptc))
    return header + iptc + bytes(len(iptc) % 2) + others


def unpadded(iptc: bytes) -> bytes:
    """IPTC data without the zeros that fill it up to whole numbers in a TIFF tag."""
    at = 0
    while iptc[at : at + 1] == b"\x1c":
        at += 5 + int.from_bytes(iptc[at + 3 : at + 5])
    return iptc if iptc[at:].strip(b"\0") else iptc[:at]
