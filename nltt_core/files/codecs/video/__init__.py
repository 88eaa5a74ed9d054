"""Video files, through PyAV. Saving reads the opened file again for its sound, times and tags."""

from nltt_core.files.codecs.video.loss_names import losses, possible_copies
from nltt_core.files.codecs.video.reading import decode
from nltt_core.files.codecs.video.writing import encode

__all__ = ["decode", "encode", "losses", "possible_copies"]
