"""Changing the masks of the open project in place, in ways that can be undone."""

from collections.abc import Sequence

import numpy as np

from nltt_core.arrays import Box, Mask
from nltt_core.project import Area, planes_of
from nltt_gui.model.open_project import SELECTED, OpenProject
from nltt_gui.model.undo import Flip, Packed, Planes, Swap


def flip(
    project: OpenProject, layer: str, box: Box, planes: Planes, where: Mask, value: bool
) -> list[Flip]:
    """Set the entries `where` in a box of a layer. Returns the edit, if anything changed."""
    view = project.layers[layer][(*box.slices, *planes)]
    flipped = where & (view != value)
    if not np.count_nonzero(flipped):
        return []
    view ^= flipped
    return [Flip(layer, box, planes, Packed(flipped))]


def slices_of(reached: Mask) -> Planes:
    """The planes of a mask that `Editor.reached_planes` stands for."""
    channel, frame = (
        slice(int(at), int(at) + 1) if count > 1 else slice(None)
        for at, count in zip(np.argwhere(reached)[0], reached.shape, strict=True)
    )
    return channel, frame


def replay(project: OpenProject, edits: Sequence[Flip | Swap], back: bool) -> Box:
    """Undo the edits, or do them again. Returns the box in which the masks changed."""
    for edit in edits[::-1] if back else edits:
        if isinstance(edit, Flip):
            edit.apply(project.layers[edit.layer])
        else:
            project.layers[edit.layer] = (edit.before if back else edit.after).unpacked()
    return Box.union(edit.box if isinstance(edit, Flip) else project.box for edit in edits)


def mark_selected(project: OpenProject, before: Sequence[Area], areas: Sequence[Area]) -> None:
    """Make the SELECTED layer, which shows the areas `before`, show `areas`."""
    layer, planes = project.layers[SELECTED], planes_of(areas)
    if planes != layer.shape[2:]:
        layer = project.layers[SELECTED] = np.zeros((*project.shape[:2], *planes), bool)
    for area in before:
        area.mark(layer, False)
    for area in areas:
        area.mark(layer)
