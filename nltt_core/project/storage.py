"""The .nltt project: the image, its masks, the settings, the fills and the run history."""

import zipfile
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from nltt_core.arrays import Array, Box, Mask, as_4d
from nltt_core.errors import InputError
from nltt_core.files import Photo, check_version, reading, replacing
from nltt_core.project.archive import Archive
from nltt_core.project.manifest import require, typed
from nltt_core.project.stored_photo import get_photo, put_photo
from nltt_core.runs import Record, Settings
from nltt_core.solving import Piece

VERSION = 1
_MANIFEST = "project.json"
_FORMAT = "nltt-project"


@dataclass(frozen=True, eq=False)
class Project:
    name: str
    photo: Photo
    mask: Mask
    """H x W x (1 or channels) x (1 or frames)."""
    settings: Settings = field(default_factory=Settings)
    wanted: Mask | None = None
    """H x W: if any is set, fills copy from these pixels alone."""
    avoided: Mask | None = None
    accepted: tuple[Piece, ...] = ()
    fill: Record | None = None
    """The result on show, not yet accepted."""
    history: tuple[Record, ...] = ()
    is_clean: bool = False
    """Whether the image was damaged on purpose, so that it is the truth."""


def is_project(path: Path) -> bool:
    if path.is_dir():
        return False
    with reading(path) as stream:
        return stream.read(4) == b"PK\x03\x04" or path.suffix.lower() == ".nltt"


def write_project(project: Project, path: Path) -> None:
    with replacing(path) as stream, zipfile.ZipFile(stream, "w") as file:
        archive, photo = Archive(file), project.photo
        masks = {"mask": project.mask, "wanted": project.wanted, "avoided": project.avoided}
        for name, mask in masks.items():
            if mask is not None:
                archive.put_bits(f"{name}.npy", mask)
        manifest = {
            "format": _FORMAT,
            "version": VERSION,
            "name": project.name,
            "traits": put_photo(archive, photo),
            "mask_planes": project.mask.shape[2:],
            "settings": project.settings.to_dict(),
            "is_clean": project.is_clean,
            "accepted": _put_pieces(archive, "accepted", project.accepted),
            "fill": project.fill and _put_record(archive, "fill", project.fill),
            "history": [
                _put_record(archive, f"history/{index}", record)
                for index, record in enumerate(project.history)
            ],
        }
        archive.put_json(_MANIFEST, manifest)


def read_project(path: Path) -> Project:
    with reading(path) as stream:
        try:
            with zipfile.ZipFile(stream) as file:
                return _project(Archive(file))
        except InputError as error:
            raise InputError(f"Cannot open {path}. {error}") from None
        except Exception as error:
            raise InputError(
                f"Cannot open {path}. It is damaged, or not an NL-TT Studio project. "
                "Open another copy of it."
            ) from error


def _project(archive: Archive) -> Project:
    manifest = archive.json(_MANIFEST)
    require(manifest["format"] == _FORMAT)
    check_version(manifest["version"], VERSION, "It")
    photo = get_photo(archive, manifest["traits"])
    pixels, planes = photo.pixels, typed(manifest["mask_planes"], tuple[int, ...])
    require(all(n in (1, m) for n, m in zip(planes, as_4d(pixels).shape[2:], strict=True)))
    wanted, avoided = (
        archive.bits(name, pixels.shape[:2]) if archive.has(name) else None
        for name in ("wanted.npy", "avoided.npy")
    )
    return Project(
        typed(manifest["name"], str),
        photo,
        archive.bits("mask.npy", (*pixels.shape[:2], *planes)),
        Settings.from_dict(manifest["settings"]),
        wanted,
        avoided,
        _pieces(archive, "accepted", manifest["accepted"], pixels),
        None if manifest["fill"] is None else _record(archive, "fill", manifest["fill"], pixels),
        tuple(
            _record(archive, f"history/{index}", stored, pixels)
            for index, stored in enumerate(manifest["history"])
        ),
        typed(manifest["is_clean"], bool),
    )


def _put_pieces(archive: Archive, name: str, pieces: tuple[Piece, ...]) -> list[list[int]]:
    if pieces:
        archive.put_bits(f"{name}/where.npy", np.concatenate([p.where.ravel() for p in pieces]))
        archive.put_array(f"{name}/values.npy", np.concatenate([p.values for p in pieces]))
    return [[*map(int, piece.box), piece.frames.start, piece.frames.stop] for piece in pieces]


def _pieces(archive: Archive, name: str, table: Any, pixels: Array) -> tuple[Piece, ...]:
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


def _put_record(archive: Archive, name: str, record: Record) -> dict[str, Any]:
    return {
        "settings": record.settings.to_dict(),
        "pieces": _put_pieces(archive, name, record.pieces),
        "seconds": record.seconds,
        "curve": record.curve,
        "scores": dict(record.scores),
    }


def _record(archive: Archive, name: str, stored: dict[str, Any], pixels: Array) -> Record:
    return Record(
        Settings.from_dict(stored["settings"]),
        _pieces(archive, name, stored["pieces"], pixels),
        typed(stored["seconds"], float),
        typed(stored["curve"], tuple[float, ...]),
        {key: typed(value, float) for key, value in stored["scores"].items()},
    )
