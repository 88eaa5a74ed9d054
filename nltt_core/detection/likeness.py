"""Finds the marks that are like one which the user has pointed at."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np
from PIL import Image
from scipy import ndimage

from nltt_core.arrays import Array, Box, Floats, Ints, Mask
from nltt_core.detection.marks import Marks, marks_of
from nltt_core.detection.network import tiles_of
from nltt_core.detection.scores import PLAIN, SPREAD, threshold
from nltt_core.detection.survey import Survey
from nltt_core.engine import Workers
from nltt_core.numerics import enlarged

_RATIO = 1.8  # Like marks differ by less than this factor in contrast, width and length.
_OTHER_GROUND = 40  # Levels of 255.
# Of more than `_FEW` like marks, and this share of all, only those within this share of the
# picture's length are rejected.
_FEW, _COMMON, _NEARBY = 8, 0.15, 0.08
# A spot is narrower than `_WIDEST` pixels, in the picture reduced by one of these factors.
_WIDEST, _FACTORS = 7, (1, 2, 4)
_AROUND = 64  # The side of the square that shows the grain around a click, in those pixels.
_LEAST_STANDING = 3  # A spot stands this many times as high as the grain and detail around it.


def _similar(values: Floats | Ints, number: int) -> Mask:
    ratios = values / (values[number] or np.inf)
    return np.asarray((ratios < _RATIO) & (_RATIO * ratios > 1))


def _alike(marks: Marks, number: int) -> Mask:
    as_long = _similar(marks.sizes, number) | (marks.is_line & marks.is_line[number])
    in_frame = marks.bounds[:, 4] == marks.frame(number)
    as_strong = _similar(marks.contrasts, number) & _similar(marks.widths, number)
    return np.asarray(as_strong & as_long & in_frame)


def like_false_mark(marks: Marks, number: int) -> Mask:
    """Which marks go with a rejected one: those alike, on like ground, and not much surer."""
    like = _alike(marks, number) & _similar(marks.deviations + 2, number)
    like &= np.abs(marks.grounds - marks.grounds[number]) < _OTHER_GROUND
    like &= marks.peaks <= int(marks.peaks[number]) + SPREAD
    if like.sum() > max(_FEW, _COMMON * len(marks)):
        # So common a look is also that of the real dust. What misled the finder lies nearby.
        gaps = np.hypot(*(marks.bounds[:, :2] - marks.bounds[number, :2]).T)
        like &= gaps < _NEARBY * max(marks.shape[1:])
    like[number] = True
    return like


def _like_damage(marks: Marks, number: int) -> Mask:
    """The marks that are alike, stand out from their ground about as far, and are as sure."""
    standing = np.abs(marks.contrasts) / (marks.deviations + 2)
    like: Mask = _alike(marks, number) & (standing > standing[number] / _RATIO**0.5)
    like &= marks.peaks >= min(int(marks.peaks[number]), PLAIN) - SPREAD
    like[number] = True
    return like


def _heights(grey: Array, factor: int, is_light: bool) -> Array:
    """How far each pixel of a thin spot stands out from its ground, with a margin."""
    small = np.asarray(Image.fromarray(grey if is_light else ~grey).reduce(factor))
    smooth = ndimage.gaussian_filter(small, 0.6, radius=1)
    heights = smooth - ndimage.grey_opening(smooth, _WIDEST)
    return enlarged(ndimage.maximum_filter(heights, 3), factor, grey.shape)


def _spots(grey: Array, row: int, column: int, reach: float, workers: Workers) -> Mask:
    """H x W: what stands out half as far as the spot at a pixel, at its scale and in its tone."""

    tried = []
    for factor, is_light in product(_FACTORS, (False, True)):
        box = Box.centred(row, column, _AROUND * factor, grey.shape)
        heights, (y, x) = _heights(grey[box.slices], factor, is_light), np.ogrid[box.slices]
        usual, high = np.percentile(heights, [50, 75])
        rise = heights[np.hypot(y - row, x - column) <= reach].max() - usual
        if rise > _LEAST_STANDING * (high - usual + 1):
            # A scale that is too fine shows only corners. One that is too coarse blurs the outline.
            tried.append((rise / factor**0.25, usual + rise / 2, factor, is_light))
    found = np.zeros(grey.shape, bool)
    if not tried:
        return found
    _, least, factor, is_light = max(tried)

    def spots(tile: Box) -> Mask:
        box = tile.grown(_AROUND, grey.shape)
        found: Mask = _heights(grey[box.slices], factor, is_light) > least
        return found[tile.within(box).slices]

    tiles = tiles_of(grey.shape)
    for tile, part in zip(tiles, workers.map(spots, tiles), strict=True):
        found[tile.slices] = part
    return found


def _candidates(
    survey: Survey, row: int, column: int, frame: int, reach: float, workers: Workers
) -> Iterator[Marks]:
    """What the network suspects, and then what stands out although the network sees nothing."""
    scores = np.maximum(survey.dust, survey.cracks)
    frames, rows, columns = np.unravel_index(survey.places, survey.shape)
    near = (frames == frame) & (np.hypot(rows - row, columns - column) <= reach)
    if (peak := scores[near].max(initial=0)) >= threshold(1):
        yield survey.marks(scores >= min(peak, threshold(0.5)) - SPREAD, scores)
    grey = survey.grey[frame]
    places = np.flatnonzero(_spots(grey, row, column, reach, workers)) + frame * grey.size
    plane = np.zeros(survey.grey.size, np.uint8)
    plane[survey.places] = scores
    yield marks_of(survey.grey, places, np.maximum(plane[places], threshold(1) - SPREAD))


def with_more_like(
    survey: Survey,
    pixel: tuple[int, int, int],
    reach: float,
    sensitivity: float,
    workers: Workers,
) -> tuple[Survey, Ints]:
    """Adds the spot within `reach` pixels of a row, column and frame, and those like it.

    They score just enough for `sensitivity`, so that they are the first to be checked. Also
    returns their places, which are none if nothing stands out there.
    """
    dust, cracks, is_ink = (np.zeros(survey.grey.size, kind) for kind in (np.uint8, np.uint8, bool))
    dust[survey.places], cracks[survey.places] = survey.dust, survey.cracks
    is_ink[survey.places], added = survey.is_ink, np.zeros(0, int)
    for marks in _candidates(survey, *pixel, reach, workers):
        if (number := marks.nearest(*pixel, reach)) is not None:
            is_ink[marks.places[marks.numbers == number]] = False
            like = _like_damage(marks, number) & ~marks.holding(is_ink[marks.places])
            added = np.append(added, marks.only(like).places)
    for scores in (dust, cracks):
        scores[added] = np.maximum(scores[added], threshold(sensitivity))
    places = np.flatnonzero(dust | cracks)
    scored = replace(survey, places=places, dust=dust[places], cracks=cracks[places])
    return replace(scored, is_ink=is_ink[places]), added
