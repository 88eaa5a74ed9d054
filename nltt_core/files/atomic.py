"""Writing so that a full disk, a failure or Ctrl+C leaves the old file or folder whole."""

import errno
import io
import os
import secrets
import shutil
import sys
import time
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from nltt_core.errors import InputError

_REMEDIES = {
    errno.ENOSPC: "Free some space, or choose another disk.",
    errno.EDQUOT: "Free some space, or choose another disk.",
    errno.EFBIG: "Choose another disk.",
    errno.ENOENT: "Create the folder first, or choose another.",
    errno.ENAMETOOLONG: "Choose a shorter name.",
}
# On Windows, a virus scanner or an indexer holds a new file open for a moment.
_RENAME_PAUSES = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8) if sys.platform == "win32" else ()
# How to undo each write that is under way, oldest first.
_undo_steps: dict[object, Callable[[], None]] = {}


class _WatchedFile(io.FileIO):
    """A file that remembers a failed write, because some libraries swallow the exception."""

    failure: OSError | None = None

    def fileno(self) -> int:
        # Given the descriptor, Pillow and NumPy write to it themselves and can miss a short write.
        raise io.UnsupportedOperation("fileno")

    def write(self, data: Any, /) -> int:
        # The file is lost already, and PyAV would print a traceback for each further exception.
        if self.failure is not None:
            return memoryview(data).nbytes
        try:
            return super().write(data)
        except OSError as error:
            self.failure = error
            raise

    def sync(self) -> None:
        os.fsync(super().fileno())


@contextmanager
def explaining_write(path: Path) -> Iterator[None]:
    """Turn the system's refusal to write into an InputError that names `path` and a remedy."""
    try:
        yield
    except OSError as error:
        if error.errno is None:
            # Not from the system: Pillow reports an encoder's failure in this way.
            raise
        remedy = _REMEDIES.get(error.errno, "Choose another folder.")
        raise InputError(f"Cannot write {path}: {error.strerror or error}. {remedy}") from error


@contextmanager
def _finally(undo: Callable[[], None]) -> Iterator[None]:
    """Call `undo` after the block, or from `discard_partial_files` if the process ends in it."""
    key = object()
    _undo_steps[key] = undo
    try:
        yield
    finally:
        with suppress(OSError):
            undo()
        del _undo_steps[key]


def discard_partial_files() -> None:
    """Undo or complete every write that is under way. For a signal handler, before it exits."""
    for undo in reversed(list(_undo_steps.values())):
        with suppress(OSError):
            undo()


def _real(path: Path) -> Path:
    """Unlike `Path.resolve` before Python 3.13, this does not fail on links that form a loop."""
    return Path(os.path.realpath(path))


def _partial_name() -> str:
    return f".nltt-{secrets.token_hex(6)}.part"


@contextmanager
def _new_file(path: Path) -> Iterator[BinaryIO]:
    """A stream for a new file. After the block, every byte is on the disk, or OSError is raised."""
    file = _WatchedFile(path, "x+")
    stream = io.BufferedRandom(file)
    # Closed before anything deletes it, which Windows requires.
    with _finally(file.close):
        try:
            yield stream
            stream.flush()
        except Exception:
            if file.failure is None:
                raise
        if file.failure is not None:
            raise file.failure
        file.sync()
        file.close()


def _rename(source: Path, target: Path) -> None:
    for pause in _RENAME_PAUSES:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)


def _sync_folder(folder: Path) -> None:
    """Make a rename survive a power cut. Windows and some network drives cannot do this."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A seekable stream that becomes the file `path` once it is complete and on the disk."""
    with explaining_write(path):
        # A link keeps pointing at the file that it names.
        target = _real(path)
        _require_plain(target)
        partial = target.with_name(_partial_name())
        with _finally(partial.unlink):
            with _new_file(partial) as stream:
                yield stream
            with suppress(OSError):
                shutil.copymode(target, partial)
            _rename(partial, target)
        _sync_folder(target.parent)


def write_bytes(path: Path, data: bytes) -> None:
    """Replace the file `path` with `data`, completely or not at all."""
    with replacing(path) as stream:
        stream.write(data)


def replace_files(folder: Path, writers: Mapping[str, Callable[[BinaryIO], object]]) -> None:
    """Write several files into `folder`. Its other files are left alone.

    `writers` maps each file's name to a function that writes its content to a stream. No file is
    replaced until all are on the disk, and from then on Ctrl+C completes the work. An old file is
    never moved, so even after a kill or a power cut each name holds its old file or its new one.
    """
    staging, existed = folder / _partial_name(), folder.exists()
    ready: list[str] = []

    def put_in_place() -> None:
        while ready:
            if (staging / ready[-1]).exists():
                _rename(staging / ready[-1], folder / ready[-1])
            ready.pop()

    def tidy() -> None:
        with suppress(OSError):
            put_in_place()
        shutil.rmtree(staging, ignore_errors=True)
        if not existed:
            # Fails, as it should, once the files are in it.
            folder.rmdir()

    with explaining_write(folder), _finally(tidy):
        for name in writers:
            _require_plain(folder / name)
        make_folder(folder)
        staging.mkdir()
        for name, write in writers.items():
            with _new_file(staging / name) as stream:
                write(stream)
            with suppress(OSError):
                shutil.copymode(folder / name, staging / name)
        ready += reversed(list(writers))
        try:
            put_in_place()
        except OSError as error:
            name, done = ready[-1], len(writers) - len(ready)
            ready.clear()
            raise InputError(
                f"Cannot replace {folder / name}: {error.strerror}. {done} of {len(writers)} files "
                "were replaced before it. Close what has it open, and save again."
            ) from error
        _sync_folder(folder)


def make_folder(path: Path) -> None:
    """Create a folder and its parents, unless it exists."""
    if path.exists() and not path.is_dir():
        raise InputError(f"{path} is a file, but a folder is needed here. Choose another name.")
    with explaining_write(path):
        path.mkdir(parents=True, exist_ok=True)


def _require_plain(path: Path) -> None:
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is a folder or a device. Give the name of a file.")
    if path.exists() and not os.access(path, os.W_OK):
        raise InputError(f"{path} is read-only. Choose another name.")


def file_identity(path: Path) -> Hashable:
    """Equal for all names of one file: links, and other spellings where case does not count."""
    with suppress(OSError):
        # Some network drives number every file 0.
        if (status := path.stat()).st_ino:
            return status.st_dev, status.st_ino
    return _real(path)


def check_not_an_input(outputs: Iterable[Path], inputs: Iterable[Path | None]) -> None:
    """Raise InputError if writing one of `outputs` would destroy a file that the command reads."""
    by_identity = {file_identity(path): path for path in inputs if path is not None}
    for output in outputs:
        if (read := by_identity.get(file_identity(output))) is not None:
            raise InputError(
                f"Writing {output} would replace {read}, which is an input. Choose another name."
            )


def check_writable(path: Path, overwrite: bool, folder: bool = False) -> None:
    """Raise InputError before the work starts if its result could not be saved at `path`."""
    with explaining_write(path):
        if not folder:
            _require_plain(path)
        taken = any(path.iterdir()) if folder and path.is_dir() else path.exists()
        if taken and not overwrite:
            raise InputError(f"{path} exists. Choose another name, or replace it with --overwrite.")
        probe = (_real(path) if path.is_dir() else _real(path).parent) / _partial_name()
        with _finally(probe.unlink):
            probe.touch(exist_ok=False)
