"""JPEG. Saving a JPEG as JPEG compresses only the repaired blocks again."""

from nltt_core.files.codecs.jpeg.reading import DECODER_ERRORS, decode
from nltt_core.files.codecs.jpeg.writing import (
    companions,
    encode,
    losses,
    remarks,
    without_embedded,
)

__all__ = [
    "DECODER_ERRORS",
    "companions",
    "decode",
    "encode",
    "losses",
    "remarks",
    "without_embedded",
]
