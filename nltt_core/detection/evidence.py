"""Candidates for damage, and the evidence for and against each."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from nltt_core.arrays import Array, Floats, Mask
from nltt_core.compiling import kernel
from nltt_core.groups import (
    Patch,
    Prior,
    candidate_costs,
    krige,
    make_guide,
    match,
    patch_means,
    shifted_references,
)
from nltt_core.masks import grown

# Damage is narrower than this.
_WIDEST = 9
_LEAST_CONTRAST = 24
# On 0..255, counted from the opposite extreme. Cracks in a print are light, but seldom white.
_LEAST_LIGHT, _LEAST_DARK = 120, 170
_LONGEST = 40
_NEAR, _FAR = 4, 31
_PATCH = Patch(1, 8, 8)

# Pixels this close in level and colour count as the same mark.
_ALIKE = 14


class Candidates(NamedTuple):
    pixels: Mask
    cues: Floats
    """A row for each candidate pixel. After any change to them, fit the weights again."""
    fringe: Mask
    """Pixels beside a candidate that it seems to spill into."""


def _extreme(plane: Array, side: int, pick: np.ufunc) -> Array:
    """The largest or least value in each square that fits. Far quicker than SciPy's filter."""
    width = 1
    while width < side:
        step = min(width, side - width)
        plane = pick(plane[:-step], plane[step:])
        plane, width = pick(plane[:, :-step], plane[:, step:]), width + step
    return plane


def peak(plane: Array, side: int) -> Array:
    return _extreme(np.pad(plane, side // 2, "edge"), side, np.maximum)


def _opened(plane: Array) -> Array:
    """Without its thin, light marks."""
    # Padding once makes a scan's border wide, so that it is not taken for a scratch.
    padded = np.pad(plane, _WIDEST - 1, "edge")
    return _extreme(_extreme(padded, _WIDEST, np.minimum), _WIDEST, np.maximum)


@kernel
def _describe_marks(
    plane: Array, tint: Array, contrast: Array, residual: Floats, pixels: Mask
) -> Floats:
    """For each candidate, the cues of the mark around it: its neighbours of the same level."""
    rows, columns = plane.shape
    ys, xs = np.nonzero(pixels)
    result = np.zeros((len(ys), 10), np.float32)
    for index in range(len(ys)):
        y, x = ys[index], xs[index]
        level, colour, height = np.int32(plane[y, x]), np.int32(tint[y, x]), contrast[y, x]
        area = squares = tints = unexplained = rim = jumps = soft = rim_contrast = brighter = 0.0
        others = between = 0.0
        for v in range(max(y - _NEAR, 0), min(y + _NEAR + 1, rows)):
            for u in range(max(x - _NEAR, 0), min(x + _NEAR + 1, columns)):
                gap = level - np.int32(plane[v, u])
                if abs(gap) > _ALIKE or abs(colour - np.int32(tint[v, u])) > _ALIKE:
                    others += 1
                    between += contrast[v, u] > 0.4 * height
                    continue
                area, squares = area + 1, squares + gap * gap
                tints, unexplained = tints + tint[v, u], unexplained + residual[v, u]
                for dv, du in ((0, 1), (1, 0), (0, -1), (-1, 0)):
                    beside = min(max(v + dv, 0), rows - 1), min(max(u + du, 0), columns - 1)
                    jump = int(level - np.int32(plane[beside]))
                    if abs(jump) > _ALIKE:
                        rim, jumps = rim + 1, jumps + max(jump, 0)
                        soft += 0 < jump < 0.4 * height
                        brighter += jump < 0
                        rim_contrast += contrast[beside]
        rim += 1e-3
        result[index] = (
            np.log(area),
            np.sqrt(squares / area) / 4,
            np.log(2 + tints / area),
            np.log(10 + jumps / rim),
            soft / rim,
            min(rim_contrast / rim / height, 1),
            brighter / rim,
            min(unexplained / area / height, 2),
            between / (others + 1),
            min(between / area, 3),
        )
    return result


def _explained(plane: Array, background: Array, hidden: Mask) -> Floats:
    """What each hidden pixel would be, going by its patch's group of similar patches."""
    planes = np.where(hidden, background, plane).astype(np.float32)[None, None]
    patch, share = _PATCH.fitted(planes), hidden[None].astype(np.float32)
    covered = patch_means(share, patch)
    references = shifted_references((covered > 0) & (covered < 0.8), (1, 7), 0)
    guide = make_guide(planes, 1 - share, candidate_costs(share, None, patch, 4), patch)
    distance = np.hypot(*np.indices(patch[1:])).astype(np.float32)
    prior = Prior(np.exp(-((distance / 6) ** 2)), 0.1 + 0.05 * np.exp(-distance / 6), 4.0)
    sums = np.zeros((3, *plane.shape), np.float32)
    krige(planes[0], hidden, *match(guide, references, 12, 0, 20), prior, sums, 0)
    return np.asarray(planes[0, 0] + sums[0] / np.maximum(sums[1], 1e-30))


def _lengths(pixels: Mask) -> Floats:
    """For each pixel, the longer side of the box around everything that it is joined to."""
    labels, _ = ndimage.label(pixels, np.ones((3, 3)))
    sides = [max(s.stop - s.start for s in box) for box in ndimage.find_objects(labels)]
    return np.asarray(np.minimum(np.array(sides, np.float32), _LONGEST)[labels[pixels] - 1])


def _is_monochrome(rgb: Array) -> bool:
    """Black and white, or toned: brightness all but decides the colour."""
    step = max(min(rgb.shape[:2]) // 200, 1)
    colours = rgb[::step, ::step].reshape(-1, 3).astype(np.float64)
    powers = np.vander(colours.mean(axis=1) / 255, 4)
    return bool((colours - powers @ np.linalg.lstsq(powers, colours)[0]).std() < 6)


def prepared(rgb: Array) -> tuple[Array, bool]:
    """The picture to search, and whether it is a monochrome print, whose paper is made white."""
    if not _is_monochrome(rgb):
        return rgb, False
    step = max(min(rgb.shape[:2]) // 700, 1)
    white = np.maximum(np.percentile(rgb[::step, ::step], 99.9, axis=(0, 1)), 170)
    tables = np.minimum(np.rint(np.arange(256)[:, None] * 255 / white), 255).astype(np.uint8)
    return np.stack([tables[:, c][rgb[:, :, c]] for c in range(3)], axis=2), True


def candidates(rgb: Array, light: bool, is_print: bool) -> Candidates:
    """Thin marks that are lighter, or darker, than what surrounds them in every channel."""
    channels = list(np.moveaxis(rgb if light else ~rgb, 2, 0))
    plane, brightest = np.minimum.reduce(channels), np.maximum.reduce(channels)
    background = _opened(plane)
    contrast = plane - background
    pixels = (contrast > _LEAST_CONTRAST) & (plane > (_LEAST_LIGHT if light else _LEAST_DARK))
    pixels &= peak(plane, 3) - plane < contrast // 2
    if not pixels.any():
        return Candidates(pixels, np.empty((0, 0), np.float32), pixels)

    def around(values: Array) -> Floats:
        return np.asarray(ndimage.uniform_filter(values.astype(np.float32), _FAR)[pixels].clip(0))

    tint = brightest - plane
    shade = (255 - plane[pixels]).astype(np.float32) / 32
    general = (
        np.full_like(shade, light),
        np.full_like(shade, is_print),
        shade,
        np.log(contrast[pixels].astype(np.float32)),
        np.log(2 + around(contrast * ~grown(pixels))),
        np.log(around(pixels)),
        np.log(_lengths(pixels)),
        # A picture's own lines run along edges, and beside lines of the opposite shade.
        np.log(4 + (peak(background, 9) - ~peak(~background, 9))[pixels].astype(np.float32)),
        np.log(2 + around(~_opened(~plane) - plane)),
        np.log(4 + (plane - ~peak(~plane, 5))[pixels].astype(np.float32)),
        np.log(2 + around(tint)),
    )
    residual = np.maximum(plane - _explained(plane, background, pixels), 0)
    marks = _describe_marks(plane, tint, contrast, residual, pixels)
    fringe = contrast > np.maximum(peak(contrast, 3) // 5, 12)
    return Candidates(pixels, np.column_stack([*general, marks]), fringe)
