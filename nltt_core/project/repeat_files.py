"""Files with which a command can repeat a run whose masks exist only in the window."""

import hashlib
from pathlib import Path

from nltt_core.arrays import Array, as_4d
from nltt_core.files import Photo, make_folder, with_pixels, writable_name, write_mask, write_photo
from nltt_core.folders import state_folder
from nltt_core.project.model import Project
from nltt_core.project.repeat import RunFiles


def exact_suffix(photo: Photo) -> str:
    """Of a format that holds this photo's pixels exactly."""
    if photo.traits.colour == "bands" and photo.traits.format != "TIFF":
        return (
            ".npy"
            if photo.colour == "bands" or photo.pixels.dtype != "uint8" or photo.pixels.ndim > 3
            else ".png"
        )
    fits_png = photo.traits.format != "TIFF" and photo.colour != "cmyk" and photo.pixels.ndim < 4
    return ".png" if fits_png else ".tif"


def result_name(photo: Photo, name: str) -> str:
    """Beside the original, and in its format where that can be written."""
    source = Path(name)
    own = writable_name(source.name) == source.name
    return f"{source.stem}_repaired{source.suffix if own else exact_suffix(photo)}"


def _digest(*arrays: Array | None) -> str:
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(b"" if array is None else array.tobytes())
    return digest.hexdigest()[:12]


def store_inputs(project: Project, name: str, source: Path | None) -> RunFiles:
    """`source` is the file that the photo can be read from again as it is, if there is one."""
    image, source_mask = None if project.stack else source, project.source_mask
    folder = (
        state_folder()
        / "repeat"
        / _digest(project.mask, source_mask, None if image else project.image)
    )
    make_folder(folder)
    if image is None:
        flat = project.photo.traits.flat_frames
        image = folder / f"image{'.npy' if flat else exact_suffix(project.photo)}"
        photo = with_pixels(project.photo, project.image.copy())
        write_photo(Photo(photo.pixels) if flat else photo, image)
    mask = folder / ("mask.png" if project.mask.shape[2:] == (1, 1) else "mask.npy")
    write_mask(project.mask, mask, project.image.shape)
    sources = None
    if source_mask is not None:
        sources = folder / "source.png"
        write_mask(as_4d(source_mask), sources, project.image.shape)
    return RunFiles(
        image,
        mask,
        (source.parent if source else Path.cwd()) / result_name(project.photo, name),
        sources,
    )
