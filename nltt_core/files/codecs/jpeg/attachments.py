"""What follows a JPEG's picture: a gain map, a motion clip, or further pictures.

A segment of the Multi-Picture Format (CIPA DC-007) lists the pictures with their offsets. A clip is
found from the end of the file, so it only has to stay last.
"""

import struct
from dataclasses import dataclass

from nltt_core.files.codecs.jpeg.segments import PICTURE_INDEX, Segment
from nltt_core.files.metadata.directories import DirectoryReader

_PICTURE_LIST = 0xB002
_NAME_LENGTH = len(PICTURE_INDEX[1])
_PREVIEW_CLASS = 1
_GAIN_MAP_SIGNS = (b"hdrgm", b"HDRGainMap", b"hdrgainmap", b"urn:iso:std:iso:ts:21496")


@dataclass(frozen=True)
class _Picture:
    is_preview: bool
    size: int
    offset: int
    """Counted from the index's TIFF header. 0 for the main picture."""
    row: int
    """Where its size and offset stand in the segment's body."""


def _pictures(index: Segment) -> tuple[list[_Picture], str]:
    """The listed pictures, and the index's byte order."""
    try:
        reader = DirectoryReader(index.body[_NAME_LENGTH:])
        entry, order = reader.directory(reader.first)[_PICTURE_LIST], reader.encoding.order
    except (ValueError, KeyError):
        return [], "<"
    pictures = []
    for at in range(0, len(entry.data) - 15, 16):
        kind, size, offset = struct.unpack_from(order + "III", entry.data, at)
        row = _NAME_LENGTH + entry.offset + at + 4
        pictures.append(_Picture(kind >> 16 & 0xFF == _PREVIEW_CLASS, size, offset, row))
    return pictures, order


def without_previews(segments: list[Segment], data: bytes, end: int) -> tuple[list[Segment], bytes]:
    """The segments and the bytes after the picture, which ends at `end`.

    If the further pictures are all a camera's previews, they are left out with their index,
    because they still show what was repaired.
    """
    index = next((segment for segment in segments if segment.is_a(PICTURE_INDEX)), None)
    further = _pictures(index)[0][1:] if index else []
    if index is None or not further or not all(picture.is_preview for picture in further):
        return segments, data[end:]
    last = index.offset + _NAME_LENGTH + max(item.offset + item.size for item in further)
    return [segment for segment in segments if segment is not index], data[max(last, end) :]


def names(segments: list[Segment], trailer: bytes) -> tuple[str, ...]:
    """What the bytes after the picture are, in words."""
    if not trailer.strip(b"\0\xff\r\n"):
        return ()
    headers = b"".join(segment.body for segment in segments if segment.is_metadata)
    found = []
    if any(sign in headers or sign in trailer for sign in _GAIN_MAP_SIGNS):
        found.append("the HDR gain map")
    elif any(segment.is_a(PICTURE_INDEX) for segment in segments):
        found.append("the further pictures in the file")
    if b"MotionPhoto" in headers or b"MicroVideo" in headers or b"ftyp" in trailer:
        found.append("the motion clip")
    return tuple(found) or ("the data after the picture",)


def reindexed(index: Segment, new_offset: int, old_end: int, new_end: int) -> Segment:
    """The index for a file in which its body starts at `new_offset` and the picture's end moved."""
    (pictures, order), body = _pictures(index), bytearray(index.body)
    shift = (new_end - new_offset) - (old_end - index.offset)
    for picture in pictures:
        moved = (picture.size, max(picture.offset + shift, 0)) if picture.offset else (new_end, 0)
        struct.pack_into(order + "II", body, picture.row, *moved)
    return index._replace(body=bytes(body))
