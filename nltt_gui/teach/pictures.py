"""A step of a run as 8-bit RGB, with the holes that are still open marked."""

import numpy as np

from nltt_core.arrays import Array, Box, as_4d
from nltt_core.engine import Picture
from nltt_core.project import Project
from nltt_gui.canvas import shown_pixels
from nltt_gui.model import OpenProject
from nltt_gui.plots import HOLE


def drawn(project: OpenProject, target: Project, picture: Picture, box: Box, frame: int) -> Array:
    """One frame of a box of `picture`. Before any fill, it is the damaged picture.

    Real damage shows as it is. Damage made on purpose has the clean picture under its mask, so
    that is covered: in pink, or in black where most is lost.
    """
    pixels = project.screen.rgba(shown_pixels(project, picture, box, frame))[:, :, :3]
    if picture.pieces or not target.is_clean:
        return pixels
    mask = as_4d(target.mask)[box.slices]
    lost = mask[..., frame if mask.shape[3] > 1 else 0]
    if lost.shape[2] == 3:
        pixels[lost] = 0
    holes = lost.all(axis=2) if lost.shape[2] == 3 else lost.any(axis=2)
    pixels[holes] = HOLE if np.mean(lost) < 0.5 else 0
    return pixels
