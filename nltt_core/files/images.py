"""Opening and saving a file or a folder. The header decides how a file is read, not its name."""

import io
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from natsort import natsorted, ns

from nltt_core.arrays import as_4d
from nltt_core.errors import InputError
from nltt_core.files.atomic import make_folder, replacing
from nltt_core.files.fitting import describe_losses, fitted, growth_notes
from nltt_core.files.formats import (
    FORMATS,
    HEADER_BYTES,
    SUFFIXES,
    Format,
    format_for_writing,
    format_of_header,
)
from nltt_core.files.limits import check_size
from nltt_core.files.metadata import upright
from nltt_core.files.options import DEFAULT_OPTIONS, SaveOptions
from nltt_core.files.photo import Photo

# These log harmless oddities, which Python would print for want of a handler.
for _library in ("imagecodecs", "tifffile", "PIL"):
    logging.getLogger(_library).addHandler(logging.NullHandler())


def _codec(kind: Format) -> Any:
    return import_module(f"nltt_core.files.codecs.{kind.codec}")


@contextmanager
def reading(path: Path) -> Iterator[BinaryIO]:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"Cannot open {path}. It is not a file. Give the name of one.")
        stream = path.open("rb")
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror}. Check the name.") from None
    with stream:
        yield stream


def decode(stream: BinaryIO, name: str, variable: str | None = None) -> Photo:
    header = stream.read(HEADER_BYTES)
    stream.seek(0)
    kind = format_of_header(header)
    if kind is None:
        cause = "It is not an image of a known kind" if header else "It is empty"
        raise InputError(f"Cannot open {name}. {cause}. Use PNG, JPEG, TIFF, WebP, BMP or .npy.")
    try:
        return upright(_codec(kind).decode(stream, kind, variable), kind.name == "HEIC")
    except InputError as error:
        error.args = (f"Cannot open {name}. {error}",)
        raise
    except Exception as error:
        # Each library has exceptions of its own for a broken file.
        raise InputError(
            f"Cannot open {name}. It is a damaged or incomplete {kind.name} file. "
            "Copy or export it again."
        ) from error


def image_files(folder: Path) -> list[Path]:
    """In natural order, 2 before 10, without hidden files."""
    try:
        files = [p for p in folder.iterdir() if p.suffix.lower() in SUFFIXES and p.is_file()]
    except OSError as error:
        raise InputError(f"Cannot list {folder}: {error.strerror}. Check the name.") from None
    if not (files := [path for path in files if not path.name.startswith(".")]):
        raise InputError(f"The folder {folder} holds no images. Choose another.")
    return natsorted(files, key=lambda path: path.name, alg=ns.IGNORECASE)


def read_photo(path: Path, variable: str | None = None, frames: bool = False) -> Photo:
    """A folder of grey images is one cube, and one of colour images a video.

    With `frames`, a cube is read as a grey video.
    """
    if path.is_dir():
        photo = _read_folder(path)
    else:
        with reading(path) as stream:
            photo = decode(stream, str(path), variable)
    return photo.as_frames() if frames else photo


def _read_folder(folder: Path) -> Photo:
    files = image_files(folder)
    first = read_photo(files[0])
    if first.pixels.ndim > 3:
        raise InputError(f"{files[0]} has several frames itself. Open it alone.")
    check_size((*first.pixels.shape, len(files)), first.pixels.itemsize)
    pixels = np.empty((*first.pixels.shape, len(files)), first.pixels.dtype)
    for index, path in enumerate(files):
        photo = read_photo(path) if index else first
        if (photo.pixels.shape, photo.pixels.dtype) != (first.pixels.shape, pixels.dtype):
            raise InputError(
                f"{path.name} is {photo.describe()}, but {files[0].name} is {first.describe()}. "
                "Keep only the bands or frames of one scene in the folder."
            )
        pixels[..., index] = photo.pixels
    traits = replace(first.traits, names=tuple(path.name for path in files), paged=True)
    return Photo(pixels, replace(traits, colour="bands") if pixels.ndim == 3 else traits)


def encode(photo: Photo, kind: Format, stream: BinaryIO) -> None:
    _codec(kind).encode(fitted(photo, kind), kind, stream)


def encoded(photo: Photo, kind: Format, options: SaveOptions = DEFAULT_OPTIONS) -> bytes:
    buffer = io.BytesIO()
    encode(photo, kind, buffer)
    return buffer.getvalue()


def saves_as_folder(photo: Photo, path: Path) -> bool:
    several = photo.pixels.ndim == 4 or (photo.pixels.ndim == 3 and photo.traits.colour == "bands")
    return several and (path.is_dir() or not path.suffix)


def save_note(photo: Photo, path: Path, options: SaveOptions = DEFAULT_OPTIONS) -> str:
    """What saving there would lose, if anything. Refuses what cannot be saved there."""
    if saves_as_folder(photo, path):
        name, first = next(_planes(photo))
        return save_note(first, Path(name))
    kind = format_for_writing(path)
    if kind.codec == "video":
        _codec(kind).library()
    return describe_losses(photo, kind)


def _planes(photo: Photo) -> Iterator[tuple[str, Photo]]:
    pixels, traits = photo.pixels, replace(photo.traits, flat_frames=False, paged=False)
    count = pixels.shape[-1]
    plain = pixels.dtype in (np.uint8, np.uint16) and (pixels.ndim == 3 or photo.colour != "bands")
    numbered = [f"{n:0{len(str(count))}}.{'png' if plain else 'tif'}" for n in range(1, count + 1)]
    for index, name in enumerate(traits.names if len(traits.names) == count else numbered):
        plane = pixels[..., index]
        if as_4d(plane).shape[2] == 1:
            plane, traits = plane.reshape(plane.shape[:2]), replace(traits, colour="grey")
        yield writable_name(Path(name).name), Photo(plane, traits)


def writable_name(name: str) -> str:
    """The same name, unless its format can only be read."""
    try:
        format_for_writing(Path(name))
    except InputError:
        video = SUFFIXES.get(Path(name).suffix.lower()) == FORMATS["Matroska"]
        return Path(name).stem + (".mkv" if video else ".png")
    return name


def write_photo(
    photo: Photo, path: Path, options: SaveOptions = DEFAULT_OPTIONS
) -> tuple[str, ...]:
    if saves_as_folder(photo, path):
        make_folder(path)
        for name, plane in _planes(photo):
            write_photo(plane, path / name)
        return ()
    kind = format_for_writing(path)
    with replacing(path) as stream:
        encode(photo, kind, stream)
    return growth_notes(photo, kind, path.stat().st_size, options)
