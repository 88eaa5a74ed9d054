"""A folder's index: which picture each of its files was made from.

It is a file of JSON lines. The first gives the format's version and whether the last batch
finished. Each further line is a `FileRecord`. It counts only while its file has the checksum or
the stamp that it names, so the program may be stopped at any moment, and a damaged line is left
out.
"""

import hashlib
import json
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field
from io import BufferedReader
from pathlib import Path
from typing import Any, Self, cast

from nltt_core.errors import InputError
from nltt_core.files import (
    PROJECT_SUFFIX,
    check_version,
    explaining_write,
    make_folder,
    reading,
    write_bytes,
)
from nltt_core.folders import state_folder

VERSION = 2
# A batch that is stopped between an entry and its files needs the entry before.
_ENTRIES_KEPT = 3


def checksum(content: bytes | Path) -> str:
    """The SHA-256 of some bytes or of a file, in hexadecimal."""
    if isinstance(content, bytes):
        return hashlib.sha256(content).hexdigest()
    with reading(content) as stream:
        return hashlib.file_digest(cast(BufferedReader, stream), "sha256").hexdigest()


@dataclass(frozen=True)
class FileRecord:
    """What is known of one file. Empty text stands for unknown."""

    name: str
    source: str = ""
    """For a result, the path of the picture that it was made from."""
    picture: str = ""
    """That picture's checksum: of its file in a batch, and of its pixels in a roll."""
    recipe: dict[str, Any] = field(default_factory=dict)
    """In a batch: the checksums of the masks, and every setting that decides the files."""
    files: dict[str, str] = field(default_factory=dict)
    """In a batch: the name and checksum of the result, and of each file saved beside it."""
    stamp: str = ""
    stage: str = ""
    """In a roll: the file's size and time, and how far its photo has got."""


class FolderIndex:
    def __init__(self, path: Path, version_1: Path | None = None) -> None:
        """Read the file `path`, or without that the file that version 1 had."""
        self._path = path
        self.trouble = ""
        """Why the index could not be written, if so. The work goes on without it."""
        self.finished = True
        """Whether the last batch ran to its end without a failure."""
        self._entries: dict[str, list[FileRecord]] = defaultdict(list)
        # Path.is_file raises if access is denied.
        if stored := next(filter(os.path.isfile, [path, version_1 or path]), None):
            for entry in self._read(stored):
                self._entries[entry.name].append(entry)

    @classmethod
    def of_results(cls, folder: Path) -> Self:
        """In the user's state folder, so that a folder of results holds nothing else."""
        name = checksum(os.fsencode(folder.resolve()))[:32]
        return cls(state_folder() / "batches" / f"{name}.jsonl")

    @classmethod
    def of_roll(cls, folder: Path) -> Self:
        """Hidden in the folder, so that it moves with the photos."""
        return cls(folder / ".nltt-index.jsonl", folder / ".nltt-roll.json")

    def _read(self, path: Path) -> Iterator[FileRecord]:
        with reading(path) as stream:
            lines = stream.read().splitlines()
        try:
            header = json.loads(lines[0])
            version, self.finished = header["version"], bool(header.get("finished", True))
        except (ValueError, LookupError, TypeError):
            return
        if type(version) is int and version > 0:
            check_version(version, VERSION, f"The index {path}")
        with suppress(ValueError, TypeError, AttributeError):
            # A roll's index of version 1 has this line alone.
            for name, (stage, stamp) in header.get("photos", {}).items():
                yield FileRecord(
                    name + PROJECT_SUFFIX * bool(stamp), stamp=str(stamp), stage=str(stage)
                )
        for line in lines[1:]:
            with suppress(ValueError, TypeError, LookupError, AttributeError):
                values = json.loads(line)
                entry = FileRecord(values.pop("result" if version == 1 else "name"), **values)
                if list(map(type, asdict(entry).values())) == _FIELD_TYPES:
                    yield entry

    def __iter__(self) -> Iterator[FileRecord]:
        return (entry for entries in self._entries.values() for entry in entries)

    def entries_for(self, file: Path) -> list[FileRecord]:
        """Oldest first."""
        return self._entries.get(file.name, [])

    def add(self, entry: FileRecord) -> None:
        """Append an entry, before its files are written. Call `save` once before."""
        self._entries[entry.name].append(entry)
        with self._writing(), explaining_write(self._path), self._path.open("ab") as stream:
            stream.write(_entry_line(entry))
            stream.flush()
            os.fsync(stream.fileno())

    def replace(self, entries: Iterable[FileRecord]) -> None:
        """Keep only these, one for each name."""
        self._entries = defaultdict(list, {entry.name: [entry] for entry in entries})

    def save(self, finished: bool = True) -> None:
        """Write the index anew, without old entries."""
        self.finished = finished
        kept = [entry for entries in self._entries.values() for entry in entries[-_ENTRIES_KEPT:]]
        header = _line({"version": VERSION, "finished": finished})
        with self._writing():
            make_folder(self._path.parent)
            write_bytes(self._path, b"".join([header, *map(_entry_line, kept)]))

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except (InputError, OSError) as error:
            self.trouble = f"A later batch cannot tell whether this result is stale. {error}"


_FIELD_TYPES = list(map(type, asdict(FileRecord("")).values()))


def _entry_line(entry: FileRecord) -> bytes:
    return _line({name: value for name, value in asdict(entry).items() if value})


def _line(values: dict[str, Any]) -> bytes:
    return json.dumps(values).encode() + b"\n"
