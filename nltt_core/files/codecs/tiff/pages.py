"""The pages of a TIFF without the picture's samples, as `Traits.pages` stores them.

The stored form is itself a chain of TIFF directories in the file's byte order, one for each page,
with two tags of our own: the page's role, and the compressed data of a page that is only copied.
"""

from dataclasses import dataclass
from enum import IntEnum

from nltt_core.files.codecs.tiff import tags
from nltt_core.files.metadata.directories import (
    LONG,
    UNDEFINED,
    Directory,
    DirectoryReader,
    Encoding,
    Entry,
    packed,
)

_ROLE_TAG, _DATA_TAG = 1, 2


class Role(IntEnum):
    PICTURE = 0
    INFRARED = 1
    PREVIEW = 2
    """A smaller copy of the picture, which is made anew from the repaired pixels."""
    UNKNOWN = 3
    """It may be a copy of the picture, so it is saved only on request."""
    PAGE = 4
    """A separate picture, such as a document's page of another size. It is copied."""
    MASK = 5
    """The picture's transparency."""
    LEVEL = 6
    """A preview in a sub-directory of one of the picture's pages."""


@dataclass(frozen=True)
class TiffPage:
    role: Role
    tags: Directory
    plane: int = 0
    """Which of the picture's pages this is or belongs to, in the order of its axes."""
    data: bytes = b""
    """The strips or tiles of a page that is not made anew, one after another."""


def pack(pages: list[TiffPage], encoding: Encoding) -> bytes:
    directories = [
        page.tags
        | {
            _ROLE_TAG: encoding.entry(LONG, page.role, page.plane),
            _DATA_TAG: Entry(UNDEFINED, page.data),
        }
        for page in pages
    ]
    return packed(directories, encoding)


def unpack(stored: bytes) -> tuple[list[TiffPage], Encoding]:
    reader, pages = DirectoryReader(stored), []
    for directory in reader.chain():
        role, plane = reader.encoding.integers(directory.pop(_ROLE_TAG))
        data = directory.pop(_DATA_TAG).data
        pages.append(TiffPage(Role(role), directory, plane, data))
    return pages, reader.encoding


def main_page(pages: list[TiffPage]) -> TiffPage:
    """The picture's first page."""
    return next(page for page in pages if page.role == Role.PICTURE)


def stack_kind(directory: Directory) -> str:
    """Which program's description of the pages' layout the directory holds, or ""."""
    text = directory[tags.DESCRIPTION].data if tags.DESCRIPTION in directory else b""
    if text.startswith((b"ImageJ=", b"SCIFIO=")):
        return "ImageJ"
    if text.rstrip(b"\0 \r\n").endswith(b"OME>"):
        return "OME"
    return "tifffile" if text.startswith(b"{") and b'"shape":' in text else ""


def is_georeferenced(directory: Directory) -> bool:
    return any(code in directory for code in tags.GEOREFERENCING)
