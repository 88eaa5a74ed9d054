"""One module or package for each family of formats. Each has these members:

- `decode(stream, source, variable)` returns the Photo as it is stored, not yet turned upright.
- `encode(photo, target, stream, options)` writes a photo that `fitting.fitted` has prepared. It may
  return sentences for the user. `psd` has `encode_layers` in its place.
- `losses(photo, target, options)`, if present, names what is lost beyond `fitting.losses`.
- `needs_srgb(photo, options)`, if present, says whether to convert the colours before `encode`.
- `remarks(photo, options)`, if present, returns other sentences to show before saving.
- `without_embedded(traits)`, if present, returns the traits of one of its own files without what
  may hold a picture, and the names of that. See `files.embedded`.
- `possible_copies(photo, target)`, if present, names such things that `encode` leaves out itself.
- `companions(photo)`, if present, names the planes that `encode` repairs along with the picture.

`DECODER_ERRORS`, if present, lists the exceptions of `decode` that mean a damaged file.
"""

from importlib import import_module
from typing import Any

from nltt_core.files.formats import Format


def codec_for(kind: Format) -> Any:
    """The module for a format, imported on first use because some libraries load slowly."""
    return import_module(f"{__name__}.{kind.codec}")
