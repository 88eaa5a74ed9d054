"""Keeps the finder's marks apart from the user's own strokes, in the one mask that holds both."""

import numpy as np

from nltt_core.arrays import Box, Ints, Mask
from nltt_core.detection.marks import Marks, Survey


def _anywhere_in_mark(marks: Marks, flags: Mask) -> Mask:
    """For each marked pixel, whether `flags` is set for any pixel of its mark."""
    return np.asarray(np.bincount(marks.numbers, flags, len(marks)) > 0)[marks.numbers]


class Review:
    """New marks replace the finder's earlier ones. What the user painted or erased stays so.

    Masks are H x W x (1 or channels) x (1 or frames).
    """

    def __init__(self, survey: Survey) -> None:
        self._survey = survey
        # The survey's pixels that the finder has masked and not taken back. The user may have.
        self._placed = np.zeros(len(survey.places), bool)
        self._rejected = np.zeros_like(self._placed)
        self.marks: Marks | None = None

    def _masked(self, mask: Mask, places: Ints) -> Mask:
        frame, row, column = np.unravel_index(places, self._survey.shape)
        return np.asarray(mask[row, column, :, frame % mask.shape[3]].all(axis=1))

    def with_marks(self, mask: Mask, marks: Marks | None) -> Mask:
        """A copy of `mask` with `marks` in place of the earlier ones. None takes them all out."""
        places = self._survey.places
        masked, wanted = self._masked(mask, places), np.zeros(len(places), bool)
        erased = self._placed & ~masked
        if self.marks is not None:
            entries = np.searchsorted(places, self.marks.places)
            self._rejected[entries] |= ~_anywhere_in_mark(self.marks, masked[entries])
        self._rejected &= erased
        if marks is not None:
            entries = np.searchsorted(places, marks.places)
            # A rejected mark must not come back as a ring when it grows.
            rejected = _anywhere_in_mark(marks, self._rejected[entries])
            wanted[entries] = ~rejected | _anywhere_in_mark(marks, masked[entries])
        added, removed = wanted & ~masked & ~erased, self._placed & masked & ~wanted
        self._placed, self.marks = self._placed & ~removed | added, marks
        result = np.broadcast_to(mask, (*mask.shape[:3], self._survey.shape[0])).copy()
        for pixels, value in ((added, True), (removed, False)):
            frame, row, column = np.unravel_index(places[pixels], self._survey.shape)
            result[row, column, :, frame] = value
        return result

    def standing(self, mask: Mask) -> Ints:
        """The numbers of the marks that are still in `mask`, the least sure first."""
        if self.marks is None:
            return np.zeros(0, int)
        left = self.marks.numbers[self._masked(mask, self.marks.places)]
        return np.flatnonzero(np.bincount(left))

    def nearest(self, mask: Mask, row: int, column: int, frame: int, reach: float) -> int | None:
        """The number of the standing mark nearest to a pixel, if it is within `reach` pixels."""
        if self.marks is None or not len(self.marks):
            return None
        frames, rows, columns = np.unravel_index(self.marks.places, self.marks.shape)
        distances = np.hypot(rows - row, columns - column)
        distances[(frames != frame) | ~self._masked(mask, self.marks.places)] = np.inf
        return int(self.marks.numbers[distances.argmin()]) if distances.min() <= reach else None

    def pixels(self, number: int) -> tuple[Box, Mask]:
        """A mark's box, and its pixels within it: rows x columns x 1 x frames."""
        assert self.marks is not None
        box, shape = self.marks.box(number), self.marks.shape
        frame, row, column = np.unravel_index(
            self.marks.places[self.marks.numbers == number], shape
        )
        pixels = np.zeros((*box.shape, 1, shape[0]), bool)
        pixels[row - box.top, column - box.left, 0, frame] = True
        return box, pixels
