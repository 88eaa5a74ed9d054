"""MATLAB's .mat. Version 7.3 is HDF5, with the axes reversed."""

from typing import BinaryIO

import h5py
import numpy as np
from scipy import io

from nltt_core.errors import InputError, SeveralVariables
from nltt_core.files.codecs.npy import stored_shape
from nltt_core.files.formats import Format
from nltt_core.files.limits import check_size
from nltt_core.files.photo import Photo, Traits

_CLASSES = {"float64": "double", "float32": "single", "bool": "logical"}
_INTEGERS = [f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)]
_TYPES = {name: kind for kind, name in _CLASSES.items()} | {name: name for name in _INTEGERS}
_HDF5_TEXT = b"MATLAB 7.3 MAT-file, HDF5 schema 1.00 ."
_LARGEST_CLASSIC = 2**31 - 2**10

_Listing = dict[str, tuple[tuple[int, ...], str]]


def _chosen(listing: _Listing, variable: str | None) -> str:
    names = [
        name
        for name, (shape, kind) in listing.items()
        if kind in _TYPES and 2 <= len(shape) <= 4 and min(shape[:2]) > (name != variable)
    ]
    if not names:
        raise InputError("It holds no numeric array of 2 to 4 axes. Save the image as one.")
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
        # Links and external storage could lead to any other file.
        item = file[name] if isinstance(file.get(name, getlink=True), h5py.HardLink) else None
        if isinstance(item, h5py.Dataset) and not item.external and not item.is_virtual:
            kind = item.attrs.get("MATLAB_class") or _CLASSES.get(item.dtype.name, item.dtype.name)
            listing[name] = item.shape[::-1], kind.decode() if isinstance(kind, bytes) else kind
    return listing


def decode(stream: BinaryIO, source: Format, variable: str | None) -> Photo:
    hdf5 = stream.read(10) == _HDF5_TEXT[:10]
    stream.seek(0)
    if hdf5:
        with h5py.File(stream, "r") as file:
            listing = _hdf5_listing(file)
            name = _chosen(listing, variable)
            pixels = file[name][()].T
    else:
        listing = {name: (shape, kind) for name, shape, kind in io.whosmat(stream)}
        name = _chosen(listing, variable)
        pixels = io.loadmat(stream, variable_names=[name])[name]
    if pixels.dtype.kind not in "buif":
        raise InputError(f"{name} is complex. Save its real part or its magnitude.")
    # MATLAB stores whole-numbered doubles in a smaller type.
    pixels = np.ascontiguousarray(pixels, _TYPES[listing[name][1]])
    unread = ("the other variables",) if len(listing) > 1 else ()
    return Photo(pixels, Traits("MATLAB", variable=name, hdf5=hdf5, unread=unread))


def encode(photo: Photo, target: Format, stream: BinaryIO) -> None:
    pixels, name = stored_shape(photo), photo.traits.variable
    pixels = pixels.astype(np.float32) if pixels.dtype == np.float16 else pixels
    if not photo.traits.hdf5 and pixels.nbytes < _LARGEST_CLASSIC:
        io.savemat(stream, {name: pixels})
        return
    with h5py.File(stream, "w", userblock_size=512) as file:
        stored = pixels.view(np.uint8) if pixels.dtype == bool else pixels
        dataset = file.create_dataset(name, data=stored.T)
        dataset.attrs["MATLAB_class"] = np.bytes_(
            _CLASSES.get(pixels.dtype.name, pixels.dtype.name)
        )
    stream.seek(0)
    stream.write(_HDF5_TEXT.ljust(116) + bytes(8) + b"\x00\x02IM")
