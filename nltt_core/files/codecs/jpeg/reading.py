"""Reading a JPEG: Pillow decodes the pixels, and the metadata is taken from the segments."""

import io
from dataclasses import replace
from typing import BinaryIO

import numpy as np
from PIL import JpegImagePlugin

from nltt_core.arrays import Array
from nltt_core.files.codecs import pillow
from nltt_core.files.codecs.jpeg import attachments
from nltt_core.files.codecs.jpeg import segments as jpeg
from nltt_core.files.codecs.jpeg.segments import Segment, bodies
from nltt_core.files.formats import Format
from nltt_core.files.metadata import exif, photoshop, xmp
from nltt_core.files.metadata.orientation import tagged_orientation
from nltt_core.files.photo import Photo, Traits

UNWRITABLE_SUBSAMPLING = -2
_KNOWN = (jpeg.JFIF, jpeg.JFIF_THUMBNAIL, jpeg.EXIF, jpeg.XMP, jpeg.XMP_EXTENSION, jpeg.ICC)
_KNOWN_TOO = (jpeg.PICTURE_INDEX, jpeg.PHOTOSHOP, jpeg.ADOBE, jpeg.TEXT)
_COLOURS = {"L": "grey", "RGB": "rgb", "CMYK": "cmyk"}


def _bare(segments: list[Segment]) -> BinaryIO:
    """A file with only what decides the pixels, so that broken metadata cannot stop Pillow."""
    needed = [item for item in segments if not item.is_metadata or item.is_a(jpeg.JFIF, jpeg.ADOBE)]
    return io.BytesIO(jpeg.START + jpeg.serialised(needed) + jpeg.END)


def pixels_of(segments: list[Segment]) -> Array:
    """The stored pixels, H x W or H x W x channels."""
    with pillow.opened(_bare(segments), "JPEG") as image:
        return np.asarray(image)


def _xmp(segments: list[Segment]) -> tuple[bytes, tuple[str, ...]]:
    """The main and the extended XMP as one packet, and what could not be put into it."""
    packet, *others = bodies(segments, jpeg.XMP) or [b""]
    # Each part starts with the extension's name, its length and the part's offset.
    parts = sorted(bodies(segments, jpeg.XMP_EXTENSION), key=lambda part: part[36:40])
    extension = b"".join(part[40:] for part in parts if part[:32] in packet)
    try:
        for other in filter(None, (extension, *others)):
            packet = xmp.joined(packet, other)
    except ValueError:
        return packet, ("the extended XMP, which is damaged",)
    return packet, ()


def _dpi(segments: list[Segment], block: bytes) -> tuple[float, ...]:
    """From the JFIF segment, or else from EXIF."""
    header = next(iter(bodies(segments, jpeg.JFIF)), b"").ljust(7, b"\0")
    if unit := {1: 1.0, 2: 2.54}.get(header[2]):
        dpi = (int.from_bytes(header[3:5]) * unit, int.from_bytes(header[5:7]) * unit)
        return dpi if min(dpi) > 0 else ()
    return exif.dpi(block)


def _metadata(segments: list[Segment]) -> Traits:
    block = exif.without_thumbnail(b"".join(bodies(segments, jpeg.EXIF)))
    packet, damaged = _xmp(segments)
    iptc, resources = photoshop.split(b"".join(bodies(segments, jpeg.PHOTOSHOP)))
    unknown = any(item.is_metadata and not item.is_a(*_KNOWN, *_KNOWN_TOO) for item in segments)
    return Traits(
        "JPEG",
        lossy=True,
        orientation=tagged_orientation(block, packet),
        icc=b"".join(part[2:] for part in sorted(bodies(segments, jpeg.ICC))),
        exif=block,
        xmp=xmp.without_thumbnails(packet),
        iptc=iptc,
        photoshop=resources,
        comment=b"\n".join(bodies(segments, jpeg.TEXT)),
        dpi=_dpi(segments, block),
        native=damaged + ("the JPEG segments of other programs",) * unknown,
    )


def decode(stream: BinaryIO, source: Format, variable: str | None) -> Photo:
    data = stream.read()
    segments, end = jpeg.parse(data)
    if end == len(data) and not data.endswith(jpeg.END):
        # Pillow tells a file that was cut short from one that only lacks its end marker.
        with pillow.opened(io.BytesIO(data), "JPEG") as image:
            image.load()
    traits = _metadata(segments)
    attached = attachments.names(*attachments.without_previews(segments, data, end))
    with pillow.opened(_bare(segments), "JPEG") as image:
        assert isinstance(image, JpegImagePlugin.JpegImageFile)
        sampling = JpegImagePlugin.get_sampling(image)
        traits = replace(
            traits,
            colour=_COLOURS[image.mode],
            original=data,
            native=attached + traits.native,
            quantisation=tuple(tuple(table) for _, table in sorted(image.quantization.items())),
            subsampling=UNWRITABLE_SUBSAMPLING
            if sampling < 0 and image.mode == "RGB"
            else sampling,
            progressive=bool(image.info.get("progressive")),
        )
        return Photo(np.asarray(image), traits)
