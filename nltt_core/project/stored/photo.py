"""The photo inside a project file: its pixels and its metadata."""

from dataclasses import fields
from typing import Any

import numpy as np

from nltt_core.arrays import Array, as_4d
from nltt_core.engine import checked_image
from nltt_core.files import COLOURS, Photo, Traits, check_size
from nltt_core.project.stored.archive import Archive, require, typed


def _put_traits(archive: Archive, folder: str, traits: Traits) -> dict[str, Any]:
    """Store the fields of bytes as files in `folder`, and return the others."""
    values = {item.name: getattr(traits, item.name) for item in fields(traits)}
    for name, value in values.items():
        if isinstance(value, bytes) and value:
            archive.put_bytes(f"{folder}/{name}", value, compress=name != "original")
    return {name: value for name, value in values.items() if not isinstance(value, bytes)}


def put_photo(archive: Archive, photo: Photo) -> dict[str, Any]:
    """Store the photo, and return its part of the manifest."""
    arrays = {"image": photo.pixels, "palette": photo.palette, "indices": photo.indices}
    for name, array in (*arrays.items(), ("infrared", photo.infrared)):
        if array is not None:
            archive.put_array(f"{name}.npy", array)
    members = [
        _put_traits(archive, f"members/{index}", traits)
        for index, traits in enumerate(photo.members)
    ]
    return _put_traits(archive, "metadata", photo.traits) | {"members": members}


def _get_traits(archive: Archive, folder: str, stored: dict[str, Any], pixels: Array) -> Traits:
    """The traits of a file with these pixels. A field that is not stored has its default."""
    values: dict[str, Any] = {}
    for item in fields(Traits):
        if item.type is bytes and archive.has(f"{folder}/{item.name}"):
            values[item.name] = archive.bytes(f"{folder}/{item.name}")
        elif item.name in stored:
            values[item.name] = typed(stored[item.name], item.type)
    traits, channels = Traits(**values), as_4d(pixels).shape[2]
    require(traits.colour == "bands" or COLOURS[traits.colour] + traits.alpha == channels)
    require(traits.alpha < channels and traits.premultiplied <= traits.alpha)
    require(len(traits.key) in (0, channels - 1) and len(traits.dpi) in (0, 2))
    require(traits.bits is None or (pixels.dtype.kind == "u" and 0 < traits.bits < 16))
    require(traits.frame_rate > 0 and (not traits.flat_frames or pixels.ndim == 4))
    require(1 <= traits.orientation <= 8 and len(traits.nclx) in (0, 2))
    require(len(traits.axes) == len(traits.stored_shape) and min((0, *traits.durations)) == 0)
    return traits


def get_photo(archive: Archive, stored: dict[str, Any]) -> Photo:
    """The photo that `put_photo` stored. Raises ValueError if its parts do not fit together."""
    pixels = checked_image(archive.array("image.npy"))
    check_size(pixels.shape, 0)
    traits = _get_traits(archive, "metadata", stored, pixels)
    members = tuple(
        _get_traits(archive, f"members/{index}", member, pixels[..., index])
        for index, member in enumerate(stored.get("members", ()))
    )
    require(len(members) in (0, pixels.shape[-1]))
    palette, indices, infrared = (
        archive.array(name) if archive.has(name) else None
        for name in ("palette.npy", "indices.npy", "infrared.npy")
    )
    if palette is not None:
        require(indices is not None and indices.dtype == np.uint8)
        require(np.array_equal(palette[indices], pixels))
    require(infrared is None or infrared.shape == pixels.shape[:2])
    return Photo(pixels, traits, palette, indices, infrared, members)
