"""The photo inside a project file: its pixels and its metadata."""

from dataclasses import fields
from typing import Any

import numpy as np

from nltt_core.arrays import as_4d
from nltt_core.files import COLOURS, Photo, Traits, check_size
from nltt_core.project.archive import Archive
from nltt_core.project.manifest import require, typed
from nltt_core.solving import checked_image


def put_photo(archive: Archive, photo: Photo) -> dict[str, Any]:
    """Store the photo, and return its part of the manifest."""
    traits = photo.traits
    arrays = {"image": photo.pixels, "palette": photo.palette, "indices": photo.indices}
    arrays["infrared"] = photo.infrared
    for name, array in arrays.items():
        if array is not None:
            archive.put_array(f"{name}.npy", array)
    values = {item.name: getattr(traits, item.name) for item in fields(traits)}
    for name, value in values.items():
        if isinstance(value, bytes) and value:
            archive.put_bytes(f"metadata/{name}", value)
    return {name: value for name, value in values.items() if not isinstance(value, bytes)}


def get_photo(archive: Archive, stored: dict[str, Any]) -> Photo:
    values = {}
    for item in fields(Traits):
        if item.type is bytes and archive.has(f"metadata/{item.name}"):
            values[item.name] = archive.bytes(f"metadata/{item.name}")
        elif item.name in stored:
            values[item.name] = typed(stored[item.name], item.type)
    traits, pixels = Traits(**values), checked_image(archive.array("image.npy"))  # type: ignore[arg-type]
    check_size(pixels.shape, 0)
    channels = as_4d(pixels).shape[2]
    require(traits.colour == "bands" or COLOURS[traits.colour] + traits.alpha == channels)
    require(traits.alpha < channels and traits.premultiplied <= traits.alpha)
    require(len(traits.key) in (0, channels - 1) and len(traits.dpi) in (0, 2))
    require(traits.bits is None or (pixels.dtype.kind == "u" and 0 < traits.bits < 16))
    require(traits.frame_rate > 0 and (not traits.flat_frames or pixels.ndim == 4))
    if not archive.has("palette.npy"):
        infrared = archive.array("infrared.npy") if archive.has("infrared.npy") else None
        return Photo(pixels, traits, infrared=infrared)
    palette, indices = archive.array("palette.npy"), archive.array("indices.npy")
    require(indices.dtype == np.uint8 and np.array_equal(palette[indices], pixels))
    return Photo(pixels, traits, palette, indices)
