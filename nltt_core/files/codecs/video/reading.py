"""Reading a video's frames, with each frame's duration and what else the file holds."""

import io
import re
from itertools import pairwise
from typing import Any, BinaryIO

import numpy as np

from nltt_core.arrays import Array
from nltt_core.errors import InputError
from nltt_core.files.codecs.video import frames
from nltt_core.files.codecs.video.containers import (
    first_frame,
    for_reading,
    library,
    main_frames,
    main_stream,
)
from nltt_core.files.codecs.video.tracks import name_of, other_streams, tags_of
from nltt_core.files.formats import Format
from nltt_core.files.limits import check_size
from nltt_core.files.metadata import nclx
from nltt_core.files.photo import Photo, Traits, plain_photo, with_timing

# x264 and x265 write their settings into the stream.
_LOSSLESS_SETTINGS = re.compile(
    rb"x264 - core [ -~]* rc=cqp [ -~]*qp=0\b|x265 \(build [ -~]* lossless"
)


def _is_lossy(stream: Any, data: bytes) -> bool:
    codec = stream.codec_context.codec
    if codec.lossless and codec.lossy:
        return _LOSSLESS_SETTINGS.search(data) is None
    # VP9 does not say, but it stores RGB only when asked for the highest fidelity.
    return not (codec.lossless or (codec.name == "vp9" and stream.codec_context.format.is_rgb))


def _durations(stream: Any, times: list[int | None], last: int) -> list[float]:
    """Milliseconds for each frame. They are even if the file gives no usable times."""
    known = sorted(time for time in times if time is not None)
    steps = [after - before for before, after in pairwise(known)]
    if len(known) < len(times) or not all(steps) or not steps:
        return [1000 / float(stream.average_rate or 25)] * len(times)
    return [float(1000 * step * stream.time_base) for step in (*steps, last or steps[-1])]


def _traits(container: Any, source: Format, data: bytes) -> Traits:
    stream, first = main_stream(container), first_frame(container)
    native = [name_of(other) for other in other_streams(container)]
    native += ["the video's tags"] * bool(tags_of(container) or container.chapters())
    native += [name for kind, name in frames.LAYOUTS.items() if kind in frames.side_data(first)]
    native += ["the pixel aspect ratio"] * (stream.sample_aspect_ratio not in (None, 0, 1))
    codes = (first.color_primaries, first.color_trc)
    codes_matter = not nclx.is_srgb(*codes) and codes[0] not in (0, 5, 6)
    dynamic = not frames.DYNAMIC_HDR.isdisjoint(frames.side_data(first))
    return Traits(
        source.name,
        original=data,
        lossy=_is_lossy(stream, data),
        orientation=frames.orientation(first),
        nclx=codes if codes_matter else (),
        native=tuple(dict.fromkeys(native)),
        unread=("the Dolby Vision or HDR10+ data",) * dynamic,
    )


def _pictures(container: Any) -> tuple[list[Array], list[float]]:
    """Each frame's pixels as they are stored, and its duration."""
    video = main_stream(container)
    times: list[int | None] = []
    pictures: list[Array] = []
    for frame in main_frames(container):
        if not pictures:
            channels, size = frames.channels_of(frame), 1 + (frames.depth(frame.format) > 8)
        elif (frame.height, frame.width) != pictures[0].shape[:2]:
            raise InputError(f"Its size changes at frame {len(times) + 1}. Cut it there in two.")
        check_size((frame.height, frame.width, channels, max(video.frames, len(times) + 1)), size)
        pictures.append(frames.pixels_of(frame, channels, size))
        times.append(frame.pts)
    if not pictures:
        raise _damaged("it has no frame")
    return pictures, _durations(video, times, frame.duration)


def _damaged(reason: str) -> InputError:
    return InputError(f"It is a damaged or incomplete video ({reason}). Copy or export it again.")


def decode(stream: BinaryIO, source: Format, variable: str | None) -> Photo:
    av = library()
    check_size((1, 1), stream.seek(0, io.SEEK_END))
    stream.seek(0)
    data = stream.read()
    try:
        with for_reading(data, source.name) as container:
            pictures, durations = _pictures(container)
        with for_reading(data, source.name) as container:
            traits = _traits(container, source, data)
    except MemoryError:
        raise
    except (av.error.PatchWelcomeError, av.error.DecoderNotFoundError) as error:
        raise InputError(
            "It uses a feature that is not supported. Export it as H.264, ProRes or FFV1."
        ) from error
    except av.FFmpegError as error:
        raise _damaged(str(error.strerror).lower()) from error
    return plain_photo(np.stack(pictures, axis=3), with_timing(traits, durations))
