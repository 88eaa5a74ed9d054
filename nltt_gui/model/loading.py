"""Turning files, samples and pasted pixels into work. All of this runs in the background."""

from pathlib import Path

import numpy as np

from nltt_core.arrays import Mask, as_4d
from nltt_core.files import Photo, Traits, read_photo
from nltt_core.project import Project, is_project, read_project
from nltt_core.runs import Settings
from nltt_core.samples import load_sample
from nltt_gui.model.work import Work


def new_work(name: str, photo: Photo, settings: Settings, damage: Mask | None = None) -> Work:
    """`damage` is a mask that hides parts of a clean photo on purpose."""
    pixels = as_4d(photo.pixels)
    mask = as_4d(np.zeros(pixels.shape[:2], bool) if damage is None else damage)
    if pixels.dtype.kind == "f" and np.isnan(pixels.min()):
        mask = np.isnan(pixels)
    return Work.from_project(Project(name, photo, mask, settings, is_clean=damage is not None))


def open_work(path: Path, settings: Settings, variable: str | None, frames: bool) -> Work:
    if is_project(path):
        work = Work.from_project(read_project(path))
        work.project_path = path
    else:
        work = new_work(path.name, read_photo(path, variable, frames), settings)
        plain = path.is_file() and variable is None and not work.photo.traits.flat_frames
        work.source = path.absolute() if plain else None
    work.folder = path.absolute().parent
    return work


def sample_work(name: str, settings: Settings) -> Work:
    image, mask = load_sample(name)
    traits = Traits(colour="grey" if image.ndim == 2 else "rgb")
    return new_work(name, Photo(image, traits), settings, mask)
