"""Repairs that are made for a photo while the user looks at another."""

import threading
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nltt_core.arrays import Array, as_4d
from nltt_core.batch.pages import page_of
from nltt_core.detection import DamageSearch
from nltt_core.errors import Cancelled, InputError
from nltt_core.files import Photo, turned, turned_back
from nltt_core.project import (
    Area,
    Despeckle,
    Inpaint,
    Project,
    Repair,
    Repairer,
    Stack,
    mask_of_areas,
    sharing_a_run,
    with_usual_grain,
)
from nltt_core.runs import Run, Settings


def with_found_repairs(
    project: Project, search: DamageSearch, settings: Settings, cancel: threading.Event
) -> Project:
    """With one repair for each mark that the finder is sure of. Its notes name the marks left."""
    from nltt_core.detection import find_damage

    def check(_: float) -> None:
        if cancel.is_set():
            raise Cancelled

    photo = project.repaired()
    count = photo.frame_count if photo.traits.document else 0
    pages = [page_of(photo, place) for place in range(count)] or [photo]
    found = [find_damage(page, search, unattended=True, progress=check) for page in pages]
    mask = np.concatenate([as_4d(finding.mask) for finding in found], axis=3)
    notes = tuple(note for finding in found for note in finding.notes)
    settings, stack = with_usual_grain(settings, project.photo, project.is_clean), project.stack
    if mask.any():
        marked = replace(project, mask=mask, settings=settings, guides=())
        stack = Repairer(marked, cancel).with_mask_filled().stack
    return replace(_proposing(project, stack), settings=settings, notes=notes)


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
    needs_planes = photo.traits.document or any(r.area.planes != (1, 1) for r in models)
    if own[:2] != shape[:2] or (own != shape and needs_planes):
        raise InputError(
            f"It is {photo.describe()}, and the repair is for a photo of "
            f"{shape[1]} × {shape[0]}. Repair this one by hand."
        )
    if turns[0] != turns[1]:
        models = [_reoriented_repair(model, model_photo.pixels.shape, turns) for model in models]
    notes = list[str]()

    def drive(_: Project, run: Run) -> None:
        notes.extend(run.warnings)
        run.last()

    stack, repairer = project.stack, Repairer(project, cancel, drive=drive)
    for together in sharing_a_run(stack.numbered(models)):
        stack = stack.with_repairs(repairer.on(stack).filled(together))
    return replace(_proposing(project, stack), notes=tuple(dict.fromkeys(notes)))


def _proposing(project: Project, stack: Stack) -> Project:
    """With `stack`, whose new repairs wait to be accepted."""
    new = [number for number in stack.places if number not in project.stack]
    return replace(project, stack=stack, proposed=(*project.unaccepted, *new))


def _reoriented(pixels: Array, before: int, after: int) -> Array:
    return turned(turned_back(pixels, before), after)


def _reoriented_repair(model: Repair, shape: tuple[int, ...], turns: tuple[int, int]) -> Repair:
    area = Area.of(_reoriented(mask_of_areas([model.area], shape), *turns))
    if isinstance(model.operation, Despeckle):
        return replace(model, area=area)
    if not isinstance(model.operation, Inpaint):
        raise InputError("The camera was held another way, so only a fill can be repeated on it.")
    return replace(model, area=area, operation=replace(model.operation, guides=()))
