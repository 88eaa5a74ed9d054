"""The pixels that a repair covers. Memory and time follow the area, not its bounding box."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from nltt_core.arrays import Array, Box, Ints, Mask, any_per_pixel, as_4d

FULL = 255
"""The cover of a pixel that belongs wholly to an area."""
GRID = 256
"""An area is cut along a grid of squares of this side."""
# Damage that is about this many pixels apart, or nearer, counts as one area.
_NEAR = 8
_MOST_AREAS = 4000


class AreaPart(NamedTuple):
    box: Box
    cover: Array
    """uint8, rows x columns x (1 or channels) x (1 or frames), from 0 to FULL."""


@dataclass(frozen=True, eq=False)
class Area:
    """Parts that do not overlap, each within one square of the grid."""

    parts: tuple[AreaPart, ...] = ()

    @classmethod
    def of(cls, cover: Array, top: int = 0, left: int = 0) -> "Area":
        """From a mask or a uint8 cover with 2 to 4 axes, whose first pixel is at `top`, `left`."""
        cover = as_4d(cover)
        whole = Box(0, 0, *cover.shape[:2]).shifted(top, left)
        is_small = 0 < whole.area <= GRID**2
        marked = whole.within(whole) if is_small else Box.around(any_per_pixel(cover))
        squares = _squares(marked.shifted(top, left)) if marked else ()
        parts = (_trimmed(box, cover[box.within(whole).slices]) for box in squares)
        return cls(tuple(part for part in parts if part))

    @classmethod
    def union(cls, areas: Iterable["Area"]) -> "Area":
        """Each pixel has its highest cover."""
        by_square: dict[tuple[int, int], list[AreaPart]] = {}
        for part in (part for area in areas for part in area.parts):
            by_square.setdefault(_square_of(part), []).append(part)
        merged = []
        for _, parts in sorted(by_square.items()):
            box = Box.union(part.box for part in parts)
            whole = parts[0] if len(parts) == 1 else AreaPart(box, cls(tuple(parts)).cover_in(box))
            merged.append(whole)
        return cls(tuple(merged))

    def without(self, other: "Area") -> "Area":
        """This area with the cover of `other` taken away."""
        parts = (
            _trimmed(box, np.minimum(cover, FULL - other.cover_in(box)))
            for box, cover in self.parts
        )
        return Area(tuple(part for part in parts if part))

    def __bool__(self) -> bool:
        return bool(self.parts)

    @cached_property
    def box(self) -> Box:
        """The smallest box round an area that is not empty."""
        return Box.union(part.box for part in self.parts)

    @cached_property
    def planes(self) -> tuple[int, ...]:
        """The counts of channels and frames that its covers tell apart."""
        return np.broadcast_shapes((1, 1), *{part.cover.shape[2:] for part in self.parts})

    @property
    def nbytes(self) -> int:
        return sum(part.cover.nbytes for part in self.parts)

    @cached_property
    def pixel_count(self) -> int:
        return sum(int(np.count_nonzero(any_per_pixel(part.cover))) for part in self.parts)

    def cover_in(self, box: Box) -> Array:
        """uint8, rows x columns x (1 or channels) x (1 or frames) of any box."""
        result = np.zeros((*box.shape, *self.planes), np.uint8)
        for part in self.parts:
            if shared := part.box.overlap(box):
                view = result[shared.within(box).slices]
                np.maximum(view, part.cover[shared.within(part.box).slices], out=view)
        return result

    @cached_property
    def edges(self) -> Ints:
        """Lines x 4: the x and y of both ends of each straight stretch of the area's outline."""
        lines = []
        for part in self.parts:
            top, left, bottom, right = part.box
            inside = any_per_pixel(self.cover_in(Box(top - 1, left - 1, bottom + 1, right + 1))) > 0
            row, first, last = _runs(inside[1:, 1:-1] != inside[:-1, 1:-1])
            lines.append(np.column_stack([first + left, row + top, last + left, row + top]))
            column, first, last = _runs((inside[1:-1, 1:] != inside[1:-1, :-1]).T)
            lines.append(np.column_stack([column + left, first + top, column + left, last + top]))
        return np.concatenate(lines)

    def touches(self, box: Box) -> bool:
        """Whether any pixel of the area lies in `box`."""
        return any(
            shared == part.box or np.count_nonzero(part.cover[shared.within(part.box).slices])
            for part in self.parts
            if (shared := part.box.overlap(box))
        )

    def lies_in(self, mask: Mask) -> bool:
        """Whether every entry of the area is set in a 4-D mask of the image."""
        return not any(((cover > 0) & ~mask[box.slices]).any() for box, cover in self.parts)

    def mark(self, mask: Mask, value: bool = True) -> None:
        """Set the area's entries in a 4-D mask of the image. Planes that it lacks are merged."""
        for box, cover in self.parts:
            own, view = cover > 0, mask[box.slices]
            for axis in (2, 3):
                if own.shape[axis] > view.shape[axis]:
                    own = np.asarray(own.any(axis=axis, keepdims=True))
            if value:
                view |= own
            else:
                view &= ~own


def planes_of(areas: Iterable[Area]) -> tuple[int, ...]:
    """The counts of channels and frames that a mask needs to hold all the areas."""
    return np.broadcast_shapes((1, 1), *{area.planes for area in areas})


def empty_mask_for(areas: Iterable[Area], shape: tuple[int, ...]) -> Mask:
    return np.zeros((*shape[:2], *planes_of(areas)), bool)


def mask_of_areas(areas: Iterable[Area], shape: tuple[int, ...]) -> Mask:
    """H x W x (1 or channels) x (1 or frames): the areas' entries in an image of `shape`."""
    areas = tuple(areas)
    mask = empty_mask_for(areas, shape)
    for area in areas:
        area.mark(mask)
    return mask


def separate_areas(mask: Mask, top: int = 0, left: int = 0) -> list[Area]:
    """One area for each cluster of damage in a mask, so that each can be a repair of its own."""
    from scipy import ndimage

    mask = as_4d(mask)
    if (box := Box.around(any_per_pixel(mask))) is None:
        return []
    mask, side = mask[box.slices], _NEAR
    cells = _coarser(any_per_pixel(mask), side)
    labels, count = ndimage.label(cells, np.ones((3, 3)))
    while count > _MOST_AREAS:
        cells, side = _coarser(cells, 2), 2 * side
        labels, count = ndimage.label(cells, np.ones((3, 3)))
    areas = []
    for label, (rows, columns) in enumerate(ndimage.find_objects(labels), 1):
        row, column = rows.start * side, columns.start * side
        seen = mask[row : rows.stop * side, column : columns.stop * side]
        own = (labels[rows, columns] == label).repeat(side, 0).repeat(side, 1)
        own = seen & as_4d(own[: seen.shape[0], : seen.shape[1]])
        areas.append(Area.of(own, top + box.top + row, left + box.left + column))
    return areas


def _runs(pixels: Mask) -> tuple[Ints, Ints, Ints]:
    """The row, the first column and the end of each run of set pixels."""
    rows, columns = np.nonzero(np.diff(pixels, axis=1, prepend=False, append=False))
    return rows[::2], columns[::2], columns[1::2]


def _coarser(pixels: Mask, side: int) -> Mask:
    bands = np.array([pixels[top : top + side].any(axis=0) for top in range(0, len(pixels), side)])
    return np.asarray(np.logical_or.reduceat(bands, np.arange(0, bands.shape[1], side), axis=1))


def _square_of(part: AreaPart) -> tuple[int, int]:
    return part.box.top // GRID, part.box.left // GRID


def _squares(box: Box) -> Iterator[Box]:
    """The parts of `box` that the grid cuts it into."""
    tops = range(box.top // GRID * GRID, box.bottom, GRID)
    lefts = range(box.left // GRID * GRID, box.right, GRID)
    for top, left in product(tops, lefts):
        yield Box(top, left, top + GRID, left + GRID).overlap(box) or box


def _trimmed(box: Box, cover: Array) -> AreaPart | None:
    """A copy without empty margins, and with one plane wherever all planes agree."""
    if (tight := Box.around(any_per_pixel(cover))) is None:
        return None
    cover = cover[tight.slices]
    for axis in (2, 3):
        if cover.shape[axis] > 1 and (cover == cover.take([0], axis)).all():
            cover = cover.take([0], axis)
    own = cover * np.uint8(FULL) if cover.dtype == bool else cover.copy()
    return AreaPart(tight.shifted(box.top, box.left), own)
