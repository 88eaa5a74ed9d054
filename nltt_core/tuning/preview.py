"""Quick answers about one pixel of a project: its group, and a fill of the box around it."""

import threading
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from nltt_core import runs
from nltt_core.arrays import Array, Box, Mask, all_per_pixel, as_4d, same_mask
from nltt_core.engine import Inspection, Picture, Step, mask_of
from nltt_core.files import conform
from nltt_core.project import Project
from nltt_core.runs import Run, Settings
from nltt_core.tuning.windows import hole_width

_SIDES = 40, 80, 160
_PREVIEW_MARGIN, _FRAME_MARGIN = 4, 1
# A method finds a group within milliseconds up to these sizes. Above them it gets a crop.
_MOST_PIXELS, _MOST_MISSING, _GROUP_MARGIN = 1_000_000, 120_000, 60


class Preview(NamedTuple):
    pixels: Array
    """Rows x columns x channels of the box, in the image's type."""
    step: Step
    source: tuple[Picture, Box, int]
    """The picture that `pixels` were cut from, with the box and the frame in it."""


class _Part(NamedTuple):
    """A crop of the project, as a run that is never iterated. `Run.again` shares its work."""

    run: Run
    box: Box
    first_frame: int


class Previewer:
    """One pixel and frame of a project. It is kept while settings change, to read it only once."""

    def __init__(self, target: Project, pixel: tuple[int, int], frame: int = 0) -> None:
        self.target, self.pixel, self.frame = target, pixel, frame
        self._shape = as_4d(target.photo.pixels).shape
        self.box = _box_around(target.mask, pixel)
        """A square about the pixel. It is larger around a wide hole."""
        self.original: Array = as_4d(target.image)[self.box.slices][..., frame]
        """Rows x columns x channels: the box before it is filled."""
        self.truth: Array = as_4d(target.truth)[self.box.slices][..., frame]
        """Of the same shape. It has a meaning only if the target is clean."""
        whole = np.broadcast_to(target.mask, self._shape)
        self.missing: Mask = whole[self.box.slices][..., frame]
        """Of the same shape."""

    @cached_property
    def _whole(self) -> _Part:
        return _Part(self.target.run(Settings()), Box(0, 0, *self._shape[:2]), 0)

    @cached_property
    def _around_group(self) -> _Part:
        mask, planes = self.target.mask, np.prod(self._shape) // self.target.mask.size
        is_small = self._shape[0] * self._shape[1] * self._shape[3] <= _MOST_PIXELS
        if is_small and np.count_nonzero(mask) * planes <= _MOST_MISSING:
            return self._whole
        return self._part(_GROUP_MARGIN, 2 * _FRAME_MARGIN)

    @cached_property
    def _around_box(self) -> _Part:
        # A wide hole is filled from its surroundings, so those grow with the box.
        return self._part(max(_PREVIEW_MARGIN, max(self.box.shape) - _SIDES[0]), _FRAME_MARGIN)

    def _part(self, margin: int, frame_margin: int) -> _Part:
        box, first = self.box.grown(margin, self._shape), max(self.frame - frame_margin, 0)
        frames = range(first, min(self.frame + frame_margin + 1, self._shape[3]))
        return _Part(self.target.part(box, frames).run(Settings()), box, first)

    def _again(self, part: _Part, settings: Settings, cancel: threading.Event) -> Run:
        if part.box.shape != self._shape[:2]:
            # The edges of a crop do not join.
            settings = replace(settings, wrap=False, wrap_vertical=False)
        return part.run.again(settings, cancel)

    def inspect(self, settings: Settings, cancel: threading.Event) -> Inspection:
        """The pixel's group as a run would start it. In a large picture it may differ a little."""
        part = self._around_group
        corner = part.box.top, part.box.left, part.first_frame
        row, column, frame = np.subtract((*self.pixel, self.frame), corner).tolist()
        found = self._again(part, settings, cancel).inspect(row, column, frame, cancel=cancel)
        if found.group is None:
            return found
        return replace(found, group=replace(found.group, corners=found.group.corners + corner))

    def previews(self, settings: Settings, cancel: threading.Event) -> Iterator[Preview]:
        """The box at each step, filled from its nearest surroundings: quick, but not exact."""
        part = self._around_box
        box, frame = self.box.within(part.box), self.frame - part.first_frame
        for snapshot in self._again(part, settings, cancel):
            filled = mask_of(snapshot.picture.pieces, snapshot.picture.image.shape)[box.slices]
            # Until every hole has an estimate, the picture still shows what lies under the mask.
            is_covered = (filled[..., min(frame, filled.shape[3] - 1)] >= self.missing).all()
            if is_covered or snapshot.step.progress == 1:
                source = snapshot.picture, box, frame
                yield Preview(self._cut_out(*source), snapshot.step, source)

    def run(self, settings: Settings, cancel: threading.Event, whole: bool = False) -> Run:
        """A run whose pixels in the box equal a full run's. Unless `whole`, it skips the rest."""
        # These settings solve a rearranged image, in which the box lies elsewhere.
        whole = whole or settings.wrap or settings.wrap_vertical or settings.bayer
        # Noise is measured, and outliers are judged, in tiles of the whole picture.
        whole, prepared = whole or settings.corrects, self._whole.run
        if whole:
            return prepared.again(settings, cancel)
        only = runs.grain_reads(prepared.problem, self.box) if settings.grain else self.box
        return prepared.again(settings, cancel, only)

    def pixels(self, picture: Picture) -> Array:
        """The box in a picture of the whole project, as it would be saved."""
        return self._cut_out(picture, self.box, self.frame)

    def _cut_out(self, picture: Picture, box: Box, frame: int) -> Array:
        filled = picture.render(box, range(frame, frame + 1))
        photo = self.target.photo
        return as_4d(conform(photo, filled, self.original.reshape(filled.shape)))[..., 0]


def _box_around(mask: Mask, pixel: tuple[int, int]) -> Box:
    """The smallest square that is twice as wide as the holes in it, or else the largest."""
    for side in _SIDES:
        box = Box.centred(*pixel, side, mask.shape)
        if 2 * hole_width(all_per_pixel(mask[box.slices])) <= side:
            break
    return box


def pose_same_problem(first: Project, second: Project) -> bool:
    """Whether any settings would fill the two projects alike, and score alike."""

    def same(a: Mask | None, b: Mask | None) -> bool:
        return a is b or (a is not None and b is not None and same_mask(a, b))

    return first is second or (
        first.photo is second.photo
        and (first.is_clean, first.guides) == (second.is_clean, second.guides)
        and first.stack.pieces == second.stack.pieces
        and same(first.mask, second.mask)
        and same(first.source_mask, second.source_mask)
    )
