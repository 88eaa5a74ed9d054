"""Making a project's export, and writing it."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from nltt_core.errors import InputError
from nltt_core.files import (
    DEFAULT_OPTIONS,
    FORMATS,
    Photo,
    SaveOptions,
    make_folder,
    save_note,
    write_photo,
)
from nltt_core.project.export_choices import CONTENTS, LAYERED_SUFFIX, ExportPlan
from nltt_core.project.model import Project
from nltt_core.project.openraster import MOST_LAYERS, merges_repairs, write_openraster
from nltt_core.project.renditions import (
    before_and_after,
    is_plain_picture,
    repairs_alone,
    repairs_meet_transparency,
)
from nltt_core.project.repeat_files import result_name

_RENDITIONS = {
    "picture": Project.exported,
    "repairs": repairs_alone,
    "comparison": before_and_after,
}


class Export(NamedTuple):
    """Ready to be written."""

    path: Path
    warnings: list[str]
    """What the file will lack."""
    write: Callable[[], tuple[str, ...] | None]
    """Returns what only writing shows, such as that the file has grown."""


def suitable_contents(photo: Photo) -> list[str]:
    return list(CONTENTS) if is_plain_picture(photo) else ["picture"]


def suitable_suffixes(photo: Photo, content: str = "picture") -> dict[str, str]:
    """The formats that are worth offering for a photo: each one's suffix and name."""
    if content == "layers":
        return {LAYERED_SUFFIX: "OpenRaster"}
    if content == "repairs":
        names = ["PNG", "TIFF"]
    elif photo.pixels.ndim == 4:
        is_shown = photo.colour != "bands" and photo.pixels.dtype.char in "BH"
        names = [*(["MP4", "Matroska", "AVI", "PNG", "WebP"] * is_shown), "TIFF", "NumPy", "MATLAB"]
    elif photo.traits.colour == "bands":
        names = ["NumPy", "MATLAB", "TIFF", *(["PNG"] * is_plain_picture(photo))]
    elif is_plain_picture(photo):
        names = ["TIFF", "PNG", "JPEG", "WebP"]
    else:
        names = ["TIFF", "JPEG"] if photo.colour == "cmyk" else ["TIFF", "NumPy"]
    own = FORMATS.get(photo.traits.format)
    names += [own.name] if own and own.writable and content == "picture" else []
    return {FORMATS[name].suffixes[0]: name for name in names}


def planned_path(project: Project, plan: ExportPlan, number: int = 1) -> Path:
    own = Path(result_name(project.photo, project.name)).suffix
    suffix = plan.suffix or {"layers": LAYERED_SUFFIX, "repairs": ".png"}.get(plan.content, own)
    return plan.folder / f"{plan.stem(project.name, number)}{suffix}"


def prepared_export(
    project: Project, path: Path, content: str = "picture", options: SaveOptions = DEFAULT_OPTIONS
) -> Export:
    """Renders the project, and runs no solver. A name that ends in .ora asks for layers."""
    is_layered, warnings = path.suffix.lower() == LAYERED_SUFFIX, project.unfinished_notes()
    content = "layers" if is_layered and content == "picture" else content
    if content not in suitable_contents(project.photo):
        raise InputError(
            f"{project.name} is {project.photo.describe()}. Only a grey or RGB picture of 8 or 16 "
            "bits can be exported that way. Export the repaired picture."
        )
    if is_layered != (content == "layers"):
        raise InputError(
            f"Layers, and only layers, go into a file named {path.stem}{LAYERED_SUFFIX}."
        )
    if content in ("repairs", "layers") and repairs_meet_transparency(project):
        warnings.append(
            "Where the photo or a repair is transparent, the layers add up differently."
        )
    if is_layered:
        warnings.append("OpenRaster keeps the colour profile, but no other metadata.")
        if merges_repairs(project):
            cause = f"there are over {MOST_LAYERS}, or the picture is cropped, turned or levelled"
            warnings.append(f"The repairs are merged into one layer, because {cause}.")
        return Export(path, warnings, partial(write_openraster, project, path))
    photo = _RENDITIONS[content](project)
    warnings += filter(None, [save_note(photo, path, options)])
    return Export(path, warnings, partial(write_photo, photo, path, options))


class ExportSeries:
    """Exports one project after another by one plan, and lets no two share a file."""

    def __init__(
        self, plan: ExportPlan, overwrite: bool, spared: frozenset[Path], remedy: str
    ) -> None:
        """`spared` are resolved paths that are never replaced. `remedy` says how to overwrite."""
        self._plan, self._overwrite, self._spared, self._remedy = plan, overwrite, spared, remedy
        self._written: set[str] = set()

    def export(self, project: Project, home: Path, number: int) -> tuple[Path, list[str]]:
        """The file that was written, and any notes about it. `home` is the project's folder."""
        plan, path = self._plan, planned_path(project, self._plan, number)
        if path.exists() and path.resolve() in {*self._spared, (home / project.name).resolve()}:
            raise InputError(f"{path.name} is an original. Choose another folder or name.")
        if path.name.casefold() in self._written:
            raise InputError(
                f"Another photo was just exported as {path.name}. Export this one alone."
            )
        if path.exists() and not self._overwrite:
            raise InputError(f"{path} exists. {self._remedy}")
        make_folder(plan.folder)
        export = prepared_export(project, path, plan.content, plan.options)
        notes = [*export.warnings, *(export.write() or ())]
        self._written.add(path.name.casefold())
        return path, notes
