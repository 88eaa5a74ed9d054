"""Undo for masks and fills. A step holds only the pixels that it flipped, packed."""

import zlib
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nltt_core.arrays import Box, Mask
from nltt_core.runs import Record
from nltt_core.solving import Piece

Planes = tuple[slice, slice]
"""Some channels, and some frames."""

_MOST_STEPS = 1000
_SURE_STEPS = 200
_USUAL_BYTES = 256 * 2**20
_MOST_BYTES = 2**30
_OVERHEAD = 400


class Packed:
    def __init__(self, bits: Mask, compress: bool = True) -> None:
        self._shape, self._size = bits.shape, bits.size
        self.data = zlib.compress(np.packbits(bits).data, int(compress))

    def unpacked(self) -> Mask:
        packed = np.frombuffer(zlib.decompress(self.data), np.uint8)
        return np.unpackbits(packed, count=self._size).view(bool).reshape(self._shape)


class Flip(NamedTuple):
    layer: str
    box: Box
    planes: Planes
    bits: Packed

    def apply(self, mask: Mask) -> None:
        mask[(*self.box.slices, *self.planes)] ^= self.bits.unpacked()


class Swap(NamedTuple):
    layer: str
    before: Packed
    after: Packed


class Fills(NamedTuple):
    accepted: tuple[Piece, ...] = ()
    pending: Record | None = None

    @property
    def pieces(self) -> tuple[Piece, ...]:
        return (*self.accepted, *(self.pending.pieces if self.pending else ()))


@dataclass(frozen=True, eq=False)
class Change:
    label: str
    edits: tuple[Flip | Swap, ...]
    before: Fills
    after: Fills

    @property
    def nbytes(self) -> int:
        packed = [part for edit in self.edits for part in edit if isinstance(part, Packed)]
        dropped = (
            () if self.before is self.after else set(self.before.pieces) - set(self.after.pieces)
        )
        return sum(len(p.data) + _OVERHEAD for p in packed) + sum(piece.nbytes for piece in dropped)


class UndoStack:
    def __init__(self) -> None:
        self.done: deque[Change] = deque()
        self.undone: list[Change] = []
        self.nbytes = 0

    def push(self, change: Change) -> None:
        self.nbytes += change.nbytes - sum(old.nbytes for old in self.undone)
        self.undone.clear()
        self.done.append(change)
        while self._is_full():
            self.nbytes -= self.done.popleft().nbytes

    def _is_full(self) -> bool:
        count = len(self.done)
        limit = _USUAL_BYTES if count > _SURE_STEPS else _MOST_BYTES
        return count > _MOST_STEPS or (count > 1 and self.nbytes > limit)
