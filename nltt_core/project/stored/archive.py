"""A zip of JSON, bytes and .npy arrays, and checks on the values that are read from it.

It is read within limits, and never through pickle.
"""

import json
import zipfile
from math import prod
from typing import Any, get_args, get_origin

import numpy as np
from numpy.lib import format as npy

from nltt_core.arrays import Array, Box, Mask
from nltt_core.errors import InputError
from nltt_core.files import read_header
from nltt_core.memory import require_memory

MOST_UNPACKED = 64 * 2**30
_LARGEST_JSON = 256 * 2**20
# Deflating a large scan takes seconds and saves little.
_LARGEST_DEFLATED = 16 * 2**20


class Archive:
    """Named values in an open zip file. Raises InputError if they would not fit in memory."""

    def __init__(self, file: zipfile.ZipFile) -> None:
        self._file = file
        size = sum(member.file_size for member in file.infolist())
        if size > MOST_UNPACKED:
            raise InputError(
                f"It unpacks to {size / 2**30:.0f} GB, and the limit is {MOST_UNPACKED >> 30} GB."
            )
        require_memory(size, "Opening it", "Close other programs and try again.")

    def has(self, name: str) -> bool:
        return name in self._file.NameToInfo

    def _member(self, name: str, size: int, compress: bool = True) -> zipfile.ZipInfo:
        member = zipfile.ZipInfo(name)
        member.compress_type = zipfile.ZIP_DEFLATED * (compress and size < _LARGEST_DEFLATED)
        return member

    def put_bytes(self, name: str, data: bytes, compress: bool = True) -> None:
        self._file.writestr(self._member(name, len(data), compress), data)

    def bytes(self, name: str) -> bytes:
        with self._file.open(name) as stream:
            return stream.read(self._file.getinfo(name).file_size)

    def put_json(self, name: str, value: object) -> None:
        self.put_bytes(name, json.dumps(value, indent=1).encode())

    def json(self, name: str) -> Any:
        if self._file.getinfo(name).file_size > _LARGEST_JSON:
            raise ValueError(f"{name} is too large")
        return json.loads(self.bytes(name))

    def put_array(self, name: str, array: Array) -> None:
        with self._file.open(self._member(name, array.nbytes), "w", force_zip64=True) as stream:
            npy.write_array(stream, array, allow_pickle=False)

    def array(self, name: str) -> Array:
        with self._file.open(name) as stream:
            shape, kind = read_header(stream)
            if prod(shape) * kind.itemsize > self._file.getinfo(name).file_size:
                raise ValueError(f"{name} is shorter than it says")
            return np.asarray(npy.read_array(stream, allow_pickle=False))

    def put_bits(self, name: str, bits: Mask) -> None:
        """Store a boolean array at one bit for each entry, without its shape."""
        self.put_array(name, np.packbits(bits))

    def bits(self, name: str, shape: tuple[int, ...]) -> Mask:
        packed, count = self.array(name), prod(shape)
        if packed.shape != (-(-count // 8),):
            raise ValueError(f"{name} has the wrong length")
        return np.unpackbits(packed, count=count).view(bool).reshape(shape)


def require(condition: object) -> None:
    if not condition:
        raise ValueError("the parts of the project do not fit together")


def typed(value: Any, kind: Any) -> Any:
    """A JSON value as `kind`: a plain type, one that may be None, or a tuple of either."""
    if get_origin(kind) is tuple:
        require(isinstance(value, list))
        return tuple(typed(item, get_args(kind)[0]) for item in value)
    require(isinstance(value, int | float if kind is float else kind))
    return value


def number(value: Any, low: float, high: float) -> float:
    require(low <= typed(value, float) <= high)
    return float(value)


def box_within(value: Any, shape: tuple[int, ...]) -> Box:
    """Four sides as a box, which must hold pixels of an image of `shape` and no others."""
    top, left, bottom, right = value
    require(all(type(side) is int for side in value))
    require(0 <= top < bottom <= shape[0] and 0 <= left < right <= shape[1])
    return Box(top, left, bottom, right)


def settings_values(value: Any, may_be_old: bool = True) -> dict[str, Any]:
    """Stored settings, of a method that may or may not be installed."""
    require(isinstance(value, dict) and isinstance(value.get("method", ""), str))
    added = {"outliers", "noise", "rain"}
    if not may_be_old or added <= value.keys():
        return dict(value)
    # Up to version 2 of the project and the preset, such a key was a plug-in's own option, and
    # `nltt` did not centre.
    values = {f"own_{key}" if key in added else key: item for key, item in value.items()}
    return ({"centre": False} if value.get("method") == "nltt" else {}) | values
