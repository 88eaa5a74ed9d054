"""BMP."""

from dataclasses import replace
from typing import BinaryIO

import imagecodecs
import numpy as np
from PIL import Image

from nltt_core.files.codecs import pillow
from nltt_core.files.formats import Format
from nltt_core.files.photo import Photo
from nltt_core.files.save_options import SaveOptions

DECODER_ERRORS = pillow.DECODER_ERRORS


def decode(stream: BinaryIO, source: Format, variable: str | None) -> Photo:
    header = stream.read(74)
    with pillow.opened(stream, "BMP") as image:
        traits = pillow.traits_of(image.info, "BMP")
        # A version 5 header names an embedded profile by these letters.
        if header[14] == 124 and header[70:] == b"DEBM":
            traits = replace(traits, unread=("the colour profile",))
        return pillow.photo_of(image, traits)


def encode(photo: Photo, target: Format, stream: BinaryIO, options: SaveOptions) -> None:
    traits = photo.traits
    if photo.palette is not None and photo.indices is not None:
        image = Image.fromarray(photo.indices)
        image.putpalette(photo.palette.tobytes())
    else:
        image = pillow.image_of(photo.pixels)
    if traits.bits == 1 and image.mode == "L":
        image = image.convert("1", dither=Image.Dither.NONE)
    if traits.alpha:
        # Pillow's header would not mark the fourth byte as opacity.
        per_metre = round(traits.dpi[0] / 0.0254) if traits.dpi else None
        stream.write(imagecodecs.bmp_encode(np.asarray(image), ppm=per_metre))
    else:
        image.save(stream, "BMP", **({"dpi": traits.dpi} if traits.dpi else {}))
