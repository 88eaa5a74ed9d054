"""Turning files, samples and pasted pixels into open projects. It runs in the background."""

from dataclasses import replace
from pathlib import Path

from nltt_core.arrays import Mask, as_4d
from nltt_core.batch import Roll, is_same_picture, project_beside
from nltt_core.errors import InputError
from nltt_core.files import Photo, Traits, read_photo
from nltt_core.project import is_project, new_project, read_project, stamp_of, with_usual_grain
from nltt_core.runs import Settings
from nltt_core.samples import load_sample
from nltt_gui.model.open_project import OpenProject


def opened_file(
    name: str, photo: Photo, settings: Settings, damage: Mask | None = None
) -> OpenProject:
    """`damage` is a mask that hides parts of a clean photo on purpose."""
    # Known pixels change only where the user asks for that with this picture in view.
    settings = settings.trusting()
    project = new_project(name, photo, with_usual_grain(settings, photo, damage is not None))
    if damage is not None:
        project = replace(project, mask=as_4d(damage), is_clean=True)
    return OpenProject.from_project(project)


def open_project(path: Path, settings: Settings, variable: str | None, frames: bool) -> OpenProject:
    if is_project(path):
        stamp = stamp_of(path)
        project = OpenProject.from_project(read_project(path))
        project.project_path, project.project_stamp = path.absolute(), stamp
    else:
        photo = read_photo(path, variable, frames)
        if path.is_file() and variable is None and not photo.traits.flat_frames:
            project = _with_its_project(path.absolute(), photo, settings)
        else:
            project = opened_file(path.name, photo, settings)
    project.folder = path.absolute().parent
    return project


def _with_its_project(path: Path, photo: Photo, settings: Settings) -> OpenProject:
    found, notes = project_beside(path, photo)
    if found is None:
        opened = opened_file(path.name, photo, settings)
        opened.source, opened.notes = path, (*opened.notes, *notes)
        return opened
    opened = OpenProject.from_project(found.project)
    opened.source = None if found.is_of_result else path
    opened.project_path, opened.project_stamp = found.path, found.stamp
    return opened


def opened_roll_photo(roll: Roll, photo: Path, settings: Settings) -> OpenProject:
    """A photo of a roll, from its project if it has one."""
    project, path, stamp = roll.open(photo, settings)
    if not stamp:
        project = replace(project, settings=with_usual_grain(settings, project.photo, False))
    opened = OpenProject.from_project(project)
    opened.roll, opened.source, opened.folder = roll, photo, roll.folder
    opened.project_path, opened.project_stamp = path, stamp
    return opened


def opened_autosave(path: Path) -> OpenProject:
    """From an autosave: unsaved, and belonging where the work that was lost belonged."""
    project = read_project(path)
    opened, origin = OpenProject.from_project(project), project.origin
    opened.project_path, opened.folder, opened.source = (
        Path(text) if text else None for text in (origin.project_path, origin.folder, origin.source)
    )
    opened.project_stamp, opened.revision = origin.project_stamp, 1
    if opened.source and not _holds(opened.source, project.photo):
        # The files have been renamed or replaced since.
        opened.project_path, opened.source, opened.project_stamp = None, None, ""
    return opened


def _holds(file: Path, photo: Photo) -> bool:
    try:
        return is_same_picture(read_photo(file), photo)
    except InputError:
        return False


def opened_sample(name: str, settings: Settings) -> OpenProject:
    image, mask = load_sample(name)
    traits = Traits(colour="grey" if image.ndim == 2 else "rgb")
    return opened_file(name, Photo(image, traits), settings, mask)
