"""PNG, still or animated. libpng does the pixels, because Pillow cuts 16-bit colour to 8 bits."""

from dataclasses import replace
from typing import BinaryIO

import imagecodecs

from nltt_core.files.codecs import pillow
from nltt_core.files.codecs.png import animation, chunks, metadata, picture
from nltt_core.files.formats import Format
from nltt_core.files.photo import Photo
from nltt_core.files.save_options import SaveOptions

# A KeyError is a chunk that is missing.
DECODER_ERRORS = (*pillow.DECODER_ERRORS, imagecodecs.PngError, KeyError)
without_embedded = metadata.without_embedded


def decode(stream: BinaryIO, source: Format, variable: str | None) -> Photo:
    found, has_trailer = chunks.parse(stream.read())
    traits = metadata.traits_of(found)
    if has_trailer:
        traits = replace(traits, unread=(*traits.unread, "the data after the picture"))
    if animation.is_animated(found):
        return animation.photo_of(found, traits)
    return picture.photo_of(found, traits)


def encode(photo: Photo, target: Format, stream: BinaryIO, options: SaveOptions) -> None:
    header, *rest = (animation if photo.frame_count > 1 else picture).chunks_of(photo)
    palette = [chunk for chunk in rest if chunk[0] in (b"PLTE", b"tRNS")]
    before, after, last = metadata.chunks_of(photo.traits, header[1])
    stream.write(chunks.SIGNATURE)
    for chunk in (header, *before, *palette, *after, *rest[len(palette) :], *last, chunks.END):
        stream.write(chunks.serialised([chunk]))
