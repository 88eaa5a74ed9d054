"""Step 3: give each pixel the mean of its estimates."""

from dataclasses import dataclass, field

import numpy as np

from nltt_core.arrays import Floats, Ints
from nltt_core.engine import Piece
from nltt_core.methods.nltt.complete import Completion
from nltt_core.methods.nltt.group import GroupedCrop
from nltt_core.numerics.compiling import kernel


@dataclass(frozen=True, eq=False)
class CountedPiece(Piece):
    """A region's estimate at one step."""

    iterations: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    """How many iterations each group of the region had made, so that `inspect` can repeat them."""


class Aggregate:
    """The mean of all estimates of each entry of a region."""

    def __init__(self, grouped: GroupedCrop, opening: Piece) -> None:
        self.grouped, self._opening = grouped, opening
        # The number of estimates, their sum and the sum of their squares.
        self._stopped = np.zeros((3, grouped.start.size))
        self._running = np.zeros((2, grouped.start.size))
        self._iterations = np.zeros(len(grouped.references), np.int16)
        self._unfinished = len(grouped.references)

    def add(self, index: int, group: Completion) -> None:
        """Count a group: for good if it has stopped, and otherwise until the next `mean`."""
        offsets, positions = self.grouped.offsets.ravel(), self.grouped.positions(group.corners)
        totals = self._stopped if group.has_stopped else self._running
        _add_powers(group.values.reshape(len(offsets), -1), offsets, positions, totals)
        self._iterations[index] = group.iterations
        self._unfinished -= group.has_stopped

    def mean(self) -> Floats:
        """The crop as it stands. An entry that no group has reached yet keeps its start."""
        start = self.grouped.start
        counts, sums = (self._stopped[:2] + self._running).reshape(2, *start.shape)
        self._running[:] = 0
        return np.where(counts > 0, sums / np.maximum(counts, 1), start).astype(np.float32)

    def piece(self, mean: Floats) -> Piece:
        """`mean` for the picture and, once all groups have stopped, how far they disagree."""
        spread = None
        if not self._unfinished:
            counts, sums, squares = self._stopped.reshape(3, *mean.shape)
            variance = (squares - sums**2 / np.maximum(counts, 1)) / np.maximum(counts, 1)
            spread = np.sqrt(variance.clip(0).mean(axis=(2, 3))).astype(np.float32)
        values, first = self.grouped.crop.piece(mean).values, self._opening
        return CountedPiece(
            first.box, first.frames, first.where, values, spread, iterations=self._iterations.copy()
        )


@kernel
def _add_powers(patches: Floats, offsets: Ints, positions: Ints, totals: Floats) -> None:
    """Add 1, each value and, if `totals` has a third row, its square, where the value came from."""
    for i in range(len(offsets)):
        for j in range(len(positions)):
            at, value = np.uint64(offsets[i] + positions[j]), np.float64(patches[i, j])
            totals[0, at] += 1
            totals[1, at] += value
            if len(totals) > 2:
                totals[2, at] += value * value
