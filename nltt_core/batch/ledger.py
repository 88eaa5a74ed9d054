"""The record of what each result in a folder was made from.

It lives in the user's state folder, so that a folder of results holds nothing but results. It is
a file of JSON lines. The first gives the format's version and whether the last batch finished.
Each further line is a `Provenance`, appended before its files are written. It counts only while
the files have its checksums, so a batch may be stopped at any moment.
"""

import hashlib
import json
import os
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from io import BufferedReader
from pathlib import Path
from typing import Any, cast

from nltt_core.errors import InputError
from nltt_core.files import check_version, explaining_write, make_folder, reading, write_bytes
from nltt_core.folders import state_folder

VERSION = 1
# A batch that is stopped between an entry and its files needs the entry before.
_ENTRIES_KEPT = 3


def checksum(content: bytes | Path) -> str:
    """The SHA-256 of some bytes or of a file, in hexadecimal."""
    if isinstance(content, bytes):
        return hashlib.sha256(content).hexdigest()
    with reading(content) as stream:
        return hashlib.file_digest(cast(BufferedReader, stream), "sha256").hexdigest()


@dataclass(frozen=True)
class Provenance:
    """One entry of the record: what one result was made from."""

    result: str
    """The result's file name."""
    source: str
    """The picture's resolved path."""
    picture: str
    """The picture's checksum."""
    recipe: dict[str, Any]
    """The checksums of the masks, and every setting that decides the files."""
    files: dict[str, str]
    """The name and checksum of the result, and of each file saved beside it."""


class Ledger:
    def __init__(self, folder: Path) -> None:
        """Read the record of `folder`. A line that is damaged is left out."""
        self._folder = str(folder.resolve())
        self._path = (
            state_folder() / "batches" / f"{checksum(os.fsencode(self._folder))[:32]}.jsonl"
        )
        self.trouble = ""
        """Why the record could not be written, if so. A batch goes on without it."""
        self._entries: dict[str, list[Provenance]] = defaultdict(list)
        self.finished = True
        """Whether the last batch ran to its end without a failure."""
        if not os.path.isfile(self._path):  # noqa: PTH113 (Path.is_file raises if access is denied)
            return
        with reading(self._path) as stream:
            lines = stream.read().splitlines()
        try:
            header = json.loads(lines[0])
            version, self.finished = header["version"], bool(header["finished"])
        except (ValueError, LookupError, TypeError):
            return
        if type(version) is int and version > 0:
            check_version(version, VERSION, f"The record {self._path}")
        for line in lines[1:]:
            with suppress(ValueError, TypeError):
                entry = Provenance(**json.loads(line))
                if isinstance(entry.files, dict):
                    self._entries[entry.result].append(entry)

    def entries_for(self, output: Path) -> list[Provenance]:
        """Oldest first."""
        return self._entries.get(output.name, [])

    def add(self, entry: Provenance) -> None:
        self._entries[entry.result].append(entry)
        with self._writing(), explaining_write(self._path), self._path.open("ab") as stream:
            stream.write(_line(asdict(entry)))
            stream.flush()
            os.fsync(stream.fileno())

    def save(self, finished: bool) -> None:
        """Write the record anew, without old entries."""
        self.finished = finished
        kept = [entry for entries in self._entries.values() for entry in entries[-_ENTRIES_KEPT:]]
        header = {"version": VERSION, "folder": self._folder, "finished": finished}
        with self._writing():
            make_folder(self._path.parent)
            write_bytes(self._path, b"".join(map(_line, [header, *map(asdict, kept)])))

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except (InputError, OSError) as error:
            self.trouble = f"A later batch cannot tell whether this result is stale. {error}"


def _line(values: dict[str, Any]) -> bytes:
    return json.dumps(values).encode() + b"\n"
