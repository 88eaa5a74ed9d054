"""A problem restated on another array, and the way back from its estimates."""

from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from nltt_core.arrays import Array, Box, Ints, Mask
from nltt_core.engine import Piece, Problem


class Transform(ABC):
    """Made from a 4-D image and its problem. "Outer" is that problem, and "inner" is this one's."""

    image: Array
    """The inner image, in 4-D."""
    problem: Problem

    @abstractmethod
    def restore(self, piece: Piece) -> list[Piece]:
        """An estimate of the inner problem as pieces of the outer one."""

    def inward(self, points: Array) -> Array:
        """Points x 2, rows and columns of the outer image, as those of the inner one."""
        return points

    def outward(self, points: Array) -> Array:
        """The inverse of `inward`."""
        return points


class Rearranged(Transform):
    """A transform that moves entries and leaves their values alone."""

    def __init__(self) -> None:
        # By the identity of a piece's `where`, which is stored too so that it stays unique.
        self._layouts: dict[int, tuple[Mask, list[tuple[Box, Mask, Ints]]]] = {}

    @abstractmethod
    def moved_back(self, box: Box, entries: Ints) -> list[tuple[Box, Ints]]:
        """A 4-D array that covers an inner `box`, as arrays that cover outer boxes."""

    def restore(self, piece: Piece) -> list[Piece]:
        if id(piece.where) not in self._layouts:
            numbers = np.full(piece.where.shape, -1)
            numbers[piece.where] = np.arange(piece.values.size)
            moved = self.moved_back(piece.box, numbers)
            parts = [(box, part >= 0, part[part >= 0]) for box, part in moved]
            self._layouts[id(piece.where)] = piece.where, parts
        return [
            replace(piece.part(box, where, order), spread=None)
            for box, where, order in self._layouts[id(piece.where)][1]
            if order.size
        ]
