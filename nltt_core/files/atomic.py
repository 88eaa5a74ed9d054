"""Writing so that a failure, Ctrl+C or a kill leaves the old file whole."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from nltt_core.errors import InputError

_REMEDIES = {
    errno.ENOSPC: "Free some space, or choose another disk.",
    errno.EFBIG: "Choose another disk.",
    errno.ENOENT: "Create the folder first, or choose another.",
    errno.ENAMETOOLONG: "Choose a shorter name.",
}
_partial_files: dict[Path, BinaryIO | None] = {}


@contextmanager
def explaining_write(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        remedy = _REMEDIES.get(error.errno or 0, "Check the free space, or choose another folder.")
        raise InputError(f"Cannot write {path}: {error.strerror or error}. {remedy}") from error


@contextmanager
def _partial_beside(path: Path) -> Iterator[Path]:
    """A name for a file, which is gone afterwards."""
    partial = path.with_name(f".nltt-{secrets.token_hex(6)}.part")
    _partial_files[partial] = None
    try:
        yield partial
    finally:
        with suppress(OSError):
            partial.unlink()
        del _partial_files[partial]


def discard_partial_files() -> None:
    """For a process that is about to end in the middle of a write."""
    for partial, stream in list(_partial_files.items()):
        # Windows cannot delete an open file.
        with suppress(OSError, ValueError):
            if stream is not None:
                os.close(stream.fileno())
        with suppress(OSError):
            partial.unlink()


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A stream that becomes `path` only once it is complete and on the disk."""
    with explaining_write(path):
        # A link keeps pointing at the file that it names.
        target = path.resolve()
        _require_plain(target)
        with _partial_beside(target) as partial:
            with partial.open("x+b") as stream:
                _partial_files[partial] = stream
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            with suppress(OSError):
                shutil.copymode(target, partial)
            partial.replace(target)


def write_bytes(path: Path, data: bytes) -> None:
    with replacing(path) as stream:
        stream.write(data)


def make_folder(path: Path) -> None:
    if path.exists() and not path.is_dir():
        raise InputError(f"{path} is a file, but a folder is needed here. Choose another name.")
    with explaining_write(path):
        path.mkdir(parents=True, exist_ok=True)


def _require_plain(path: Path) -> None:
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is a folder or a device. Give the name of a file.")
    if path.exists() and not os.access(path, os.W_OK):
        raise InputError(f"{path} is read-only. Choose another name.")


def check_writable(path: Path, overwrite: bool, folder: bool = False) -> None:
    """Fail now, and not after the work is done."""
    with explaining_write(path):
        if not folder:
            _require_plain(path)
        taken = any(path.iterdir()) if folder and path.is_dir() else path.exists()
        if taken and not overwrite:
            raise InputError(f"{path} exists. Choose another name, or replace it with --overwrite.")
        with _partial_beside(path.resolve() / "file" if path.is_dir() else path.resolve()) as probe:
            probe.touch(exist_ok=False)
