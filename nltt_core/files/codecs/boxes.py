"""The boxes that HEIC, AVIF and JPEG XL files are made of."""

import struct
from collections.abc import Iterator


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
