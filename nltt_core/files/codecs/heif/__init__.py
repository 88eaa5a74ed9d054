"""HEIC and AVIF. Both keep their pictures in the same kind of container."""

from nltt_core.files.codecs.heif.reading import DECODER_ERRORS, decode
from nltt_core.files.codecs.heif.writing import encode, losses

__all__ = ["DECODER_ERRORS", "decode", "encode", "losses"]
