"""Reading a video's frames, with each frame's duration and what else the file holds."""

import io
import re
from itertools import pairwise
from typing import Any, BinaryIO

import numpy as np

from nltt_core.arrays import Array
from nltt_core.files.codecs.video import frames
from nltt_core.files.codecs.video.containers import for_reading, library, main_stream
from nltt_core.files.formats import Format
from nltt_core.files.limits import check_size
from nltt_core.files.metadata import nclx
from nltt_core.files.photo import Photo, Traits, plain_photo, with_timing

# x264 and x265 write their settings into the stream.
_LOSSLESS_SETTINGS = re.compile(
    rb"x264 - core [ -~]* rc=cqp [ -~]*qp=0\b|x265 \(build [ -~]* lossless"
)
_STREAM_NAMES = {"audio": "the sound", "subtitle": "the subtitles", "attachment": "the attachments"}
_DYNAMIC_HDR = ("DYNAMIC_HDR_PLUS", "DOVI_RPU_BUFFER", "DOVI_METADATA", "DYNAMIC_HDR_VIVID")
# Tags that describe the container or the encoder, and not the content.
_TECHNICAL_TAGS = ("major_brand", "minor_version", "compatible_brands", "encoder", "software")


def stream_name(stream: Any) -> str:
    """The words for a stream that is not the main video."""
    other = "the further video tracks" if stream.type == "video" else "the data tracks"
    return _STREAM_NAMES.get(stream.type, other)


def content_tags(container: Any) -> dict[str, str]:
    return {
        key: text for key, text in container.metadata.items() if key.lower() not in _TECHNICAL_TAGS
    }


def _is_lossy(stream: Any, data: bytes) -> bool:
    codec = stream.codec_context.codec
    if codec.lossless and codec.lossy:
        return _LOSSLESS_SETTINGS.search(data) is None
    # VP9 does not say, but it stores RGB only when asked for the highest fidelity.
    return not (codec.lossless or (codec.name == "vp9" and stream.format.is_rgb))


def _durations(stream: Any, times: list[int | None], last: int) -> list[float]:
    """Milliseconds for each frame. They are even if the file gives no usable times."""
    known = sorted(time for time in times if time is not None)
    steps = [after - before for before, after in pairwise(known)]
    if len(known) < len(times) or not all(steps) or not steps:
        return [1000 / float(stream.average_rate or 25)] * len(times)
    return [float(1000 * step * stream.time_base) for step in (*steps, last or steps[-1])]


def _traits(container: Any, first: Any, source: Format, data: bytes) -> Traits:
    stream = main_stream(container)
    native = [stream_name(other) for other in container.streams if other.index != stream.index]
    native += ["the video's tags"] * bool(content_tags(container) or container.chapters())
    native += ["the pixel aspect ratio"] * (stream.sample_aspect_ratio not in (None, 0, 1))
    codes = (first.color_primaries, first.color_trc)
    codes_matter = not nclx.is_srgb(*codes) and codes[0] not in (0, 5, 6)
    dynamic = any(name in _DYNAMIC_HDR for name in frames.side_data(first))
    return Traits(
        source.name,
        original=data,
        lossy=_is_lossy(stream, data),
        orientation=frames.orientation(first),
        nclx=codes if codes_matter else (),
        native=tuple(dict.fromkeys(native)),
        unread=("the Dolby Vision or HDR10+ data",) * dynamic,
    )


def decode(stream: BinaryIO, source: Format, variable: str | None) -> Photo:
    library()
    check_size((1, 1), stream.seek(0, io.SEEK_END))
    stream.seek(0)
    data = stream.read()
    with for_reading(data, source.name) as container:
        video = main_stream(container)
        times: list[int | None] = []
        pictures: list[Array] = []
        for frame in container.decode(video):
            if not pictures:
                traits = _traits(container, frame, source, data)
                channels, size = frames.channels_of(frame), 1 + (frames.depth(frame.format) > 8)
            check_size(
                (frame.height, frame.width, channels, max(video.frames, len(times) + 1)), size
            )
            pictures.append(frames.pixels_of(frame, channels, size))
            times.append(frame.pts)
        durations = _durations(video, times, frame.duration)
    pixels = np.stack(pictures, axis=3)
    return plain_photo(pixels, with_timing(traits, durations))
