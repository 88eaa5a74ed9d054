"""The boxes that HEIC, AVIF and JPEG XL files are made of, and the EXIF data in them."""

import struct
from collections.abc import Iterator

from nltt_core.files.metadata import exif
from nltt_core.files.photo import Traits


def boxes(data: bytes, at: int = 0) -> Iterator[tuple[bytes, bytes]]:
    """The name and the content of each box from `at` on."""
    while at + 8 <= len(data):
        size, name = struct.unpack_from(">I4s", data, at)
        start = at + 8
        if size == 1:
            size, start = int.from_bytes(data[start : start + 8]), start + 8
        end = max(at + size, start) if size else len(data)
        yield name, data[start:end]
        at = end


def box(name: bytes, *parts: bytes) -> bytes:
    return struct.pack(">I4s", 8 + sum(map(len, parts)), name) + b"".join(parts)


def exif_of(traits: Traits) -> bytes:
    """The EXIF block to write. These formats have no other place for the resolution."""
    if traits.dpi and not exif_states_dpi(traits):
        return exif.with_dpi(traits.exif, traits.dpi)
    return traits.exif


def exif_states_dpi(traits: Traits) -> bool:
    return [round(v, 1) for v in exif.dpi(traits.exif)] == [round(v, 1) for v in traits.dpi]
