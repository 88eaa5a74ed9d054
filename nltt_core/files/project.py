"""The .nltt project: the image, its masks, the settings, the fills and the run history."""

import zipfile
from dataclasses import dataclass, field, fields
from itertools import accumulate, pairwise
from math import prod
from pathlib import Path
from typing import Any, get_args, get_origin

import numpy as np

from nltt_core.arrays import Array, Box, Mask, as_4d
from nltt_core.errors import InputError
from nltt_core.files.archive import Archive
from nltt_core.files.atomic import replacing
from nltt_core.files.images import reading
from nltt_core.files.limits import check_size
from nltt_core.files.photo import COLOURS, Photo, Traits
from nltt_core.files.versions import check_version
from nltt_core.methods.pieces import Piece
from nltt_core.methods.settings import Settings
from nltt_core.runs.checks import checked_image
from nltt_core.runs.record import Record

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
        arrays = {"image": photo.pixels, "palette": photo.palette, "indices": photo.indices}
        for name, array in arrays.items():
            if array is not None:
                archive.put_array(f"{name}.npy", array)
        masks = {"mask": project.mask, "wanted": project.wanted, "avoided": project.avoided}
        for name, mask in masks.items():
            if mask is not None:
                archive.put_bits(f"{name}.npy", mask)
        manifest = {
            "format": _FORMAT,
            "version": VERSION,
            "name": project.name,
            "traits": _put_traits(archive, photo.traits),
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


def _require(condition: object) -> None:
    if not condition:
        raise ValueError("the parts of the project do not fit together")


def _project(archive: Archive) -> Project:
    manifest = archive.json(_MANIFEST)
    _require(manifest["format"] == _FORMAT)
    check_version(manifest["version"], VERSION, "It")
    photo = _photo(archive, manifest["traits"])
    pixels, planes = photo.pixels, _typed(manifest["mask_planes"], tuple[int, ...])
    _require(all(n in (1, m) for n, m in zip(planes, as_4d(pixels).shape[2:], strict=True)))
    wanted, avoided = (
        archive.bits(name, pixels.shape[:2]) if archive.has(name) else None
        for name in ("wanted.npy", "avoided.npy")
    )
    return Project(
        _typed(manifest["name"], str),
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
        _typed(manifest["is_clean"], bool),
    )


def _typed(value: Any, kind: Any) -> Any:
    """A JSON value as `kind`: a plain type, one that may be None, or a tuple of either."""
    if get_origin(kind) is tuple:
        _require(isinstance(value, list))
        return tuple(_typed(item, get_args(kind)[0]) for item in value)
    _require(isinstance(value, int | float if kind is float else kind))
    return value


def _put_traits(archive: Archive, traits: Traits) -> dict[str, Any]:
    values = {item.name: getattr(traits, item.name) for item in fields(traits)}
    for name, value in values.items():
        if isinstance(value, bytes) and value:
            archive.put_bytes(f"metadata/{name}", value)
    return {name: value for name, value in values.items() if not isinstance(value, bytes)}


def _photo(archive: Archive, stored: dict[str, Any]) -> Photo:
    values = {}
    for item in fields(Traits):
        if item.type is bytes and archive.has(f"metadata/{item.name}"):
            values[item.name] = archive.bytes(f"metadata/{item.name}")
        elif item.name in stored:
            values[item.name] = _typed(stored[item.name], item.type)
    traits, pixels = Traits(**values), checked_image(archive.array("image.npy"))  # type: ignore[arg-type]
    check_size(pixels.shape, 0)
    channels = as_4d(pixels).shape[2]
    _require(traits.colour == "bands" or COLOURS[traits.colour] + traits.alpha == channels)
    _require(traits.alpha < channels and traits.premultiplied <= traits.alpha)
    _require(len(traits.key) in (0, channels - 1) and len(traits.dpi) in (0, 2))
    _require(traits.bits is None or (pixels.dtype.kind == "u" and 0 < traits.bits < 16))
    _require(traits.frame_rate > 0 and (not traits.flat_frames or pixels.ndim == 4))
    if not archive.has("palette.npy"):
        return Photo(pixels, traits)
    palette, indices = archive.array("palette.npy"), archive.array("indices.npy")
    _require(indices.dtype == np.uint8 and np.array_equal(palette[indices], pixels))
    return Photo(pixels, traits, palette, indices)


def _put_pieces(archive: Archive, name: str, pieces: tuple[Piece, ...]) -> list[list[int]]:
    if pieces:
        archive.put_bits(f"{name}/where.npy", np.concatenate([p.where.ravel() for p in pieces]))
        archive.put_array(f"{name}/values.npy", np.concatenate([p.values for p in pieces]))
    return [[*map(int, piece.box), piece.frames.start, piece.frames.stop] for piece in pieces]


def _pieces(archive: Archive, name: str, table: Any, pixels: Array) -> tuple[Piece, ...]:
    rows, columns, channels, frames = as_4d(pixels).shape
    places = [
        (Box(*row[:4]), range(*row[4:])) for row in _typed(table, tuple[tuple[int, ...], ...])
    ]
    if not places:
        return ()
    for box, span in places:
        _require(box.overlap(Box(0, 0, rows, columns)) == box)
        _require(0 <= span.start < span.stop <= frames and span.step == 1)
    shapes = [(*box.shape, channels, len(span)) for box, span in places]
    ends = [0, *accumulate(map(prod, shapes))]
    bits = archive.bits(f"{name}/where.npy", (ends[-1],))
    values = archive.array(f"{name}/values.npy")
    _require(values.shape == (bits.sum(),) and np.can_cast(values.dtype, pixels.dtype, "equiv"))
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
        _typed(stored["seconds"], float),
        _typed(stored["curve"], tuple[float, ...]),
        {key: _typed(value, float) for key, value in stored["scores"].items()},
    )
