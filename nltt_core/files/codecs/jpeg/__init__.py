"""JPEG. Saving a JPEG as JPEG compresses only the changed blocks again."""

from nltt_core.files.codecs.jpeg.reading import decode
from nltt_core.files.codecs.jpeg.writing import encode, losses, remarks

__all__ = ["decode", "encode", "losses", "remarks"]
