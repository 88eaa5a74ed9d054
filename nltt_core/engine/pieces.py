"""Estimates, stored as values at missing entries alone, so that their cost follows the mask."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from nltt_core.arrays import Array, Box, Floats, Ints, Mask, any_per_pixel, as_4d


@dataclass(frozen=True, eq=False)
class Piece:
    """The estimate of one part of the mask, in the image's own type."""

    box: Box
    frames: range
    where: Mask
    """Rows x columns x channels x frames of the box. Successive estimates share this array."""
    values: Array
    spread: Floats | None = None
    """Rows x columns of the box: how far the estimates of a pixel disagree, on 0..255."""
    stage: float = 1
    """How far the solver had got with this part, from 0 to 1."""
    wrong: Mask | None = field(default=None, kw_only=True)
    """For each of the values, whether it replaces a known one that was found to be an outlier."""

    @property
    def nbytes(self) -> int:
        arrays = self.where, self.values, self.spread, self.wrong
        return sum(array.nbytes for array in arrays if array is not None)

    @property
    def pixels(self) -> Mask:
        """Rows x columns of the box: the pixels for which it has a value."""
        return any_per_pixel(self.where)

    def part(self, box: Box, where: Mask, chosen: Array) -> "Piece":
        """The values that `chosen` indexes, as a piece that holds `where` in `box`."""
        wrong = None if self.wrong is None else self.wrong[chosen]
        return replace(self, box=box, where=where, values=self.values[chosen], wrong=wrong)

    def paint(self, target: Array, box: Box, frames: range) -> None:
        """Write the values into a 4-D `target` that shows `box` and `frames` of the image."""
        shared = self.box.overlap(box)
        first, last = max(self.frames.start, frames.start), min(self.frames.stop, frames.stop)
        if shared is None or first >= last:
            return
        view = target[shared.within(box).slices][..., first - frames.start : last - frames.start]
        if view.shape == self.where.shape:
            view[self.where] = self.values
            return
        rows, columns = shared.within(self.box).slices
        band, skipped = self.where[rows], np.count_nonzero(self.where[: rows.start])
        whole = np.empty(band.shape, self.values.dtype)
        whole[band] = self.values[skipped : skipped + np.count_nonzero(band)]
        part = np.s_[:, columns, :, first - self.frames.start : last - self.frames.start]
        np.copyto(view, whole[part], "unsafe", band[part])


def mask_of(pieces: Iterable[Piece], shape: tuple[int, ...]) -> Mask:
    """What the pieces hold, for an image of `shape`, with axes of 1 where all planes agree."""
    pieces, (rows, columns, channels, frames) = tuple(pieces), (*shape, 1, 1)[:4]
    by_channel = any((piece.where != piece.where[:, :, :1]).any() for piece in pieces)
    mask = np.zeros((rows, columns, channels if by_channel else 1, frames), bool)
    for piece in pieces:
        view = mask[piece.box.slices][..., piece.frames.start : piece.frames.stop]
        view |= piece.where[:, :, : mask.shape[2]]
    return mask[..., :1].copy() if frames > 1 and (mask == mask[..., :1]).all() else mask


@dataclass(frozen=True, eq=False)
class Picture:
    """An image with pieces laid over it, later ones on top. It never changes."""

    image: Array
    pieces: tuple[Piece, ...] = ()

    def updated(self, pieces: Iterable[Piece]) -> "Picture":
        """With each of `pieces` in place of the earlier estimate of the same part."""
        latest = {id(piece.where): piece for piece in (*self.pieces, *pieces)}
        return Picture(self.image, tuple(latest.values()))

    def render(self, box: Box | None = None, frames: range | None = None) -> Array:
        """A new array with the image's axes and type: all of it, or `box` and `frames`."""
        box = box or Box(0, 0, *self.image.shape[:2])
        frames = frames or range(as_4d(self.image).shape[3])
        part = self.image[box.slices]
        result = (part[..., frames.start : frames.stop] if part.ndim == 4 else part).copy()
        for piece in self.pieces_in(box):
            piece.paint(as_4d(result), box, frames)
        return result

    def wrong(self, box: Box | None = None, frames: range | None = None) -> Mask:
        """The known entries that count as outliers so far, in the shape that `render` gives."""
        flags = [
            replace(piece, values=piece.wrong)
            for piece in (self.pieces_in(box) if box else self.pieces)
            if piece.wrong is not None
        ]
        return Picture(np.broadcast_to(False, self.image.shape), tuple(flags)).render(box, frames)

    def sparse_part(self, box: Box | None = None, frames: range | None = None) -> Floats:
        """The image less the estimate where it is `wrong`, and 0 elsewhere, in its own units."""
        given, wrong = Picture(self.image).render(box, frames), self.wrong(box, frames)
        part = np.zeros(given.shape)
        part[wrong] = given[wrong].astype(np.float64) - self.render(box, frames)[wrong]
        return part

    @cached_property
    def _boxes(self) -> Ints:
        return np.array([piece.box for piece in self.pieces]).reshape(-1, 4).T

    def pieces_in(self, box: Box) -> list[Piece]:
        """The pieces whose boxes overlap `box`, in order."""
        if not self.pieces:
            return []
        top, left, bottom, right = self._boxes
        touching = (top < box.bottom) & (left < box.right) & (bottom > box.top) & (right > box.left)
        return [self.pieces[index] for index in np.flatnonzero(touching)]

    def stage_at(self, row: int, column: int, frame: int) -> float:
        """How far the solver had got at a pixel, from 0 to 1."""
        near = (p for p in self.pieces[::-1] if p.box.holds(row, column) and frame in p.frames)
        return next((piece.stage for piece in near), 0)

    def changed_since(self, other: "Picture | None") -> list[Box]:
        """The boxes in which this may differ from another picture of the same image."""
        differing = set(self.pieces) ^ set(other.pieces if other else ())
        return sorted({piece.box for piece in differing})
