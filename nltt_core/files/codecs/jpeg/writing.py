"""Writing a JPEG: into the opened file's own blocks and segments where there is one."""

from dataclasses import replace
from typing import BinaryIO

from nltt_core.errors import InputError
from nltt_core.files.codecs.jpeg import attachments, metadata
from nltt_core.files.codecs.jpeg import segments as jpeg
from nltt_core.files.codecs.jpeg.reading import DECODER_ERRORS, UNWRITABLE_SUBSAMPLING, pixels_of
from nltt_core.files.codecs.jpeg.segments import Segment
from nltt_core.files.formats import Format
from nltt_core.files.metadata import xmp
from nltt_core.files.metadata.orientation import as_stored
from nltt_core.files.photo import Photo, Traits
from nltt_core.files.save_options import SaveOptions

_RECOMPRESSED = "exact pixels (JPEG compresses the whole picture again)"


def _has_original(photo: Photo) -> bool:
    return photo.traits.format == "JPEG" and bool(photo.traits.original)


def losses(photo: Photo, target: Format, options: SaveOptions) -> list[str]:
    if _has_original(photo) and options.quality is None:
        return []
    odd = photo.traits.subsampling == UNWRITABLE_SUBSAMPLING
    return [_RECOMPRESSED] + ["this chroma subsampling"] * odd


def remarks(photo: Photo, options: SaveOptions) -> list[str]:
    return ["JPEG has no lossless form. For one, save as .png or .tif."] * bool(options.lossless)


def companions(photo: Photo) -> list[str]:
    return [attachments.GAIN_MAP] * (attachments.GAIN_MAP in photo.traits.native)


def without_embedded(traits: Traits) -> tuple[Traits, list[str]]:
    """With an original of which only the picture, its plain metadata and its gain map are left."""
    if not traits.original:
        return traits, []
    segments, end = jpeg.parse(traits.original)
    gains, attached = attachments.sorted_out(segments, traits.original[end:])
    segments, dropped = metadata.without_pictures(jpeg.replaced(segments, (jpeg.PICTURE_INDEX,)))
    if gains:
        parts, in_map = metadata.without_pictures(jpeg.parse(gains)[0])
        try:
            pixels_of(parts)
            gains, dropped = jpeg.whole(parts), dropped + in_map
        except (*DECODER_ERRORS, InputError):
            gains, attached = b"", (attachments.GAIN_MAP, *attached)
    if not gains:
        segments = jpeg.replaced(segments, jpeg.GAIN_SETTINGS)
        packet = xmp.without_attachments(metadata.packet_of(segments)[0])
        segments = metadata.with_packet(segments, packet)
    return replace(traits, original=jpeg.whole(segments) + gains), [*dropped, *attached]


def _reindexed(own: list[Segment], picture_size: int, old_end: int) -> list[Segment]:
    """The metadata with the offsets of the pictures that follow the new one."""
    end, at, result = len(jpeg.whole(own)) + picture_size, len(jpeg.START), []
    for segment in own:
        is_index = segment.is_a(jpeg.PICTURE_INDEX)
        result.append(attachments.reindexed(segment, at + 4, old_end, end) if is_index else segment)
        at += 4 + len(segment.body)
    return result


def encode(photo: Photo, target: Format, stream: BinaryIO, options: SaveOptions) -> tuple[str, ...]:
    # These need numba, which reading a JPEG should not wait for.
    from nltt_core.files.codecs.jpeg import gain_map
    from nltt_core.files.codecs.jpeg.patching import compressed, patched, touched

    if not _has_original(photo):
        picture = compressed(photo, options.quality)
        stream.write(jpeg.whole(metadata.segments_of(photo.traits) + picture))
        return ()
    photo, original = as_stored(photo), photo.traits.original
    (segments, end), notes = jpeg.parse(original), []
    own, trailer = [segment for segment in segments if segment.is_metadata], original[end:]
    hole = touched(segments, photo)
    patch = patched(segments, photo.pixels, hole) if options.quality is None else None
    picture = patch or compressed(photo, options.quality)
    if patch is None:
        own = jpeg.replaced(own, (jpeg.ADOBE,))
    if patch is None and options.quality is None:
        notes.append("This JPEG is damaged or of a rare kind, so all of it was compressed again.")
    size = len(jpeg.serialised(picture))
    if options.keep_embedded:
        own = _reindexed(own, size, end)
    elif trailer:
        trailer = gain_map.repaired(trailer, photo.pixels, hole)
        packet = xmp.with_only_gain_map(metadata.packet_of(own)[0], len(trailer))
        own = attachments.with_index(metadata.with_packet(own, packet), size, len(trailer))
    stream.write(jpeg.whole(own + picture))
    stream.write(trailer)
    return tuple(notes)
