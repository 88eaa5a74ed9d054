"""The tag directories that TIFF files and EXIF blocks are made of, with values left as bytes.

Pillow and tifffile decode values, which changes the types and the text of tags when they are
written again.
"""

import io
import struct
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import BinaryIO, Literal

BYTE, ASCII, SHORT, LONG, RATIONAL, UNDEFINED, DOUBLE, LONG8 = 1, 2, 3, 4, 5, 7, 12, 16
IFD, IFD8 = 13, 18
EXIF_DIRECTORY, GPS_DIRECTORY, INTEROP_DIRECTORY, MAKER_NOTE = 34665, 34853, 40965, 37500

# The `struct` letters of each type of value. 129 is the UTF-8 text of EXIF 3.
_LETTERS = {1: "B", 2: "B", 3: "H", 4: "I", 5: "II", 6: "b", 7: "B", 8: "h", 9: "i", 10: "ii"}
_LETTERS |= {11: "f", 12: "d", 13: "I", 16: "Q", 17: "q", 18: "Q", 129: "B"}
_POINTERS = (EXIF_DIRECTORY, GPS_DIRECTORY, INTEROP_DIRECTORY)
_MOST_ENTRIES = 4096
# A maker note that lies further in than this is moved, to avoid a large gap before it.
_FURTHEST_FIXED_NOTE = 60_000


@dataclass(frozen=True)
class Entry:
    """One tag's value."""

    type: int
    data: bytes
    offset: int = field(default=0, compare=False)
    """Where `data` or `children` was read from."""
    children: "Directory | None" = None
    """The directory that this tag points to, if it is a pointer."""


Directory = dict[int, Entry]


@dataclass(frozen=True)
class Encoding:
    """How a file stores numbers: its byte order, "<" or ">", and whether it is a BigTIFF."""

    order: Literal["<", ">"] = "<"
    big: bool = False

    @property
    def offset(self) -> struct.Struct:
        return struct.Struct(self.order + ("Q" if self.big else "I"))

    @property
    def count(self) -> struct.Struct:
        return struct.Struct(self.order + ("Q" if self.big else "H"))

    @property
    def row(self) -> struct.Struct:
        """A tag's code, type, count, and value or offset."""
        return struct.Struct(self.order + ("HHQ8s" if self.big else "HHI4s"))

    def header(self, first_directory: int) -> bytes:
        mark = b"II" if self.order == "<" else b"MM"
        version = (43, 8, 0) if self.big else (42,)
        numbers = struct.pack(f"{self.order}{len(version)}H", *version)
        return mark + numbers + self.offset.pack(first_directory)

    def numbers(self, entry: Entry | None) -> tuple[float, ...]:
        """An entry's values. A fraction gives two numbers."""
        if entry is None:
            return ()
        letter = _LETTERS[entry.type][0]
        count = len(entry.data) // struct.calcsize("<" + letter)
        return struct.unpack(f"{self.order}{count}{letter}", entry.data)

    def integers(self, entry: Entry | None) -> tuple[int, ...]:
        if entry is None or _LETTERS[entry.type] in "fd":
            return ()
        return tuple(map(int, self.numbers(entry)))

    def entry(self, value_type: int, *numbers: float) -> Entry:
        letter = _LETTERS[value_type][0]
        return Entry(value_type, struct.pack(f"{self.order}{len(numbers)}{letter}", *numbers))


def value_size(value_type: int) -> int:
    return struct.calcsize("<" + _LETTERS[value_type])


class DirectoryReader:
    """Reads directories from a TIFF or an EXIF block. A broken tag is skipped, and only it.

    Offsets count from `start`. Raises ValueError if no TIFF header is there.
    """

    def __init__(self, source: BinaryIO | bytes, start: int = 0) -> None:
        self._stream = io.BytesIO(source) if isinstance(source, bytes) else source
        self._start, self._size = start, self._stream.seek(0, io.SEEK_END) - start
        header = self._read(0, 16)
        if header[:4] not in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"):
            raise ValueError("not a TIFF structure")
        self.encoding = Encoding("<" if header[:2] == b"II" else ">", b"+" in header[:4])
        self.first = self._number(self.encoding.offset.size, self.encoding.offset)
        self.skipped = 0
        """How many broken tags were met."""

    def _read(self, offset: int, size: int) -> bytes:
        self._stream.seek(self._start + min(offset, self._size))
        return self._stream.read(max(min(size, self._size - offset), 0))

    def _number(self, offset: int, layout: struct.Struct) -> int:
        data = self._read(offset, layout.size)
        return int(layout.unpack(data)[0]) if len(data) == layout.size else 0

    def link(self, offset: int) -> int:
        """Where the directory at `offset` stores the offset of the next directory."""
        encoding = self.encoding
        rows = self._number(offset, encoding.count)
        return offset + encoding.count.size + rows * encoding.row.size

    def following(self, offset: int) -> int:
        """The offset of the directory after the one at `offset`, or 0."""
        return self._number(self.link(offset), self.encoding.offset)

    def directory(self, offset: int, depth: int = 0) -> Directory:
        encoding, entries = self.encoding, {}
        count = min(self._number(offset, encoding.count), _MOST_ENTRIES) if offset else 0
        start, row = offset + encoding.count.size, encoding.row
        table = self._read(start, count * row.size)
        # Overlapping values could otherwise add up to many times the file.
        allowance = 2 * self._size
        for at in range(0, len(table) - row.size + 1, row.size):
            code, value_type, number, value = row.unpack_from(table, at)
            size = number * value_size(value_type) if value_type in _LETTERS else self._size
            inline = size <= len(value)
            where = start + at + row.size - len(value)
            where = where if inline else encoding.offset.unpack(value)[0]
            if where + size > self._size or size > allowance or value_type not in _LETTERS:
                self.skipped += 1
                continue
            allowance -= size
            entry = Entry(value_type, value[:size] if inline else self._read(where, size), where)
            if code not in _POINTERS:
                entries[code] = entry
            elif depth < 2 and code not in entries and (target := encoding.integers(entry)):
                entries[code] = Entry(LONG, b"", target[0], self.directory(target[0], depth + 1))
        return entries

    def chain(self) -> list[Directory]:
        """Every directory in order: one for each page of a TIFF."""
        found: dict[int, Directory] = {}
        offset = self.first
        while offset and offset not in found:
            found[offset] = self.directory(offset)
            offset = self.following(offset)
        return list(found.values())


def _fixed_note(directories: Sequence[Directory]) -> Entry | None:
    """The maker note, if it can stay at its offset. Many hold offsets from the file's start."""
    for directory in directories:
        details = directory[EXIF_DIRECTORY].children if EXIF_DIRECTORY in directory else None
        note = (details or {}).get(MAKER_NOTE)
        if note is not None and len(note.data) > 8 and 16 <= note.offset < _FURTHEST_FIXED_NOTE:
            return note
    return None


class DirectoryWriter:
    """Writes a TIFF structure to an empty stream. The caller may append pixels before `finish`."""

    def __init__(self, stream: BinaryIO, encoding: Encoding, tags: Sequence[Directory]) -> None:
        self._stream, self._encoding, self._note = stream, encoding, _fixed_note(tags)
        header = encoding.header(0)
        stream.write(header)
        if self._note is not None:
            stream.write(bytes(self._note.offset - len(header)) + self._note.data)
        self.append(b"")

    def append(self, data: bytes) -> int:
        """Write `data` at the end, on an even offset, and return that offset."""
        end = self._stream.seek(0, io.SEEK_END)
        self._stream.write(bytes(end % 2))
        self._stream.write(data)
        return end + end % 2

    def add(self, directory: Directory, following: int = 0) -> int:
        """Write one directory, and return its offset."""
        encoding, rows = self._encoding, []
        for code, entry in sorted(directory.items()):
            if entry.children is not None:
                pointer = self.add(entry.children)
                entry = encoding.entry(LONG8 if pointer >= 2**32 else LONG, pointer)
            value = entry.data
            if len(value) > encoding.offset.size:
                value = encoding.offset.pack(
                    entry.offset if entry is self._note else self.append(value)
                )
            count = len(entry.data) // value_size(entry.type)
            rows.append(encoding.row.pack(code, entry.type, count, value))
        table = encoding.count.pack(len(rows)) + b"".join(rows)
        return self.append(table + encoding.offset.pack(following))

    def finish(self, directories: Sequence[Directory]) -> None:
        """Write the chain of directories, and point the header at the first."""
        following = 0
        for directory in reversed(directories):
            following = self.add(directory, following)
        self._stream.seek(0)
        self._stream.write(self._encoding.header(following))
        self._stream.seek(0, io.SEEK_END)


def packed(directories: Sequence[Directory], encoding: Encoding) -> bytes:
    """A TIFF structure that holds only these directories, such as an EXIF block."""
    stream = io.BytesIO()
    DirectoryWriter(stream, encoding, directories).finish(directories)
    return stream.getvalue()
