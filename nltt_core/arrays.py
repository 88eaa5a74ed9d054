"""Array types, and the box that every part of the program uses to name a rectangle."""

from collections.abc import Iterable
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]

PEAK = 255.0
"""The top of the scale that solvers work on, whatever the image's type."""


def as_4d(array: Array) -> Array:
    """A view with the axes rows, columns, channels and frames."""
    return array[(..., *(None,) * (4 - array.ndim))]


def same_mask(first: Mask, second: Mask) -> bool:
    """In strips, as a temporary array of a scan's size can stall the window."""
    strips = (slice(top, top + 64) for top in range(0, len(first), 64))
    return first.shape == second.shape and all((first[s] == second[s]).all() for s in strips)


def any_per_pixel(mask: Mask) -> Mask:
    """H x W: the pixels at which any channel of any frame is set."""
    planes = as_4d(mask)
    return planes[:, :, 0, 0] if planes.shape[2:] == (1, 1) else np.asarray(planes.any(axis=(2, 3)))


def all_per_pixel(mask: Mask) -> Mask:
    """H x W: the pixels at which every channel of every frame is set."""
    planes = as_4d(mask)
    return planes[:, :, 0, 0] if planes.shape[2:] == (1, 1) else np.asarray(planes.all(axis=(2, 3)))


def frame_by_frame(planes: list[Array]) -> Array:
    """H x W for one frame, and H x W x 1 x frames for several."""
    return planes[0] if len(planes) == 1 else np.stack(planes, axis=2)[:, :, None]


class Box(NamedTuple):
    """Rows top..bottom and columns left..right, ends excluded."""

    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def around(cls, pixels: Mask) -> Self | None:
        """The smallest box that holds every set pixel of an H x W mask."""
        rows = np.flatnonzero(pixels.any(axis=1))
        if not rows.size:
            return None
        columns = np.flatnonzero(pixels[rows[0] : rows[-1] + 1].any(axis=0))
        return cls(int(rows[0]), int(columns[0]), int(rows[-1]) + 1, int(columns[-1]) + 1)

    @classmethod
    def centred(cls, row: int, column: int, side: int, shape: tuple[int, ...]) -> Self:
        """A square about a pixel, moved and cut to lie within an image of `shape`."""
        top = max(min(row - side // 2, shape[0] - side), 0)
        left = max(min(column - side // 2, shape[1] - side), 0)
        return cls(top, left, min(top + side, shape[0]), min(left + side, shape[1]))

    @classmethod
    def union(cls, boxes: Iterable["Box"]) -> Self:
        tops, lefts, bottoms, rights = zip(*boxes, strict=True)
        return cls(min(tops), min(lefts), max(bottoms), max(rights))

    @property
    def shape(self) -> tuple[int, int]:
        return self.bottom - self.top, self.right - self.left

    @property
    def area(self) -> int:
        return self.shape[0] * self.shape[1]

    @property
    def middle(self) -> tuple[int, int]:
        return (self.top + self.bottom) // 2, (self.left + self.right) // 2

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.top, self.bottom), slice(self.left, self.right)

    def grown(self, margin: int, shape: tuple[int, ...]) -> "Box":
        """Larger by `margin` on every side, within an image of `shape`."""
        return Box(
            max(self.top - margin, 0),
            max(self.left - margin, 0),
            min(self.bottom + margin, shape[0]),
            min(self.right + margin, shape[1]),
        )

    def shifted(self, rows: int, columns: int) -> "Box":
        return Box(self.top + rows, self.left + columns, self.bottom + rows, self.right + columns)

    def within(self, outer: "Box") -> "Box":
        """The same box in the coordinates of `outer`."""
        return self.shifted(-outer.top, -outer.left)

    def overlap(self, other: "Box") -> "Box | None":
        shared = Box(
            max(self.top, other.top),
            max(self.left, other.left),
            min(self.bottom, other.bottom),
            min(self.right, other.right),
        )
        return shared if min(shared.shape) > 0 else None

    def holds(self, row: int, column: int) -> bool:
        return self.top <= row < self.bottom and self.left <= column < self.right
