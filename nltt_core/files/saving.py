"""Saving a photo as a file or as a folder of frames, and what to tell the user about it."""

import io
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import BinaryIO

import numpy as np

from nltt_core.arrays import as_4d
from nltt_core.errors import InputError
from nltt_core.files.atomic import replace_files, replacing
from nltt_core.files.codecs import codec_for
from nltt_core.files.embedded import are_previews, without_embedded
from nltt_core.files.fitting import fitted, losses
from nltt_core.files.formats import FORMATS, SUFFIXES, Format, format_for_writing
from nltt_core.files.opening import decode, image_files
from nltt_core.files.photo import Layer, Photo
from nltt_core.files.save_options import DEFAULT_OPTIONS, SaveOptions
from nltt_core.files.srgb import in_srgb

# Growth is told when a file at least doubles, and gains at least this many bytes.
_NOTABLE_GROWTH = 16_000
_LOSSLESS_BY_DEFAULT = ("webp", "tiff", "jxl")
_LEFT_OUT = (
    "Left out of the saved file, because it may show what was removed: {}. "
    "To keep it, tick Keep embedded copies in Export, or add --keep-embedded."
)
_KEPT = "Kept as asked, and may still show what was removed: {}."


def _encode(photo: Photo, kind: Format, options: SaveOptions, stream: BinaryIO) -> tuple[str, ...]:
    """Write to an empty stream, and return the sentences that `describe_losses` did not give."""
    photo, names = (photo, ()) if options.keep_embedded else without_embedded(photo, kind)
    previews = [_LEFT_OUT.format("; ".join(names))] * are_previews(names)
    codec = codec_for(kind)
    if hasattr(codec, "needs_srgb") and codec.needs_srgb(photo, options):
        photo = in_srgb(photo)
    notes = codec.encode(fitted(photo, kind), kind, stream, options) or ()
    return (*previews, *notes, *_growth_notes(photo, kind, stream.seek(0, io.SEEK_END), options))


def encoded_with_notes(
    photo: Photo, kind: Format, options: SaveOptions = DEFAULT_OPTIONS
) -> tuple[bytes, tuple[str, ...]]:
    """The bytes that `write_photo` would write, and the sentences that it would return."""
    buffer = io.BytesIO()
    notes = _encode(photo, kind, options, buffer)
    return buffer.getvalue(), notes


def encoded(photo: Photo, kind: Format, options: SaveOptions = DEFAULT_OPTIONS) -> bytes:
    """The bytes of the photo as a file of this format.

    >>> encoded(Photo(np.zeros((2, 3), np.uint8)), FORMATS["PNG"])[1:4]
    b'PNG'
    """
    return encoded_with_notes(photo, kind, options)[0]


def _size_text(size: int) -> str:
    return f"{size / 1e6:.1f} MB" if size >= 1e6 else f"{size / 1e3:.0f} kB"


def _growth_notes(
    photo: Photo, kind: Format, size: int, options: SaveOptions = DEFAULT_OPTIONS
) -> tuple[str, ...]:
    """A sentence if a lossy file has at least doubled, to `size` bytes, by being saved exactly.

    Whoever chose another format, or asked for a lossless file, expects another size.
    """
    traits, before = photo.traits, photo.traits.file_size
    is_own = kind.name == traits.format
    is_unasked = traits.lossy and is_own and options.lossless is None and not options.lossy
    has_grown = before and size >= max(2 * before, before + _NOTABLE_GROWTH)
    if not (is_unasked and has_grown and kind.codec in _LOSSLESS_BY_DEFAULT):
        return ()
    return (
        f"The file grew from {_size_text(before)} to {_size_text(size)}, "
        f"{size / before:.1f} times its size. "
        "For about the old size, ask for a lossy file (--lossy).",
    )


def _describe(photos: list[Photo], kind: Format, options: SaveOptions) -> str:
    """One description for one or more files of a format."""
    codec, lost = codec_for(kind), []
    remarks: list[str] = []
    copies: list[str] = []
    for opened in photos:
        cleaned, names = without_embedded(opened, kind)
        photo = opened if options.keep_embedded else cleaned
        # Nearly every camera's file has previews, so they are named after saving, without asking.
        copies += names if options.keep_embedded or not are_previews(names) else ()
        if options.keep_embedded and hasattr(codec, "companions"):
            copies += codec.companions(photo)
        lost += losses(photo, kind)
        lost += codec.losses(photo, kind, options) if hasattr(codec, "losses") else []
        remarks += codec.remarks(photo, options) if hasattr(codec, "remarks") else []
    if options.lossy and not kind.lossy:
        remarks.append(f"{kind.name} has no lossy form and no quality setting.")
    summary = [f"Saving as {kind.name} loses {'; '.join(dict.fromkeys(lost))}."] if lost else []
    if listed := "; ".join(dict.fromkeys(copies)):
        summary.append((_KEPT if options.keep_embedded else _LEFT_OUT).format(listed))
    return " ".join([*summary, *dict.fromkeys(remarks)])


def describe_losses(photo: Photo, kind: Format, options: SaveOptions = DEFAULT_OPTIONS) -> str:
    """What saving in this format would lose, as sentences, or "" if it loses nothing.

    Raises InputError if the format cannot hold the picture.

    >>> describe_losses(Photo(np.zeros((2, 3), np.uint16)), FORMATS["BMP"])
    'Saving as BMP loses depth beyond 8 bits.'
    """
    return _describe([photo], kind, options)


def saves_as_folder(photo: Photo, path: Path) -> bool:
    """Whether `write_photo` would write one file for each frame or band into the folder `path`."""
    several = photo.pixels.ndim == 4 or (photo.pixels.ndim == 3 and photo.traits.colour == "bands")
    return several and (path.is_dir() or not path.suffix)


def files_written(photo: Photo, path: Path) -> list[Path]:
    """The files that `write_photo` would write: `path`, or those in it if it becomes a folder."""
    return [path / name for name, _ in _planes(photo)] if saves_as_folder(photo, path) else [path]


def save_note(photo: Photo, path: Path, options: SaveOptions = DEFAULT_OPTIONS) -> str:
    """Like `describe_losses`, for the file or folder that `write_photo` would write at `path`."""
    if not saves_as_folder(photo, path):
        return describe_losses(photo, format_for_writing(path), options)
    by_format: dict[Format, list[Photo]] = {}
    for name, plane in _planes(photo):
        by_format.setdefault(format_for_writing(Path(name)), []).append(plane)
    return " ".join(_describe(planes, kind, options) for kind, planes in by_format.items()).strip()


def _planes(photo: Photo) -> Iterator[tuple[str, Photo]]:
    """The file name and the photo of each frame or band."""
    pixels, traits = photo.pixels, photo.traits
    count = pixels.shape[-1]
    plain = pixels.dtype in (np.uint8, np.uint16) and (pixels.ndim == 3 or photo.colour != "bands")
    numbered = [f"{n:0{len(str(count))}}.{'png' if plain else 'tif'}" for n in range(1, count + 1)]
    timing = ("the frames' timing",) if len(traits.durations) > 1 else ()
    shared = replace(traits, flat_frames=False, paged=False, original=b"", pages=b"", file_size=0)
    shared = replace(
        shared,
        durations=(),
        document=False,
        native=(),
        unread=(*timing, *traits.native, *traits.unread),
    )
    taken: set[str] = set()
    for index, name in enumerate(traits.names if len(traits.names) == count else numbered):
        plane, own = pixels[..., index], photo.members[index] if photo.members else shared
        if as_4d(plane).shape[2] == 1:
            plane, own = plane.reshape(plane.shape[:2]), replace(own, colour="grey")
        name = Path(name).name
        if writable_name(name) != name and writable_name(name) in (*taken, *traits.names):
            name += ".tif"
        taken.add(name := writable_name(name))
        filled = photo.repaired
        if filled is not None and pixels.ndim == 4:
            filled = filled[..., index : index + 1]
        yield name, Photo(plane, own, repaired=filled)


def writable_name(name: str) -> str:
    """The same file name, or one that a picture can be saved under.

    >>> writable_name("a.psd"), writable_name("a.dat"), writable_name("a.jpg")
    ('a.tif', 'a.png', 'a.jpg')
    """
    try:
        format_for_writing(Path(name))
    except InputError:
        return Path(name).stem + (".tif" if Path(name).suffix.lower() in SUFFIXES else ".png")
    return name


def _write_folder(photo: Photo, folder: Path, options: SaveOptions) -> tuple[str, ...]:
    # Of the notes that start alike, only the first file's is told.
    first_notes: dict[str, str] = {}

    def write(name: str, plane: Photo, stream: BinaryIO) -> None:
        for note in _encode(plane, format_for_writing(Path(name)), options, stream):
            first_notes.setdefault(note[:12], f"{name}: {note}")

    writers = {name: partial(write, name, plane) for name, plane in _planes(photo)}
    replace_files(folder, writers)
    others = [path.name for path in image_files(folder) if path.name not in writers]
    if not others:
        return tuple(first_notes.values())
    listed = ", ".join(others[:3]) + (f" and {len(others) - 3} more" if others[3:] else "")
    return (
        *first_notes.values(),
        f"{folder} also holds images that are not of this result: {listed}.",
    )


def write_photo(
    photo: Photo, path: Path, options: SaveOptions = DEFAULT_OPTIONS
) -> tuple[str, ...]:
    """Save the photo in the format that the name's ending asks for, or as a folder of frames.

    The file or folder is replaced completely or not at all. Returns sentences for the user that
    `save_note` did not give: that the file grew, or that its previews were left out.
    """
    if saves_as_folder(photo, path):
        return _write_folder(photo, path, options)
    kind = format_for_writing(path)
    with replacing(path) as stream:
        return _encode(photo, kind, options, stream)


def write_psd(
    merged: Photo, layers: Iterable[Layer], path: Path, options: SaveOptions = DEFAULT_OPTIONS
) -> None:
    """Save layers, from the bottom up, with the picture and the metadata of `merged`."""
    kind = FORMATS["PSD"]
    merged = merged if options.keep_embedded else without_embedded(merged, kind)[0]
    with replacing(path) as stream:
        codec_for(kind).encode_layers(fitted(merged, kind), layers, stream)


def warm_up_jpeg() -> None:
    """Compile the loops that saving a JPEG as JPEG needs, so that the first save does not wait."""
    black = np.zeros((8, 8), np.uint8)
    photo = decode(io.BytesIO(encoded(Photo(black), FORMATS["JPEG"])), "a sample")
    encoded(replace(photo, pixels=~black), FORMATS["JPEG"])
