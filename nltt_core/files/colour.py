"""Changing depth and colour space, for a screen or for a format that holds less."""

import io
from functools import lru_cache

import numpy as np
from PIL import Image, ImageCms

from nltt_core.arrays import Array
from nltt_core.files.photo import full_scale

_MODES = {1: "L", 3: "RGB", 4: "CMYK"}
_SAMPLES = 1 << 20


def value_range(pixels: Array) -> tuple[float, float]:
    """The values to show as black and white.

    Unsigned 8 and 16 bits use their type's range. Other data uses 0..1 or 0..255 if it fits one
    of them, and otherwise its own minimum and maximum.

    >>> value_range(np.array([[0.2, 0.9]])), value_range(np.array([[-3.0, 40.0]]))
    ((0, 1), (-3.0, 40.0))
    """
    if pixels.dtype.kind == "b" or pixels.dtype in (np.uint8, np.uint16):
        return 0, full_scale(pixels)
    step = max(int((pixels.size / _SAMPLES) ** 0.5), 1)
    sample = pixels[::step, ::step]
    finite = sample[np.isfinite(sample)]
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0, 1)
    usual = next((top for top in (1, 255) if low >= 0 and top / 4 <= high <= top), None)
    return (0, usual) if usual else (low, high)


def rescaled(pixels: Array, limits: tuple[float, float], kind: type[np.unsignedinteger]) -> Array:
    """The pixels with `limits` mapped to the whole range of an unsigned type. NaN becomes 0."""
    low, high = limits
    top = np.iinfo(kind).max
    if pixels.dtype == kind and (low, high) == (0, top):
        return pixels
    if pixels.dtype == np.uint16:
        # Unlike `take`, this does not first copy the values as 64-bit indices.
        return np.asarray(_table(limits, np.dtype(kind))[pixels])
    share = (pixels.astype(np.float64) / 2 - low / 2) / ((high / 2 - low / 2) or 1)
    return np.asarray(np.rint(np.clip(np.nan_to_num(share), 0, 1) * top).astype(kind))


@lru_cache(maxsize=4)
def _table(limits: tuple[float, float], kind: np.dtype[np.unsignedinteger]) -> Array:
    return rescaled(np.arange(2**16, dtype=np.uint32), limits, kind.type)


def unpremultiplied(pixels: Array) -> Array:
    """Premultiplied pixels (... x channels, opacity last) with their colour divided by opacity."""
    white, result = full_scale(pixels), pixels.copy()
    colour = pixels[..., :-1] / np.maximum(pixels[..., -1:] / white, 1e-9)
    result[..., :-1] = colour if pixels.dtype.kind == "f" else np.rint(np.minimum(colour, white))
    return result


@lru_cache(maxsize=4)
def _transform(icc: bytes, mode: str) -> ImageCms.ImageCmsTransform | None:
    try:
        profile = ImageCms.ImageCmsProfile(io.BytesIO(icc))
        # Without its cache, one transform may serve several threads.
        flags = ImageCms.Flags.NOCACHE
        return ImageCms.buildTransform(
            profile, ImageCms.createProfile("sRGB"), mode, "RGB", flags=flags
        )
    except (OSError, ImageCms.PyCMSError):
        return None


def to_srgb(pixels: Array, icc: bytes) -> Array:
    """8-bit grey, RGB or CMYK (H x W x channels) as sRGB. A broken profile is ignored."""
    rows, columns, channels = pixels.shape
    transform = _transform(icc, _MODES[channels]) if icc else None
    if transform is None and channels != 4:
        return np.broadcast_to(pixels, (rows, columns, 3))
    image = Image.frombytes(_MODES[channels], (columns, rows), pixels.tobytes())
    return np.asarray(transform.apply(image) if transform else image.convert("RGB"))
