"""The photo with fills laid over it, in order."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from nltt_core.arrays import Array, Box, Floats, Ints, Mask, as_4d
from nltt_core.engine import Picture, Piece
from nltt_core.files import Photo, conform


class BoxIndex:
    """Finds which of many boxes overlap another."""

    def __init__(self, boxes: Sequence[Box]) -> None:
        sides = np.fromiter(chain.from_iterable(boxes), np.int64, 4 * len(boxes))
        self._sides: Ints = sides.reshape(-1, 4).T.copy()

    def overlapping(self, box: Box) -> list[int]:
        """Their places in the list, in order."""
        top, left, bottom, right = self._sides
        meets = (top < box.bottom) & (bottom > box.top) & (left < box.right) & (right > box.left)
        return list(np.flatnonzero(meets).tolist())


def in_type(values: Floats, dtype: np.dtype[np.generic]) -> Array:
    """Real values as the nearest that an image's type can hold."""
    if dtype.kind == "f":
        return values.astype(dtype)
    low, high = (0, 1) if dtype.kind == "b" else (np.iinfo(dtype.str).min, np.iinfo(dtype.str).max)
    # The largest 64-bit integers round up, as floats, to beyond their type.
    return np.asarray(np.rint(np.clip(values, low, np.nextafter(float(high), 0))).astype(dtype))


def lacks_data(values: Array, nodata: float | None) -> Mask:
    lacking = ~np.isfinite(values)
    return np.asarray(lacking if nodata is None else lacking | (values == nodata))


def mixed(beneath: Array, above: Array, weights: Floats, nodata: float | None = None) -> Array:
    """`above` over `beneath` with weights from 0 to 1. At 0 and 1 the result is exact."""
    with np.errstate(invalid="ignore", over="ignore"):
        between = beneath + weights * np.subtract(above, beneath, dtype=np.float64)
    whole = (weights >= 1) | lacks_data(beneath, nodata) | lacks_data(above, nodata)
    between[whole] = 0
    return np.where(weights <= 0, beneath, np.where(whole, above, in_type(between, above.dtype)))


@dataclass(frozen=True, eq=False, kw_only=True)
class BlendedPiece(Piece):
    """A piece through which the pixels beneath show."""

    weights: Floats
    """From 0 to 1, in a shape that broadcasts to that of `where`."""
    nodata: float | None = None

    def paint(self, target: Array, box: Box, frames: range) -> None:
        if (shared := self.box.overlap(box)) is None:
            return
        view = target[shared.within(box).slices]
        above = view.copy()
        super().paint(above, shared, frames)
        weights = np.broadcast_to(self.weights, self.where.shape)[shared.within(self.box).slices]
        view[...] = mixed(view, above, weights[..., frames.start : frames.stop], self.nodata)


class Composite(Picture):
    """A picture in which rendering a box costs only the pieces that reach into it."""

    @cached_property
    def _index(self) -> BoxIndex:
        return BoxIndex([piece.box for piece in self.pieces])

    def render(self, box: Box | None = None, frames: range | None = None) -> Array:
        near = tuple(self.pieces[i] for i in self._index.overlapping(box)) if box else self.pieces
        return Picture(self.image, near).render(box, frames)


class KeptComposite:
    """One full-size composite that is rewritten only where it changes. For one thread."""

    def __init__(self, photo: Photo) -> None:
        self._photo = photo
        self._shown = Composite(photo.pixels)
        self._pixels: Array | None = None

    def showing(self, pieces: tuple[Piece, ...]) -> Array:
        """The photo with `pieces` over it. The next call changes this array."""
        original = self._photo.pixels
        if not pieces:
            return original
        if self._pixels is None:
            self._pixels = original.copy()
        wanted = Composite(original, pieces)
        for box in wanted.changed_since(self._shown):
            pixels = conform(self._photo, wanted.render(box), original[box.slices])
            as_4d(self._pixels)[box.slices] = as_4d(pixels)
        self._shown = wanted
        return self._pixels
