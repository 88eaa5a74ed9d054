"""Opening video containers with PyAV, which is an optional extra."""

import io
from typing import Any, BinaryIO

from nltt_core.errors import InputError
from nltt_core.files.fitting import is_video
from nltt_core.files.photo import Photo

_MUXERS = {"Matroska": "matroska", "WebM": "webm", "AVI": "avi", "MP4": "mp4", "QuickTime": "mov"}


def library() -> Any:
    """The `av` module. Raises InputError if it is not installed."""
    try:
        import av
    except ImportError:
        raise InputError(
            'Video files need the video extra: pip install ".[video]" in the project.'
        ) from None
    return av


def for_reading(data: bytes, format_name: str) -> Any:
    # Naming the container keeps FFmpeg from following a playlist to other files.
    return library().open(
        io.BytesIO(data), "r", format=_MUXERS[format_name], metadata_errors="replace"
    )


def for_writing(stream: BinaryIO, format_name: str) -> Any:
    return library().open(stream, "w", format=_MUXERS[format_name])


def has_original(photo: Photo) -> bool:
    return is_video(photo) and bool(photo.traits.original)


def main_stream(container: Any) -> Any:
    """The first video stream that is not a cover picture."""
    cover = library().stream.Disposition.attached_pic
    found = [stream for stream in container.streams.video if not stream.disposition & cover]
    if not found:
        raise InputError("It holds no video, only sound or data. Choose another file.")
    return found[0]


def holds(format_name: str, codec: str) -> bool:
    """Whether a container can hold a stream of the codec with this name."""
    with for_writing(io.BytesIO(), format_name) as container:
        return codec in container.supported_codecs
