"""A JPEG file as a list of marker segments."""

import re
import struct
from collections.abc import Iterable
from typing import NamedTuple

START, END = b"\xff\xd8", b"\xff\xd9"
BASELINE, EXTENDED, PROGRESSIVE = 0xC0, 0xC1, 0xC2
HUFFMAN_TABLES, SCAN, QUANTISATION_TABLES, RESTART_INTERVAL = 0xC4, 0xDA, 0xDB, 0xDD
APP0, APP1, APP2, APP13, APP14, COMMENT = 0xE0, 0xE1, 0xE2, 0xED, 0xEE, 0xFE
LONGEST_BODY = 65533

# What each kind of metadata segment starts with: its marker, and a name.
Kind = tuple[int, bytes]
JFIF = (APP0, b"JFIF\0")
JFIF_THUMBNAIL = (APP0, b"JFXX\0")
EXIF = (APP1, b"Exif\0\0")
XMP = (APP1, b"http://ns.adobe.com/xap/1.0/\0")
XMP_EXTENSION = (APP1, b"http://ns.adobe.com/xmp/extension/\0")
ICC = (APP2, b"ICC_PROFILE\0")
PICTURE_INDEX = (APP2, b"MPF\0")
PHOTOSHOP = (APP13, b"Photoshop 3.0\0")
ADOBE = (APP14, b"Adobe")
TEXT = (COMMENT, b"")
GAIN_SETTINGS = ((APP2, b"urn:iso:std:iso:ts:21496:-1\0"), (APP0 + 10, b"AROT\0"))
"""The ISO's and Apple's numbers on how to apply a gain map."""
_FRAMES = {*range(0xC0, 0xD0)} - {HUFFMAN_TABLES, 0xC8, 0xCC}

_MARKER = re.compile(rb"\xff[^\x00\x01\xd0-\xd8\xff]")


class Segment(NamedTuple):
    marker: int
    body: bytes
    coded: bytes = b""
    """The compressed data that follows a scan's header."""
    offset: int = 0
    """Where `body` starts in the file."""

    @property
    def is_metadata(self) -> bool:
        return APP0 <= self.marker <= APP0 + 15 or self.marker == COMMENT

    def is_a(self, *kinds: Kind) -> bool:
        return any(self.marker == marker and self.body.startswith(name) for marker, name in kinds)


class Frame(NamedTuple):
    """The header that says how the picture is coded."""

    marker: int
    bits: int
    rows: int
    columns: int
    components: int


def frame_of(segments: Iterable[Segment]) -> Frame | None:
    headers = (item for item in segments if item.marker in _FRAMES and len(item.body) >= 6)
    found = next(headers, None)
    return Frame(found.marker, *struct.unpack_from(">BHHB", found.body)) if found else None


def parse(data: bytes) -> tuple[list[Segment], int]:
    """The first picture's segments, and the offset at which that picture ends."""
    segments: list[Segment] = []
    at = len(START)
    while found := _MARKER.search(data, at):
        marker, start = found[0][1], found.end() + 2
        if found[0] == END:
            return segments, found.end()
        at = stop = max(found.end() + int.from_bytes(data[found.end() : start]), start)
        if marker == SCAN:
            following = _MARKER.search(data, stop)
            at = following.start() if following else len(data)
        segments.append(Segment(marker, data[start:stop], data[stop:at], start))
    return segments, len(data)


def bodies(segments: Iterable[Segment], kind: Kind) -> list[bytes]:
    """The content of each segment of a kind, without its name."""
    return [segment.body[len(kind[1]) :] for segment in segments if segment.is_a(kind)]


def replaced(
    segments: Iterable[Segment], kinds: tuple[Kind, ...], new: Iterable[Segment] = ()
) -> list[Segment]:
    """The segments without those of these kinds, and with `new` where the first of them was."""
    result: list[Segment] = []
    for segment in segments:
        if segment.is_a(*kinds):
            result += new
            new = ()
        else:
            result.append(segment)
    return result


def pieces(data: bytes, size: int) -> list[bytes]:
    return [data[at : at + size] for at in range(0, len(data), size)]


def spread(kind: Kind, data: bytes) -> list[Segment]:
    """As many segments of a kind as it takes to hold `data`."""
    marker, name = kind
    return [Segment(marker, name + piece) for piece in pieces(data, LONGEST_BODY - len(name))]


def serialised(segments: Iterable[Segment]) -> bytes:
    """The segments' bytes, without the start and end markers."""
    parts = []
    for segment in segments:
        header = struct.pack(">BBH", 0xFF, segment.marker, len(segment.body) + 2)
        parts += [header, segment.body, segment.coded]
    return b"".join(parts)


def whole(segments: Iterable[Segment]) -> bytes:
    """The file that holds these segments."""
    return START + serialised(segments) + END
