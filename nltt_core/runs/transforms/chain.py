"""The transforms that a run's mask and settings ask for, one inside the other."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from nltt_core.arrays import Array, as_4d
from nltt_core.engine import Inspection, Picture, Piece, Problem, Step
from nltt_core.runs.settings import Settings
from nltt_core.runs.transforms.leftovers import WithoutLeftovers, find_leftovers
from nltt_core.runs.transforms.transform import Transform


class Transforms:
    """`problem` and `image` are what the method works on. Without transforms, they are as given."""

    def __init__(self, image: Array, problem: Problem, settings: Settings) -> None:
        self.image, self.problem = image, problem
        self._chain: list[Transform] = []
        self._origins: WeakKeyDictionary[Piece, Piece] = WeakKeyDictionary()
        self.warnings: tuple[str, ...] = ()
        if problem.bounds is None and problem.correction is None:
            return
        if left := problem.remember("leftovers", lambda: find_leftovers(as_4d(image), problem)):
            self.warnings = left.warnings
            self._add(WithoutLeftovers(image, problem, left))
        if settings.bayer:
            from nltt_core.runs.transforms.mosaic import Mosaic

            self._add(Mosaic(as_4d(self.image), self.problem))
        for axis in np.flatnonzero([settings.wrap_vertical, settings.wrap]):
            from nltt_core.runs.transforms.wrapping import Wrapped

            self._add(Wrapped(as_4d(self.image), self.problem, int(axis)))
        if settings.only_known_values:
            from nltt_core.runs.transforms.known_values import KnownValues

            self._add(KnownValues(as_4d(self.image), self.problem))

    def _add(self, transform: Transform) -> None:
        self._chain.append(transform)
        self.image, self.problem = transform.image, transform.problem

    def outer_step(self, step: Step) -> Step:
        """A step of the method, in the coordinates and values of the user's image."""
        if not self._chain:
            return step
        restored = []
        for origin in step.pieces:
            pieces = [origin]
            for transform in reversed(self._chain):
                pieces = [outer for piece in pieces for outer in transform.restore(piece)]
            self._origins.update(dict.fromkeys(pieces, origin))
            restored += pieces
        if step.focus is not None:
            row, column = self._outward(np.array([step.focus]))[0].tolist()
            step = replace(step, focus=(row, column))
        return replace(step, pieces=tuple(restored))

    def inner_picture(self, picture: Picture) -> Picture:
        """The method's own estimate, from a picture made of the pieces of `outer_step`."""
        if not self._chain:
            return picture
        own = [self._origins[piece] for piece in picture.pieces if piece in self._origins]
        return Picture(self.image).updated(own)

    def inner_pixel(self, row: int, column: int) -> tuple[int, int]:
        points = np.array([[row, column]])
        for transform in self._chain:
            points = transform.inward(points)
        return int(points[0, 0]), int(points[0, 1])

    def outer_inspection(self, inspection: Inspection) -> Inspection:
        """With the group's corners on the user's image."""
        if not self._chain or inspection.group is None:
            return inspection
        corners = inspection.group.corners.copy()
        corners[:, :2] = self._outward(corners[:, :2])
        return replace(inspection, group=replace(inspection.group, corners=corners))

    def _outward(self, points: Array) -> Array:
        for transform in reversed(self._chain):
            points = transform.outward(points)
        return points
