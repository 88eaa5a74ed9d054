"""Photoshop's files. One is read as its merged picture, and is written only with layers."""

import struct
import warnings
import zlib
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
from psd_tools import psd
from psd_tools.api.psd_image import PSDImage
from psd_tools.api.utils import get_transparency_index, has_transparency
from psd_tools.compression import PSDDecompressionWarning, compress, encode_prediction
from psd_tools.constants import ChannelID, ColorMode, Compression, Resource, Tag
from psd_tools.psd import layer_and_mask as records
from psd_tools.psd.header import FileHeader
from psd_tools.psd.image_data import ImageData
from psd_tools.psd.image_resources import ImageResource, ImageResources
from psd_tools.psd.tagged_blocks import TaggedBlock, TaggedBlocks

from nltt_core.arrays import Array
from nltt_core.errors import InputError
from nltt_core.files.formats import Format
from nltt_core.files.limits import check_size
from nltt_core.files.metadata import photoshop
from nltt_core.files.photo import COLOURS, Layer, Photo, Traits, full_scale
from nltt_core.files.save_options import SaveOptions

DECODER_ERRORS = (
    *(OSError, ValueError, IndexError, KeyError, EOFError, AssertionError, struct.error),
    PSDDecompressionWarning,
)
_COLOURS = {
    ColorMode.BITMAP: "grey",
    ColorMode.GRAYSCALE: "grey",
    ColorMode.INDEXED: "grey",
    ColorMode.RGB: "rgb",
    ColorMode.CMYK: "cmyk",
}
_TYPES = {8: ">u1", 16: ">u2", 32: ">f4"}
# The resources that are fields of Traits.
_BLOCKS = {"icc": Resource.ICC_PROFILE, "exif": Resource.EXIF_DATA_1, "xmp": Resource.XMP_METADATA}
# The resources that describe one file's layers, channels and palette, and are wrong in another.
_OF_ONE_FILE = (1006, 1007, 1024, 1026, 1045, 1046, 1047, 1053, 1057, 1065, 1069, 1072, 1077)
# Pixels per inch times 65536, and the units that Photoshop shows: across, then down.
_RESOLUTION = struct.Struct(">IHHIHH")
_LARGEST_FILE = 2**31


def _other_resources(resources: Any) -> Any:
    taken = (*_BLOCKS.values(), *_OF_ONE_FILE, Resource.RESOLUTION_INFO)
    return ImageResources([item for item in resources.items() if item[0] not in taken])


def _metadata(resources: Any) -> Traits:
    blocks = {field: resources.get_data(key, b"") for field, key in _BLOCKS.items()}
    iptc, others = photoshop.split(_other_resources(resources).tobytes()[4:])
    stated = resources.get_data(Resource.RESOLUTION_INFO)
    dpi = (stated.horizontal / 2**16, stated.vertical / 2**16) if stated else (0,)
    # Photoshop stores the pixels upright, whatever the tags say.
    return Traits("PSD", **blocks, iptc=iptc, photoshop=others, dpi=dpi if min(dpi) else ())


def _planes(file: Any) -> Array:
    """The merged picture's channels x H x W, with white as the largest value."""
    header, stored = file.header, file.image_data.data
    # The library would show the rows that are missing, or that it cannot decode, as black.
    if file.image_data.compression == Compression.RLE:
        sizes = np.frombuffer(stored, f">u{2 * header.version}", header.channels * header.height)
        if sizes.nbytes + int(sizes.sum()) > len(stored):
            raise EOFError
    with warnings.catch_warnings():
        warnings.simplefilter("error", PSDDecompressionWarning)
        data = file.image_data.get_data(header, split=False)
    if header.depth == 1:
        packed = np.frombuffer(data, np.uint8).reshape(header.channels, header.height, -1)
        return np.unpackbits(~packed, 2, header.width) * np.uint8(255)
    planes = np.frombuffer(data, _TYPES[header.depth]).reshape(-1, header.height, header.width)
    return planes.astype(planes.dtype.newbyteorder("="))


def _off_white(plane: Array, opacity: Array) -> Array:
    """Undoes `_on_white`."""
    white = np.float32(full_scale(plane))
    values = white - (white - plane) * (white / np.where(opacity > 0, opacity, white))
    if plane.dtype.kind == "u":
        values = np.clip(np.rint(values), 0, white)
    return np.where(opacity == white, plane, values.astype(plane.dtype))


def _lies_on_white(colours: Array, opacity: Array) -> bool:
    """Some programs write the plain colours, which can be darker than any on white."""
    white = np.float32(full_scale(opacity))
    return bool((colours.min(axis=0) >= 0.99 * white - opacity).all())


def _on_white(plane: Array, opacity: Array) -> Array:
    """Photoshop lays a merged picture with transparency over white."""
    white = np.float32(full_scale(plane))
    return np.asarray(np.rint(white - (white - plane) * (opacity / white)).astype(plane.dtype))


def _palette_photo(file: Any, indices: Array, traits: Traits) -> Photo:
    palette = np.frombuffer(file.color_mode_data.value, np.uint8).reshape(3, 256).T.copy()
    clear = file.image_resources.get_data(Resource.TRANSPARENCY_INDEX)
    if clear is not None:
        palette = np.column_stack([palette, (np.arange(256) != clear) * np.uint8(255)])
    traits = replace(traits, colour="rgb", alpha=clear is not None)
    return Photo(palette[indices], traits, palette, indices)


def decode(stream: BinaryIO, source: Format, variable: str | None) -> Photo:
    header = FileHeader.read(stream)
    check_size((header.height, header.width, header.channels), max(header.depth // 8, 1))
    if header.color_mode not in _COLOURS:
        raise InputError(
            f"It is a PSD in {header.color_mode.name.title()} mode. "
            "Convert it to RGB or grey in the editor first."
        )
    stream.seek(0)
    file = psd.PSD.read(stream)
    document, colour = PSDImage(file), _COLOURS[header.color_mode]
    has_layers, count = len(document) > 0, COLOURS[colour]
    if has_layers and not document.has_preview():
        raise InputError(
            "It is a PSD without a merged picture. "
            "Save it again with Maximize Compatibility ticked, or export it as TIFF."
        )
    planes, alpha = _planes(file), has_transparency(document) and header.channels > count
    possible = {
        "Photoshop's layers": has_layers,
        "Photoshop's alpha and spot channels": header.channels > count + alpha,
    }
    traits = replace(
        _metadata(file.image_resources),
        colour=colour,
        alpha=alpha,
        bits=1 if header.depth == 1 else None,
        unread=tuple(name for name, is_lost in possible.items() if is_lost),
    )
    if header.color_mode == ColorMode.INDEXED:
        return _palette_photo(file, planes[0], traits)
    opacity = [planes[get_transparency_index(document)]] if alpha else []
    colours = list(planes[:count])
    if alpha and _lies_on_white(planes[:count], *opacity):
        colours = [_off_white(plane, *opacity) for plane in colours]
    # CMYK is stored as the absence of ink.
    colours = [~plane for plane in colours] if colour == "cmyk" else colours
    return Photo(np.dstack([*colours, *opacity]) if count + alpha > 1 else colours[0], traits)


def _carried_resources(traits: Traits) -> Any:
    """Those of the opened file, or none if they are damaged."""
    try:
        return ImageResources.frombytes(struct.pack(">I", len(traits.photoshop)) + traits.photoshop)
    except DECODER_ERRORS:
        return ImageResources()


def losses(photo: Photo, target: Format, options: SaveOptions) -> list[str]:
    is_lost = photo.traits.photoshop and not _carried_resources(photo.traits)
    return ["Photoshop's resources"] if is_lost else []


def _resources(traits: Traits) -> Any:
    resources = _other_resources(_carried_resources(traits))
    blocks = {key: getattr(traits, field) for field, key in _BLOCKS.items()}
    blocks[Resource.IPTC_NAA] = traits.iptc
    if traits.dpi:
        across, down = (round(min(value, 65535) * 2**16) for value in traits.dpi)
        blocks[Resource.RESOLUTION_INFO] = _RESOLUTION.pack(across, 1, 1, down, 1, 1)
    for key, data in blocks.items():
        if data:
            resources[key] = ImageResource(key=key, data=data)
    return resources


def _stored(plane: Array) -> bytes:
    return plane.astype(plane.dtype.newbyteorder(">")).tobytes()


def _channel(plane: Array) -> Any:
    """Compressed in the way that Photoshop uses at this depth."""
    rows, columns = plane.shape
    if plane.itemsize == 1:
        data = compress(_stored(plane), Compression.RLE, columns, rows, 8)
        return records.ChannelData(Compression.RLE, data)
    data = zlib.compress(encode_prediction(_stored(plane), columns, rows, 16), 1)
    return records.ChannelData(Compression.ZIP_WITH_PREDICTION, data)


def _layer(layer: Layer) -> tuple[Any, Any]:
    """Its record, and its channels' data."""
    planes = list(np.moveaxis(np.atleast_3d(layer.picture.pixels), 2, 0))
    opaque = np.broadcast_to(planes[0].dtype.type(full_scale(planes[0])), planes[0].shape)
    planes.insert(0, planes.pop() if layer.picture.traits.alpha else opaque)
    rows, columns = opaque.shape
    record = records.LayerRecord(
        top=layer.top,
        left=layer.left,
        bottom=layer.top + rows,
        right=layer.left + columns,
        channel_info=[records.ChannelInfo(ChannelID(number - 1)) for number in range(len(planes))],
        opacity=round(255 * layer.opacity),
        flags=records.LayerFlags(visible=layer.visible),
        name=layer.name.encode("ascii", "replace").decode()[:31],
    )
    record.tagged_blocks.set_data(Tag.UNICODE_LAYER_NAME, layer.name)
    return record, records.ChannelDataList([_channel(plane) for plane in planes])


def _layer_section(layers: Iterable[Layer], depth: int, alpha: bool) -> Any:
    made = [_layer(layer) for layer in layers]
    contents = (
        # A negative count says that the merged picture's first extra channel is its opacity.
        -len(made) if alpha else len(made),
        records.LayerRecords([record for record, _ in made]),
        records.ChannelImageData([channels for _, channels in made]),
    )
    blocks = TaggedBlocks()
    if depth == 16:
        if alpha:
            key = Tag.SAVING_MERGED_TRANSPARENCY16
            blocks[key] = TaggedBlock(key=key, data=b"")
        deep: Any = records.LayerInfoBlock(*contents)
        blocks[Tag.LAYER_16] = TaggedBlock(key=Tag.LAYER_16, data=deep)
    shallow = records.LayerInfo(*contents) if depth == 8 else records.LayerInfo()
    return records.LayerAndMaskInformation(shallow, records.GlobalLayerMaskInfo(), blocks)


def encode_layers(merged: Photo, layers: Iterable[Layer], stream: BinaryIO) -> None:
    """Write a fitted grey or RGB photo, and layers of its depth from the bottom up."""
    pixels, traits = merged.pixels, merged.traits
    (rows, columns, channels), depth = pixels.shape, 8 * pixels.itemsize
    mode = ColorMode.GRAYSCALE if traits.colour == "grey" else ColorMode.RGB
    header = FileHeader(channels=channels, height=rows, width=columns, depth=depth, color_mode=mode)
    section = _layer_section(layers, depth, traits.alpha)
    planes = list(np.moveaxis(pixels, 2, 0))
    if traits.alpha:
        planes[:-1] = [_on_white(plane, planes[-1]) for plane in planes[:-1]]
    picture = ImageData(Compression.RLE if depth == 8 else Compression.RAW)
    picture.set_data([_stored(plane) for plane in planes], header)
    file = psd.PSD(
        header,
        image_resources=_resources(traits),
        layer_and_mask_information=section,
        image_data=picture,
    )
    try:
        fits = file.write(stream) < _LARGEST_FILE
    except struct.error:
        fits = False
    if not fits:
        raise InputError("A PSD holds at most 2 GB. Export the layers as .ora.")
