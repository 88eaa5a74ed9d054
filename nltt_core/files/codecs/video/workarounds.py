"""Two tags of a video that FFmpeg knows, but that PyAV gives no access to."""

import io
import re
from fractions import Fraction
from typing import Any, BinaryIO

import numpy as np

from nltt_core.files.codecs.video import frames
from nltt_core.files.codecs.video.containers import library

_CHROMA_LOCATIONS = ("center", "left", "topleft")
_DISPLAY_WIDTH, _DISPLAY_HEIGHT = b"\x54\xb0", b"\x54\xba"
_NUMBER = rb"(?:\x81.|\x82..|\x83...)"
_STEREO_AND_SIZE = re.compile(
    b"\x53\xb8\x81\x01" + _DISPLAY_WIDTH + _NUMBER + _DISPLAY_HEIGHT + _NUMBER, re.DOTALL
)
_HEADER_BYTES = 2**20


def chroma_location(frame: Any) -> str | None:
    """Where the frame's colour samples lie among its pixels, or None if there is one for each.

    It is the location that converts a test pattern as the frame's own tag does. The pattern
    overwrites the frame's pixels.
    """
    if not frames.is_yuv(frame.format) or frame.format.chroma_width(64) == 64:
        return None
    frame.make_writable()
    # Only the lowest two bits of a byte are valid at every depth.
    for plane in frame.planes:
        samples = np.frombuffer(plane, np.uint8)
        samples[:] = np.random.default_rng(0).integers(
            0, 4 if frames.depth(frame.format) > 8 else 256, len(samples)
        )
    own = frames.pixels_of(frame, 3, 1)
    for location in _CHROMA_LOCATIONS:
        graph = library().filter.Graph()
        source = graph.add_buffer(
            width=frame.width, height=frame.height, format=frame.format, time_base=Fraction(1, 25)
        )
        graph.link_nodes(
            source, graph.add("setparams", f"chroma_location={location}"), graph.add("buffersink")
        )
        graph.configure()
        graph.push(frame)
        if np.array_equal(frames.pixels_of(graph.pull(), 3, 1), own):
            return location
    return None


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
