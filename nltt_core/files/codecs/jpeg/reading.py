"""Reading a JPEG: Pillow decodes the pixels, and the metadata is taken from the segments."""

import io
from dataclasses import replace
from typing import BinaryIO

import numpy as np
from PIL import JpegImagePlugin

from nltt_core.arrays import Array
from nltt_core.errors import InputError
from nltt_core.files.codecs import pillow
from nltt_core.files.codecs.jpeg import attachments, metadata
from nltt_core.files.codecs.jpeg import segments as jpeg
from nltt_core.files.codecs.jpeg.segments import Segment
from nltt_core.files.formats import Format
from nltt_core.files.photo import Photo

DECODER_ERRORS = pillow.DECODER_ERRORS
UNWRITABLE_SUBSAMPLING = -2
# Hierarchical coding, and lossless coding with the arithmetic coder.
_UNSUPPORTED_FRAMES = (0xC5, 0xC6, 0xC7, 0xCB, 0xCD, 0xCE, 0xCF)
_COLOURS = {"L": "grey", "RGB": "rgb", "CMYK": "cmyk"}


def _bare(segments: list[Segment]) -> BinaryIO:
    """A file with only what decides the pixels, so that broken metadata cannot stop Pillow."""
    needed = [item for item in segments if not item.is_metadata or item.is_a(jpeg.JFIF, jpeg.ADOBE)]
    return io.BytesIO(jpeg.whole(needed))


def pixels_of(segments: list[Segment]) -> Array:
    """The stored pixels, H x W or H x W x channels."""
    with pillow.opened(_bare(segments), "JPEG") as image:
        return np.asarray(image)


def _require_support(segments: list[Segment]) -> None:
    frame = jpeg.frame_of(segments)
    if frame is None:
        return
    kinds = {
        f"A {frame.bits}-bit JPEG": frame.bits != 8 and 2 <= frame.bits <= 16,
        "A JPEG of two channels": frame.components == 2,
        "This rare kind of JPEG": frame.marker in _UNSUPPORTED_FRAMES,
    }
    if kind := next((name for name, applies in kinds.items() if applies), None):
        raise InputError(f"{kind} is not supported. Convert it to TIFF or PNG first.")


def decode(stream: BinaryIO, source: Format, variable: str | None) -> Photo:
    data = stream.read()
    segments, end = jpeg.parse(data)
    _require_support(segments)
    if end == len(data) and not data.endswith(jpeg.END):
        # Pillow tells a file that was cut short from one that only lacks its end marker.
        with pillow.opened(io.BytesIO(data), "JPEG") as image:
            image.load()
    traits = metadata.traits_of(segments)
    gain_map, attached = attachments.sorted_out(segments, data[end:])
    with pillow.opened(_bare(segments), "JPEG") as image:
        assert isinstance(image, JpegImagePlugin.JpegImageFile)
        sampling = JpegImagePlugin.get_sampling(image)
        traits = replace(
            traits,
            colour=_COLOURS[image.mode],
            original=data,
            native=(attachments.GAIN_MAP,) * bool(gain_map) + attached + traits.native,
            quantisation=tuple(tuple(table) for _, table in sorted(image.quantization.items())),
            subsampling=UNWRITABLE_SUBSAMPLING
            if sampling < 0 and image.mode == "RGB"
            else sampling,
            progressive=bool(image.info.get("progressive")),
        )
        return Photo(np.asarray(image), traits)
