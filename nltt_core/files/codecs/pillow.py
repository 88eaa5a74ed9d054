"""What the codecs that use Pillow share."""

import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
from PIL import Image, ImageSequence

from nltt_core.arrays import Array
from nltt_core.errors import InputError
from nltt_core.files.limits import MOST_PIXELS, check_size
from nltt_core.files.metadata import exif
from nltt_core.files.metadata.orientation import tagged_orientation
from nltt_core.files.photo import Photo, Traits, plain_photo, with_timing

DECODER_ERRORS = (OSError, SyntaxError, ValueError, EOFError, IndexError, struct.error)
"""What Pillow's plugins raise for a damaged file."""

# Pillow's own limit is below real scans. It refuses at twice this figure.
if Image.MAX_IMAGE_PIXELS is not None:
    Image.MAX_IMAGE_PIXELS = max(Image.MAX_IMAGE_PIXELS, MOST_PIXELS)


@contextmanager
def opened(stream: BinaryIO, plugin: str) -> Iterator[Image.Image]:
    """The image as Pillow's plugin of that name opens it, once its size has been checked."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            image = Image.open(stream, formats=[plugin])
        except Image.DecompressionBombError:
            raise InputError(
                f"It is far over the limit of {MOST_PIXELS // 10**6} megapixels. "
                "Cut it into smaller parts."
            ) from None
    check_size((image.height, image.width, 4), 1)
    yield image


def traits_of(info: dict[Any, Any], format_name: str) -> Traits:
    """The metadata in an image's `info`."""
    blobs = (info.get(name) for name in ("icc_profile", "exif", "xmp", "comment"))
    icc, block, packet, comment = (value if isinstance(value, bytes) else b"" for value in blobs)
    block = block.removeprefix(exif.PREFIX)
    dpi = tuple(float(value) for value in info.get("dpi", ()))
    return Traits(
        format_name,
        orientation=tagged_orientation(block, packet),
        icc=icc,
        exif=block,
        xmp=packet,
        comment=comment,
        dpi=dpi if dpi and min(dpi) > 0 else (),
    )


def palette_photo(image: Image.Image, traits: Traits) -> Photo:
    indices = np.asarray(image)
    image.apply_transparency()
    alpha = image.has_transparency_data
    colours = image.getpalette("RGBA" if alpha else "RGB")
    palette = np.array(colours, np.uint8).reshape(-1, 3 + alpha)
    palette = np.pad(palette, [(0, max(int(indices.max()) + 1 - len(palette), 0)), (0, 0)])
    return Photo(palette[indices], replace(traits, colour="rgb", alpha=alpha), palette, indices)


def photo_of(image: Image.Image, traits: Traits) -> Photo:
    """The pixels of a still or of every frame of an animation, with each frame's duration."""
    count = getattr(image, "n_frames", 1)
    if count > 1:
        check_size((image.height, image.width, 4, count), 1)
        declared, durations = image.has_transparency_data, []
        pixels = np.empty((image.height, image.width, 4, count), np.uint8)
        for index, frame in enumerate(ImageSequence.Iterator(image)):
            pixels[..., index] = np.asarray(frame.convert("RGBA"))
            durations.append(float(frame.info.get("duration", 0)))
        alpha = declared or pixels[:, :, 3].min() < 255
        return plain_photo(pixels[:, :, : 3 + alpha], with_timing(traits, durations, traits.plays))
    if image.mode == "P":
        return palette_photo(image, traits)
    if image.mode == "1":
        return plain_photo(np.asarray(image.convert("L")), replace(traits, bits=1))
    return plain_photo(np.asarray(image), traits)


def image_of(pixels: Array) -> Image.Image:
    """8-bit H x W x channels as a grey, RGB or RGBA image. Grey with alpha becomes RGBA."""
    pixels = np.atleast_3d(pixels)
    mode = ("L", "LA", "RGB", "RGBA")[pixels.shape[2] - 1]
    image = Image.frombytes(mode, pixels.shape[1::-1], pixels.tobytes())
    return image.convert("RGBA") if mode == "LA" else image
