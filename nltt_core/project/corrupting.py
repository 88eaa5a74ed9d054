"""A project whose photo has noise and outliers on purpose, and which keeps the clean picture."""

from dataclasses import replace
from pathlib import PurePath

import numpy as np

from nltt_core.arrays import as_4d
from nltt_core.files import Photo, Traits
from nltt_core.masks import corrupt
from nltt_core.project.area import mask_of_areas
from nltt_core.project.composite import lacks_data
from nltt_core.project.model import Project
from nltt_core.project.operations import Inpaint
from nltt_core.project.repairing import project_without

# What says how to show the values. The rest describes a file that this picture is not.
_KEPT = [
    "colour",
    "alpha",
    "premultiplied",
    "nodata",
    "icc",
    "document",
    "flat_frames",
    "frame_rate",
]


def corrupted_project(
    project: Project, *, noise: float, outliers: float, seed: int = 0, keeps_mask: bool = True
) -> Project:
    """A new project with no repairs, whose photo is `corrupt` of the clean picture.

    The clean picture is the truth of `project` or, if it has none, its repaired picture.

    >>> flat = Project(Photo(np.full((9, 9), 99, np.uint8)), np.zeros((9, 9, 1, 1), bool))
    >>> noisy = corrupted_project(flat, noise=15, outliers=0)
    >>> bool(noisy.photo.pixels.std() > 10), float(noisy.truth.std())
    (True, 0.0)
    """
    photo, mask = project.photo, project.mask
    clean = project.truth if project.is_clean else project.image
    pixels = corrupt(clean, noise=noise, outliers=outliers, alpha=photo.traits.alpha, seed=seed)
    np.copyto(pixels, clean, where=lacks_data(clean, photo.nodata))
    if not keeps_mask:
        mask = mask_of_areas((), as_4d(clean).shape)
    elif project.is_clean:
        fills = [repair for repair in project.stack if isinstance(repair.operation, Inpaint)]
        mask = project_without(project, fills).mask
    return Project(
        Photo(pixels, Traits(**{name: getattr(photo.traits, name) for name in _KEPT})),
        mask,
        f"{PurePath(project.name).stem.removesuffix('_noisy')}_noisy",
        replace(project.settings, grain=0),
        is_clean=True,
        clean_pixels=clean,
    )
