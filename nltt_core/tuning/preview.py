"""Filling one box of an image as a full run would, and a quicker draft of that."""

import threading
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from nltt_core import runs
from nltt_core.arrays import Array, Box, Mask, any_per_pixel, as_4d
from nltt_core.engine import Choice, Step, parameters
from nltt_core.errors import InputError
from nltt_core.files import conform
from nltt_core.metrics import psnr
from nltt_core.project import Project
from nltt_core.runs import Run, Settings, Snapshot

_DRAFT_MARGIN = 16
_DRAFT_FRAMES = 1
# Damage this near to a box is usually solved together with it.
_SOLVED_TOGETHER = 256


class Preview(NamedTuple):
    pixels: Array
    """Rows x columns x channels of the box, in the image's type."""
    step: Step


class Previewer:
    """Previews of one box and frame of a project. It reads the whole project only once."""

    def __init__(self, target: Project, box: Box, frame: int = 0) -> None:
        self.target, self.box, self.frame = target, box, frame
        self.original: Array = as_4d(target.image)[box.slices][..., frame]
        """Rows x columns x channels: the box before it is filled."""
        whole = np.broadcast_to(target.mask, as_4d(target.image).shape)
        self.missing: Mask = whole[box.slices][..., frame]
        """Of the same shape."""
        if not self.missing.any():
            raise InputError("Nothing is masked in this box. Drag a box over some of the mask.")

    @cached_property
    def _prepared(self) -> Run:
        """It is never iterated. Its checked masks, and the regions cut from them, are shared."""
        return self.target.run(Settings())

    def run(self, settings: Settings, cancel: threading.Event, whole: bool = False) -> Run:
        """A run whose pixels in the box equal a full run's. Unless `whole`, it skips the rest."""
        # These settings solve a rearranged image, in which the box lies elsewhere.
        whole = whole or settings.wrap or settings.wrap_vertical or settings.bayer
        only = runs.grain_reads(self._prepared.problem, self.box) if settings.grain else self.box
        return self._prepared.again(settings, cancel, None if whole else only)

    def pixels(self, snapshot: Snapshot) -> Array:
        """The box at a step of `run`."""
        return self._cut_out(snapshot, self.box, self.frame)

    def _cut_out(self, snapshot: Snapshot, box: Box, frame: int) -> Array:
        filled = snapshot.picture.render(box, range(frame, frame + 1))
        photo = self.target.photo
        return as_4d(conform(photo, filled, self.original.reshape(filled.shape)))[..., 0]

    def previews(self, settings: Settings, cancel: threading.Event) -> Iterator[Preview]:
        """The box at each step. The last is exactly what a full run gives."""
        for snapshot in self.run(settings, cancel):
            if any(piece.box.overlap(self.box) for piece in snapshot.picture.pieces):
                yield Preview(self.pixels(snapshot), snapshot.step)

    def has_draft(self, settings: Settings) -> bool:
        """Whether the method works locally, and a draft would leave out most of its work."""
        shape, mask = self.target.mask.shape, self.target.mask
        near, far = (
            np.count_nonzero(mask[self.box.grown(margin, shape).slices])
            for margin in (_DRAFT_MARGIN, _SOLVED_TOGETHER)
        )
        is_long = as_4d(self.target.image).shape[3] > 2 * _DRAFT_FRAMES + 1
        return hasattr(settings.options, "group_size") and bool(far > 2 * near or is_long)

    def drafts(self, settings: Settings, cancel: threading.Event) -> Iterator[Preview]:
        """Like `previews`, from the nearest surroundings alone: quicker, but not exact."""
        shape = as_4d(self.target.image).shape
        outer, first = self.box.grown(_DRAFT_MARGIN, shape), max(self.frame - _DRAFT_FRAMES, 0)
        frames = range(first, min(self.frame + _DRAFT_FRAMES + 1, shape[3]))
        try:
            for snapshot in self.target.part(outer, frames).run(settings, cancel):
                pixels = self._cut_out(snapshot, self.box.within(outer), self.frame - first)
                yield Preview(pixels, snapshot.step)
        except InputError:
            # The crop may lie wholly inside a hole. The exact preview reports any real fault.
            return

    def score(self, pixels: Array) -> float | None:
        """The PSNR of a preview's masked entries in dB, if the photo is clean."""
        return psnr(self.original, pixels, self.missing) if self.target.is_clean else None

    def choice(self, settings: Settings) -> Choice | None:
        """What the method chooses at the masked pixel nearest to the middle of the box.

        None for a method that leaves nothing to "auto".
        """
        if not any(p.default is None and not p.advanced for p in parameters(settings.options)):
            return None
        places = np.argwhere(any_per_pixel(as_4d(self.missing))) + self.box[:2]
        row, column = places[np.abs(places - self.box.middle).sum(axis=1).argmin()].tolist()
        return self._prepared.again(settings).inspect(row, column, self.frame).choice
