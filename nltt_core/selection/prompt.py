"""What the user has said about an object."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nltt_core.arrays import Box, Mask


class Prompt(NamedTuple):
    """A click or a scribble, or else a box round the object. All lie within the picture."""

    marks: tuple[tuple[int, int], ...] = ()
    """The row and column of a click, or of the points along a scribble."""
    box: Box | None = None
    adds: bool = True
    """Whether what it points to belongs to the object, or is to be taken away."""

    @property
    def bounds(self) -> Box:
        return self.box or Box.union(Box(*mark, mark[0] + 1, mark[1] + 1) for mark in self.marks)

    def marked(self, box: Box, step: int) -> Mask:
        """The pixels on the line through the marks, in a box of the picture reduced by `step`."""
        corners = np.array(self.marks) // step - box[:2]
        along = np.r_[0, np.abs(np.diff(corners, axis=0)).sum(axis=1).cumsum()]
        lines = [np.interp(np.arange(along[-1] + 1), along, ends) for ends in corners.T]
        places = np.rint(np.stack(lines, axis=1)).astype(int)
        pixels = np.zeros(box.shape, bool)
        pixels[*places[((places >= 0) & (places < box.shape)).all(axis=1)].T] = True
        return pixels


def opposed(prompts: Sequence[Prompt], box: Box, step: int) -> Mask:
    """The pixels, as in `Prompt.marked`, of the earlier marks that say the reverse of the last."""
    pixels = np.zeros(box.shape, bool)
    for prompt in prompts:
        if prompt.marks and prompt.adds != prompts[-1].adds:
            pixels |= prompt.marked(box, step)
    return pixels
