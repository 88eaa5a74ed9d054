"""Opposite edges that join: the image is rolled, so that holes on the seam are in one piece."""

import numpy as np
from scipy import ndimage

from nltt_core.arrays import Array, Box, Floats, Ints
from nltt_core.engine import Problem
from nltt_core.runs.transforms.transform import Rearranged

# Both ends of the rolled image repeat this many pixels, as surroundings for holes on the new cut.
_OVERLAP = 48


class Wrapped(Rearranged):
    """Rolled along `axis`, 0 or 1, so that the new ends lie where least is missing."""

    def __init__(self, image: Array, problem: Problem, axis: int) -> None:
        super().__init__()
        self._axis, self._length = axis, image.shape[axis]
        self._overlap = min(_OVERLAP, self._length // 2)
        damage = problem.pixels.sum(axis=1 - axis).astype(np.float64)
        nearby = ndimage.gaussian_filter1d(damage, self._overlap + 1, mode="wrap")
        self._cut = int(np.lexsort((nearby, damage))[0])
        order = np.arange(-self._overlap, self._length + self._overlap) + self._cut

        def rolled(array: Array) -> Array:
            return array.take(order, axis, mode="wrap")

        self.image = rolled(image)
        self.problem = problem.with_image(
            self.image,
            rolled(problem.missing),
            source_mask=None if problem.source_mask is None else rolled(problem.source_mask),
            ignored=None if problem.ignored is None else rolled(problem.ignored),
            correction=problem.correction and problem.correction.moved(rolled),
            guides=tuple(self._guide(line) for line in problem.guides),
        )

    def _guide(self, line: Floats) -> Floats:
        moved = self.inward(line)
        moved[:, self._axis] = np.unwrap(moved[:, self._axis], period=self._length)
        return moved

    def inward(self, points: Array) -> Array:
        moved = points.copy()
        moved[:, self._axis] = (points[:, self._axis] - self._cut) % self._length + self._overlap
        return moved

    def outward(self, points: Array) -> Array:
        moved = points.copy()
        moved[:, self._axis] = (points[:, self._axis] - self._overlap + self._cut) % self._length
        return moved

    def moved_back(self, box: Box, entries: Ints) -> list[tuple[Box, Ints]]:
        axis, parts = self._axis, []
        seam = self._overlap + self._length - self._cut
        # The inner lines before the seam, and after it, with how far each moves.
        spans = (self._overlap, seam, self._length - seam), (seam, seam + self._cut, -seam)
        for start, stop, shift in spans:
            start, stop = max(start, box[axis]), min(stop, box[axis + 2])
            if start < stop:
                sides = list(box)
                sides[axis], sides[axis + 2] = start + shift, stop + shift
                lines = np.arange(start, stop) - box[axis]
                parts.append((Box(*sides), entries.take(lines, axis)))
        return parts
