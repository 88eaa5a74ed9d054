"""A PNG file as a list of chunks."""

import struct
import zlib
from collections.abc import Iterable

Chunk = tuple[bytes, bytes]
"""A name of four letters, and a body."""

SIGNATURE = b"\x89PNG\r\n\x1a\n"
END = (b"IEND", b"")
GREY, RGB, PALETTE, GREY_ALPHA, RGB_ALPHA = 0, 2, 3, 4, 6
"""The colour types, which byte 9 of the header gives."""
CHANNELS = {GREY: 1, RGB: 3, PALETTE: 3, GREY_ALPHA: 2, RGB_ALPHA: 4}


def parse(data: bytes) -> tuple[list[Chunk], bool]:
    """The chunks before the end, and whether data follows it. Raises if the pixels are damaged."""
    chunks: list[Chunk] = []
    at = len(SIGNATURE)
    while True:
        length, name = struct.unpack_from(">I4s", data, at)
        body, at = data[at + 8 : at + 8 + length], at + length + 12
        if name == END[0]:
            return chunks, bool(data[at:].strip(b"\0\r\n"))
        if name[:1].isupper() and _checksum(name, body) != data[at - 4 : at]:
            raise ValueError("a chunk's checksum is wrong")
        chunks.append((name, body))


def _checksum(name: bytes, body: bytes) -> bytes:
    return zlib.crc32(body, zlib.crc32(name)).to_bytes(4)


def serialised(chunks: Iterable[Chunk]) -> bytes:
    parts = []
    for name, body in chunks:
        parts += [struct.pack(">I4s", len(body), name), body, _checksum(name, body)]
    return b"".join(parts)
