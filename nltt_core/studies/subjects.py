"""The clean images that a study names."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from nltt_core.arrays import Array
from nltt_core.errors import InputError
from nltt_core.files import SUFFIXES, Photo, image_files, read_photo
from nltt_core.samples import load_sample

# The size of the paper's colour clips, and how far the view moves in a frame.
_CLIP = (243, 256, 27)
_PAN = (1, 3)


@dataclass(frozen=True)
class Subject:
    """One clean image of a study."""

    name: str
    source: Path | str | Photo
    """A file or a folder, the name of a sample, or an array that was passed from Python."""
    panned: bool = False
    variable: str | None = None
    frames: bool = False
    inset: tuple[int, ...] = ()
    """The top, left and side in pixels of the comparison figure's inset, if the study gives it."""

    def load(self) -> Photo:
        if isinstance(self.source, str):
            return Photo(load_sample(self.source)[0])
        if isinstance(self.source, Photo):
            photo, called = self.source.as_frames() if self.frames else self.source, self.name
        else:
            photo, called = read_photo(self.source, self.variable, self.frames), str(self.source)
        if photo.pixels.dtype.kind == "f" and not np.isfinite(photo.pixels).all():
            raise InputError(f"{called} has NaN or infinite values. Use a complete image.")
        return Photo(panned_clip(photo.pixels)) if self.panned else photo

    def fingerprint(self) -> str:
        """A text that changes whenever the pixels do. This also checks the image and its inset."""
        pixels = np.ascontiguousarray(self.load().pixels)
        top, left, side = self.inset or (0, 0, 1)
        if top + side > pixels.shape[0] or left + side > pixels.shape[1]:
            raise InputError(
                f"The inset of {self.name} leaves the image, which has {pixels.shape[0]} rows and "
                f"{pixels.shape[1]} columns. Give [top, left, side] within it."
            )
        return f"{pixels.shape}{pixels.dtype}{hashlib.sha256(pixels.data).hexdigest()}"


def panned_clip(photo: Array) -> Array:
    """A video of a camera that moves across the middle of a photo."""
    rows, columns, frames = _CLIP
    needed = [side + step * (frames - 1) for side, step in zip((rows, columns), _PAN, strict=True)]
    top, left = ((have - need) // 2 for have, need in zip(photo.shape, needed, strict=False))
    if min(top, left) < 0 or photo.ndim > 3:
        raise InputError(f"Panning needs a photo of at least {needed[1]} x {needed[0]} pixels.")
    views = [
        photo[top + t * _PAN[0] :, left + t * _PAN[1] :][:rows, :columns] for t in range(frames)
    ]
    return np.stack([np.atleast_3d(view) for view in views], axis=3)


def find_files(name: str, data: Path) -> list[Path]:
    """A path or a pattern in `data`, or else a bare name, with any suffix and at any depth."""
    if (data / name).exists():
        return [data / name]
    path = data / name
    if "*" in path.name:
        found = [file for file in image_files(path.parent) if file.match(path.name)]
    else:
        found = sorted(
            p for p in data.rglob("*") if p.stem == name and p.suffix.lower() in SUFFIXES
        )
        if len(found) > 1:
            raise InputError(f"Both {found[0]} and {found[1]} are named {name!r}. Give its path.")
    if not found:
        raise InputError(f"There is no image {name!r} in {data}. Name its folder with --data.")
    return found
