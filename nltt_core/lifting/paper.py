"""A shadow or a stain of any softness on plain ground: paper with or without ink, a sky, a wall.

The ground's own colour is measured between the ink, and compared with that outside the mask.
"""

import numpy as np
from scipy import ndimage

from nltt_core.arrays import Floats, Mask
from nltt_core.lifting.fields import (
    DARK,
    blurred,
    enlarged,
    logarithm,
    reduced,
    spread,
    squared,
    widened,
)
from nltt_core.lifting.tint import Tint
from nltt_core.numerics import membrane_fill

# Dark lines narrower than this many pixels are ink.
_INK_WIDTH = 9
_LEAST_PIXELS = 50
# Lightness is in logarithms here, so these are shares of it.
_LEAST_DEPTH, _LEAST_GREY, _INK_DEPTH = 0.025, 0.06, 0.25


def paper_tint(picture: Floats, inside: Mask, seam: Mask | None = None) -> Tint | None:
    """What evens the ground under the mask, or None if it is even or not plain.

    In the `seam` of a mark that has been lifted, a faint line on a page is no ink, and goes too.
    """
    ground = _Ground(logarithm(blurred(picture, 0.6)))
    known, field = ground.known, ground.field
    if not (known & inside).any():
        return None
    outside, tone = known & ~inside, field.mean(axis=2)
    if outside.sum() > 0.02 * inside.sum():
        even = _carried_in(spread(ground.logs, outside, 3), inside)
    else:
        even = np.median(field[known & (tone >= np.quantile(tone[known], 0.8))], axis=0)
    darkening = (even - field).mean(axis=2)[inside & known]
    least, depth = np.quantile(darkening, (0.02, 0.98))
    is_page = ground.is_page()
    if is_page and seam is not None:
        field = field + ground.faint_marks(logarithm(picture)) * seam[:, :, None]
    elif depth < _LEAST_DEPTH:
        return None
    if not is_page:
        # Without print to show that it is paper, the ground must be even all round the mask.
        is_surrounded = outside.sum() > max(0.5 * (~inside).sum(), _LEAST_PIXELS)
        if not is_surrounded or depth < max(6 * _unevenness(tone, outside), -3 * least):
            return None
    wanted, found = (np.maximum(np.exp(logs) - DARK, 0.004) for logs in (even, field))
    return Tint(np.log(wanted / found, dtype=np.float32))


class _Ground:
    """The pixels that show bare ground, and its colour carried under everything else."""

    def __init__(self, logs: Floats) -> None:
        self.logs = self.field = logs
        closed = ndimage.grey_closing(logs, (_INK_WIDTH, _INK_WIDTH, 1))
        self._ink = (closed - logs).mean(axis=2)
        noise = float(np.quantile(self._ink, 0.25))
        bare, self._sheet = self._ink < 2 * noise + 0.03, _largest_smooth_part(closed, noise)
        self.known = self._sheet & bare
        if self._sheet.mean() < 0.3 or self.known.sum() < _LEAST_PIXELS:
            self.known = np.zeros_like(bare)
            return
        bare &= ~_coloured(logs, bare, self.known)
        bare &= ~_printed(logs.mean(axis=2), bare, self.known & bare, noise)
        self.known &= bare
        self.field = spread(logs, self.known, 1.5)
        # Ground that print cuts off, as inside a letter or a frame, has the colour expected there.
        for _ in range(3):
            slack = noise + 0.025 + 2 * np.hypot(*np.gradient(self.field.mean(axis=2)))
            self.known = bare & (squared(logs - self.field) < logs.shape[2] * slack**2)
            self.field = spread(logs, self.known, 1.5)

    def faint_marks(self, logs: Floats) -> Floats:
        """How the sharp `logs` differ from the ground, where that is neither grain nor ink."""
        gaps = logs - self.field
        sizes = squared(gaps)
        is_clear = ~widened(gaps.mean(axis=2) < -2 * _INK_DEPTH, 1)
        share = is_clear * sizes / (sizes + 4 * np.median(sizes[self.known]) + 1e-9)
        return np.asarray(gaps * share[:, :, None])

    def is_page(self) -> bool:
        """Whether it is smooth, carries ink, and has little that is lighter or a bit darker."""
        gaps = (self.logs - self.field).mean(axis=2)
        ink = (self._ink > _INK_DEPTH) & (gaps < -_INK_DEPTH)
        bends = abs(self.field - blurred(self.field, 3)).mean(axis=2)[self.known]
        lighter, darker = np.mean(gaps > 0.08), np.mean((gaps < -0.06) & ~widened(ink, 2))
        # On a photographed page, each of the three terms is about a third.
        unlikeness = lighter / 0.006 + darker / 0.2 + np.quantile(bends, 0.75) / 0.02
        # Trees in mist are dark on smooth ground too, but lie to one side and have half tones.
        half_tones = np.mean((gaps < -0.06) & ~widened(gaps < -_INK_DEPTH, 2))
        is_print = ink.mean() > 0.01 and (
            half_tones < 0.012 or widened(ink, 20)[self.known].mean() > 0.55
        )
        return bool(is_print and self.known.mean() > 0.3 and unlikeness < 1.35)


def _largest_smooth_part(closed: Floats, noise: float) -> Mask:
    """A figure or a large letter has a sharp edge, which a shadow has not."""
    near, far = (
        ndimage.morphological_gradient(closed, (side, side, 1)).max(axis=2) for side in (3, 11)
    )
    sharp = (near > np.maximum(0.05 + noise, 0.5 * far)) | (near > 0.3)
    # The dark side of an edge is walled off further, so that gaps in the edge let nothing through.
    tone = closed.mean(axis=2)
    dark_side = widened(sharp, 5) & (ndimage.maximum_filter(tone, 11) - tone > 0.1 + noise)
    labels, _ = ndimage.label(~widened(sharp, 1) & ~dark_side)
    sizes = np.bincount(labels.ravel())
    sizes[0] = 0
    return np.asarray((labels == sizes.argmax()) & (labels > 0))


def _printed(tone: Floats, bare: Mask, known: Mask, noise: float) -> Mask:
    """The cells between lines and sharp edges that are darker than the ground beyond most of them.

    The slope of a shadow would hide the edge of a grey bar, so it is taken out of each step.
    """
    levels, walls = [], ~bare
    for axis in (0, 1):
        slopes = np.gradient(tone, axis=axis)
        slopes -= ndimage.median_filter(slopes, _INK_WIDTH, axes=axis)
        walls |= 2 * abs(slopes) > _LEAST_GREY / 2 + noise
        levels.append(slopes.cumsum(axis))
    cells, count = ndimage.label(~widened(walls, 1))
    pairs, darker = np.zeros((2, count + 1))
    for turns in range(4):
        cell, level, ground = (np.rot90(a, turns) for a in (cells, levels[turns % 2], known))
        for lag in (_INK_WIDTH - 2, _INK_WIDTH):
            own, other = cell[lag:], cell[:-lag]
            across = ground[:-lag] & (other > 0) & (own > 0) & (own != other)
            steps = (level[:-lag] - level[lag:])[across]
            pairs += np.bincount(own[across], minlength=count + 1)
            darker += np.bincount(own[across], steps > _LEAST_GREY, count + 1)
    is_small = np.bincount(cells[known], minlength=count + 1) < 0.2 * known.sum()
    return widened((is_small & (darker > 0.6 * pairs))[cells], 3)


def _coloured(logs: Floats, bare: Mask, known: Mask) -> Mask:
    """One light or one stain moves the ground's colour along a line. What lies off it is kept."""
    terms = np.dstack([logs.mean(axis=2), np.ones(bare.shape, np.float32)])
    some = np.s_[:: known.sum() // 5000 + 1]
    colours, tones = logs[known][some], terms[known][some]
    weights: Floats = np.ones((len(colours), 1), np.float32)
    for _ in range(6):
        line = np.linalg.lstsq(tones * weights, colours * weights)[0]
        weights = 1 / np.sqrt(1 + squared(colours - tones @ line)[:, None] / 0.015**2)
    off = np.sqrt(squared(logs - terms @ line))
    return widened(blurred(off * bare, 1) > 4 * np.median(off[known]) + 0.03, 2)


def _unevenness(tone: Floats, where: Mask) -> float:
    """The standard deviation about a plane."""
    terms = np.c_[np.argwhere(where), np.ones(where.sum())]
    return float(np.std(tone[where] - terms @ np.linalg.lstsq(terms, tone[where])[0]))


def _carried_in(field: Floats, inside: Mask) -> Floats:
    """The smoothest field inside that meets the one outside."""
    factor = int(np.sqrt(inside.size / 10_000)) + 1
    unknown = reduced(inside, factor) > 0.5
    if unknown.all() or not unknown.any():
        return field
    return enlarged(membrane_fill(reduced(field, factor), unknown), factor, inside.shape)
