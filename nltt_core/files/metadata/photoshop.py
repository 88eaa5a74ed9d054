"""Photoshop's block of image resources. A JPEG keeps its IPTC data in one of them."""

import struct
from collections.abc import Iterator

from nltt_core.files.metadata import iptc as datasets
from nltt_core.files.metadata.payloads import THUMBNAIL, Cleaned, holds_picture, is_plain

_IPTC = 0x0404
_THUMBNAILS = (0x0409, 0x040C)
_RESOLUTION = 0x03ED
# The profile, and the mark that there is none on purpose.
_PROFILE = (0x040F, 0x0411)
# The numbers of Photoshop's settings and paths. Others belong to plug-ins.
_SETTINGS = (range(0x03E8, 0x0450), range(0x07D0, 0x0BB9))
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


def without_pictures(block: bytes) -> Cleaned:
    """The resources that are settings, paths or text."""
    kept: list[bytes] = []
    dropped: list[str] = []
    for number, value, whole in _resources(block):
        is_setting = any(number in numbers for numbers in _SETTINGS)
        if number == _IPTC:
            text, names = datasets.without_pictures(value)
            kept.append(joined(text, b"") if names else whole)
            dropped += names
        elif number in _THUMBNAILS:
            dropped.append(THUMBNAIL)
        elif not holds_picture(whole) if is_setting else is_plain(value or whole):
            kept.append(whole)
        else:
            dropped.append("unknown data in Photoshop's resources")
    return Cleaned(b"".join(kept), tuple(dropped))


def without_paths(block: bytes) -> bytes:
    """The block without the paths, guides and slices, which a crop would misplace."""
    return _without(block, _PLACED)


def without_resolution(block: bytes) -> bytes:
    """Photoshop takes its own record of the resolution in place of the file's."""
    return _without(block, (_RESOLUTION,))


def without_profile(block: bytes) -> bytes:
    return _without(block, _PROFILE)


def split(block: bytes) -> tuple[bytes, bytes]:
    """The IPTC data, and the other resources."""
    iptc = next((value for number, value, _ in _resources(block) if number == _IPTC), b"")
    return iptc, _without(block, (_IPTC,))


def joined(iptc: bytes, others: bytes) -> bytes:
    """The inverse of `split`."""
    if not iptc:
        return others
    header = b"8BIM" + struct.pack(">HHI", _IPTC, 0, len(iptc))
    return header + iptc + bytes(len(iptc) % 2) + others
