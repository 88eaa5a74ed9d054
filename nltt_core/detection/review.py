"""Keeps the finder's marks apart from the user's own strokes, in the one mask that holds both."""

import numpy as np

from nltt_core.arrays import Box, Ints, Mask
from nltt_core.detection.marks import Marks


class Review:
    """New marks replace the finder's earlier ones. What the user painted or erased stays so.

    `shape` is frames, rows and columns. Masks are H x W x (1 or channels) x (1 or frames).
    """

    def __init__(self, shape: tuple[int, ...]) -> None:
        self._shape = shape
        # The pixels that the finder has masked and not taken back. The user may have.
        self._placed = self._rejected = np.zeros(0, int)
        self.marks: Marks | None = None

    def _masked(self, mask: Mask, places: Ints) -> Mask:
        frame, row, column = np.unravel_index(places, self._shape)
        return np.asarray(mask[row, column, :, frame % mask.shape[3]].all(axis=1))

    def _among(self, places: Ints, others: Ints) -> Mask:
        table = np.zeros(np.prod(self._shape), bool)
        table[others] = True
        return table[places]

    def with_marks(self, mask: Mask, marks: Marks | None) -> Mask:
        """A copy of `mask` with `marks` in place of the earlier ones. None takes them all out."""
        placed, rejected, wanted = self._placed, self._rejected, np.zeros(0, int)
        is_masked = self._masked(mask, placed)
        erased = placed[~is_masked]
        if (earlier := self.marks) is not None:
            gone = ~earlier.holding(self._masked(mask, earlier.places))
            rejected = np.append(rejected, earlier.places[gone[earlier.numbers]])
        self._rejected = erased[self._among(erased, rejected)]
        if marks is not None:
            # A rejected mark must not come back as a ring when it grows.
            kept = ~marks.holding(self._among(marks.places, self._rejected))
            kept |= marks.holding(self._masked(mask, marks.places))
            wanted = marks.places[kept[marks.numbers]]
        added = wanted[~self._masked(mask, wanted) & ~self._among(wanted, erased)]
        is_removed = is_masked & ~self._among(placed, wanted)
        self._placed, self.marks = np.append(placed[~is_removed], added), marks
        result = np.broadcast_to(mask, (*mask.shape[:3], self._shape[0])).copy()
        for places, value in ((added, True), (placed[is_removed], False)):
            frame, row, column = np.unravel_index(places, self._shape)
            result[row, column, :, frame] = value
        return result

    def allow(self, mask: Mask, places: Ints) -> None:
        """Lets the next marks cover `places` although the user has erased them."""
        is_erased = self._among(self._placed, places) & ~self._masked(mask, self._placed)
        self._placed = self._placed[~is_erased]

    def standing(self, mask: Mask) -> Ints:
        """The numbers of the marks that are still in `mask`, the least sure first."""
        if self.marks is None:
            return np.zeros(0, int)
        return np.flatnonzero(self.marks.holding(self._masked(mask, self.marks.places)))

    def nearest(self, mask: Mask, row: int, column: int, frame: int, reach: float) -> int | None:
        """The number of the standing mark nearest to a pixel, if it is within `reach` pixels."""
        if self.marks is None:
            return None
        stands = self.marks.holding(self._masked(mask, self.marks.places))
        found = self.marks.only(stands).nearest(row, column, frame, reach)
        return None if found is None else int(np.flatnonzero(stands)[found])

    def pixels(self, numbers: Ints) -> tuple[Box, Mask]:
        """The box around some marks, and their pixels within it: rows x columns x 1 x frames."""
        assert self.marks is not None
        box = Box.union(map(self.marks.box, numbers))
        places = self.marks.places[np.isin(self.marks.numbers, numbers)]
        frame, row, column = np.unravel_index(places, self._shape)
        pixels = np.zeros((*box.shape, 1, self._shape[0]), bool)
        pixels[row - box.top, column - box.left, 0, frame] = True
        return box, pixels
