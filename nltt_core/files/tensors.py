"""Arrays of any order in .npy and .mat files. Unlike a photo, they need not be pictures."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from nltt_core.arrays import Array
from nltt_core.errors import InputError
from nltt_core.files.atomic import replacing
from nltt_core.files.codecs import codec_for, npy
from nltt_core.files.formats import SUFFIXES
from nltt_core.files.opening import reading
from nltt_core.memory import require_memory

TENSOR_SUFFIXES = (".npy", ".mat")


class TensorFile(NamedTuple):
    """An array, and what is needed to write a .mat file like the one that held it."""

    array: Array
    variable: str = "data"
    hdf5: bool = False
    other_variables: tuple[str, ...] = ()


def check_tensor_suffix(path: Path) -> None:
    if path.suffix.lower() not in TENSOR_SUFFIXES:
        raise InputError(
            f"{path} is not a .npy or .mat file. Name one, or use nltt inpaint for a picture."
        )


def read_tensor(path: Path, variable: str | None, most_axes: int) -> TensorFile:
    """The array of a .npy file, or the `variable` (or only array) of a .mat file."""
    check_tensor_suffix(path)
    codec = codec_for(SUFFIXES[path.suffix.lower()])
    with reading(path) as stream:
        try:
            if codec is npy:
                shape, kind = npy.read_header(stream)
                size = int(np.prod(shape, dtype=float)) * kind.itemsize
                require_memory(size, "Opening it", "Save a smaller part of it.")
                return TensorFile(np.load(stream, allow_pickle=False))
            array, name, hdf5, others = codec.read_array(stream, variable, most_axes)
            return TensorFile(array, name, hdf5, tuple(others))
        except InputError as error:
            error.args = (f"Cannot open {path}. {error}",)
            raise
        except codec.DECODER_ERRORS as error:
            raise InputError(
                f"Cannot open {path}. It is damaged, or not a {path.suffix} file. Save it again."
            ) from error


def write_tensor(tensor: TensorFile, path: Path) -> None:
    """Write the array in the format that the path's suffix names."""
    check_tensor_suffix(path)
    with replacing(path) as stream:
        if path.suffix.lower() == ".npy":
            np.save(stream, tensor.array, allow_pickle=False)
        else:
            from nltt_core.files.codecs import mat

            mat.write_array(stream, tensor.array, tensor.variable, tensor.hdf5)
