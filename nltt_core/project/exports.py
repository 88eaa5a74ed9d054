"""The one way from a project to a file."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from nltt_core.arrays import as_4d
from nltt_core.errors import InputError
from nltt_core.files import (
    DEFAULT_OPTIONS,
    FORMATS,
    PROJECT_SUFFIX,
    Photo,
    SaveOptions,
    encoded_with_notes,
    file_identity,
    format_for_writing,
    make_folder,
    save_note,
    writable_name,
    write_photo,
)
from nltt_core.project.delivery import AS_IT_IS, Delivery
from nltt_core.project.export_choices import CONTENTS, LAYERED_SUFFIXES, ORIGINAL_NOTES, ExportPlan
from nltt_core.project.finished_layers import before_and_after, finished_layers, finished_repairs
from nltt_core.project.layers import (
    MOST_LAYERS,
    is_plain_picture,
    layer_notes,
    layers_of,
    repairs_alone,
    repairs_meet_transparency,
    write_layers,
)
from nltt_core.project.model import Project
from nltt_core.project.storage import project_bytes, write_project

_FOR_PICTURES = ("TIFF", "PNG", "JPEG", "WebP", "JPEG XL", "AVIF", "HEIC")
_CONTENT_BY_SUFFIX = dict.fromkeys(LAYERED_SUFFIXES, "layers") | {PROJECT_SUFFIX: "project"}


class Export(NamedTuple):
    """Ready to be written."""

    path: Path
    warnings: list[str]
    """What the file will lack, and whether it holds the original."""
    write: Callable[[], tuple[str, ...] | None]
    """Returns what only writing shows, such as that previews were left out."""
    encode: Callable[[], tuple[bytes, tuple[str, ...]]] | None = None
    """For a picture or a project: the bytes that `write` would write, and what it would return."""


def suitable_contents(photo: Photo) -> list[str]:
    return list(CONTENTS) if is_plain_picture(photo) else ["picture"]


def suitable_suffixes(photo: Photo, content: str = "picture") -> dict[str, str]:
    """The formats that are worth offering for a photo: each one's suffix and name."""
    if content == "layers":
        return LAYERED_SUFFIXES
    if content == "repairs":
        names = ["PNG", "TIFF"]
    elif photo.traits.document:
        names = ["TIFF", "NumPy", "MATLAB"]
    elif photo.pixels.ndim == 4:
        is_shown = photo.colour != "bands" and photo.pixels.dtype.char in "BH"
        names = [*(["MP4", "Matroska", "AVI", "PNG", "WebP"] * is_shown), "TIFF", "NumPy", "MATLAB"]
    elif photo.traits.colour == "bands":
        names = ["NumPy", "MATLAB", "TIFF", *(["PNG"] * is_plain_picture(photo))]
    elif is_plain_picture(photo):
        names = list(_FOR_PICTURES)
    else:
        names = ["TIFF", "JPEG"] if photo.colour == "cmyk" else ["TIFF", "NumPy"]
    own = FORMATS.get(photo.traits.format)
    names += [own.name] if own and own.writable and content == "picture" else []
    return {FORMATS[name].suffixes[0]: name for name in names}


def exact_suffix(photo: Photo) -> str:
    """Of a format that holds this photo's pixels exactly."""
    if photo.traits.colour == "bands" and photo.traits.format != "TIFF":
        return (
            ".npy"
            if photo.colour == "bands" or photo.pixels.dtype != "uint8" or photo.pixels.ndim > 3
            else ".png"
        )
    fits_png = (
        photo.traits.format not in ("TIFF", "PSD")
        and photo.colour != "cmyk"
        and photo.pixels.ndim < 4
    )
    return ".png" if fits_png else ".tif"


def result_name(photo: Photo, name: str) -> str:
    """Beside the original, and in its format where that can be written."""
    source = Path(name)
    own = writable_name(source.name) == source.name
    return f"{source.stem}_repaired{source.suffix if own else exact_suffix(photo)}"


def planned_path(project: Project, plan: ExportPlan, number: int = 1) -> Path:
    own = Path(result_name(project.photo, project.name)).suffix
    suffix = plan.suffix or {"layers": ".ora", "repairs": ".png"}.get(plan.content, own)
    return plan.folder / f"{plan.stem(project.name, number)}{suffix}"


def _checked_content(project: Project, path: Path, content: str) -> str:
    """What goes into `path`. .psd, .ora and .nltt turn a picture into what they hold."""
    implied = _CONTENT_BY_SUFFIX.get(path.suffix.lower())
    content = implied if implied and content == "picture" else content
    if content not in (*suitable_contents(project.photo), "project"):
        raise InputError(
            f"{project.name} is {project.photo.describe()}. Only a grey or RGB picture of 8 or 16 "
            "bits can be exported that way. Export the repaired picture."
        )
    if (implied == "layers") != (content == "layers"):
        raise InputError(
            f"Layers, and only layers, go into a file named {path.stem}.psd or {path.stem}.ora."
        )
    traits = project.photo.traits
    is_own = traits.format == "PSD" and path.name.casefold() == project.name.casefold()
    if is_own and path.is_file() and path.stat().st_size == traits.file_size:
        raise InputError(
            f"{path.name} is the file that was opened, and its own layers would be lost. "
            "Choose another name or folder."
        )
    return content


def _check_finished(project: Project) -> None:
    if project.unaccepted:
        raise InputError(
            f"{project.name} has proposed repairs that nobody has accepted. "
            "Review them in the window first."
        )
    if project.has_unfilled_mask:
        pixels = as_4d(project.photo.pixels)
        # A new project's mask is its NaNs, which hide nothing.
        if pixels.dtype.kind != "f" or (project.mask & ~np.isnan(pixels)).any():
            raise InputError(
                f"{project.name} has a mask that is not filled, so the file would show what it "
                "covers. Open the project in the window, and fill or clear the mask."
            )


def check_export(project: Project, path: Path, options: SaveOptions = DEFAULT_OPTIONS) -> None:
    """Raise InputError now if a file of this name could not hold the repaired project."""
    if _checked_content(project, path, "picture") == "picture":
        save_note(project.photo, path, options)


def prepared_export(
    project: Project,
    path: Path,
    content: str = "picture",
    options: SaveOptions = DEFAULT_OPTIONS,
    delivery: Delivery = AS_IT_IS,
    last_use: bool = False,
) -> Export:
    """Renders the project. `content` is a key of CONTENTS.

    A name that ends in .psd or .ora asks for layers, and one in .nltt for the project itself.
    `last_use` is that of `Project.repaired`.
    """
    content = _checked_content(project, path, content)
    warnings = [ORIGINAL_NOTES[content]] if content in ORIGINAL_NOTES else []
    if content == "project":
        write = partial(write_project, project, path)
        if delivery != AS_IT_IS:
            raise InputError("A project keeps its photo's size and colours. Export a picture.")
        return Export(path, warnings, write, lambda: (project_bytes(project), ()))
    _check_finished(project)
    warnings += project.unfinished_notes()
    if content in ("repairs", "layers") and repairs_meet_transparency(project):
        warnings.append(
            "Where the photo or a repair is transparent, the layers add up differently."
        )
    is_finished = project.adjustments.changes(project.photo.pixels.shape) or delivery != AS_IT_IS
    if content == "comparison":
        photo = delivery.applied(before_and_after(project))
    elif content == "repairs" and not is_finished:
        photo = repairs_alone(project)
    else:
        photo = delivery.applied(project.exported(last_use and content == "picture"))
    if delivery.srgb and project.photo.colour == "cmyk" and not project.photo.traits.icc:
        warnings.append("The photo has no CMYK profile, so its colours in sRGB are approximate.")
    if content == "layers":
        merges = is_finished or len(project.stack) > MOST_LAYERS
        if merges and len(project.stack) > 1:
            cause = "the picture is adjusted" if is_finished else f"there are over {MOST_LAYERS}"
            warnings.append(f"The repairs are merged into one layer, because {cause}.")

        def write_file() -> None:
            layers = finished_layers(project, delivery, photo) if merges else layers_of(project)
            write_layers(photo, layers, path, options)

        return Export(path, [*warnings, *layer_notes(photo, path, options)], write_file)
    if content == "repairs" and is_finished:
        photo = finished_repairs(project, delivery, photo)
    warnings += filter(None, [save_note(photo, path, options)])
    return Export(
        path,
        warnings,
        partial(write_photo, photo, path, options),
        lambda: encoded_with_notes(photo, format_for_writing(path), options),
    )


class ExportSeries:
    """Exports one project after another by one plan, and lets no two share a file."""

    def __init__(
        self, plan: ExportPlan, overwrite: bool, spared: frozenset[Path], remedy: str
    ) -> None:
        """`spared` are files that are never replaced. `remedy` says how to overwrite."""
        self._plan, self._overwrite, self._remedy = plan, overwrite, remedy
        self._spared = set(map(file_identity, spared))
        self._written: set[str] = set()

    def export(self, project: Project, home: Path, number: int) -> tuple[Path, list[str]]:
        """The file that was written, and any notes about it. `home` is the project's folder."""
        plan, path = self._plan, planned_path(project, self._plan, number)
        originals = {*self._spared, file_identity(home / project.name.replace("\0", ""))}
        if path.exists() and file_identity(path) in originals:
            raise InputError(f"{path.name} is an original. Choose another folder or name.")
        if path.name.casefold() in self._written:
            raise InputError(
                f"Another photo was just exported as {path.name}. Export this one alone."
            )
        if path.exists() and not self._overwrite:
            raise InputError(f"{path} exists. {self._remedy}")
        export = prepared_export(project, path, plan.content, plan.options, plan.delivery)
        make_folder(plan.folder)
        notes = [*export.warnings, *(export.write() or ())]
        self._written.add(path.name.casefold())
        return path, notes
