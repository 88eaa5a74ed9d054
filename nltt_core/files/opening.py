"""Opening a file or a folder. The header decides how a file is read, not its name."""

import errno
import io
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np
from natsort import natsorted, ns

from nltt_core.errors import InputError
from nltt_core.files.codecs import codec_for
from nltt_core.files.foreign import advice_on, foreign_by_header
from nltt_core.files.formats import HEADER_BYTES, SUFFIXES, Format, format_of_header
from nltt_core.files.limits import check_size
from nltt_core.files.metadata.orientation import upright
from nltt_core.files.photo import Photo, Traits

# These log harmless oddities, which Python would print for want of a handler.
for _library in ("imagecodecs", "tifffile", "PIL", "psd_tools"):
    logging.getLogger(_library).addHandler(logging.NullHandler())


@contextmanager
def reading(path: Path) -> Iterator[BinaryIO]:
    """The file as a stream. Raises InputError if it cannot be opened."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"Cannot open {path}. It is not a file. Give the name of one.")
        stream = path.open("rb")
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror}. Check the name.") from None
    with stream:
        yield stream


def _cause(error: Exception, kind: Format) -> str:
    """Why a decoder gave up, and what to do about it."""
    # A wild offset in a damaged file makes the system refuse a seek with EINVAL.
    if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
        return f"Reading it failed: {error.strerror}. Check the disk or the connection."
    if isinstance(error, NotImplementedError) or str(error).startswith("Unsupported"):
        return f"This kind of {kind.name} is not supported. Save it as a plain TIFF or PNG first."
    return f"It is a damaged or incomplete {kind.name} file. Copy or export it again."


def decode(stream: BinaryIO, name: str, variable: str | None = None) -> Photo:
    """The upright photo in a seekable stream. Messages call it `name`."""
    header, size = stream.read(HEADER_BYTES), stream.seek(0, io.SEEK_END)
    stream.seek(0)
    if foreign := foreign_by_header(header):
        raise InputError(f"Cannot open {name}. {foreign.refusal}")
    kind = format_of_header(header)
    if kind is None:
        cause = "It is not an image of a known kind" if header else "It is empty"
        raise InputError(f"Cannot open {name}. {cause}. Use PNG, JPEG, TIFF, WebP, BMP or .npy.")
    codec = codec_for(kind)
    try:
        photo = codec.decode(stream, kind, variable)
    except InputError as error:
        error.args = (f"Cannot open {name}. {error}",)
        raise
    except MemoryError:
        raise InputError(
            f"Cannot open {name}. It is too large for the free memory. "
            "Close other programs, or open a smaller part."
        ) from None
    except getattr(codec, "DECODER_ERRORS", ()) as error:
        raise InputError(f"Cannot open {name}. {_cause(error, kind)}") from error
    photo = upright(photo)
    return replace(photo, traits=replace(photo.traits, file_size=size))


def image_files(folder: Path) -> list[Path]:
    """A folder's images in natural order, 2 before 10, without hidden files."""
    try:
        files = [p for p in folder.iterdir() if p.suffix.lower() in SUFFIXES and p.is_file()]
    except OSError as error:
        raise InputError(f"Cannot list {folder}: {error.strerror}. Check the name.") from None
    if not (files := [path for path in files if not path.name.startswith(".")]):
        remedy = advice_on(list(folder.iterdir())) or "Choose another."
        raise InputError(f"The folder {folder} holds no images. {remedy}")
    return natsorted(files, key=lambda path: path.name, alg=ns.IGNORECASE)


def read_photo(path: Path, variable: str | None = None, frames: bool = False) -> Photo:
    """Open a file or a folder. Raises InputError, with the cause, if that is not possible.

    A folder of grey images is one cube, and a folder of colour images is a video. `variable`
    picks an array in a .mat file. With `frames`, a cube is read as a grey video.
    """
    if path.is_dir():
        photo = _read_folder(path)
    else:
        with reading(path) as stream:
            photo = decode(stream, str(path), variable)
    return photo.as_frames() if frames else photo


def _member_traits(photo: Photo) -> Traits:
    """The traits of one file of a folder. Only its pixels and its traits are kept."""
    traits = photo.traits
    if photo.palette is not None:
        traits = replace(traits, unread=(*traits.unread, "the palette"))
    if photo.infrared is not None:
        traits = replace(traits, unread=(*traits.unread, "the infrared plane"))
    return traits


def _read_folder(folder: Path) -> Photo:
    files = image_files(folder)
    first = read_photo(files[0])
    if first.pixels.ndim > 3:
        raise InputError(f"{files[0]} has several frames itself. Open it alone.")
    check_size((*first.pixels.shape, len(files)), first.pixels.itemsize)
    pixels, members = np.empty((*first.pixels.shape, len(files)), first.pixels.dtype), []
    for index, path in enumerate(files):
        photo = read_photo(path) if index else first
        if (photo.pixels.shape, photo.pixels.dtype) != (first.pixels.shape, pixels.dtype):
            raise InputError(
                f"{path.name} is {photo.describe()}, but {files[0].name} is {first.describe()}. "
                "Keep only the bands or frames of one scene in the folder."
            )
        pixels[..., index] = photo.pixels
        members.append(_member_traits(photo))
    # These traits serve when the whole folder is saved as one file.
    lost = [name for member in members for name in (*member.native, *member.unread)]
    if len({(member.exif, member.xmp, member.iptc, member.icc) for member in members}) > 1:
        lost.append("the metadata of every file but the first")
    traits = replace(
        members[0],
        colour="bands" if pixels.ndim == 3 else first.traits.colour,
        names=tuple(path.name for path in files),
        file_size=sum(member.file_size for member in members),
        unread=tuple(dict.fromkeys(lost)),
        native=(),
        original=b"",
        pages=b"",
        paged=True,
    )
    return Photo(pixels, traits, members=tuple(members))
