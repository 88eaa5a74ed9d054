"""A project's repairs as layers for an editor: one transparent picture, a PSD or OpenRaster."""

import io
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from PIL import Image

from nltt_core.arrays import Array, any_per_pixel, as_4d
from nltt_core.display import Screen
from nltt_core.files import (
    DEFAULT_OPTIONS,
    FORMATS,
    Layer,
    Photo,
    SaveOptions,
    Traits,
    conform,
    describe_losses,
    encoded,
    full_scale,
    replacing,
    unpremultiplied,
    write_psd,
)
from nltt_core.project.composite import Composite
from nltt_core.project.model import Project
from nltt_core.project.repair import Repair

# Editors slow down with more layers than this.
MOST_LAYERS = 200
_THUMBNAIL = 256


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
    return bare_photo(photo, layer, alpha=True)


def repairs_meet_transparency(project: Project) -> bool:
    """Whether a repair is not opaque. It replaces the photo's pixels, and a layer cannot."""
    photo = project.photo
    if not photo.traits.alpha:
        return False
    covered = any_per_pixel(project.stack.mask(photo.pixels.shape))
    return bool((any_per_pixel(project.repaired().transparent()) & covered).any())


def layers_of(project: Project) -> Iterator[Layer]:
    """The photo, and above it each repair, or all in one if there are over MOST_LAYERS."""
    yield Layer("Photo", _straight(project.photo))
    if len(project.stack) > MOST_LAYERS:
        yield Layer("Repairs", repairs_alone(project))
    else:
        yield from (_layer_of(project.photo, repair) for repair in project.stack)


def layer_notes(result: Photo, path: Path, options: SaveOptions = DEFAULT_OPTIONS) -> list[str]:
    """What the file of `write_layers` will lack. Raises InputError if it cannot hold the result."""
    if _is_psd(path):
        note = describe_losses(
            result, FORMATS["PSD"], SaveOptions(keep_embedded=options.keep_embedded)
        )
        return [note] if note else []
    unread = f" It also loses {'; '.join(result.traits.unread)}." * bool(result.traits.unread)
    return [f"OpenRaster keeps the colour profile, but no other metadata.{unread}"]


def write_layers(
    result: Photo, layers: Iterable[Layer], path: Path, options: SaveOptions = DEFAULT_OPTIONS
) -> None:
    """Save layers, from the bottom up, as PSD or OpenRaster. `result` is the merged picture."""
    if _is_psd(path):
        write_psd(result, layers, path, options)
    else:
        _write_openraster(_straight(result), layers, path)


def _is_psd(path: Path) -> bool:
    return path.suffix.lower() == ".psd"


def _write_openraster(result: Photo, layers: Iterable[Layer], path: Path) -> None:
    rows, columns = result.pixels.shape[:2]
    image = ElementTree.Element("image", version="0.0.5", w=str(columns), h=str(rows))
    for name, dpi in zip(("xres", "yres"), result.traits.dpi, strict=False):
        image.set(name, str(max(round(dpi), 1)))
    stack = ElementTree.SubElement(image, "stack")
    with replacing(path) as stream, zipfile.ZipFile(stream, "w") as file:
        # The format wants this first, and not compressed.
        file.writestr("mimetype", "image/openraster")
        for index, layer in enumerate(layers):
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


def _layer_of(photo: Photo, repair: Repair) -> Layer:
    box = repair.area.box
    weights = np.zeros(box.shape, np.float32)
    for part, piece in zip(repair.area.parts, repair.fill.pieces, strict=True):
        edge = repair.edge_weights(part).max(axis=(2, 3))
        weights[part.box.within(box).slices] = edge * piece.pixels
    filled = Composite(photo.pixels, repair.fill.pieces).render(box)
    pixels = with_opacity(photo, conform(photo, filled, photo.pixels[box.slices]), weights)
    name = f"{repair.number} {repair.operation.name}"
    return Layer(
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
