"""One module or package for each family of formats. Each has these functions:

- `decode(stream, source, variable)` returns the Photo as it is stored, not yet turned upright.
- `encode(photo, target, stream, options)` writes a photo that `fitting.fitted` has prepared. It may
  return sentences for the user.
- `losses(photo, target, options)`, if present, names what is lost beyond `fitting.losses`.
- `remarks(photo, options)`, if present, returns other sentences to show before saving.
"""

from importlib import import_module
from typing import Any

from nltt_core.files.formats import Format


def codec_for(kind: Format) -> Any:
    """The module for a format, imported on first use because some libraries load slowly."""
    return import_module(f"{__name__}.{kind.codec}")
