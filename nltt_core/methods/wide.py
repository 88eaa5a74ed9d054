"""Which holes the auto method fills by copying patches."""

from collections.abc import Iterator
from itertools import chain

import numpy as np
from scipy import ndimage

from nltt_core.arrays import Box, Floats, Mask, all_per_pixel, any_per_pixel, as_4d
from nltt_core.engine import Problem
from nltt_core.masks import split
from nltt_core.methods.exemplar.geometry import evenly_spaced
from nltt_core.methods.exemplar.sketch import found_courses

# From this width on, a low-rank fill is visibly flatter than what surrounds it.
_WIDE = 23
# A hole at least `_BODY` wide is an object. Its parts down to `_LIMB` wide are copied with it.
_BODY, _LIMB = 36, 7
# Known pixels that never fill a square of this side are scattered loss, and hold no patch.
_INTACT_SIDE = 5
# Thin damage is copied this far to each side of a guide, and of a line in line art.
_GUIDE_REACH, _INK_REACH = 12, 5
_TILE = 512
# In line art, at most this share of the pixels is neither pure ink nor pure paper.
_MOST_MIDTONES = 0.3
_LINE_ART_WIDTH = 4
_MARGIN = 2 * _WIDE


def copied_pixels(problem: Problem) -> Mask | None:
    """H x W x 1 x (1 or frames): the pixels that `exemplar` is to fill. None if there are none.

    They are lost in every channel, and lie in a wide hole, or beside a guide or an inked line.
    """
    return problem.remember("copied pixels", lambda: _find(problem))


def _find(problem: Problem) -> Mask | None:
    missing, copied = problem.missing, None
    if problem.bounds is None:
        return None
    for frame in range(missing.shape[3]):
        lost = all_per_pixel(missing[..., frame])
        found = chain(
            _wide_holes(problem, lost),
            *(_beside(problem, lost, line, _GUIDE_REACH) for line in problem.guides),
            *(
                _beside(problem, lost, line, _INK_REACH)
                for line in _lines_of_drawing(problem, lost)
            ),
        )
        for box, pixels in found:
            if pixels.any():
                if copied is None:
                    copied = np.zeros((*lost.shape, 1, missing.shape[3]), bool)
                copied[box.slices][:, :, 0, frame] |= pixels
    return copied


def _is_painted(hole: Mask) -> bool:
    return not ndimage.maximum_filter(hole, _INTACT_SIDE).all()


def _wide_holes(problem: Problem, lost: Mask) -> Iterator[tuple[Box, Mask]]:
    assert problem.bounds is not None
    # A wide disc holds two by two of these samples, so most masks are settled here.
    samples = lost[problem.bounds.slices][::8, ::8]
    if not (samples[1:, 1:] & samples[1:, :-1] & samples[:-1, 1:] & samples[:-1, :-1]).any():
        return
    for region in split(as_4d(lost), _MARGIN, _TILE, problem.bounds):
        problem.workers.check()
        if min(region.core.shape) < _WIDE // 2:
            continue
        hole = lost[region.box.slices]
        if not ndimage.minimum_filter(region.pixels, _WIDE // 2, mode="nearest").any():
            continue
        depths = ndimage.distance_transform_edt(hole)
        problem.workers.check()
        centres = depths > _WIDE / 2
        if centres.any() and _is_painted(hole):
            limbs, count = ndimage.label(depths > _LIMB / 2)
            is_body = np.zeros(count + 1, bool)
            is_body[limbs[depths > _BODY / 2]] = True
            yield region.box, hole & ndimage.maximum_filter(is_body[limbs], 2 * _LIMB + 1)
            problem.workers.check()
            yield region.box, hole & ndimage.maximum_filter(centres, _WIDE + 4)


def _beside(problem: Problem, lost: Mask, line: Floats, reach: int) -> Iterator[tuple[Box, Mask]]:
    """The lost pixels within `reach` of where a polyline (points x 2) runs through a hole."""
    points = np.rint(evenly_spaced(np.asarray(line, float))).astype(int)
    points = points[((points >= 0) & (points < lost.shape)).all(axis=1)]
    for row, column in points[lost[tuple(points.T)]][::3].tolist():
        problem.workers.check()
        box = Box(row, column, row + 1, column + 1).grown(reach, lost.shape)
        if _is_painted(lost[box.grown(_MARGIN, lost.shape).slices]):
            yield box, lost[box.slices]


def _lines_of_drawing(problem: Problem, lost: Mask) -> Iterator[Floats]:
    """The lines that cross strokes on a drawing in pure ink, where `refined` would break them."""
    bounds, check = problem.bounds, problem.workers.check
    assert bounds is not None
    if problem.shape[3] > 1:
        return
    # One look at the first hole settles it for a photograph.
    first = bounds.left + int(problem.pixels[bounds.top, bounds.left : bounds.right].argmax())
    if _midtones(problem, Box.centred(bounds.top, first, 64, lost.shape)) > _MOST_MIDTONES:
        return
    for region in split(as_4d(lost), _MARGIN, _TILE, bounds):
        check()
        is_stroke = ndimage.minimum_filter(region.pixels, _LINE_ART_WIDTH, mode="constant").any()
        if is_stroke and region.box.area < 4 * _TILE**2:
            crop = problem.crop(region.box)
            hole, own = any_per_pixel(crop.missing), region.pixels_in(region.box)
            for course in found_courses(crop.values[..., 0], hole, own, [], 1, check):
                yield course.points + region.box[:2]


def _midtones(problem: Problem, box: Box) -> float:
    """The share of a box's known pixels that are neither ink nor paper. 1 if it has no contrast."""
    crop = problem.crop(box)
    grey = crop.values.mean(axis=(2, 3))[~crop.missing.any(axis=(2, 3))]
    span = np.ptp(grey) if grey.size else 0
    if span < 200:
        return 1
    places = (grey - grey.min()) / span
    ink, paper = np.mean(places < 0.015), np.mean(places > 0.985)
    return float(1 - ink - paper) if min(ink, paper) > 0.005 else 1
