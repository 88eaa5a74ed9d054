"""The clean images that a study names."""

import hashlib
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from nltt_core.arrays import Array
from nltt_core.errors import InputError
from nltt_core.files import SUFFIXES, Photo, image_files, read_photo
from nltt_core.samples import load_sample

# The size of the paper's colour clips, and how far the view moves in a frame.
_CLIP = (243, 256, 27)
_PAN = (1, 3)
_BANDS, _MATERIALS = 16, 8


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
    crop: tuple[int, ...] = ()
    """Likewise, of the square that is used in place of the whole image."""
    cube: bool = False

    def load(self) -> Photo:
        photo = self._whole()
        if self.panned:
            photo = Photo(panned_clip(photo.pixels))
        if self.crop:
            square = self._square("crop", self.crop, photo.pixels)
            indices = None if photo.indices is None else photo.indices[square]
            photo = replace(
                photo, pixels=photo.pixels[square].copy(), indices=indices, infrared=None
            )
        return Photo(simulated_cube(photo)) if self.cube else photo

    def _whole(self) -> Photo:
        if isinstance(self.source, str):
            return Photo(load_sample(self.source)[0])
        if isinstance(self.source, Photo):
            photo, called = self.source.as_frames() if self.frames else self.source, self.name
        else:
            photo, called = read_photo(self.source, self.variable, self.frames), str(self.source)
        if photo.pixels.dtype.kind == "f" and not np.isfinite(photo.pixels).all():
            raise InputError(f"{called} has NaN or infinite values. Use a complete image.")
        return photo

    def _square(self, key: str, place: tuple[int, ...], pixels: Array) -> tuple[slice, slice]:
        top, left, side = place
        if top + side > pixels.shape[0] or left + side > pixels.shape[1]:
            raise InputError(
                f"The {key} of {self.name} leaves the image, which has {pixels.shape[0]} rows and "
                f"{pixels.shape[1]} columns. Give [top, left, side] within it."
            )
        return slice(top, top + side), slice(left, left + side)

    def fingerprint(self, pixels: Array) -> str:
        """A text that changes whenever its loaded `pixels` do. This also checks the inset."""
        self._square("inset", self.inset or (0, 0, 1), pixels)
        digest = hashlib.sha256(np.ascontiguousarray(pixels).data).hexdigest()
        return f"{pixels.shape}{pixels.dtype}{digest}"


def simulated_cube(photo: Photo) -> Array:
    """H x W x 16, in 8 bits: each pixel mixes the smooth spectra of eight materials.

    A material is a colour taken from the photo, and its share falls with the distance in colour.
    """
    if photo.colour != "rgb" or photo.pixels.ndim != 3:
        raise InputError("A cube can be made only from a colour photo. Leave out 'cube'.")
    colours = photo.pixels[:, :, :3].astype(np.float32)
    colours = (colours - colours.min()) / (np.ptp(colours) or 1)
    rng, places = np.random.default_rng(0), np.linspace(0, 1, _BANDS)
    materials = rng.choice(colours.reshape(-1, 3), _MATERIALS)
    shares = np.exp(-np.square(colours[:, :, None] - materials).sum(axis=3) / 0.05)
    shares /= shares.sum(axis=2, keepdims=True)
    # Each material has one peak or dip that the three colours do not tell.
    peaks = np.exp(-np.square((places - rng.random((_MATERIALS, 1))) / 0.15))
    spectra = 1 + rng.uniform(-0.6, 0.6, (_MATERIALS, 1)) * peaks
    blue_to_red = [np.interp(places, (0, 0.5, 1), weights) for weights in np.eye(3)[::-1]]
    cube = (0.1 + colours @ blue_to_red) * (shares @ spectra)
    return np.asarray(np.rint(255 * cube / cube.max()), np.uint8)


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


def find_files(name: str, data: Path, what: str = "image") -> list[Path]:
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
        raise InputError(f"There is no {what} {name!r} in {data}. Name its folder with --data.")
    return found
