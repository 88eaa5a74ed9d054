"""Grow and Shrink. Like Run, they act on the selected repairs when there is no mask to act on."""

from collections.abc import Callable
from dataclasses import replace

from nltt_core.arrays import Array
from nltt_core.project import Area, Repair
from nltt_gui.services import Services


def _changed(area: Area, change: Callable[[Array], Array], shape: tuple[int, ...]) -> Area:
    """Part by part, as the box round a long scratch can be the whole photo."""
    parts = []
    for part in area.parts:
        reached, read = part.box.grown(1, shape), part.box.grown(2, shape)
        cover = change(area.cover_in(read))[reached.within(read).slices]
        parts.append(Area.of(cover, reached.top, reached.left))
    return Area.union(parts)


def move_edge(services: Services, label: str, change: Callable[[Array], Array]) -> None:
    """`change` moves the edge of a mask or of a cover by one pixel."""
    project = services.editor.open_project

    def edit(repair: Repair) -> Repair:
        return replace(repair, area=_changed(repair.area, change, project.shape))

    has_mask = services.mask_jobs.tasks.busy or project.mask.any()
    if has_mask and not services.toolbox.settings.reshapes:
        services.mask_jobs.apply(label, change)
    elif project.selection:
        services.repairing.change(label, project.selection, edit)
    else:
        services.editor.told.emit("The mask is empty. Paint over the damage, or pick a repair.")
