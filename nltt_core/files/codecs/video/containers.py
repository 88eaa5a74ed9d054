"""Opening video containers with PyAV, which is an optional extra."""

import io
from collections.abc import Callable, Iterator
from typing import Any, BinaryIO

from nltt_core.errors import InputError
from nltt_core.files.fitting import is_video
from nltt_core.files.photo import Photo

_MUXERS = {"Matroska": "matroska", "WebM": "webm", "AVI": "avi", "MP4": "mp4", "QuickTime": "mov"}
# FFmpeg's own decoders for these codecs ignore the alpha.
_ALPHA_DECODERS = {"vp8": "libvpx", "vp9": "libvpx-vp9"}
# FFmpeg lists these for QuickTime, and then refuses them.
_NOT_IN_QUICKTIME = ("libvpx", "libvpx-vp9", "libsvtav1", "vp8", "vp9", "flac", "opus", "libopus")


def library() -> Any:
    """The `av` module. Raises InputError if it is not installed."""
    try:
        import av
    except ImportError:
        raise InputError(
            'Video files need the video extra: pip install ".[video]" in the project.'
        ) from None
    return av


def _open(stream: BinaryIO, mode: str, format_name: str) -> Any:
    av = library()
    # A tag that is not UTF-8 keeps its bytes. PyAV 18, the last for Python 3.11, must be told so.
    tags = {"metadata_errors": "surrogateescape"} if av.__version__.startswith("18.") else {}
    # Naming the container keeps FFmpeg from following a playlist to other files.
    return av.open(stream, mode, format=_MUXERS[format_name], **tags)


def for_reading(data: bytes, format_name: str) -> Any:
    return _open(io.BytesIO(data), "r", format_name)


def for_writing(stream: BinaryIO, format_name: str) -> Any:
    return _open(stream, "w", format_name)


def has_original(photo: Photo) -> bool:
    return is_video(photo) and bool(photo.traits.original)


def is_cover(stream: Any) -> bool:
    return bool(stream.disposition & library().stream.Disposition.attached_pic)


def main_stream(container: Any) -> Any:
    """The first video stream that is not a cover picture."""
    found = [stream for stream in container.streams.video if not is_cover(stream)]
    if not found:
        raise InputError("It holds no video, only sound or data. Choose another file.")
    if found[0].codec_context is None:
        raise InputError("Its video codec is not supported. Export it as H.264, ProRes or FFV1.")
    return found[0]


def main_frames(container: Any, on_other: Callable[[Any], None] | None = None) -> Iterator[Any]:
    """The main stream's frames. `on_other` gets each packet of the other streams."""
    video = main_stream(container)
    decoder = video.codec_context
    has_alpha = any(key.lower() == "alpha_mode" for key in video.metadata)
    if has_alpha and decoder.name in _ALPHA_DECODERS:
        own, decoder = decoder, library().CodecContext.create(_ALPHA_DECODERS[decoder.name], "r")
        decoder.color_primaries, decoder.color_trc = own.color_primaries, own.color_trc
        decoder.colorspace, decoder.color_range = own.colorspace, own.color_range
    for packet in container.demux():
        if packet.stream.index == video.index:
            yield from decoder.decode(packet)
        elif on_other:
            on_other(packet)


def first_frame(container: Any) -> Any:
    """The first frame as the stream's own decoder gives it, with the container's side data."""
    return next(container.decode(main_stream(container)))


def own_format(photo: Photo) -> Any:
    """The pixel format of the opened video, with any alpha."""
    with for_reading(photo.traits.original, photo.traits.format) as container:
        return next(main_frames(container)).format


def holds(format_name: str, codec: str) -> bool:
    """Whether a container can hold a stream of the codec with this name."""
    if format_name == "QuickTime" and codec in _NOT_IN_QUICKTIME:
        return False
    with for_writing(io.BytesIO(), format_name) as container:
        return codec in container.supported_codecs
