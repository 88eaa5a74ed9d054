"""The run history inside a project file."""

from collections.abc import Mapping
from itertools import accumulate, pairwise
from math import prod
from typing import Any

import numpy as np

from nltt_core.arrays import Array, Box, as_4d
from nltt_core.engine import Piece
from nltt_core.errors import InputError
from nltt_core.project.model import ForeignRun
from nltt_core.project.stored.archive import Archive, require, settings_values, typed
from nltt_core.runs import FinishedRun, Settings


def _put_pieces(archive: Archive, name: str, pieces: tuple[Piece, ...]) -> list[list[int]]:
    if pieces:
        archive.put_bits(f"{name}/where.npy", np.concatenate([p.where.ravel() for p in pieces]))
        archive.put_array(f"{name}/values.npy", np.concatenate([p.values for p in pieces]))
    return [[*map(int, piece.box), piece.frames.start, piece.frames.stop] for piece in pieces]


def get_pieces(archive: Archive, name: str, table: Any, pixels: Array) -> tuple[Piece, ...]:
    rows, columns, channels, frames = as_4d(pixels).shape
    places = [(Box(*row[:4]), range(*row[4:])) for row in typed(table, tuple[tuple[int, ...], ...])]
    if not places:
        return ()
    for box, span in places:
        require(box.overlap(Box(0, 0, rows, columns)) == box)
        require(0 <= span.start < span.stop <= frames and span.step == 1)
    shapes = [(*box.shape, channels, len(span)) for box, span in places]
    ends = [0, *accumulate(map(prod, shapes))]
    bits = archive.bits(f"{name}/where.npy", (ends[-1],))
    values = archive.array(f"{name}/values.npy")
    require(values.shape == (bits.sum(),) and np.can_cast(values.dtype, pixels.dtype, "equiv"))
    wheres = [
        bits[a:b].reshape(shape) for (a, b), shape in zip(pairwise(ends), shapes, strict=True)
    ]
    parts = np.split(values, np.cumsum([where.sum() for where in wheres[:-1]], dtype=int))
    return tuple(
        Piece(*place, where, part) for place, where, part in zip(places, wheres, parts, strict=True)
    )


def put_record(archive: Archive, name: str, kept: FinishedRun | ForeignRun) -> dict[str, Any]:
    values: Mapping[str, Any]
    values, record = kept if isinstance(kept, ForeignRun) else (kept.settings.to_dict(), kept)
    return {
        "settings": values,
        "pieces": _put_pieces(archive, name, record.pieces),
        "seconds": record.seconds,
        "curve": record.curve,
        "scores": dict(record.scores),
    }


def get_record(
    archive: Archive, name: str, stored: dict[str, Any], pixels: Array
) -> FinishedRun | ForeignRun:
    values = settings_values(stored["settings"])
    outcome = (
        get_pieces(archive, name, stored["pieces"], pixels),
        typed(stored["seconds"], float),
        typed(stored["curve"], tuple[float, ...]),
        {key: typed(value, float) for key, value in stored["scores"].items()},
    )
    try:
        return FinishedRun(Settings.from_dict(values), *outcome)
    except InputError:
        return ForeignRun(values, FinishedRun(Settings(), *outcome))
