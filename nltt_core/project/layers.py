"""A project's repairs as layers for an editor: one transparent picture, or an OpenRaster file."""

import io
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
from PIL import Image

from nltt_core.arrays import Array, any_per_pixel, as_4d
from nltt_core.display import Screen
from nltt_core.files import (
    FORMATS,
    Photo,
    Traits,
    conform,
    encoded,
    full_scale,
    replacing,
    unpremultiplied,
)
from nltt_core.project.adjustments import Adjustments
from nltt_core.project.composite import Composite
from nltt_core.project.model import Project
from nltt_core.project.repair import Repair

# Editors slow down with more layers than this.
MOST_LAYERS = 200
_THUMBNAIL = 256


class _Layer(NamedTuple):
    name: str
    picture: Photo
    top: int = 0
    left: int = 0
    visible: bool = True
    opacity: float = 1


def is_plain_picture(photo: Photo) -> bool:
    """Whether it is one grey or RGB picture of 8 or 16 bits, as an editor's layer is."""
    pixels = photo.pixels
    return photo.colour in ("grey", "rgb") and pixels.ndim < 4 and pixels.dtype.char in "BH"


def bare_photo(photo: Photo, pixels: Array, alpha: bool) -> Photo:
    """Other pixels with the photo's colour profile and resolution, and no other metadata."""
    traits = Traits(colour=photo.colour, alpha=alpha, icc=photo.traits.icc, dpi=photo.traits.dpi)
    return Photo(pixels, traits)


def with_opacity(photo: Photo, pixels: Array, weights: Array) -> Array:
    """Rows x columns x colours and opacity: a part of the photo's `pixels`, times `weights`."""
    planes = as_4d(pixels)[..., 0]
    planes = unpremultiplied(planes) if photo.traits.premultiplied else planes
    colours = planes[:, :, : planes.shape[2] - photo.traits.alpha]
    own = planes[:, :, -1] if photo.traits.alpha else np.float32(full_scale(planes))
    opacity = np.rint(own * weights).astype(planes.dtype)
    return np.dstack([colours * (opacity > 0)[:, :, None], opacity])


def repairs_alone(project: Project) -> Photo:
    """The result wherever a visible repair lies, and transparent elsewhere."""
    photo = project.photo
    covered = any_per_pixel(project.stack.mask(photo.pixels.shape))
    layer = with_opacity(photo, project.repaired().pixels, covered)
    return project.adjusted(bare_photo(photo, layer, alpha=True))


def repairs_meet_transparency(project: Project) -> bool:
    """Whether a repair is not opaque. It replaces the photo's pixels, and a layer cannot."""
    photo = project.photo
    if not photo.traits.alpha:
        return False
    covered = any_per_pixel(project.stack.mask(photo.pixels.shape))
    return bool((any_per_pixel(project.repaired().transparent()) & covered).any())


def write_openraster(project: Project, path: Path) -> None:
    """The photo at the bottom, and above it each repair, or all in one if `merges_repairs`."""
    result = _straight(project.exported())
    rows, columns = result.pixels.shape[:2]
    image = ElementTree.Element("image", version="0.0.5", w=str(columns), h=str(rows))
    for name, dpi in zip(("xres", "yres"), project.photo.traits.dpi, strict=False):
        image.set(name, str(max(round(dpi), 1)))
    stack = ElementTree.SubElement(image, "stack")
    with replacing(path) as stream, zipfile.ZipFile(stream, "w") as file:
        # The format wants this first, and not compressed.
        file.writestr("mimetype", "image/openraster")
        for index, layer in enumerate(_layers(project)):
            source = f"data/{index}.png"
            file.writestr(source, encoded(layer.picture, FORMATS["PNG"]))
            attributes = {
                "name": layer.name,
                "src": source,
                "x": str(layer.left),
                "y": str(layer.top),
                "opacity": f"{layer.opacity:g}",
                "visibility": "visible" if layer.visible else "hidden",
            }
            stack.insert(0, ElementTree.Element("layer", attributes))
        file.writestr("stack.xml", ElementTree.tostring(image, "utf-8", xml_declaration=True))
        file.writestr("mergedimage.png", encoded(result, FORMATS["PNG"]))
        file.writestr("Thumbnails/thumbnail.png", _thumbnail(result))


def merges_repairs(project: Project) -> bool:
    return len(project.stack) > MOST_LAYERS or project.adjustments != Adjustments()


def _layers(project: Project) -> Iterator[_Layer]:
    yield _Layer("Photo", _straight(project.adjusted(project.photo)))
    if merges_repairs(project):
        yield _Layer("Repairs", repairs_alone(project))
    else:
        yield from (_layer_of(project.photo, repair) for repair in project.stack)


def _layer_of(photo: Photo, repair: Repair) -> _Layer:
    box = repair.area.box
    weights = np.zeros(box.shape, np.float32)
    for part, piece in zip(repair.area.parts, repair.fill.pieces, strict=True):
        edge = repair.edge_weights(part).max(axis=(2, 3))
        weights[part.box.within(box).slices] = edge * piece.pixels
    filled = Composite(photo.pixels, repair.fill.pieces).render(box)
    pixels = with_opacity(photo, conform(photo, filled, photo.pixels[box.slices]), weights)
    name = f"{repair.number} {repair.operation.name}"
    return _Layer(
        name, bare_photo(photo, pixels, True), box.top, box.left, repair.visible, repair.opacity
    )


def _straight(photo: Photo) -> Photo:
    """Without metadata, and with its colours not multiplied by their opacity."""
    alpha = photo.traits.alpha
    return bare_photo(
        photo, with_opacity(photo, photo.pixels, np.ones(1)) if alpha else photo.pixels, alpha
    )


def _thumbnail(photo: Photo) -> bytes:
    buffer = io.BytesIO()
    Image.fromarray(Screen(photo).thumbnail(photo.pixels, _THUMBNAIL)).save(buffer, "PNG")
    return buffer.getvalue()
