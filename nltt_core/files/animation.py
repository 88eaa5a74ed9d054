"""Saving the steps of a run as an animated GIF or WebP."""

from collections.abc import Iterable
from pathlib import Path

from PIL import Image

from nltt_core.arrays import Array
from nltt_core.errors import InputError
from nltt_core.files.atomic import replacing

_FORMATS = {".gif": "GIF", ".webp": "WEBP"}
_PAUSE_MS = 1200


def write_animation(frames: Iterable[Array], path: Path, milliseconds: int = 120) -> None:
    """Save H x W x 3 uint8 frames as a looping GIF or WebP.

    Each is shown for `milliseconds`, and the first and the last for 1.2 seconds.
    """
    if path.suffix.lower() not in _FORMATS:
        raise InputError(
            f"Cannot save an animation as {path.name}. End the name with .gif or .webp."
        )
    first, *rest = (Image.fromarray(frame) for frame in frames)
    times = [_PAUSE_MS, *[milliseconds] * (len(rest) - 1), _PAUSE_MS] if rest else _PAUSE_MS
    with replacing(path) as stream:
        first.save(
            stream,
            _FORMATS[path.suffix.lower()],
            append_images=rest,
            save_all=True,
            duration=times,
            loop=0,
        )
