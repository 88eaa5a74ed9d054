"""EXIF and XMP: turning a picture upright, and dropping thumbnails, which show the damage."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np
from PIL import Image
from PIL.ExifTags import IFD, Base

from nltt_core.arrays import Array
from nltt_core.files.photo import Photo

_PREFIX = b"Exif\0\0"
_XMP_THUMBNAILS = re.compile(rb"<(xmp|xap):Thumbnails>.*?</\1:Thumbnails>", re.DOTALL)
_XMP_ORIENTATION = re.compile(rb"(tiff:Orientation(?:=[\"']|>))\d")


@contextmanager
def tolerating_bad_tags() -> Iterator[None]:
    """Cameras write all kinds of broken tags, and none is worth losing the picture over."""
    with warnings.catch_warnings(), suppress(Exception):
        warnings.simplefilter("ignore")
        yield


def parse_exif(data: bytes) -> Image.Exif:
    exif = Image.Exif()
    with tolerating_bad_tags():
        exif.load(data)
    return exif


def exif_bytes(exif: Image.Exif) -> bytes:
    """Pillow writes the first directory and those below it, so the thumbnail's is left out."""
    with tolerating_bad_tags():
        return exif.tobytes().removeprefix(_PREFIX) if len(exif) else b""
    return b""


def with_prefix(exif: bytes) -> bytes:
    return _PREFIX + exif if exif else b""


def _turned(pixels: Array, orientation: int) -> Array:
    if orientation > 4:
        pixels = pixels.swapaxes(0, 1)
    axes = {2: (1,), 3: (0, 1), 4: (0,), 6: (1,), 7: (0, 1), 8: (0,)}.get(orientation, ())
    return np.ascontiguousarray(np.flip(pixels, axes))


def upright(photo: Photo, already_turned: bool = False) -> Photo:
    """As a viewer shows it, with tags that say so."""
    traits, exif = photo.traits, parse_exif(photo.traits.exif)
    orientation = 1
    with tolerating_bad_tags():
        if Base.Orientation in exif:
            stored, exif[Base.Orientation] = exif[Base.Orientation], 1
            orientation = int(stored) if stored in range(1, 9) and not already_turned else 1
        details = exif.get_ifd(IFD.Exif) if orientation > 4 and IFD.Exif in exif else {}
        wide, high = Base.ExifImageWidth, Base.ExifImageHeight
        if wide in details and high in details:
            details[wide], details[high] = details[high], details[wide]
    traits = replace(
        traits,
        exif=exif_bytes(exif),
        xmp=_XMP_ORIENTATION.sub(rb"\g<1>1", _XMP_THUMBNAILS.sub(b"", traits.xmp)),
        dpi=traits.dpi[::-1] if orientation > 4 else traits.dpi,
    )
    indices = None if photo.indices is None else _turned(photo.indices, orientation)
    infrared = None if photo.infrared is None else _turned(photo.infrared, orientation)
    return Photo(_turned(photo.pixels, orientation), traits, photo.palette, indices, infrared)
