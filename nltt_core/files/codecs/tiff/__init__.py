"""TIFF. tifffile reads and compresses the samples, and the tags are carried as bytes."""

from nltt_core.files.codecs.tiff.reading import decode
from nltt_core.files.codecs.tiff.writing import encode, losses, remarks

__all__ = ["decode", "encode", "losses", "remarks"]
