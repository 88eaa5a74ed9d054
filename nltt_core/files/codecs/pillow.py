"""JPEG, WebP, BMP, GIF, AVIF and HEIC."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, BinaryIO

import imagecodecs
import numpy as np
from PIL import Image, ImageSequence, JpegImagePlugin

from nltt_core.arrays import Array
from nltt_core.errors import InputError
from nltt_core.files.formats import Format
from nltt_core.files.limits import MOST_PIXELS, check_size
from nltt_core.files.metadata import with_prefix
from nltt_core.files.photo import Photo, Traits, stretched

# Pillow's own limit is below real scans. It refuses at twice this figure.
if Image.MAX_IMAGE_PIXELS is not None:
    Image.MAX_IMAGE_PIXELS = max(Image.MAX_IMAGE_PIXELS, MOST_PIXELS)

_JPEG_QUALITY = 95
_UNWRITABLE_SUBSAMPLING = -2
_PLUGINS = {"WebP": "WEBP", "HEIC": "HEIF"}


@contextmanager
def opened(stream: BinaryIO, name: str) -> Iterator[Image.Image]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            image = Image.open(stream, formats=[_PLUGINS.get(name, name)])
        except Image.DecompressionBombError:
            raise InputError(
                f"It is far over the limit of {MOST_PIXELS // 10**6} megapixels. "
                "Cut it into smaller parts."
            ) from None
        check_size((image.height, image.width, 4), 1)
        yield image


def palette_photo(image: Image.Image, traits: Traits) -> Photo:
    indices = np.asarray(image)
    image.apply_transparency()
    alpha = image.has_transparency_data
    palette = np.array(image.getpalette("RGBA" if alpha else "RGB"), np.uint8).reshape(
        -1, 3 + alpha
    )
    palette = np.pad(palette, [(0, max(int(indices.max()) + 1 - len(palette), 0)), (0, 0)])
    return Photo(palette[indices], replace(traits, colour="rgb", alpha=alpha), palette, indices)


def _plain_photo(pixels: Array, traits: Traits, cmyk: bool = False) -> Photo:
    channels = 1 if pixels.ndim == 2 else pixels.shape[2]
    colour = "cmyk" if cmyk else "grey" if channels < 3 else "rgb"
    return Photo(pixels, replace(traits, colour=colour, alpha=channels in (2, 4) and not cmyk))


def _read_traits(image: Image.Image, source: Format, header: bytes) -> Traits:
    info = image.info
    dpi = tuple(float(value) for value in info.get("dpi", ()))
    blobs = {name: info.get(name) for name in ("icc_profile", "exif", "xmp", "comment")}
    icc, exif, xmp, comment = (v if isinstance(v, bytes) else b"" for v in blobs.values())
    lossy = source.name in ("JPEG", "AVIF", "HEIC") or (
        source.name == "WebP" and b"VP8L" not in header
    )
    traits = Traits(source.name, icc=icc, exif=exif, xmp=xmp, comment=comment, lossy=lossy)
    traits = replace(traits, dpi=dpi if dpi and min(dpi) > 0 else ())
    if not isinstance(image, JpegImagePlugin.JpegImageFile):
        return traits
    sampling = JpegImagePlugin.get_sampling(image)
    return replace(
        traits,
        quantisation=tuple(tuple(table) for _, table in sorted(image.quantization.items())),
        subsampling=_UNWRITABLE_SUBSAMPLING if sampling < 0 and image.mode == "RGB" else sampling,
        progressive=bool(info.get("progressive")),
        unread=("the further pictures in the file",) if getattr(image, "n_frames", 1) > 1 else (),
    )


def _heif(stream: BinaryIO) -> Photo:
    try:
        import pillow_heif
    except ImportError:
        raise InputError(
            'HEIC needs the heif extra: pip install ".[heif]" in the project.'
        ) from None
    image = pillow_heif.open_heif(stream, convert_hdr_to_8bit=False)
    check_size((*image.size[::-1], 4), 2)
    icc, exif, xmp = (image.info.get(name) or b"" for name in ("icc_profile", "exif", "xmp"))
    return _plain_photo(np.array(image), Traits("HEIC", icc=icc, exif=exif, xmp=xmp, lossy=True))


def _deep_avif(data: bytes) -> Array | None:
    """Pillow cuts 10 and 12 bits to 8. The third byte of the codec's record tells the depth."""
    flags = data[data.index(b"av1C") + 6]
    if not flags & 0x40:
        return None
    return stretched(imagecodecs.avif_decode(data, index=0), 12 if flags & 0x20 else 10)


def decode(stream: BinaryIO, source: Format, variable: str | None) -> Photo:
    if source.name == "HEIC":
        return _heif(stream)
    header = stream.read(4096)
    with opened(stream, source.name) as image:
        traits, frames = _read_traits(image, source, header), getattr(image, "n_frames", 1)
        if frames > 1 and source.name != "JPEG":
            check_size((image.height, image.width, 4, frames), 1)
            mode = "RGBA" if image.has_transparency_data else "RGB"
            pictures = [np.asarray(frame.convert(mode)) for frame in ImageSequence.Iterator(image)]
            rate = 1000 / (image.info.get("duration") or 40)
            return _plain_photo(np.stack(pictures, axis=3), replace(traits, frame_rate=rate))
        if source.name == "AVIF":
            stream.seek(0)
            if (deep := _deep_avif(stream.read())) is not None:
                return _plain_photo(deep, traits)
        if image.mode == "P":
            return palette_photo(image, traits)
        if image.mode == "1":
            return _plain_photo(np.asarray(image.convert("L")), replace(traits, bits=1))
        return _plain_photo(np.asarray(image), traits, image.mode == "CMYK")


def _image(photo: Photo, target: Format) -> Image.Image:
    traits, pixels = photo.traits, photo.pixels
    if photo.palette is not None and photo.indices is not None:
        image = Image.fromarray(photo.indices)
        image.putpalette(photo.palette.tobytes())
        return image
    mode = {"grey": "L", "rgb": "RGB", "cmyk": "CMYK"}[traits.colour] + "A" * traits.alpha
    image = Image.frombytes(mode, pixels.shape[1::-1], pixels.tobytes())
    if target.name == "BMP" and traits.bits == 1 and mode == "L":
        return image.convert("1", dither=Image.Dither.NONE)
    return image.convert("RGBA") if mode == "LA" else image


def encode(photo: Photo, target: Format, stream: BinaryIO) -> None:
    traits, image = photo.traits, _image(photo, target)
    if target.name == "BMP" and traits.alpha:
        # Pillow's header would not mark the fourth byte as opacity.
        per_metre = round(traits.dpi[0] / 0.0254) if traits.dpi else None
        stream.write(imagecodecs.bmp_encode(np.asarray(image), ppm=per_metre))
        return
    options: dict[str, Any] = {"icc_profile": traits.icc, "exif": with_prefix(traits.exif)}
    options |= {"xmp": traits.xmp, "comment": traits.comment, "dpi": traits.dpi}
    options = {name: value for name, value in options.items() if value}
    if target.name == "WebP":
        options |= {"lossless": True, "exact": True, "quality": 50, "method": 2}
    elif traits.quantisation:
        options |= {"qtables": [list(table) for table in traits.quantisation]}
        options |= {"progressive": traits.progressive, "subsampling": max(traits.subsampling, 0)}
    else:
        options |= {"quality": _JPEG_QUALITY, "subsampling": 0}
    try:
        image.save(stream, _PLUGINS.get(target.name, target.name), **options)
    except ValueError as error:
        raise InputError(
            f"{target.name} cannot hold this ({error}). Save as .png or .tif."
        ) from None
