"""The models that are installed on this machine, each as a folder of files."""

import hashlib
from functools import cache
from pathlib import Path

from nltt_core.errors import InputError
from nltt_core.folders import models_folder
from nltt_core.models.catalogue import MODELS, Model, ModelFile
from nltt_core.models.network import Network


class MissingModel(InputError):
    """The work needs a `model` that is not installed."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.model = MODELS[name]

    def __str__(self) -> str:
        name = self.model.name
        return (
            f"The model {self.model.title} is not installed. Get it ({self.model.size_text}) with "
            f"`nltt models download {name}`, or from a folder with `nltt models add {name} FOLDER`."
        )


def folder_of(model: Model) -> Path:
    """Where the files of `model` lie once it is installed."""
    return models_folder() / model.name


def is_installed(model: Model) -> bool:
    """Whether all its files are there. They are not read."""
    return all((folder_of(model) / file.name).is_file() for file in model.files)


def require_model(model: Model) -> None:
    """Raise `MissingModel` unless it is installed."""
    if not is_installed(model):
        raise MissingModel(model.name)


def weights_digest(model: Model) -> str:
    """Tells the installed weights from others: the start of each file's SHA-256."""
    require_model(model)
    paths = (folder_of(model) / file.name for file in model.files)
    return " ".join(_sha256(path, path.stat().st_mtime_ns)[:12] for path in paths)


@cache
def _sha256(path: Path, modified: int) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def open_network(model: Model, file_name: str, threads: int = 1) -> Network:
    """One file of an installed model. Each call reads it again, which can take seconds."""
    require_model(model)
    file = next(file for file in model.files if file.name == file_name)
    remedy = f"Replace it with `nltt models download {model.name}`."
    return checked_network(folder_of(model) / file_name, file, remedy, threads)


def checked_network(path: Path, file: ModelFile, remedy: str, threads: int = 1) -> Network:
    """The network at `path`. Raises InputError, with `remedy`, unless it can stand for `file`."""
    try:
        network = Network(path.read_bytes(), threads)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. {remedy}") from error
    except (ImportError, MemoryError):
        raise
    # ONNX Runtime's errors have no common class.
    except Exception as error:
        raise InputError(f"{path} is not a complete ONNX file. {remedy}") from error
    if mismatch := network.mismatch(file):
        raise InputError(f"{path} is another network: {mismatch}. {remedy}")
    return network
