"""MATLAB's .mat. Version 7.3 is HDF5, with the axes reversed."""

import zlib
from typing import Any, BinaryIO

import h5py
import numpy as np
from scipy import io, sparse

from nltt_core.arrays import Array
from nltt_core.errors import InputError, SeveralVariables
from nltt_core.files.codecs.npy import stored_shape
from nltt_core.files.formats import Format
from nltt_core.files.limits import check_size
from nltt_core.files.photo import Photo, Traits
from nltt_core.files.save_options import SaveOptions

# SciPy raises TypeError for an element of the wrong type, and h5py KeyError for a broken one.
DECODER_ERRORS = (
    *(io.matlab.MatReadError, ValueError, OSError, RuntimeError, zlib.error),
    *(LookupError, ArithmeticError, TypeError),
)
_CLASSES = {"float64": "double", "float32": "single", "bool": "logical"}
_INTEGERS = [f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)]
_TYPES = {name: kind for kind, name in _CLASSES.items()} | {name: name for name in _INTEGERS}
_TYPES["sparse"] = "float64"
_HDF5_SIGNATURE, _HDF5_START = b"\x89HDF\r\n\x1a\n", 512
_HDF5_TEXT = b"MATLAB 7.3 MAT-file, HDF5 schema 1.00 ."
_LARGEST_CLASSIC = 2**31 - 2**10

_Listing = dict[str, tuple[tuple[int, ...], str]]
"""The shape and MATLAB's class of each variable, by name."""


def _chosen(listing: _Listing, variable: str | None, most_axes: int) -> str:
    names = [
        name
        for name, (shape, kind) in listing.items()
        if kind in _TYPES and 2 <= len(shape) <= most_axes and min(shape[:2]) > (name != variable)
    ]
    if not names:
        raise InputError(
            f"It holds no numeric array of 2 to {most_axes} axes. Save the image as one."
        )
    if variable is None and len(names) > 1:
        raise SeveralVariables(names)
    if variable is not None and variable not in names:
        raise InputError(f"It has no image named {variable!r}. Choose one of: {', '.join(names)}.")
    name = variable or names[0]
    check_size(listing[name][0], np.dtype(_TYPES[listing[name][1]]).itemsize)
    return name


def _hdf5_listing(file: h5py.File) -> _Listing:
    listing: _Listing = {}
    for name in file:
        item = _own(file, name)
        if item is None or name.startswith("#"):
            continue
        kind = item.attrs.get("MATLAB_class", "")
        kind = kind.decode() if isinstance(kind, bytes) else kind
        if isinstance(item, h5py.Dataset):
            listing[name] = item.shape[::-1], kind or _CLASSES.get(item.dtype.name, item.dtype.name)
        elif "MATLAB_sparse" in item.attrs:
            listing[name] = (int(item.attrs["MATLAB_sparse"]), len(_own(item, "jc")) - 1), kind
        else:
            listing[name] = (), kind
    return listing


def _own(group: h5py.Group, name: str) -> Any:
    """A member of the group, or None. Links and external storage could lead to any other file."""
    item = group[name] if isinstance(group.get(name, getlink=True), h5py.HardLink) else None
    return None if isinstance(item, h5py.Dataset) and (item.external or item.is_virtual) else item


def _hdf5_array(item: Any, shape: tuple[int, ...]) -> Any:
    if isinstance(item, h5py.Dataset):
        return item[()].T
    # A sparse matrix of only zeros has neither values nor row numbers.
    values, rows, starts = (
        np.zeros(0, int) if part is None else part[()]
        for part in (_own(item, name) for name in ("data", "ir", "jc"))
    )
    return sparse.csc_array((values, rows.astype(np.int64), starts.astype(np.int64)), shape)


def read_array(
    stream: BinaryIO, variable: str | None, most_axes: int = 4
) -> tuple[Array, str, bool, list[str]]:
    """One numeric array, its name, whether the file is HDF5, and the other variables' names."""
    # The text at the start may give any version: early HDF5 files say 7.0.
    hdf5 = stream.read(_HDF5_START + len(_HDF5_SIGNATURE))[_HDF5_START:] == _HDF5_SIGNATURE
    stream.seek(0)
    if hdf5:
        with h5py.File(stream, "r") as file:
            listing = _hdf5_listing(file)
            name = _chosen(listing, variable, most_axes)
            pixels = _hdf5_array(file[name], listing[name][0])
    else:
        listing = {name: (shape, kind) for name, shape, kind in io.whosmat(stream)}
        name = _chosen(listing, variable, most_axes)
        pixels = io.loadmat(stream, variable_names=[name])[name]
    if sparse.issparse(pixels):
        pixels = pixels.tocsc()
        pixels.check_format()
        pixels = pixels.toarray()
    if pixels.dtype.kind not in "buif":
        raise InputError(f"{name} is complex. Save its real part or its magnitude.")
    # MATLAB stores whole-numbered doubles in a smaller type.
    pixels = np.ascontiguousarray(pixels, _TYPES[listing[name][1]])
    return pixels, name, hdf5, [other for other in listing if other != name]


def decode(stream: BinaryIO, source: Format, variable: str | None) -> Photo:
    pixels, name, hdf5, others = read_array(stream, variable)
    unread = ("the other variables",) * bool(others)
    return Photo(pixels, Traits("MATLAB", variable=name, hdf5=hdf5, unread=unread))


def encode(photo: Photo, target: Format, stream: BinaryIO, options: SaveOptions) -> None:
    write_array(stream, stored_shape(photo), photo.traits.variable, photo.traits.hdf5)


def write_array(stream: BinaryIO, pixels: Array, name: str, hdf5: bool) -> None:
    """Write one variable, as version 7.3 if `hdf5` is set or the array is too large for 5."""
    pixels = pixels.astype(np.float32) if pixels.dtype == np.float16 else pixels
    if not hdf5 and pixels.nbytes < _LARGEST_CLASSIC:
        io.savemat(stream, {name: pixels})
        return
    with h5py.File(stream, "w", userblock_size=_HDF5_START) as file:
        stored = pixels.view(np.uint8) if pixels.dtype == bool else pixels
        dataset = file.create_dataset(name, data=stored.T)
        dataset.attrs["MATLAB_class"] = np.bytes_(
            _CLASSES.get(pixels.dtype.name, pixels.dtype.name)
        )
    stream.seek(0)
    stream.write(_HDF5_TEXT.ljust(116) + bytes(8) + b"\x00\x02IM")
