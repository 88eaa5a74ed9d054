"""The .nltt file: a zip of one JSON manifest and the arrays that it describes."""

import io
import zipfile
import zlib
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, BinaryIO

from nltt_core.arrays import as_4d
from nltt_core.errors import InputError
from nltt_core.files import PROJECT_SUFFIX, check_version, reading, replacing
from nltt_core.log import log_error
from nltt_core.project.model import ForeignRun, Origin, Project
from nltt_core.project.review import review_shape
from nltt_core.project.stored.adjustments import get_adjustments, get_margin, put_margin
from nltt_core.project.stored.archive import Archive, require, settings_values, typed
from nltt_core.project.stored.history import get_record, put_record
from nltt_core.project.stored.photo import get_photo, put_photo
from nltt_core.project.stored.repairs import get_guides, get_stack, put_stack
from nltt_core.project.stored.version_1 import stack_of_version_1
from nltt_core.runs import FinishedRun, Settings

VERSION = 3
_MANIFEST = "project.json"
_FORMAT = "nltt-project"


def is_project(path: Path) -> bool:
    if path.is_dir():
        return False
    with reading(path) as stream:
        return stream.read(4) == b"PK\x03\x04" or path.suffix.lower() == PROJECT_SUFFIX


def stamp_of(path: Path) -> str:
    """Text that differs once the file has been written again. Empty if there is no such file."""
    try:
        status = path.stat()
    except OSError:
        return ""
    return f"{status.st_size} {status.st_mtime_ns}"


def write_project(project: Project, path: Path) -> None:
    with replacing(path) as stream:
        _write(project, stream)


def project_bytes(project: Project) -> bytes:
    """The file's content, for a worker that has no disk."""
    _write(project, buffer := io.BytesIO())
    return buffer.getvalue()


def _write(project: Project, stream: BinaryIO) -> None:
    with zipfile.ZipFile(stream, "w") as file:
        archive = Archive(file)
        masks = {"mask": project.mask, "wanted": project.copy_from, "avoided": project.never_from}
        for name, mask in (*masks.items(), ("seen", project.reviewed)):
            if mask is not None:
                archive.put_bits(f"{name}.npy", mask)
        if project.clean_pixels is not None:
            archive.put_array("clean.npy", project.clean_pixels)
        runs: list[FinishedRun | ForeignRun] = [*project.foreign_history, *project.history]
        manifest = {
            "format": _FORMAT,
            "version": VERSION,
            "name": project.name,
            "traits": put_photo(archive, project.photo),
            "mask_planes": project.mask.shape[2:],
            "mask_is_filled": project.mask_is_filled,
            "proposed": project.proposed,
            "guides": project.guides,
            "settings": project.settings.to_dict(),
            "is_clean": project.is_clean,
            "adjustments": asdict(project.adjustments),
            "margin": put_margin(archive, project.margin_fills),
            "origin": project.origin._asdict(),
            "stack": put_stack(archive, project.stack),
            "history": [put_record(archive, f"history/{n}", run) for n, run in enumerate(runs)],
        }
        archive.put_json(_MANIFEST, manifest)


def read_project(path: Path) -> Project:
    """Of any released version. It runs no solver."""
    with reading(path) as stream:
        try:
            with zipfile.ZipFile(stream) as file:
                return _project(Archive(file))
        except InputError as error:
            raise InputError(f"Cannot open {path}. {error}") from None
        except (zipfile.BadZipFile, zlib.error, EOFError) as error:
            raise InputError(
                f"Cannot open {path}. It is damaged, or not an NL-TT Studio project. "
                "Open another copy of it."
            ) from error
        except MemoryError:
            raise
        except Exception as error:
            # A whole zip with wrong values in it raises the same errors as a fault of ours would.
            raise InputError(
                f"Cannot open {path}. Either it does not hold a valid project, or this program "
                f"has a fault. {log_error(error)}"
            ) from error


def _project(archive: Archive) -> Project:
    if not archive.has(_MANIFEST):
        raise InputError("It is not an NL-TT Studio project. Choose a .nltt file.")
    manifest = archive.json(_MANIFEST)
    require(manifest["format"] == _FORMAT)
    check_version(manifest["version"], VERSION, "It")
    project = _common_parts(archive, manifest)
    pixels = project.photo.pixels
    if manifest["version"] == 1:
        stack = stack_of_version_1(archive, manifest, pixels)
        return replace(project, stack=stack, mask_is_filled=manifest["fill"] is not None)
    return replace(
        project,
        stack=get_stack(archive, manifest["stack"], project.photo),
        mask_is_filled=typed(manifest["mask_is_filled"], bool),
        proposed=typed(manifest.get("proposed", []), tuple[int, ...]),
        guides=get_guides(manifest["guides"]),
        adjustments=get_adjustments(manifest["adjustments"], project.photo),
        margin_fills=get_margin(archive, manifest.get("margin", []), project.photo),
        reviewed=archive.bits("seen.npy", review_shape(pixels.shape))
        if archive.has("seen.npy")
        else None,
        origin=Origin(*(typed(manifest["origin"][name], str) for name in Origin._fields)),
    )


def _common_parts(archive: Archive, manifest: dict[str, Any]) -> Project:
    """What every version stores in the same way."""
    photo = get_photo(archive, manifest["traits"])
    pixels, planes = photo.pixels, typed(manifest["mask_planes"], tuple[int, ...])
    require(all(n in (1, m) for n, m in zip(planes, as_4d(pixels).shape[2:], strict=True)))
    copy_from, never_from = (
        archive.bits(name, pixels.shape[:2]) if archive.has(name) else None
        for name in ("wanted.npy", "avoided.npy")
    )
    clean = archive.array("clean.npy") if archive.has("clean.npy") else None
    require(clean is None or (clean.shape, clean.dtype) == (pixels.shape, pixels.dtype))
    runs = [
        get_record(archive, f"history/{index}", stored, pixels)
        for index, stored in enumerate(manifest["history"])
    ]
    foreign, notes = tuple(run for run in runs if isinstance(run, ForeignRun)), []
    if foreign:
        names = ", ".join(sorted({str(run.values.get("method")) for run in foreign}))
        notes.append(f"The history's runs of {names} are kept, but not shown: it is not installed.")
    try:
        settings = Settings.from_dict(settings_values(manifest["settings"]))
    except InputError as error:
        settings = Settings()
        notes.append(f"New fills use the default settings, not the project's. {error}")
    return Project(
        photo,
        archive.bits("mask.npy", (*pixels.shape[:2], *planes)),
        typed(manifest["name"], str),
        settings,
        copy_from=copy_from,
        never_from=never_from,
        history=tuple(run for run in runs if isinstance(run, FinishedRun)),
        foreign_history=foreign,
        is_clean=typed(manifest["is_clean"], bool),
        clean_pixels=clean,
        notes=tuple(notes),
    )
