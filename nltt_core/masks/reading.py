"""What a drawn mask means. People bring white on black, colour on nothing, and JPEG fringes."""

import numpy as np
from PIL import Image, ImageColor

from nltt_core.arrays import Array, Mask
from nltt_core.errors import InputError
from nltt_core.masks.editing import grown, near_colour

DEFAULT_THRESHOLD = 0.5
COLOUR_TOLERANCE = 60
# With no more levels than this, a mask is made of labels, and every label but the lowest counts.
_MOST_LABELS = 4
# Compression leaves this much noise, as a share of white, on a mask with nothing drawn.
_LOSSY_NOISE = 0.06
_LUMA = np.array([0.299, 0.587, 0.114], np.float32)


def mask_strength(pixels: Array, alpha: bool, lossy: bool) -> Array:
    """Rows x columns of 0..255, from rows x columns x channels. Strokes are 255."""
    colours = pixels[:, :, :-1] if alpha else pixels
    if alpha and pixels[:, :, -1].min() < pixels[:, :, -1].max():
        opacity = _normalised(pixels[:, :, -1], False)
        drawn = _ink(colours, lossy)
        seen = drawn[opacity > 127]
        # A black and white mask with a few clear pixels is not a layer of strokes.
        if seen.size > opacity.size / 2 and (seen < 128).mean() > 0.5 and seen.max() > 127:
            return np.asarray(np.minimum(drawn, opacity))
        return opacity
    if alpha and not pixels[:, :, -1].any():
        return np.zeros(pixels.shape[:2], np.uint8)
    return _ink(colours, lossy)


def _ink(colours: Array, lossy: bool) -> Array:
    planes = list(np.moveaxis(colours, 2, 0))
    brightest, darkest = np.maximum.reduce(planes), np.minimum.reduce(planes)
    if np.median(darkest[::4, ::4]) > brightest.max() / 2:
        return _normalised(darkest, lossy)
    if lossy and len(planes) == 3 and brightest.any():
        # JPEG keeps brightness sharp and smears colour, so use it where strokes have one colour.
        luma, strong = colours @ _LUMA, brightest > brightest.max() * 0.6
        low, high = np.percentile(luma[strong], (25, 95))
        if low > 0.6 * high:
            return _normalised(np.minimum(luma, high).astype(colours.dtype), lossy)
    return _normalised(brightest, lossy)


def _normalised(plane: Array, lossy: bool) -> Array:
    plane = np.nan_to_num(plane) if plane.dtype.kind == "f" else plane
    low, high = float(plane.min()), float(plane.max())
    white = np.iinfo(plane.dtype).max if plane.dtype.kind == "u" else 1
    if high - low <= (_LOSSY_NOISE * white if lossy else 0):
        is_white = high > white / 2 or (high == 1 and not lossy)
        return np.full(plane.shape, 255 * is_white, np.uint8)
    marked = plane > low
    if not lossy and len(np.unique(plane[marked])) < _MOST_LABELS:
        return np.asarray(marked * np.uint8(255))
    return np.asarray(np.rint((plane.astype(np.float32) - low) * (255 / (high - low))), np.uint8)


def thresholded(
    strength: Array, threshold: float = DEFAULT_THRESHOLD, invert: bool = False
) -> Mask:
    return np.asarray((strength > min(threshold * 255, 254)) != invert)


def scaled(strength: Array, shape: tuple[int, ...]) -> Array:
    """To the rows and columns of `shape`."""
    return np.asarray(
        Image.fromarray(strength).resize((shape[1], shape[0]), Image.Resampling.BILINEAR)
    )


def parse_colour(text: str) -> tuple[int, ...]:
    try:
        return ImageColor.getrgb(text)[:3]
    except ValueError:
        raise InputError(f"{text!r} is not a colour. Use a name like red, or #ff0000.") from None


def mask_from_colour(rgb: Array, colour: tuple[int, ...], tolerance: int) -> Mask:
    """Strokes drawn on an 8-bit picture, and the fringe where they blend into it."""
    return grown(near_colour(rgb, colour, tolerance))
