"""Finding the project that lies beside one photo."""

import glob
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import NamedTuple

from nltt_core.batch.likeness import is_result_of, is_same_picture
from nltt_core.errors import InputError
from nltt_core.files import PROJECT_SUFFIX, Photo
from nltt_core.project import Project, read_project, stamp_of


class ProjectBeside(NamedTuple):
    project: Project
    path: Path
    stamp: str
    is_of_result: bool
    """Whether the file is the project's result, and not its photo."""


def project_path(photo: Path) -> Path:
    """Beside the photo. Its whole name is kept, so that a.jpg and a.tif have one each."""
    return photo.with_name(photo.name + PROJECT_SUFFIX)


def free_project_path(photo: Path) -> Path:
    """`project_path`, or a numbered one if that is taken."""
    numbered = (photo.with_name(f"{photo.name}.{number}{PROJECT_SUFFIX}") for number in count(2))
    first = project_path(photo)
    return next(path for path in numbered if not path.exists()) if first.exists() else first


def with_metadata_of(project: Project, found: Photo) -> Project:
    """`found` has the project's pixels, and may have newer metadata."""
    is_read_alike = found.pixels.shape == project.photo.pixels.shape
    return replace(project, photo=found) if is_read_alike else project


def project_beside(file: Path, photo: Photo) -> tuple[ProjectBeside | None, list[str]]:
    """The project that is named after the file and holds its picture, or else why there is none.

    For a.tif, that may be a.tif.nltt, a.tif.2.nltt and so on, or a.nltt.
    """
    own, notes = project_path(file), []
    numbered = sorted(file.parent.glob(f"{glob.escape(file.name)}.[0-9]*{PROJECT_SUFFIX}"))
    for path in filter(Path.is_file, (own, *numbered, file.with_suffix(PROJECT_SUFFIX))):
        try:
            stamp, project = stamp_of(path), read_project(path)
        except InputError as error:
            notes.append(f"The photo was opened without its project. {error}")
            continue
        if is_same_picture(photo, project.photo):
            project = replace(with_metadata_of(project, photo), name=file.name)
            return ProjectBeside(project, path, stamp, False), []
        if path == own:
            if is_result_of(photo, project):
                return ProjectBeside(project, path, stamp, True), []
            notes.append(f"{path.name} was not opened, because it holds another picture.")
    return None, notes
