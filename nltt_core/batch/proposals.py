"""Repairs that are made for a photo while the user looks at another."""

import threading
from collections.abc import Sequence
from dataclasses import replace

from nltt_core.arrays import Array, as_4d
from nltt_core.detection import DamageSearch
from nltt_core.errors import Cancelled, InputError
from nltt_core.files import Photo, turned, turned_back
from nltt_core.project import (
    Area,
    Inpaint,
    Project,
    Repair,
    Repairer,
    Stack,
    mask_of_areas,
    sharing_a_run,
    with_usual_grain,
)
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
        marked = replace(project, mask=as_4d(finding.mask), settings=settings, guides=())
        stack = Repairer(marked, cancel).with_mask_filled().stack
    return replace(_proposing(project, stack), settings=settings, notes=tuple(finding.notes))


def with_repairs_like(
    project: Project, models: Sequence[Repair], model_photo: Photo, cancel: threading.Event
) -> Project:
    """With the areas and operations of `models`, which are from another photo, filled anew.

    An area keeps its place on the sensor, however the camera was held.
    """
    photo = project.photo
    turns = model_photo.traits.orientation, photo.traits.orientation
    shape = _reoriented(as_4d(model_photo.pixels), *turns).shape
    own = as_4d(photo.pixels).shape
    if own[:2] != shape[:2] or (own != shape and any(r.area.planes != (1, 1) for r in models)):
        raise InputError(
            f"It is {photo.describe()}, and the repair is for a photo of "
            f"{shape[1]} × {shape[0]}. Repair this one by hand."
        )
    if turns[0] != turns[1]:
        models = [_reoriented_repair(model, model_photo.pixels.shape, turns) for model in models]
    stack, repairer = project.stack, Repairer(project, cancel)
    for together in sharing_a_run(stack.numbered(models)):
        stack = stack.with_repairs(repairer.on(stack).filled(together))
    return replace(_proposing(project, stack), notes=())


def _proposing(project: Project, stack: Stack) -> Project:
    """With `stack`, whose new repairs wait to be accepted."""
    new = [number for number in stack.places if number not in project.stack]
    return replace(project, stack=stack, proposed=(*project.unaccepted, *new))


def _reoriented(pixels: Array, before: int, after: int) -> Array:
    return turned(turned_back(pixels, before), after)


def _reoriented_repair(model: Repair, shape: tuple[int, ...], turns: tuple[int, int]) -> Repair:
    if not isinstance(model.operation, Inpaint):
        raise InputError("The camera was held another way, so only a fill can be repeated on it.")
    area = Area.of(_reoriented(mask_of_areas([model.area], shape), *turns))
    return replace(model, area=area, operation=replace(model.operation, guides=()))
