"""Writing a JPEG: into the opened file's own blocks and segments where there is one."""

import io
import struct
from typing import Any, BinaryIO

from PIL import Image

from nltt_core.files.codecs.jpeg import attachments
from nltt_core.files.codecs.jpeg import segments as jpeg
from nltt_core.files.codecs.jpeg.reading import UNWRITABLE_SUBSAMPLING
from nltt_core.files.codecs.jpeg.segments import Segment, bodies, pieces, spread
from nltt_core.files.formats import Format
from nltt_core.files.metadata import exif, photoshop, xmp
from nltt_core.files.metadata.orientation import as_stored
from nltt_core.files.photo import Photo, Traits
from nltt_core.files.save_options import SaveOptions

_DEFAULT_QUALITY = 95
_RECOMPRESSED = "exact pixels (JPEG compresses the whole picture again)"
_SHOW_THE_ORIGINAL = ("the HDR gain map", "the further pictures in the file", "the motion clip")


def _has_original(photo: Photo) -> bool:
    return photo.traits.format == "JPEG" and bool(photo.traits.original)


def losses(photo: Photo, target: Format, options: SaveOptions) -> list[str]:
    if _has_original(photo) and options.quality is None:
        return []
    odd = photo.traits.subsampling == UNWRITABLE_SUBSAMPLING
    return [_RECOMPRESSED] + ["this chroma subsampling"] * odd


def remarks(photo: Photo, options: SaveOptions) -> list[str]:
    sentences = ["JPEG has no lossless form. For one, save as .png or .tif."] * bool(
        options.lossless
    )
    kept = [name for name in photo.traits.native if name in _SHOW_THE_ORIGINAL]
    if kept and _has_original(photo):
        sentences.append(f"Kept unchanged, and may still show what was removed: {'; '.join(kept)}.")
    return sentences


def _compressed(photo: Photo, quality: int | None) -> list[Segment]:
    """The whole picture compressed anew, with the opened file's tables unless given a quality."""
    traits, pixels, buffer = photo.traits, photo.pixels, io.BytesIO()
    mode = {"grey": "L", "rgb": "RGB", "cmyk": "CMYK"}[traits.colour]
    settings: dict[str, Any] = {"quality": quality or _DEFAULT_QUALITY}
    if traits.quantisation and quality is None:
        settings = {"qtables": [list(table) for table in traits.quantisation]}
    image = Image.frombytes(mode, pixels.shape[1::-1], pixels.tobytes())
    subsampling = max(traits.subsampling, 0)
    image.save(buffer, "JPEG", progressive=traits.progressive, subsampling=subsampling, **settings)
    return [item for item in jpeg.parse(buffer.getvalue())[0] if not item.is_a(jpeg.JFIF)]


def _xmp_segments(packet: bytes) -> list[Segment]:
    main, extension = xmp.split(packet, jpeg.LONGEST_BODY - len(jpeg.XMP[1]))
    marker, name = jpeg.XMP_EXTENSION
    start = name + xmp.extension_name(extension) + struct.pack(">I", len(extension))
    size = jpeg.LONGEST_BODY - len(start) - 4
    return spread(jpeg.XMP, main) + [
        Segment(marker, start + struct.pack(">I", number * size) + piece)
        for number, piece in enumerate(pieces(extension, size))
    ]


def _new_metadata(traits: Traits) -> list[Segment]:
    segments = []
    # JFIF says that the colours are grey or YCbCr.
    if traits.colour != "cmyk":
        density = [min(max(round(dpi), 1), 65535) for dpi in traits.dpi] or [1, 1]
        segments += spread(jpeg.JFIF, struct.pack(">BBBHHxx", 1, 1, bool(traits.dpi), *density))
    block = traits.exif
    if traits.colour == "cmyk" and traits.dpi and not exif.dpi(block):
        block = exif.with_dpi(block, traits.dpi)
    segments += spread(jpeg.EXIF, block) + _xmp_segments(traits.xmp)
    marker, name = jpeg.ICC
    parts = pieces(traits.icc, jpeg.LONGEST_BODY - len(name) - 2)
    for number, part in enumerate(parts, 1):
        segments.append(Segment(marker, name + bytes([number, len(parts)]) + part))
    segments += spread(jpeg.PHOTOSHOP, photoshop.joined(traits.iptc, traits.photoshop))
    return segments + spread(jpeg.TEXT, traits.comment)


def _own_metadata(segments: list[Segment]) -> list[Segment]:
    """The opened file's metadata segments, in their order, without thumbnails."""
    cleaners = {jpeg.EXIF: exif.without_thumbnail, jpeg.PHOTOSHOP: photoshop.without_thumbnails}
    # These may span several segments, which are written where the first one was.
    pending = {kind: clean(b"".join(bodies(segments, kind))) for kind, clean in cleaners.items()}
    kept = []
    for segment in segments:
        if kind := next(filter(segment.is_a, cleaners), None):
            kept += spread(kind, pending.pop(kind, b""))
        elif segment.is_a(jpeg.JFIF):
            kept.append(segment._replace(body=segment.body[:12] + bytes(2)))
        elif segment.is_a(jpeg.XMP):
            kept.append(segment._replace(body=xmp.without_thumbnails(segment.body)))
        elif segment.is_metadata and not segment.is_a(jpeg.JFIF_THUMBNAIL):
            kept.append(segment)
    return kept


def _encode_into_original(photo: Photo, stream: BinaryIO, quality: int | None) -> tuple[str, ...]:
    # It needs numba, which reading a JPEG should not wait for.
    from nltt_core.files.codecs.jpeg.patching import patched

    photo, original = as_stored(photo), photo.traits.original
    segments, old_end = jpeg.parse(original)
    segments, trailer = attachments.without_previews(segments, original, old_end)
    metadata, notes = _own_metadata(segments), []
    picture = patched(segments, photo.pixels) if quality is None else None
    if picture is None:
        picture = _compressed(photo, quality)
        metadata = [segment for segment in metadata if not segment.is_a(jpeg.ADOBE)]
        if quality is None:
            notes.append(
                "This JPEG is damaged or of a rare kind, so all of it was compressed again."
            )
    body = jpeg.serialised(picture) + jpeg.END
    new_end = len(jpeg.START) + len(jpeg.serialised(metadata)) + len(body)
    stream.write(jpeg.START)
    for segment in metadata:
        if segment.is_a(jpeg.PICTURE_INDEX):
            segment = attachments.reindexed(segment, stream.tell() + 4, old_end, new_end)
        stream.write(jpeg.serialised([segment]))
    stream.write(body)
    stream.write(trailer)
    return tuple(notes)


def encode(photo: Photo, target: Format, stream: BinaryIO, options: SaveOptions) -> tuple[str, ...]:
    if _has_original(photo):
        return _encode_into_original(photo, stream, options.quality)
    segments = _new_metadata(photo.traits) + _compressed(photo, options.quality)
    stream.write(jpeg.START + jpeg.serialised(segments) + jpeg.END)
    return ()
