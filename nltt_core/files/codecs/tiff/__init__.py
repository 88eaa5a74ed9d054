"""TIFF. tifffile reads and compresses the samples, and the tags are carried as bytes."""

from nltt_core.files.codecs.tiff.embedded import companions, without_embedded
from nltt_core.files.codecs.tiff.reading import DECODER_ERRORS, decode
from nltt_core.files.codecs.tiff.writing import encode, losses, remarks

__all__ = [
    "DECODER_ERRORS",
    "companions",
    "decode",
    "encode",
    "losses",
    "remarks",
    "without_embedded",
]
