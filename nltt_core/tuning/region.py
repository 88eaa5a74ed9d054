"""A small region with enough around it to be solved alone."""

import threading
from collections.abc import Iterator

import numpy as np

from nltt_core.arrays import Array, Box, Mask, as_4d
from nltt_core.errors import InputError
from nltt_core.files import conform
from nltt_core.project import Scene
from nltt_core.runs import Point, Settings, State

_MARGIN = 16
_FRAME_MARGIN = 2


class Excerpt:
    def __init__(self, scene: Scene, box: Box, frame: int = 0) -> None:
        shape = as_4d(scene.photo.pixels).shape
        outer = box.grown(_MARGIN, shape)
        frames = range(max(frame - _FRAME_MARGIN, 0), min(frame + _FRAME_MARGIN + 1, shape[3]))
        self.scene, self._inner = scene.part(outer, frames), box.within(outer)
        self._frame = frame - frames.start
        if not self.scene.mask[self._inner.slices].any():
            raise InputError("Nothing is masked in this region. Drag a box over some of the mask.")

    def shown(self, pixels: Array) -> Array:
        """The region itself, in the chosen frame."""
        return as_4d(pixels)[self._inner.slices][..., self._frame]

    @property
    def masked(self) -> Mask:
        """The pixels of the region that are lost whole."""
        return np.asarray(
            self.shown(np.broadcast_to(self.scene.mask, as_4d(self.scene.image).shape)).all(axis=2)
        )

    def picture(self, state: State) -> Array:
        photo = self.scene.photo
        return conform(photo, state.picture.render(), photo.pixels)

    def previews(
        self, settings: Settings, cancel: threading.Event
    ) -> Iterator[tuple[Array, Point]]:
        for state in self.scene.run(settings, cancel):
            yield self.picture(state), state.point
