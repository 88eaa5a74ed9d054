"""The repairs inside a project file: their recipes in the manifest, their pixels in two arrays."""

from collections.abc import Iterator
from dataclasses import asdict
from math import prod
from typing import Any

import numpy as np

from nltt_core.arrays import Array, as_4d
from nltt_core.engine import Piece
from nltt_core.files import Photo
from nltt_core.project.area import Area, AreaPart
from nltt_core.project.operations import (
    LEAST_SCALE,
    LEAST_STRENGTH,
    MOST_SCALE,
    MOST_STRENGTH,
    WIDEST_SPECK,
    Clone,
    CopySource,
    Correct,
    Despeckle,
    Guide,
    Heal,
    HealColour,
    Inpaint,
    Lift,
    Operation,
    Restore,
    Treatment,
)
from nltt_core.project.repair import MOST_FEATHER, Fill, Repair
from nltt_core.project.stack import Stack
from nltt_core.project.stored.archive import (
    Archive,
    box_within,
    number,
    require,
    settings_values,
    typed,
)

_COVERS, _VALUES = "repairs/covers.npy", "repairs/values.npy"
_FARTHEST = 10**7


def put_stack(archive: Archive, stack: Stack) -> dict[str, Any]:
    """Store the repairs' arrays, and return their part of the manifest."""
    if stack:
        covers = [cover.ravel() for repair in stack for cover in _covers(repair)]
        values = [piece.values for repair in stack for piece in repair.fill.pieces]
        archive.put_array(_COVERS, np.concatenate(covers))
        archive.put_array(_VALUES, np.concatenate(values))
    recipes = [_recipe(repair) | {"stale": repair.number in stack.stale} for repair in stack]
    return {"last_number": stack.last_number, "repairs": recipes}


def _covers(repair: Repair) -> Iterator[Array]:
    """Each part's cover. A `Treatment` follows it with 1 for each changed pixel and frame.

    The covers of the measured area come last.
    """
    for part, piece in zip(repair.area.parts, repair.fill.pieces, strict=True):
        yield part.cover
        if isinstance(repair.operation, Treatment):
            yield np.asarray(piece.where.any(axis=2), np.uint8)
    yield from (part.cover for part in repair.fill.measured.parts)


def _outlines(area: Area) -> list[list[int]]:
    return [[*map(int, box), *cover.shape[2:]] for box, cover in area.parts]


def _recipe(repair: Repair) -> dict[str, Any]:
    return {
        "number": repair.number,
        "operation": {"name": repair.operation.name, **asdict(repair.operation)},
        "visible": repair.visible,
        "feather": repair.feather,
        "opacity": repair.opacity,
        "parts": _outlines(repair.area),
        "measured": _outlines(repair.fill.measured),
        "reads": [list(map(int, box)) for box in repair.fill.reads],
        "made_on": sorted(repair.fill.made_on),
        "unseen": sorted(other for other in repair.fill.unseen if other < repair.number),
    }


class _Supply:
    """Hands out one stretch of an array after another."""

    def __init__(self, array: Array) -> None:
        require(array.ndim == 1)
        self.rest = array

    def take(self, count: int) -> Array:
        require(count <= len(self.rest))
        taken, self.rest = self.rest[:count], self.rest[count:]
        return taken


def get_stack(archive: Archive, stored: dict[str, Any], photo: Photo) -> Stack:
    pixels = photo.pixels
    recipes, last = typed(stored["repairs"], list), typed(stored["last_number"], int)
    require(last >= 0)
    if not recipes:
        return Stack(last_number=last)
    covers, values = _Supply(archive.array(_COVERS)), _Supply(archive.array(_VALUES))
    require(covers.rest.dtype == np.uint8 and np.can_cast(values.rest.dtype, pixels.dtype, "equiv"))
    repairs = tuple(_repair(recipe, covers, values, photo) for recipe in recipes)
    numbers = {repair.number for repair in repairs}
    require(len(numbers) == len(repairs) and 0 < min(numbers) <= max(numbers) <= last)
    stale = frozenset(recipe["number"] for recipe in recipes if typed(recipe["stale"], bool))
    return Stack(repairs, stale, last)


def _repair(recipe: dict[str, Any], covers: _Supply, values: _Supply, photo: Photo) -> Repair:
    parts, pieces, shape = [], [], as_4d(photo.pixels).shape
    operation = _operation(recipe["operation"])
    for outline in recipe["parts"]:
        box, cover = _part(outline, covers, shape)
        where = np.broadcast_to(cover > 0, (*box.shape, *shape[2:]))
        count = np.count_nonzero(cover) * (where.size // cover.size)
        if isinstance(operation, Treatment):
            where = where & (covers.take(box.area * shape[3]).reshape(*box.shape, 1, -1) > 0)
            count = np.count_nonzero(where)
        parts.append(AreaPart(box, cover))
        pieces.append(Piece(box, range(shape[3]), where, values.take(int(count))))
    require(parts)
    fill = Fill(
        tuple(pieces),
        shape,
        tuple(box_within(sides, shape) for sides in recipe["reads"]),
        frozenset(typed(recipe["made_on"], tuple[str, ...])),
        frozenset(typed(recipe["unseen"], tuple[int, ...])),
        photo.nodata,
        Area(tuple(_part(outline, covers, shape) for outline in recipe.get("measured", ()))),
    )
    return Repair(
        Area(tuple(parts)),
        operation,
        fill,
        typed(recipe["number"], int),
        typed(recipe["visible"], bool),
        number(recipe["feather"], 0, MOST_FEATHER),
        number(recipe["opacity"], 0, 1),
    )


def _part(outline: Any, covers: _Supply, shape: tuple[int, ...]) -> AreaPart:
    *sides, channels, frames = outline
    box = box_within(sides, shape)
    require(channels in (1, shape[2]) and frames in (1, shape[3]))
    cover = covers.take(prod((box.area, channels, frames)))
    return AreaPart(box, cover.reshape(*box.shape, channels, frames))


def _operation(stored: dict[str, Any]) -> Operation:
    for kind in (Inpaint, Correct):
        if stored["name"] == kind.name:
            return kind(settings_values(stored["values"]), get_guides(stored["guides"]))
    if stored["name"] == Despeckle.name:
        sign, width = stored["sign"], typed(stored["width"], int)
        require(typed(sign, int) in (-1, 0, 1) and 1 <= width <= WIDEST_SPECK)
        return Despeckle(sign, number(stored["strength"], LEAST_STRENGTH, MOST_STRENGTH), width)
    for plain in (Restore(), Lift(), HealColour()):
        if stored["name"] == plain.name:
            return plain
    values = stored["source"]
    anchor, point = (_point(values[name]) for name in ("anchor", "point"))
    source = CopySource(
        (int(anchor[0]), int(anchor[1])),
        (int(point[0]), int(point[1])),
        typed(values["mirrored"], bool),
        number(values["angle"], -360, 360),
        number(values["scale"], LEAST_SCALE, MOST_SCALE),
    )
    require(stored["name"] in (Clone.name, Heal.name))
    return Clone(source) if stored["name"] == Clone.name else Heal(source)


def _point(stored: Any) -> tuple[float, float]:
    row, column = (number(value, -_FARTHEST, _FARTHEST) for value in stored)
    return row, column


def get_guides(stored: Any) -> tuple[Guide, ...]:
    guides = tuple(tuple(_point(point) for point in line) for line in typed(stored, list))
    require(all(len(guide) > 1 for guide in guides))
    return guides
