"""Inpainting the margin: the part of a crop that lies beyond the photo.

It is filled in parts, outwards from the photo, so that memory does not grow with the scan. A
part's fill is kept under a digest of all that it depends on. So a stored fill is used exactly when
a new run would read the same, and no fill outlives a repair of what it copied.
"""

import hashlib
import math
import threading
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np

from nltt_core.arrays import Array, Box, Mask, as_4d
from nltt_core.engine import Picture, Piece
from nltt_core.errors import Cancelled
from nltt_core.files import Photo
from nltt_core.project.adjustments import Adjustments
from nltt_core.runs import PagedRun, Run, Settings

MarginFills = Mapping[str, Array]
"""For the digest of each part, the values that fill it."""

_CELL = 1024
_LEAST_CONTEXT, _MOST_CONTEXT = 128, 448
_SPLINE_REACH, _OVERLAP = 8, 8


@dataclass(frozen=True, eq=False)
class Margin:
    """The margin of `picture`, which is the photo with its repairs."""

    photo: Photo
    picture: Picture
    adjustments: Adjustments
    never_from: Mask | None = None
    """As `Project.never_from`."""

    def pieces(
        self, kept: MarginFills, cancel: threading.Event | None = None, solves: bool = True
    ) -> Iterator[tuple[str, Piece]]:
        """Each part's digest, and its fill in the straightened picture. There are none to mirror.

        A solver runs for the parts that `kept` lacks. Without `solves`, those are left out.
        """
        cancel, planes = cancel or threading.Event(), as_4d(self.photo.pixels).shape[2:]
        digests: dict[Box, str] = {}
        done: list[Piece] = []
        for box, hole in self._parts():
            if cancel.is_set():
                raise Cancelled
            earlier = [digest for other, digest in digests.items() if other.overlap(box)]
            digests[box] = self._digest(box, earlier)
            where = np.broadcast_to(as_4d(hole), (*hole.shape, *planes))
            values = kept.get(digests[box])
            if values is None or values.shape != (hole.sum() * math.prod(planes),):
                if not solves:
                    continue
                values = as_4d(self._filled(box, hole, done, cancel))[where]
            done.append(Piece(box, range(planes[1]), where, values))
            yield digests[box], done[-1]

    def tiles(
        self, pieces: tuple[Piece, ...], cancel: threading.Event | None = None
    ) -> Iterator[tuple[Box, Array]]:
        """For a screen: boxes that cover the margin, with the straightened picture in each."""
        adjustments, shape = self.adjustments, self.photo.pixels.shape
        for cell in _cells(adjustments.frame(shape), _CELL // 2):
            if (bounds := Box.around(adjustments.beyond(shape, cell))) is None:
                continue
            # They overlap each other and the photo, so that no seam shows between them.
            top, left, bottom, right = bounds.shifted(cell.top, cell.left)
            box = Box(top - _OVERLAP, left - _OVERLAP, bottom + _OVERLAP, right + _OVERLAP)
            pixels = adjustments.straightened(self.picture, box, self.photo.nodata, cancel=cancel)
            for piece in pieces:
                piece.paint(as_4d(pixels), box, piece.frames)
            yield box, pixels

    @property
    def part_count(self) -> int:
        return sum(1 for _ in self._parts())

    def _parts(self) -> Iterator[tuple[Box, Mask]]:
        """The box that each run reads, and the pixels in it that the run fills."""
        adjustments, shape = self.adjustments, self.photo.pixels.shape
        if adjustments.mirrors_margin or not adjustments.has_margin(shape):
            return
        frame, boxes = adjustments.frame(shape), list[Box]()
        row, column = adjustments.anchor(shape)

        def unfilled(box: Box) -> Mask:
            hole = adjustments.beyond(shape, box)
            for shared in filter(None, map(box.overlap, boxes)):
                hole[shared.within(box).slices] = False
            return hole

        for cell in sorted(_cells(frame, _CELL), key=lambda c: math.dist(c.middle, (row, column))):
            if (bounds := Box.around(unfilled(cell))) is None:
                continue
            top, left, bottom, right = bounds.shifted(cell.top, cell.left)
            context = min(max(3 * min(bounds.shape), _LEAST_CONTEXT), _MOST_CONTEXT)
            # It grows towards the photo, where all is known or filled already.
            box = Box(
                max(top - context * (top >= row), frame.top),
                max(left - context * (left >= column), frame.left),
                min(bottom + context * (bottom <= row + 1), frame.bottom),
                min(right + context * (right <= column + 1), frame.right),
            )
            yield box, unfilled(box)
            boxes.append(box)

    def _digest(self, box: Box, earlier: list[str]) -> str:
        adjustments, shape = self.adjustments, self.photo.pixels.shape
        recipe = [adjustments.angle, adjustments.margin_seed, *box]
        digest = hashlib.sha256(np.array(recipe, "<f8").tobytes() + "".join(earlier).encode())
        corners = np.array([[box.top], [box.bottom]], float), np.array([box.left, box.right], float)
        rows, columns = adjustments.straightening(shape).places(*corners)
        read = Box(int(rows.min()), int(columns.min()), int(rows.max()), int(columns.max()))
        if inside := read.grown(_SPLINE_REACH, shape).overlap(Box(0, 0, *shape[:2])):
            digest.update(self.picture.render(inside).data)
            if self.never_from is not None and (marks := self.never_from[inside.slices]).any():
                digest.update(np.packbits(marks).data)
        return digest.hexdigest()[:32]

    def _filled(self, box: Box, hole: Mask, done: list[Piece], cancel: threading.Event) -> Array:
        photo, adjustments = self.photo, self.adjustments
        image = adjustments.straightened(self.picture, box, photo.nodata, cancel=cancel)
        for piece in done:
            piece.paint(as_4d(image), box, piece.frames)
        source_mask = None
        if self.never_from is not None:
            marks = adjustments.straightened(Picture(self.never_from.view(np.uint8)), box)
            allowed = (marks == 0) | adjustments.beyond(photo.pixels.shape, box)
            source_mask = allowed if (allowed & ~hole).any() and not allowed.all() else None
        has_grain = photo.traits.colour != "bands" and image.dtype.kind == "u" and image.ndim < 4
        return (PagedRun if photo.traits.document else Run)(
            image,
            as_4d(hole) if image.ndim == 4 else hole,
            Settings(grain=float(has_grain), seed=adjustments.margin_seed, only_mask=True),
            source_mask=source_mask,
            alpha=photo.straight_alpha,
            nodata=photo.nodata,
            cancel=cancel,
        ).finish()


def _cells(frame: Box, side: int) -> list[Box]:
    rows, columns = (
        pairwise(np.linspace(low, high, math.ceil((high - low) / side) + 1).astype(int).tolist())
        for low, high in (frame[::2], frame[1::2])
    )
    return [
        Box(top, left, bottom, right) for (top, bottom), (left, right) in product(rows, columns)
    ]
