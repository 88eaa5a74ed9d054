"""Reading the accepted fills and the pending fill of a version 1 project as repairs."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from nltt_core.arrays import Array, as_4d
from nltt_core.engine import Picture, Piece
from nltt_core.project.area import separate_areas
from nltt_core.project.operations import Inpaint
from nltt_core.project.repair import Fill, Repair, piece_of
from nltt_core.project.stack import Stack
from nltt_core.project.stored.archive import Archive, settings_values
from nltt_core.project.stored.history import get_pieces


def stack_of_version_1(archive: Archive, manifest: dict[str, Any], pixels: Array) -> Stack:
    """Version 1 kept no settings with an accepted fill, so they are looked up in the history."""
    settings_by_fill = {
        _identity(piece): run["settings"]
        for index, run in enumerate(manifest["history"])
        for piece in get_pieces(archive, f"history/{index}", run["pieces"], pixels)
    }
    fills = [
        (piece, settings_by_fill.get(_identity(piece), manifest["settings"]))
        for piece in get_pieces(archive, "accepted", manifest["accepted"], pixels)
    ]
    if (pending := manifest["fill"]) is not None:
        pieces = get_pieces(archive, "fill", pending["pieces"], pixels)
        fills += [(piece, pending["settings"]) for piece in pieces]
    empty = Stack()
    repairs = empty.numbered(
        repair
        for piece, values in fills
        for repair in _repairs_of(piece, settings_values(values), pixels)
    )
    return empty.with_repairs(empty.with_inputs_noted(repairs, together=False))


def _identity(piece: Piece) -> tuple[object, ...]:
    return piece.box, piece.frames, piece.values.tobytes()


def _repairs_of(piece: Piece, values: Mapping[str, Any], pixels: Array) -> list[Repair]:
    where = np.zeros((*piece.where.shape[:3], as_4d(pixels).shape[3]), bool)
    where[..., piece.frames.start : piece.frames.stop] = piece.where
    picture, repairs = Picture(pixels, (piece,)), []
    for area in separate_areas(where, piece.box.top, piece.box.left):
        pieces = tuple(piece_of(part, picture.render(part.box)) for part in area.parts)
        repairs.append(Repair(area, Inpaint(values), Fill(pieces, pixels.shape, (piece.box,))))
    return repairs
