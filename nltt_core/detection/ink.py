"""Finds text and line art. The network takes their dots for dust and their strokes for hairs.

Ink is what stands out from an even ground. Dust in a sky does so too, so ink must also be arranged
as print is: in words, in dotted lines, or as a drawing that has the picture to itself.
"""

from typing import NamedTuple

import numpy as np
from PIL import Image
from scipy import ndimage
from scipy.spatial import KDTree

from nltt_core.arrays import Array, Floats, Ints, Mask
from nltt_core.detection.marks import marks_from
from nltt_core.engine import Workers
from nltt_core.numerics import enlarged

# A larger picture is reduced to this many pixels. The lengths below are in those pixels.
_PIXELS = 2_500_000
_WIDEST_STROKE = 41
# In levels of 255: how far ink stands out, and how far its ground may vary.
_CONTRAST, _UNEVEN = 36, 14
_PLAIN = 1.5 * _CONTRAST  # Fainter shapes can be the pieces of one faint hair.
_WHITE = 200
_PAGE = 0.25  # The share of a page that ink and its margin cover, at least.
# A hair seldom spans this many pixels both ways, or encloses a square of this side.
_SPAN, _LOOP = 150, 50
# Punctuation lies within this many letter sizes of a word.
_REACH = 3
_LEAST_FILL = 0.1  # The share of its square that a letter fills, and a line or hair does not.
_DOTS_IN_A_LINE, _DOTS_IN_STIPPLE, _LETTERS_ON_A_SHEET = 5, 25, 30


class _Shapes(NamedTuple):
    """Connected pieces of ink. Each array has one entry for each."""

    boxes: Ints
    """Top, left, bottom and right."""
    middles: Floats
    sizes: Ints
    """The longer side of the box."""
    areas: Ints
    depths: Array
    """How far it stands out from its ground at most."""
    grounds: Floats
    """The mean level around it."""
    is_even: Mask
    """Whether it stands out plainly from a ground that is even."""
    unmarked: Array
    """How many of its pixels the network takes for a part of the picture."""

    def only(self, kept: Mask) -> "_Shapes":
        fields: list[Array] = [values[kept] for values in self]
        return _Shapes(*fields)

    @property
    def is_dot(self) -> Mask:
        return (self.sizes < 6) | (self.areas > 0.6 * self.sizes**2)


def _box_sums(plane: Array, boxes: Ints) -> Floats:
    table = np.pad(plane, ((1, 0), (1, 0))).cumsum(0, dtype=float).cumsum(1)
    top, left, bottom, right = np.clip(boxes, 0, plane.shape * 2).T
    return np.asarray(
        table[bottom, right] - table[top, right] - table[bottom, left] + table[top, left]
    )


def _shapes(labels: Ints, grey: Array, smooth: Array, marked: Mask) -> _Shapes:
    ink = labels > 0
    boxes = np.array([(y.start, x.start, y.stop, x.stop) for y, x in ndimage.find_objects(labels)])
    middles, sizes = (boxes[:, :2] + boxes[:, 2:]) / 2, (boxes[:, 2:] - boxes[:, :2]).max(axis=1)
    numbers, darkest = labels[ink] - 1, np.full(len(boxes), 255, np.uint8)
    np.minimum.at(darkest, numbers, grey[ink])
    areas, left = np.bincount(numbers), np.bincount(numbers, ~marked[ink])
    free, around = ~ndimage.maximum_filter(ink, 5), boxes + np.array([-9, -9, 9, 9])
    count = _box_sums(free, around) + 1e-9
    grounds, squares = (
        _box_sums(free * smooth.astype(np.uint16) ** n, around) / count for n in (1, 2)
    )
    depths = grounds - darkest
    is_even = (squares - grounds**2 < (2 + depths / 50) ** 2) & (depths > _PLAIN)
    is_even &= count > 0.15 * (around[:, 2:] - around[:, :2]).prod(axis=1)
    return _Shapes(boxes, middles, sizes, areas, depths, grounds, is_even, left)


def _alike(values: Array, others: Ints, ratio: float) -> Mask:
    own, other = values[:, None], values[others]
    return np.asarray((own < ratio * other) & (other < ratio * own))


def _in_words(shapes: _Shapes, neighbours: int = 2) -> Mask:
    """Strokes with close neighbours of a like size and ink."""
    is_letter = ~shapes.is_dot & (shapes.areas > _LEAST_FILL * shapes.sizes**2)
    letters = shapes.only(is_letter)
    if (count := len(letters.sizes)) <= neighbours:
        return np.zeros_like(is_letter)
    distances, others = KDTree(letters.middles).query(letters.middles, range(2, min(count, 7) + 1))
    alike = _alike(letters.sizes, others, 2) & _alike(letters.depths, others, 1.3)
    is_letter[is_letter] = (alike & (distances < 2 * letters.sizes[:, None])).sum(
        axis=1
    ) >= neighbours
    return is_letter


def _in_dotted_lines(shapes: _Shapes) -> Mask:
    """The shapes in a row of like ones at even steps. The row may bend."""
    middles, areas, tree = shapes.middles, shapes.areas, KDTree(shapes.middles)
    found = np.zeros(len(areas), bool)
    for rank in range(2, min(len(areas), 4) + 1):
        rows = np.stack([np.arange(len(areas)), tree.query(middles, [rank])[1][:, 0]])
        while len(rows) < _DOTS_IN_A_LINE:
            step = middles[rows[-1]] - middles[rows[-2]]
            miss, following = tree.query(middles[rows[-1]] + step)
            length = np.hypot(*step.T)
            rows = np.vstack([rows, following])[
                :, (miss < 1 + length / 15) & (length > shapes.sizes[rows[0]])
            ]
        found[rows[:, areas[rows].max(axis=0) <= 1.6 * areas[rows].min(axis=0) + 2]] = True
    return found


def _is_stipple(dots: _Shapes, pixels: int) -> bool:
    """Whether there are many dots, and they lie closer together than scattered dust would."""
    if len(dots.sizes) < _DOTS_IN_STIPPLE:
        return False
    gaps = KDTree(dots.middles).query(dots.middles, [4])[0][:, 0]
    by_chance = np.sqrt(3 * pixels / np.pi / len(gaps))
    return bool(np.median(gaps) < max(0.7 * by_chance, _REACH * np.median(dots.sizes)))


def _around(shapes: _Shapes, margins: Array, size: tuple[int, ...]) -> Mask:
    mask = np.zeros(size, bool)
    for (top, left, bottom, right), margin in zip(shapes.boxes, margins, strict=True):
        mask[max(top - margin, 0) : bottom + margin, max(left - margin, 0) : right + margin] = True
    return mask


def _margin_specks(shapes: _Shapes, size: tuple[int, ...]) -> Mask:
    """Lone dots well outside the box that holds the rest of a page's ink."""
    gaps = KDTree(shapes.middles).query(shapes.middles, [2])[0][:, 0]
    lone = shapes.is_dot & (gaps > 12 * np.maximum(shapes.sizes, 4))
    if lone.all():
        return np.zeros(size, bool)
    rest, margins = shapes.boxes[~lone], 6 * np.maximum(shapes.sizes, 4)
    beyond = np.maximum(rest[:, :2].min(0) - shapes.middles, shapes.middles - rest[:, 2:].max(0))
    lone &= beyond.max(axis=1) > margins
    return _around(shapes.only(lone), margins[lone] // 2, size)


def _is_drawing(shapes: _Shapes, paper: float, ink: Mask) -> bool:
    """Whether shapes that are alone on one ground are more than specks and hairs."""
    strokes = shapes.only(~shapes.is_dot)
    return bool(
        (len(strokes.areas) and paper > _WHITE)
        or _in_words(strokes.only(strokes.is_even), 1).any()
        or strokes.unmarked.sum() > 0.2 * strokes.areas.sum()
        or (np.minimum(*(strokes.boxes[:, 2:] - strokes.boxes[:, :2]).T) > _SPAN).any()
        or _is_stipple(shapes.only(shapes.is_dot & (shapes.areas > 2)), ink.size)
        or (np.bincount(ndimage.label(~ink)[0].ravel())[1:] > _LOOP**2).sum() > 1
    )


def _dark_ink(grey: Array, marked: Mask) -> Mask:
    smooth = ndimage.uniform_filter(grey, 3)
    ground = ndimage.grey_closing(smooth, _WIDEST_STROKE).astype(np.int16)
    depth, bumps = ground - grey, ground - ndimage.uniform_filter(ground, _WIDEST_STROKE)
    labels, count = ndimage.label(depth > _CONTRAST, np.ones((3, 3)))
    if not count:
        return np.zeros_like(marked)
    shapes = _shapes(labels, grey, smooth, marked)
    even = shapes.only(shapes.is_even)
    letters = even.only(_in_words(even) | _in_dotted_lines(even))
    level, bare = np.abs(bumps) < _UNEVEN / 2, ground - smooth < _UNEVEN

    # The whole picture is one ground, and most of it is bare.
    if level.mean() > 0.95 and bare.mean() > 0.6:
        plain = shapes.only(shapes.depths > _CONTRAST)
        # Dust comes in both tones and a photo has shades, but ink has one tone.
        one_tone = (marked & (bumps > _UNEVEN)).sum() <= 0.02 * plain.areas.sum()
        has_shades = np.mean(bare | ndimage.maximum_filter(labels > 0, 5)) < 0.98
        if len(letters.sizes) >= (_LETTERS_ON_A_SHEET if has_shades else 1) or (
            one_tone and not has_shades and _is_drawing(plain, float(np.median(ground)), labels > 0)
        ):
            return ~_margin_specks(plain, grey.shape)
    if len(letters.sizes) < 2:
        return np.zeros_like(marked)

    # Print within a picture: the shapes of the same ink on the same sheet as some letters.
    distances, nearest = KDTree(letters.middles).query(shapes.middles)
    sheets = ndimage.label(level)[0]
    sheet, own = (sheets[*found.middles.astype(int).T] for found in (shapes, letters))
    counts = np.bincount(own, minlength=sheets.max() + 1)[sheet] * (sheet > 0)
    size, depth = np.minimum(letters.sizes[nearest], _WIDEST_STROKE), letters.depths[nearest]
    other_ground = np.abs(shapes.grounds - letters.grounds[nearest])
    on_label = shapes.is_even & (counts >= 2) & (other_ground < _UNEVEN / 3)
    # The ground may be uneven on a page with shadows, and beside a word at the edge of a label.
    on_page = (counts >= _LETTERS_ON_A_SHEET) & (other_ground < depth / 2)
    beside = (distances < _REACH * size) & (shapes.sizes < size) & (other_ground < depth / 4)
    spared = (on_label | on_page | beside) & (shapes.depths > depth / 2)
    is_rule = on_page & (shapes.areas < _LEAST_FILL * shapes.sizes**2)
    spared &= shapes.is_even | is_rule | (shapes.sizes < _REACH * size)
    return np.asarray(ndimage.maximum_filter(np.append(False, spared)[labels], 11))


def ink_of(grey: Array, marked: Mask, workers: Workers) -> Mask:
    """H x W: the text and line art in `grey`, of uint8, with a margin. All of a page counts.

    `marked` is what the network takes for damage.
    """
    factor = int(np.ceil(np.sqrt(grey.size / _PIXELS)))
    small = np.asarray(Image.fromarray(grey).reduce(factor))
    marked = marked[::factor, ::factor]
    found = np.logical_or(*workers.map(lambda tone: _dark_ink(tone, marked), (small, ~small)))
    if found.mean() > _PAGE:  # A line there is a rule or a frame, even if it is too faint for ink.
        marks = marks_from(small, marked.astype(np.uint8), 1)
        lines = np.zeros_like(found)
        lines.put(marks.only(marks.is_line).places, True)
        found |= ndimage.maximum_filter(lines, 5)
    return enlarged(found, factor, grey.shape)
