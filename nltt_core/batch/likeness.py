"""Whether a file holds a project's photo. Only pixels count, so new keywords change nothing."""

import hashlib

import numpy as np

from nltt_core.arrays import Array, any_per_pixel, as_4d
from nltt_core.files import Photo, turned_back
from nltt_core.project import Project

# A JPEG's changed blocks, and the chroma that is interpolated from them, reach this far.
_BLOCK_REACH = 32
_SKETCH_SAMPLES = 512
# Unrelated photos stay below this, and a rescan that is shifted by a few pixels above.
_LEAST_LIKENESS = 0.3


def pixel_checksum(photo: Photo) -> str:
    """The SHA-256 of the pixels, however their planes are taken: as bands, frames or pages."""
    pixels = photo.pixels.squeeze()
    digest = hashlib.sha256(f"{pixels.shape} {pixels.dtype.name}".encode())
    for rows in np.array_split(np.atleast_1d(pixels), pixels.nbytes // 2**24 + 1):
        digest.update(np.ascontiguousarray(rows).data)
    return digest.hexdigest()


def is_same_picture(one: Photo, other: Photo) -> bool:
    """Whether their `pixel_checksum`s are equal. It is quicker than working them out."""
    return _are_equal(one.pixels.squeeze(), other.pixels.squeeze())


def is_result_of(photo: Photo, project: Project) -> bool:
    """Whether `photo` is the project's export, as a batch leaves it beside the project."""
    if not photo.traits.lossy:
        return is_same_picture(photo, project.exported())
    if photo.pixels.shape != project.photo.pixels.shape:
        return False
    kept = np.ones(photo.pixels.shape[:2], bool)
    for part in (part for repair in project.stack for part in repair.area.parts):
        kept[part.box.grown(_BLOCK_REACH, kept.shape).slices] = False
    differs = any_per_pixel(as_4d(photo.pixels != project.photo.pixels))
    return bool(kept.any() and not differs[kept].any())


def is_rescan_of(photo: Photo, earlier: Photo) -> bool:
    """Whether both show one scene in one place, whatever their tones, grain and dust."""
    from nltt_core.files import likeness

    planes = []
    for one in (photo, earlier):
        pixels = turned_back(as_4d(one.pixels), one.traits.orientation)
        step = max(min(pixels.shape[:2]) // _SKETCH_SAMPLES, 1)
        planes.append(pixels[::step, ::step, :3, 0].mean(axis=2, dtype=np.float32))
    return likeness(*planes) >= _LEAST_LIKENESS


def _are_equal(one: Array, other: Array) -> bool:
    return one.dtype == other.dtype and np.array_equal(one, other, one.dtype.kind == "f")
