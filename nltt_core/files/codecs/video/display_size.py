"""Matroska's display size, which gives the pixel aspect ratio. PyAV cannot set it."""

import io
import re
from fractions import Fraction
from typing import Any, BinaryIO

_DISPLAY_WIDTH, _DISPLAY_HEIGHT = b"\x54\xb0", b"\x54\xba"
_NUMBER = rb"(?:\x81.|\x82..|\x83...)"
_STEREO_AND_SIZE = re.compile(
    b"\x53\xb8\x81\x01" + _DISPLAY_WIDTH + _NUMBER + _DISPLAY_HEIGHT + _NUMBER, re.DOTALL
)
_HEADER_BYTES = 2**20


def reserve_display_size(output: Any, video: Any) -> None:
    """Make FFmpeg write a Matroska display size, which it does for a side-by-side stereo video."""
    video.metadata["stereo_mode"] = "left_right"
    output.container_options["write_crc32"] = "0"


def set_display_size(stream: BinaryIO, rows: int, columns: int, aspect: Fraction) -> None:
    """Replace the reserved stereo flag and size by the size that gives this pixel aspect ratio."""
    stream.seek(0)
    found = _STEREO_AND_SIZE.search(stream.read(_HEADER_BYTES))
    assert found is not None
    width, height = (aspect * columns / rows).limit_denominator(4096).as_integer_ratio()
    # Players take these for pixels, so they are scaled up to about the picture's size.
    scale = max(round(rows / height), 1)
    room = len(found[0]) - 6
    stream.seek(found.start())
    for name, value, size in (
        (_DISPLAY_WIDTH, width, room - room // 2),
        (_DISPLAY_HEIGHT, height, room // 2),
    ):
        stream.write(name + bytes([0x80 + size]) + (value * scale).to_bytes(size))
    stream.seek(0, io.SEEK_END)
