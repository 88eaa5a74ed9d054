"""One repair: an area, an operation, and the pixels that it gave."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from nltt_core.arrays import Array, Box, Floats, any_per_pixel, as_4d
from nltt_core.engine import Piece
from nltt_core.project.area import FULL, Area, AreaPart
from nltt_core.project.composite import BlendedPiece
from nltt_core.project.operations import Operation, Treatment

MOST_FEATHER = 200


@dataclass(frozen=True, eq=False)
class Fill:
    """The pixels that an operation gave, and what they were made from."""

    pieces: tuple[Piece, ...] = ()
    """One for each part of the area. Those of a `Treatment` hold only what it changed."""
    image_shape: tuple[int, ...] = ()
    """Of the photo. A feather does not fade towards its edges, where the damage would show."""
    reads: tuple[Box, ...] = ()
    """The boxes of the picture that the operation read."""
    made_on: frozenset[str] = frozenset()
    """The fingerprints of the visible repairs that had pixels in those boxes."""
    unseen: frozenset[int] = frozenset()
    """The numbers of the repairs there that were filled in the same run, and so were not read."""
    nodata: float | None = None
    """The photo's value for entries without data, which is never blended with data."""
    measured: Area = field(default_factory=Area)
    """What a lift or a colour heal took as tinted: its area, and what was erased from that."""


def piece_of(part: AreaPart, pixels: Array) -> Piece:
    """The entries that `part` covers, from the pixels of its box."""
    pixels = as_4d(pixels)
    where = np.broadcast_to(part.cover > 0, pixels.shape)
    # Picking whole pixels is many times as quick as picking entries.
    values = pixels[where[:, :, 0, 0] if part.cover.shape[2:] == (1, 1) else where].ravel()
    return Piece(part.box, range(pixels.shape[3]), where, values)


@dataclass(frozen=True, eq=False)
class Repair:
    area: Area
    operation: Operation
    fill: Fill = Fill()
    number: int = 0
    """Its name in the project, which never changes. 0 until it is added to one."""
    visible: bool = True
    feather: float = 0
    """Over how many pixels it fades in from the edge of its area."""
    opacity: float = 1

    @cached_property
    def pieces(self) -> tuple[Piece, ...]:
        """The fill as it is laid over the picture, with its soft edge and opacity."""
        laid = []
        for part, piece in zip(self.area.parts, self.fill.pieces, strict=True):
            if self.feather or self.opacity < 1 or ((part.cover > 0) & (part.cover < FULL)).any():
                whole = piece.box, piece.frames, piece.where, piece.values
                weights = self.edge_weights(part) * np.float32(self.opacity)
                piece = BlendedPiece(*whole, weights=weights, nodata=self.fill.nodata)
            laid.append(piece)
        return tuple(laid)

    @cached_property
    def replaced(self) -> Area:
        """The part of the area in which it lays pixels down."""
        if not isinstance(self.operation, Treatment):
            return self.area
        return Area.union(Area.of(piece.where, *piece.box[:2]) for piece in self.fill.pieces)

    def edge_weights(self, part: AreaPart) -> Floats:
        """From 0 to 1, in the shape of a part's cover: that cover with the feather applied."""
        weights = part.cover / np.float32(FULL)
        if not self.feather:
            return np.asarray(weights)
        from scipy import ndimage

        near = part.box.grown(int(self.feather) + 2, self.fill.image_shape)
        inside = any_per_pixel(self.area.cover_in(near)) > 0
        if inside.all():
            return np.asarray(weights)
        depth = ndimage.distance_transform_edt(inside)[part.box.within(near).slices]
        rise = np.minimum(depth / (self.feather + 1), 1).astype(np.float32)
        return np.asarray(weights * as_4d(rise * rise * (3 - 2 * rise)))

    @cached_property
    def fingerprint(self) -> str:
        """Differs whenever the pixels that the repair lays down differ."""
        style = self.number, float(self.feather), float(self.opacity)
        digest = hashlib.blake2b(repr(style).encode(), digest_size=8)
        for part, piece in zip(self.area.parts, self.fill.pieces, strict=True):
            for array in (np.array(part.box, "<i8"), part.cover, piece.values):
                digest.update(
                    np.ascontiguousarray(array, array.dtype.newbyteorder("<")).view(np.uint8).data
                )
        return digest.hexdigest()

    @property
    def nbytes(self) -> int:
        return self.area.nbytes + sum(piece.values.nbytes for piece in self.fill.pieces)
