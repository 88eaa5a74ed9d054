"""Writing HEIC and AVIF. As with video, a file is lossy if the opened one was."""

import io
from functools import partial
from typing import BinaryIO

import imagecodecs
import numpy as np

from nltt_core.arrays import Array, as_4d
from nltt_core.files.codecs import pillow
from nltt_core.files.codecs.heif.items import with_metadata
from nltt_core.files.codecs.heif.reading import RGB_MATRIX, heic_library
from nltt_core.files.colour import rescaled
from nltt_core.files.formats import Format
from nltt_core.files.metadata import exif
from nltt_core.files.metadata.resolution import exif_with_dpi
from nltt_core.files.photo import Photo, Traits, full_scale
from nltt_core.files.quality import COMPRESSION_LOSS, DEFAULT_QUALITY, picture_quality
from nltt_core.files.save_options import SaveOptions

_SRGB, _UNSPECIFIED, _YCBCR_MATRIX = (1, 13), (2, 2), 6
# Slower settings take minutes for a scan, and gain a few per cent.
_AVIF_SPEED, _HEIC_PRESET = 8, "fast"


def _is_lossy(photo: Photo, target: Format, options: SaveOptions) -> bool:
    if photo.frame_count > 1:
        return True
    if photo.colour == "grey" and target.name == "AVIF":
        return False
    # A grey HEIC does not say whether it is lossless.
    was_lossy = photo.traits.lossy and (photo.traits.format, photo.colour) != ("HEIC", "grey")
    return options.lossy or (was_lossy and not options.lossless)


def _bits(photo: Photo, is_lossy: bool) -> int:
    """The bits of a sample in the file. Few viewers show 12, so a lossy file gets 10."""
    if photo.pixels.itemsize == 1 or photo.frame_count > 1:
        return 8
    return photo.traits.bits if photo.traits.bits in (10, 12) else 10 if is_lossy else 12


def losses(photo: Photo, target: Format, options: SaveOptions) -> list[str]:
    if target.name == "HEIC":
        heic_library()
    is_lossy, is_animated = _is_lossy(photo, target, options), photo.frame_count > 1
    bits = _bits(photo, is_lossy)
    possible = {
        COMPRESSION_LOSS: is_lossy,
        f"depth beyond {bits} bits": (photo.traits.bits or 8 * photo.pixels.itemsize) > bits,
        "the colour tags (nclx)": is_animated and photo.traits.nclx and not photo.traits.icc,
        "the number of repeats": is_animated and photo.traits.plays,
    }
    return [name for name, is_lost in possible.items() if is_lost]


def _colour_codes(traits: Traits) -> tuple[int, ...]:
    return traits.nclx or (_UNSPECIFIED if traits.icc else _SRGB)


def _avif(traits: Traits, bits: int, pixels: Array, quality: int | None) -> bytes:
    primaries, transfer = _colour_codes(traits)
    picture = imagecodecs.avif_encode(
        np.ascontiguousarray(pixels >> (8 * pixels.itemsize - bits)),
        # At 100 the library is lossless.
        100 if quality is None else min(quality, 99),
        speed=_AVIF_SPEED,
        bitspersample=bits,
        pixelformat=None if quality is None else "yuv420",
        primaries=primaries,
        transfer=transfer,
        numthreads=1,
    )
    return with_metadata(bytes(picture), traits.icc, exif_with_dpi(traits), traits.xmp)


def _heic(traits: Traits, bits: int, pixels: Array, quality: int | None) -> bytes:
    rows, columns, channels = pixels.shape
    mode = ("L", "LA", "RGB", "RGBA")[channels - 1] + ";16" * (bits > 8)
    file = heic_library().from_bytes(mode, (columns, rows), pixels.tobytes())
    is_rgb, (primaries, transfer) = quality is None and channels > 2, _colour_codes(traits)
    buffer, block = io.BytesIO(), exif_with_dpi(traits)
    file.save(
        buffer,
        quality=-1 if quality is None else quality,
        chroma=444 if is_rgb else 420,
        matrix_coefficients=RGB_MATRIX if is_rgb else _YCBCR_MATRIX,
        color_primaries=primaries,
        transfer_characteristics=transfer,
        full_range_flag=1,
        bit_depth=bits,
        icc_profile=traits.icc or None,
        exif=exif.PREFIX + block if block else None,
        xmp=traits.xmp or None,
        enc_params={"preset": _HEIC_PRESET},
    )
    return buffer.getvalue()


def _animation(photo: Photo, quality: int) -> bytes:
    pixels, traits = rescaled(photo.pixels, (0, full_scale(photo.pixels)), np.uint8), photo.traits
    first, *rest = map(pillow.image_of, np.moveaxis(pixels, 3, 0))
    buffer = io.BytesIO()
    first.save(
        buffer,
        "AVIF",
        save_all=True,
        append_images=rest,
        duration=photo.whole_durations(),
        quality=quality,
        speed=_AVIF_SPEED,
        icc_profile=traits.icc,
        exif=exif_with_dpi(traits),
        xmp=traits.xmp,
    )
    return buffer.getvalue()


def encode(photo: Photo, target: Format, stream: BinaryIO, options: SaveOptions) -> None:
    if photo.frame_count > 1:
        stream.write(
            _animation(photo, 100 if options.lossless else options.quality or DEFAULT_QUALITY)
        )
        return
    is_lossy = _is_lossy(photo, target, options)
    write, bits = _heic if target.name == "HEIC" else _avif, _bits(photo, is_lossy)
    # The size is matched without the metadata.
    trial = partial(write, Traits(), bits)
    quality = picture_quality(photo, options, trial) if is_lossy else None
    stream.write(write(photo.traits, bits, as_4d(photo.pixels)[..., 0], quality))
