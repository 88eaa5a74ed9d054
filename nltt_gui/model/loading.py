"""Turning files, samples and pasted pixels into work. All of this runs in the background."""

from dataclasses import replace
from pathlib import Path

from nltt_core.arrays import Mask, as_4d
from nltt_core.files import Photo, Traits, read_photo
from nltt_core.project import is_project, new_project, read_project, stamp_of, with_usual_grain
from nltt_core.roll import outdated_notes, project_path
from nltt_core.runs import Settings
from nltt_core.samples import load_sample
from nltt_gui.model.work import Work


def new_work(name: str, photo: Photo, settings: Settings, damage: Mask | None = None) -> Work:
    """`damage` is a mask that hides parts of a clean photo on purpose."""
    project = new_project(name, photo, with_usual_grain(settings, photo, damage is not None))
    if damage is not None:
        project = replace(project, mask=as_4d(damage), is_clean=True)
    return Work.from_project(project)


def open_work(path: Path, settings: Settings, variable: str | None, frames: bool) -> Work:
    if is_project(path):
        stamp = stamp_of(path)
        work = Work.from_project(read_project(path))
        work.project_path, work.project_stamp = path.absolute(), stamp
    else:
        work = new_work(path.name, read_photo(path, variable, frames), settings)
        plain = path.is_file() and variable is None and not work.photo.traits.flat_frames
        work.source = path.absolute() if plain else None
    work.folder = path.absolute().parent
    return work


def roll_work(photo: Path, place: int, settings: Settings) -> Work:
    """A photo of a roll, from its project if it has one."""
    path = project_path(photo)
    work = open_work(path if path.exists() else photo, settings, None, False)
    work.project_path, work.source, work.place_in_roll = path, photo, place
    work.notes += outdated_notes(photo)
    return work


def recovered_work(path: Path) -> Work:
    """From an autosave: unsaved, and belonging where the work that was lost belonged."""
    project = read_project(path)
    work, origin = Work.from_project(project), project.origin
    work.project_path, work.folder, work.source = (
        Path(text) if text else None for text in (origin.project_path, origin.folder, origin.source)
    )
    work.project_stamp, work.revision = origin.project_stamp, 1
    return work


def sample_work(name: str, settings: Settings) -> Work:
    image, mask = load_sample(name)
    traits = Traits(colour="grey" if image.ndim == 2 else "rgb")
    return new_work(name, Photo(image, traits), settings, mask)
