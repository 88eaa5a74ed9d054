"""EXIF in a TIFF, where it shares a directory with the picture's own structure."""

import io
import struct
from typing import Any, BinaryIO

import tifffile
from PIL import Image, TiffImagePlugin
from PIL.ExifTags import IFD, Base

from nltt_core.files.metadata import exif_bytes, parse_exif, tolerating_bad_tags

_TEXTS = (
    Base.DocumentName,
    Base.ImageDescription,
    Base.Make,
    Base.Model,
    Base.Software,
    Base.DateTime,
    Base.Artist,
    Base.HostComputer,
    Base.Copyright,
)
_DIRECTORIES = (IFD.Exif, IFD.GPSInfo)
# These describe a stack's layout, which the written file need not share.
_LAYOUT_NOTES = ('{"shape"', "ImageJ=", "<?xml", "tifffile.py")


def read_exif(stream: BinaryIO) -> bytes:
    stored, kept = Image.Exif(), Image.Exif()
    with tolerating_bad_tags():
        stream.seek(0)
        stored.bigtiff = b"+" in stream.read(4)
        stream.seek(0)
        stored.load_from_fp(stream)
        for tag in (Base.Orientation, *_TEXTS):
            if tag in stored and not str(stored[tag]).startswith(_LAYOUT_NOTES):
                kept[tag] = stored[tag]
        for directory in _DIRECTORIES:
            if directory in stored:
                kept[directory] = _directory(stored, directory)
    return exif_bytes(kept)


def _directory(exif: Image.Exif, tag: int) -> dict[int, Any]:
    # This entry is an offset into the old file.
    return {key: value for key, value in exif.get_ifd(tag).items() if key != IFD.Interop}


def writer_options(data: bytes) -> dict[str, Any]:
    """For tifffile, which refuses sub-directories: each gets a stand-in, one code lower."""
    exif = parse_exif(data)
    texts = {tag: str(exif[tag]).encode("latin-1", "replace") for tag in _TEXTS if tag in exif}
    options = {
        "description": texts.pop(Base.ImageDescription, None),
        "software": texts.pop(Base.Software, False),
    }
    tags: list[tuple[Any, ...]] = [(int(tag), "s", 0, text, True) for tag, text in texts.items()]
    tags += [(int(Base.Orientation), "H", 1, 1, True)] * (Base.Orientation in exif)
    tags += [(tag - 1, "I", 1, 0, True) for tag in _DIRECTORIES if tag in exif]
    return {**options, "extratags": tags}


def append_directories(stream: BinaryIO, data: bytes) -> None:
    """Write the sub-directories after a little-endian TIFF, and point the stand-ins at them."""
    exif = parse_exif(data)
    for tag in (tag for tag in _DIRECTORIES if tag in exif):
        stream.seek(0)
        with tifffile.TiffFile(stream) as tiff:
            entry = tiff.pages.first.tags[tag - 1].offset
        directory = TiffImagePlugin.ImageFileDirectory_v2(prefix=b"II", group=tag)
        with tolerating_bad_tags():
            directory.update(_directory(exif, tag))
        stream.write(bytes(stream.seek(0, io.SEEK_END) % 2))
        offset = stream.tell()
        stream.write(directory.tobytes(offset))
        stream.seek(entry)
        stream.write(struct.pack("<HHII", tag, tifffile.DATATYPE.LONG, 1, offset))
