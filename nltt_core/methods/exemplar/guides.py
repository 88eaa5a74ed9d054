"""Turning the guides that a user drew into lines through a hole."""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy import ndimage

from nltt_core.arrays import Floats, Mask
from nltt_core.methods.exemplar.geometry import (
    band_around,
    evenly_spaced,
    headings_of,
    is_known_at,
    normal_of,
    sample,
    values_at,
)
from nltt_core.methods.exemplar.lines import DRAWN_SCORE, SUPPORT, Line

# A hand misses a line by up to this many pixels at each end, and shakes over about this many.
_MOST_MISS = 4
_SHAKE = 2.0
_HALF_SECTION = 8
_SECTION_LENGTH = 6


def drawn_lines(guides: Iterable[Floats], colours: Floats, hole: Mask, own: Mask) -> Iterator[Line]:
    """A line for each stretch of a guide (points x 2, in the crop) that runs through `own`."""
    for guide in guides:
        points = evenly_spaced(guide)
        if len(points) < 3 or not values_at(own, points, False).any():
            continue
        points = _extended(points, hole)
        near = ndimage.maximum_filter1d(values_at(own, points, False), 2 * SUPPORT + 1)
        # A stretch that reaches into another hole runs on, to find known pixels beyond it.
        inside = values_at(hole, points, False)
        labels, _ = ndimage.label(ndimage.maximum_filter1d(inside, 2 * SUPPORT + 1))
        for (stretch,) in ndimage.find_objects(labels):
            if near[stretch].any():
                yield Line(_aligned(points[stretch], colours, hole), DRAWN_SCORE)


def _extended(points: Floats, hole: Mask) -> Floats:
    """The smoothed guide, running straight on at each end that is outside or near the rim."""
    for _ in range(2):
        heading = points[-1] - points[max(len(points) - 1 - SUPPORT, 0)]
        steps = np.arange(1, 2 * SUPPORT)[:, None]
        more = points[-1] + steps * heading / max(np.hypot(*heading), 1e-6)
        if not values_at(hole, more[: SUPPORT // 2], False).all():
            points = np.vstack([points, more])
        points = points[::-1]
    return evenly_spaced(ndimage.gaussian_filter1d(points, _SHAKE, axis=0, mode="nearest"))


def _aligned(points: Floats, colours: Floats, hole: Mask) -> Floats:
    """The guide, moved sideways so that the image's line lies at the same offset on both sides."""
    inside = np.flatnonzero(values_at(hole, points, False))
    length, most = _SECTION_LENGTH, 2 * _MOST_MISS
    first, last = inside[0] - 2, inside[-1] + 2
    if first < length or last + length >= len(points):
        return points
    half = _HALF_SECTION
    grid = band_around(points, np.arange(-half - most / 2, half + most / 2 + 0.25, 0.5))
    sections = []
    for stretch in (grid[first - length : first], grid[last + 1 : last + 1 + length]):
        weights = is_known_at(hole, stretch)[:, :, None] + 1e-6
        sections.append((sample(colours, stretch) * weights).sum(axis=0) / weights.sum(axis=0))
    # Moves are in half pixels, and each end takes half of one.
    moves, width = np.arange(-most, most + 1), 4 * half + 1
    costs = np.array(
        [(sections[0][most - m :][:width] - sections[1][most + m :][:width]).var() for m in moves]
    )
    move = moves[np.argmin((costs + 4) * (1 + 0.5 * (moves / most) ** 2))] / 2
    shifts = np.interp(np.arange(len(points)), [first, last], [-move, move])
    return np.asarray(points + shifts[:, None] * normal_of(headings_of(points)))
