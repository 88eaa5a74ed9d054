"""NumPy's .npy, never with pickles."""

from tokenize import TokenError
from typing import IO, BinaryIO

import numpy as np
from numpy.lib import format as npy

from nltt_core.arrays import Array
from nltt_core.errors import InputError
from nltt_core.files.formats import Format
from nltt_core.files.limits import check_size
from nltt_core.files.photo import Photo, Traits
from nltt_core.files.save_options import SaveOptions

DECODER_ERRORS = (ValueError, EOFError, OSError, SyntaxError, TokenError)


def read_header(stream: IO[bytes]) -> tuple[tuple[int, ...], np.dtype[np.generic]]:
    """The array's shape and type, from a .npy stream, which is left at its start."""
    old = npy.read_magic(stream) == (1, 0)
    shape, _, kind = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
    stream.seek(0)
    if kind.kind not in "buif":
        raise InputError(f"It holds {kind} values. Save integers or real numbers.")
    return shape, kind


def stored_shape(photo: Photo) -> Array:
    """The pixels in the shape that their file had."""
    return photo.pixels[:, :, 0] if photo.traits.flat_frames else photo.pixels


def decode(stream: BinaryIO, source: Format, variable: str | None) -> Photo:
    shape, kind = read_header(stream)
    if not 2 <= len(shape) <= 4 or not all(shape):
        raise InputError(
            f"Its shape is {shape}. Save H x W, H x W x bands, or H x W x channels x frames."
        )
    check_size(shape, kind.itemsize)
    return Photo(npy.read_array(stream, allow_pickle=False), Traits("NumPy"))


def encode(photo: Photo, target: Format, stream: BinaryIO, options: SaveOptions) -> None:
    np.save(stream, stored_shape(photo), allow_pickle=False)
