"""Dividing pixels into object and background, along the edges of the picture."""

import numpy as np

from nltt_core.arrays import Array, Floats, Mask
from nltt_core.numerics.cuts import minimum_cut

_DIRECTIONS = np.array([(0, 1), (1, 0), (1, 1), (1, -1)])
_LENGTH_COST = 0.04
# On 0..255, squared. In a flat area, noise must not count as edges.
_LEAST_CONTRAST = 30


class PixelGraph:
    """Links each pixel `where` to its eight neighbours there. A link across an edge is weak."""

    def __init__(self, rgb: Array, where: Mask | None = None) -> None:
        where = np.ones(rgb.shape[:2], bool) if where is None else where
        self.shape, width = where.shape, where.shape[1] + 2
        padded = np.pad(where, 1).ravel()
        flat = np.flatnonzero(padded)
        self.places = flat // width - 1, flat % width - 1
        self.colours = rgb[self.places].astype(np.float32)
        # Only the entries that are written take memory.
        numbers = np.empty(padded.size, np.int32)
        numbers[flat] = np.arange(len(flat))
        offsets = _DIRECTIONS @ (width, 1)
        directions, firsts = np.nonzero(padded[flat + offsets[:, None]])
        seconds = numbers[flat[firsts] + offsets[directions]]
        self.pairs = np.stack([firsts, seconds], axis=1)
        steps = self.colours.take(firsts, axis=0) - self.colours.take(seconds, axis=0)
        self.lengths = np.hypot(*_DIRECTIONS.T).astype(np.float32)[directions]
        squares = np.einsum("pc,pc->p", steps, steps) / self.lengths
        usual = max(squares.sum() / max(len(squares), 1), _LEAST_CONTRAST)
        self.likeness = np.exp(squares / (-2 * usual))

    def cut(self, excess: Floats, stiffness: float) -> Mask:
        """For each pixel, whether it is object. `excess` is the evidence that it is."""
        costs = stiffness * (self.likeness + _LENGTH_COST) / self.lengths
        return minimum_cut(excess, self.pairs, costs, costs)

    def as_mask(self, chosen: Mask) -> Mask:
        mask = np.zeros(self.shape, bool)
        mask[self.places] = chosen
        return mask
