"""Turning a drawn mask into booleans: white on black, a transparent layer, labels or a JPEG."""

import numpy as np
from PIL import Image, ImageColor

from nltt_core.arrays import Array, Box, Mask, as_4d
from nltt_core.errors import InputError

DEFAULT_THRESHOLD = 0.5
COLOUR_TOLERANCE = 60
# With no more levels than this, a mask is made of labels, and every label but the lowest counts.
_MOST_LABELS = 4
# With more, it is if this share of its levels forms flat areas, or if none is brighter than this.
_FLAT_LEVELS, _BRIGHTEST_INDEX = 0.8, 32
# A grey stroke on white gets this strength, so that it counts with and without inverting.
_GREY_STROKE = 160
# On 0..255: fainter strokes than this are left out, and fainter ones than that are not even told.
_FAINTEST_STROKE, _FAINTEST_TOLD = 40, 4
# A JPEG's ringing reaches this many pixels from a stroke.
_RINGING = 8
# Compression leaves this much noise, as a share of white, on a mask with nothing drawn.
_LOSSY_NOISE = 0.06
_LUMA = np.array([0.299, 0.587, 0.114], np.float32)


def mask_strength(pixels: Array, alpha: bool, lossy: bool) -> Array:
    """How strongly each pixel is marked: H x W on 0..255, from H x W x channels.

    `alpha` says that the last channel is opacity, and `lossy` that the file was compressed.

    >>> mask_strength(np.uint8([[[0], [1], [2]]]), alpha=False, lossy=False).tolist()
    [[0, 255, 255]]
    """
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
    if not lossy and _is_labels(plane, marked):
        strength = np.asarray(marked * np.uint8(255))
        if high == white and (plane[::4, ::4] == white).mean() > 0.5:
            strength[marked & (plane < white)] = _GREY_STROKE
        return strength
    return np.asarray(np.rint((plane.astype(np.float32) - low) * (255 / (high - low))), np.uint8)


def _is_labels(plane: Array, marked: Mask) -> bool:
    """Whether the levels of the `marked` pixels name areas, and do not shade their edges."""
    levels, counts = np.unique(plane[marked], return_counts=True)
    if len(levels) < _MOST_LABELS or (plane.dtype.kind == "u" and levels[-1] <= _BRIGHTEST_INDEX):
        return True
    flat = np.searchsorted(levels, plane[marked & _in_flat_square(plane, 2)])
    return bool((np.bincount(flat, minlength=len(levels)) > counts / 2).mean() >= _FLAT_LEVELS)


def _in_flat_square(plane: Array, side: int) -> Mask:
    """The pixels that lie in a square of `side` x `side` equal values."""
    rows, columns = (max(length - side + 1, 0) for length in plane.shape)
    shifts = [np.s_[r : r + rows, c : c + columns] for r in range(side) for c in range(side)]
    flat, covered = np.ones((rows, columns), bool), np.zeros(plane.shape, bool)
    for shift in shifts[1:]:
        flat &= plane[shift] == plane[shifts[0]]
    for shift in shifts:
        covered[shift] |= flat
    return covered


def thresholded(
    strength: Array, threshold: float = DEFAULT_THRESHOLD, invert: bool = False
) -> Mask:
    """The pixels of a `mask_strength` that count as marked, in the same shape.

    Each stroke is cut at `threshold` times its own peak, so a half-transparent stroke counts
    like an opaque one. With `invert`, black marks.

    >>> thresholded(np.uint8([[255, 90] + [0] * 20 + [30, 100, 30]])).nonzero()[1].tolist()
    [0, 23]
    """
    mask = np.asarray((strength > min(threshold * 255, 254)) != invert)
    if ((strength > 0) & (strength < 255)).any():
        planes, marks = as_4d(255 - strength if invert else strength), as_4d(mask)
        for channel, frame in np.ndindex(planes.shape[2:]):
            marks[:, :, channel, frame] |= _faint_strokes(planes[:, :, channel, frame], threshold)
    return mask


def _above_ground(ink: Array) -> Array:
    """Less the level of the unpainted background, which need not be black."""
    ground = int(np.median(ink[::4, ::4]))
    return np.asarray(np.maximum(ink, ground) - np.uint8(ground)) if 0 < ground < 128 else ink


def _faint_strokes(ink: Array, threshold: float) -> Mask:
    """H x W: flat areas of paint, and the strokes that are apart from all strong ones."""
    from scipy import ndimage

    found, ink = np.zeros(ink.shape, bool), _above_ground(ink)
    if (box := Box.around(ink >= _FAINTEST_STROKE // 2)) is None:
        return found
    ink = ink[box.slices]
    visible = ink >= _FAINTEST_STROKE
    found[box.slices] = visible & _in_flat_square(ink, 4)
    apart = visible & ~ndimage.maximum_filter(ink > 127, 2 * _RINGING + 1)
    strokes, count = ndimage.label(ink >= _FAINTEST_STROKE // 2, np.ones((3, 3)))
    peaks = np.zeros(count + 1, np.uint8)
    np.maximum.at(peaks, strokes[visible], ink[visible])
    cuts = np.full(count + 1, 255, np.uint8)
    own = np.unique(strokes[apart | (ink > 127)])
    cuts[own] = np.minimum(threshold * peaks[own], 254)
    found[box.slices] |= ink > cuts[strokes]
    return found


def left_out(strength: Array, mask: Mask, invert: bool = False, lossy: bool = False) -> int:
    """How many pixels of a `mask_strength` are painted, yet too faintly to be in or near `mask`."""
    least = round(_LOSSY_NOISE * 255) if lossy else _FAINTEST_TOLD
    faint = (_above_ground(255 - strength if invert else strength) >= least) & ~mask
    if not faint.any():
        return 0
    from scipy import ndimage

    near = ndimage.maximum_filter(mask, 4 * _RINGING + 1, axes=(0, 1))
    return int(np.count_nonzero(faint & ~near))


def two_tone_share(strength: Array) -> float:
    """The share of a `mask_strength` that is unmarked or fully marked: near 1 for a mask."""
    sample = strength[::2, ::2]
    return float(((sample < 16) | (sample > 239) | (sample == _GREY_STROKE)).mean())


def scaled(strength: Array, shape: tuple[int, ...]) -> Array:
    """An H x W strength, resized to the rows and columns of `shape`."""
    return np.asarray(
        Image.fromarray(strength).resize((shape[1], shape[0]), Image.Resampling.BILINEAR)
    )


def parse_colour(text: str) -> tuple[int, ...]:
    """Red, green and blue on 0..255, from a name such as "red" or from "#ff0000"."""
    try:
        return ImageColor.getrgb(text)[:3]
    except ValueError:
        raise InputError(f"{text!r} is not a colour. Use a name like red, or #ff0000.") from None
