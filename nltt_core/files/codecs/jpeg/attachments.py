"""What follows a JPEG's picture: a gain map, a motion clip, or further pictures.

A segment of the Multi-Picture Format (CIPA DC-007) lists the pictures with their offsets. A clip is
found from the end of the file, so it only has to stay last.
"""

import struct

from nltt_core.files.codecs.jpeg import segments as jpeg
from nltt_core.files.codecs.jpeg.segments import PICTURE_INDEX, Segment
from nltt_core.files.metadata.directories import LONG, UNDEFINED, DirectoryReader, Encoding
from nltt_core.files.metadata.payloads import jpeg_spans

GAIN_MAP = "the HDR gain map"
_VERSION, _PICTURE_COUNT, _PICTURE_LIST = 0xB000, 0xB001, 0xB002
_MAIN_PICTURE = 0x030000
_NAME_LENGTH = len(PICTURE_INDEX[1])
_GAIN_MAP_SIGNS = (b"hdrgm", b"HDRGainMap", b"hdrgainmap", b"urn:iso:std:iso:ts:21496")


def _is_gain_map(file: bytes, size: tuple[int, int]) -> bool:
    """Whether a JPEG says that it is one, and has the proportions of a picture of this size."""
    segments = jpeg.parse(file)[0]
    headers = b"".join(segment.body for segment in segments if segment.is_metadata)
    frame = jpeg.frame_of(segments)
    # A picture with an index is a whole photo, which may only refer to a gain map of its own.
    if frame is None or any(segment.is_a(PICTURE_INDEX) for segment in segments):
        return False
    mismatch = abs(frame.columns * size[0] - frame.rows * size[1])
    fits = mismatch <= 2 * sum(size) + 0.02 * frame.columns * size[0]
    return fits and frame.components in (1, 3) and any(s in headers for s in _GAIN_MAP_SIGNS)


def sorted_out(segments: list[Segment], trailer: bytes) -> tuple[bytes, tuple[str, ...]]:
    """The gain map's file among the bytes after the picture, and the names of all else there."""
    frame = jpeg.frame_of(segments)
    gain_map, further, rest, at = b"", False, [], 0
    for start, end in jpeg_spans(trailer):
        if frame and not gain_map and _is_gain_map(trailer[start:end], (frame.rows, frame.columns)):
            gain_map = trailer[start:end]
        else:
            further = True
        rest.append(trailer[at:start])
        at = end
    other = b"".join([*rest, trailer[at:]]).strip(b"\0\xff\xd9\r\n")
    has_clip = b"ftyp" in other
    found = {
        "the further pictures in the file": further,
        "the motion clip": has_clip,
        "the data after the picture": other and not (has_clip or further),
    }
    return gain_map, tuple(name for name, is_there in found.items() if is_there)


def with_index(metadata: list[Segment], picture_size: int, map_size: int) -> list[Segment]:
    """The metadata with an index for a picture's segments of that size and a gain map after it."""

    def index(end: int, start: int) -> Segment:
        # Some readers expect the directory straight after the header, and the list after that.
        header = Encoding(">").header(8) + struct.pack(">H", 3)
        header += struct.pack(">HHI4s", _VERSION, UNDEFINED, 4, b"0100")
        header += struct.pack(">HHII", _PICTURE_COUNT, LONG, 1, 2)
        header += struct.pack(">HHII4x", _PICTURE_LIST, UNDEFINED, 32, len(header) + 16)
        pictures = struct.pack(">3I4x3I4x", _MAIN_PICTURE, end, 0, 0, map_size, end - start)
        return Segment(PICTURE_INDEX[0], PICTURE_INDEX[1] + header + pictures)

    start = len(jpeg.START + jpeg.serialised(metadata)) + 4 + _NAME_LENGTH
    end = len(jpeg.whole([*metadata, index(0, 0)])) + picture_size
    return [*metadata, index(end, start)]


def reindexed(index: Segment, new_offset: int, old_end: int, new_end: int) -> Segment:
    """The index for a file in which its body starts at `new_offset` and the picture's end moved."""
    try:
        reader = DirectoryReader(index.body[_NAME_LENGTH:])
        entry = reader.directory(reader.first)[_PICTURE_LIST]
    except (ValueError, KeyError):
        return index
    body, place = bytearray(index.body), struct.Struct(reader.encoding.order + "II")
    shift = (new_end - new_offset) - (old_end - index.offset)
    for at in range(4, len(entry.data) - 11, 16):
        size, offset = place.unpack_from(entry.data, at)
        moved = (size, max(offset + shift, 0)) if offset else (new_end, 0)
        place.pack_into(body, _NAME_LENGTH + entry.offset + at, *moved)
    return index._replace(body=bytes(body))
