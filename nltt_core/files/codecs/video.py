"""Video files, through PyAV. They are always written without loss."""

from fractions import Fraction
from typing import Any, BinaryIO

import numpy as np

from nltt_core.arrays import Array
from nltt_core.errors import InputError
from nltt_core.files.formats import Format
from nltt_core.files.limits import check_size
from nltt_core.files.options import SaveOptions
from nltt_core.files.photo import Photo, Traits

_CONTAINERS = {
    "Matroska": "matroska",
    "AVI": "avi",
    "MP4": "mp4",
    "QuickTime": "mov",
    "WebM": "webm",
}
# For (grey, deep): how frames are handed over, and how FFV1 stores them.
_LAYOUTS = {
    (True, False): ("gray", "gray"),
    (True, True): ("gray16le", "gray16le"),
    (False, False): ("rgb24", "bgr0"),
    (False, True): ("rgb48le", "gbrp16le"),
}


def library() -> Any:
    try:
        import av
    except ImportError:
        raise InputError(
            'Video files need the video extra: pip install ".[video]" in the project.'
        ) from None
    return av


def decode(stream: BinaryIO, source: Format, variable: str | None) -> Photo:
    # Naming the container keeps FFmpeg from following a playlist to other files.
    with library().open(stream, "r", format=_CONTAINERS[source.name]) as container:
        video = container.streams.video[0]
        frames: list[Array] = []
        codec = video.codec_context
        grey, deep = len(codec.format.components) == 1, codec.format.components[0].bits > 8
        size = codec.height, codec.width, 1 if grey else 3
        check_size((*size, video.frames or 1), 1 + deep)
        for frame in container.decode(video):
            check_size((*size, len(frames) + 1), 1 + deep)
            pixels = frame.to_ndarray(format=_LAYOUTS[grey, deep][0]).reshape(size)
            frames.append(np.rot90(pixels, frame.rotation // 90))
        traits = Traits(
            source.name,
            "grey" if grey else "rgb",
            frame_rate=float(video.average_rate or 25),
            unread=("the sound",) if container.streams.audio else (),
        )
    return Photo(np.stack(frames, axis=3), traits)


def encode(photo: Photo, target: Format, stream: BinaryIO, options: SaveOptions) -> None:
    av, pixels = library(), photo.pixels
    grey = pixels.shape[2] == 1
    given, stored = _LAYOUTS[grey, pixels.itemsize > 1]
    rate = Fraction(photo.traits.frame_rate).limit_denominator(1001)
    with av.open(stream, "w", format=_CONTAINERS[target.name]) as container:
        if target.name == "MP4":
            video = container.add_stream("libx264rgb", rate, {"crf": "0"}, pix_fmt="rgb24")
        else:
            video = container.add_stream("ffv1", rate, pix_fmt=stored)
        video.codec_context.height, video.codec_context.width = pixels.shape[:2]
        for picture in np.moveaxis(pixels, 3, 0):
            plane = np.ascontiguousarray(picture[:, :, 0] if grey else picture)
            container.mux(video.encode(av.VideoFrame.from_ndarray(plane, format=given)))
        container.mux(video.encode())
