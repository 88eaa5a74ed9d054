"""Installing and removing models. `download` is the only code that fetches anything."""

import hashlib
import shutil
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO

from tqdm import tqdm

from nltt_core.errors import Cancelled, InputError
from nltt_core.files.atomic import explaining_write, replace_files
from nltt_core.models import Model, ModelFile, checked_network, folder_of

_ANSWER_SECONDS = 8
# Progress and cancel act between chunks, which only the client's plain transfer has.
_CLIENT_SETTINGS = {
    "HF_HUB_DISABLE_TELEMETRY": True,
    "HF_HUB_DISABLE_XET": True,
    "DOWNLOAD_CHUNK_SIZE": 2**17,
}


def download(
    model: Model,
    progress: Callable[[int], object] = lambda _: None,
    cancel: threading.Event | None = None,
) -> None:
    """Install `model` from the Hugging Face hub. `progress` gets the bytes received so far.

    After an InputError or `Cancelled`, what was installed before is unchanged.
    """
    received = 0

    class Bar(tqdm):  # type: ignore[misc]
        def __init__(self, **_: Any) -> None:
            super().__init__(disable=True)

        def update(self, n: int = 1) -> None:
            nonlocal received
            if cancel and cancel.is_set():
                raise Cancelled
            received += n
            progress(received)

    with TemporaryDirectory(prefix="nltt-") as staging, _private_client():
        paths = {file: _fetch(model, file, Path(staging), Bar) for file in model.files}
        _install(model, paths, "Update NL-TT Studio and ONNX Runtime.")


def install_from(model: Model, folder: Path) -> None:
    """Copy the files of `model` from a folder. Any weights with its inputs and outputs will do."""
    paths = {}
    for file in model.files:
        found = [path for path in (folder / file.name, folder / file.path) if path.is_file()]
        if not found:
            raise InputError(
                f"There is no {file.name} in {folder}. Give the folder that holds it. "
                f"It comes from {model.page}."
            )
        paths[file] = found[0]
    _install(model, paths, f"Fetch it again from {model.page}.")


def uninstall(model: Model) -> None:
    """Delete the files of `model`, if it has any."""
    folder = folder_of(model)
    if folder.exists():
        with explaining_write(folder):
            shutil.rmtree(folder)


@contextmanager
def _private_client() -> Iterator[None]:
    """The client's settings are global, so a program that imports us gets its own back."""
    from huggingface_hub import constants

    before = {name: getattr(constants, name) for name in _CLIENT_SETTINGS}
    vars(constants).update(_CLIENT_SETTINGS)
    try:
        yield
    finally:
        vars(constants).update(before)


def _fetch(model: Model, file: ModelFile, staging: Path, bar: type[Any]) -> Path:
    import huggingface_hub as hub

    by_hand = f"fetch {file.name} from {model.page} and add it from a folder"
    try:
        # The download itself would try again for half a minute before it gave up.
        url = hub.hf_hub_url(model.repository, file.path, revision=model.revision)
        hub.get_hf_file_metadata(url, token=False, timeout=_ANSWER_SECONDS)
        path = hub.hf_hub_download(
            model.repository,
            file.path,
            revision=model.revision,
            local_dir=staging,
            token=False,
            tqdm_class=bar,
        )
    except (Cancelled, MemoryError):
        raise
    except hub.errors.HfHubHTTPError as error:
        raise InputError(
            f"The Hugging Face hub did not give {model.title} (status "
            f"{error.response.status_code}). Try later, or {by_hand}."
        ) from error
    # The errors of a failed connection belong to whichever HTTP library the client uses.
    except Exception as error:
        if isinstance(error, OSError) and error.errno:
            with explaining_write(staging):
                raise
        raise InputError(
            f"Cannot reach the Hugging Face hub. Check the connection, or {by_hand}."
        ) from error
    with Path(path).open("rb") as stream:
        if hashlib.file_digest(stream, "sha256").hexdigest() != file.sha256:
            raise InputError(
                f"The downloaded {file.name} has the wrong checksum, and was deleted. "
                f"Try again, or {by_hand}."
            )
    return Path(path)


def _install(model: Model, paths: Mapping[ModelFile, Path], remedy: str) -> None:
    def copy(path: Path, target: BinaryIO) -> None:
        with path.open("rb") as source:
            shutil.copyfileobj(source, target)

    for file, path in paths.items():
        checked_network(path, file, remedy)
    replace_files(folder_of(model), {file.name: partial(copy, at) for file, at in paths.items()})
