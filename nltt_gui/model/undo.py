"""Undo for masks and repairs. Of a mask, a step holds only the pixels that it flipped, packed."""

import zlib
from collections import deque
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from nltt_core.arrays import Box, Mask
from nltt_core.project import Adjustments, Guide, Stack

Planes = tuple[slice, slice]
"""Some channels, and some frames."""

_MOST_STEPS = 1000
_SURE_STEPS = 200
_USUAL_BYTES = 256 * 2**20
_MOST_BYTES = 2**30
_OVERHEAD = 400
# Starting zlib takes longer than all else that is done with a mask of fewer bytes.
_WORTH_COMPRESSING = 2**13


class Packed:
    """A mask at one bit for each entry, or less."""

    def __init__(self, bits: Mask, compress: bool = True) -> None:
        self._shape, self._size = bits.shape, bits.size
        packed = np.packbits(bits).data
        self._is_compressed = compress and packed.nbytes > _WORTH_COMPRESSING
        self.data = zlib.compress(packed, 1) if self._is_compressed else packed.tobytes()

    def unpacked(self) -> Mask:
        packed = np.frombuffer(
            zlib.decompress(self.data) if self._is_compressed else self.data, "u1"
        )
        return np.unpackbits(packed, count=self._size).view(bool).reshape(self._shape)


class Flip(NamedTuple):
    """Entries of a mask that changed. Applying it a second time takes the change back."""

    layer: str
    box: Box
    planes: Planes
    bits: Packed

    def apply(self, mask: Mask) -> None:
        mask[(*self.box.slices, *self.planes)] ^= self.bits.unpacked()


class Swap(NamedTuple):
    """A whole mask in place of another."""

    layer: str
    before: Packed
    after: Packed


class Retouching(NamedTuple):
    """The parts of a project that are plain values, so that undo just keeps the old one."""

    stack: Stack = Stack()
    guides: tuple[Guide, ...] = ()
    adjustments: Adjustments = Adjustments()


@dataclass(frozen=True, eq=False)
class Change:
    """One step of undo."""

    label: str
    edits: tuple[Flip | Swap, ...]
    before: Retouching | None = None
    after: Retouching | None = None
    """Both are None if only masks changed."""
    numbers: tuple[int, ...] = ()
    """The repairs that it made or changed."""

    @cached_property
    def nbytes(self) -> int:
        """What only this step keeps in memory: its masks, and the fills that it dropped."""
        packed = [part for edit in self.edits for part in edit if isinstance(part, Packed)]
        size = sum(len(part.data) + _OVERHEAD for part in packed)
        if self.before is None or self.after is None:
            return size
        kept = {id(repair.fill.pieces) for repair in self.after.stack}
        return size + sum(r.nbytes for r in self.before.stack if id(r.fill.pieces) not in kept)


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

    def withdraw(self, change: Change) -> None:
        """Forget a step that is done, because a later one takes its place."""
        self.done.remove(change)
        self.nbytes -= change.nbytes

    def _is_full(self) -> bool:
        count = len(self.done)
        limit = _USUAL_BYTES if count > _SURE_STEPS else _MOST_BYTES
        return count > _MOST_STEPS or (count > 1 and self.nbytes > limit)
