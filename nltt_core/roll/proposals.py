"""Repairs that are made for a photo while the user looks at another."""

import threading
from collections.abc import Sequence
from dataclasses import replace

from nltt_core.arrays import as_4d
from nltt_core.detection import DamageSearch
from nltt_core.errors import Cancelled, InputError
from nltt_core.project import Filler, Project, Repair, sharing_a_run, with_usual_grain
from nltt_core.runs import Settings


def with_found_repairs(
    project: Project, search: DamageSearch, settings: Settings, cancel: threading.Event
) -> Project:
    """With one repair for each mark that the finder is sure of. Its notes name the marks left."""
    from nltt_core.detection import find_damage

    def check(_: float) -> None:
        if cancel.is_set():
            raise Cancelled

    finding = find_damage(project.repaired(), search, unattended=True, progress=check)
    settings, stack = with_usual_grain(settings, project.photo, project.is_clean), project.stack
    if finding.mask.any():
        repairs = _filler(project, cancel).new_repairs(stack, as_4d(finding.mask), settings)
        stack = stack.with_repairs(repairs)
    return replace(project, stack=stack, settings=settings, notes=tuple(finding.notes))


def with_repairs_like(
    project: Project, models: Sequence[Repair], shape: tuple[int, ...], cancel: threading.Event
) -> Project:
    """With the areas and operations of `models`, which are from a photo of `shape`, filled anew."""
    own = as_4d(project.photo.pixels).shape
    if own[:2] != shape[:2] or (own != shape and any(r.area.planes != (1, 1) for r in models)):
        raise InputError(
            f"It is {project.photo.describe()}, and the repair is for a photo of "
            f"{shape[1]} × {shape[0]}. Repair this one by hand."
        )
    stack, filler = project.stack, _filler(project, cancel)
    for together in sharing_a_run(stack.numbered(models)):
        stack = stack.with_repairs(filler.filled(stack, together))
    return replace(project, stack=stack, notes=())


def _filler(project: Project, cancel: threading.Event) -> Filler:
    return Filler(project.photo, project.wanted, project.avoided, project.is_clean, cancel)
