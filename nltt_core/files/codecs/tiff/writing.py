"""Writing a TIFF.

tifffile compresses the samples, but cannot write tags as given bytes, nor EXIF's directories. So
each of its files is embedded in the stream, and the directories that count are written at the end.
"""

import io
from dataclasses import replace
from itertools import accumulate
from typing import Any, BinaryIO

import imagecodecs
import numpy as np
import tifffile
from tifffile import COMPRESSION, PHOTOMETRIC

from nltt_core.arrays import Array, Mask, any_per_pixel, as_4d
from nltt_core.files.codecs.tiff import tags
from nltt_core.files.codecs.tiff.layout import TiffLayout, layout_of, preview_of
from nltt_core.files.codecs.tiff.metadata import OTHER_PAGES, tags_of
from nltt_core.files.codecs.tiff.pages import Role, TiffPage, main_page
from nltt_core.files.companions import hole_at_size, refilled
from nltt_core.files.formats import Format
from nltt_core.files.metadata.directories import (
    IFD,
    IFD8,
    LONG,
    LONG8,
    SHORT,
    Directory,
    DirectoryReader,
    DirectoryWriter,
    Encoding,
)
from nltt_core.files.photo import Photo
from nltt_core.files.quality import picture_quality
from nltt_core.files.save_options import SaveOptions

_PREDICTED = (
    COMPRESSION.LZW,
    COMPRESSION.ADOBE_DEFLATE,
    COMPRESSION.DEFLATE,
    COMPRESSION.ZSTD,
    COMPRESSION.LZMA,
)
_KEPT_COMPRESSION = (COMPRESSION.NONE, COMPRESSION.PACKBITS, *_PREDICTED)
# LZW and PackBits can make noise half as large again, and offsets must stay below 4 GB.
_CLASSIC_BYTES = {True: 2**32 - 2**26, False: 2**32 * 5 // 8}
_STRIP_ROWS = 64
_DATA_TAGS = {tags.STRIP_OFFSETS: tags.STRIP_SIZES, tags.TILE_OFFSETS: tags.TILE_SIZES}


def _takes_jpeg(photo: Photo) -> bool:
    traits = photo.traits
    plain = not (traits.alpha or traits.bits) and photo.palette is None and photo.infrared is None
    return plain and photo.pixels.dtype == np.uint8 and traits.colour in ("grey", "rgb")


def losses(photo: Photo, target: Format, options: SaveOptions) -> list[str]:
    lossy = options.lossy and _takes_jpeg(photo)
    return ["exact pixels (the whole picture is compressed as JPEG)"] * lossy


def remarks(photo: Photo, options: SaveOptions) -> list[str]:
    possible = {
        "Only 8-bit grey or RGB can be a lossy TIFF, so this one is lossless.": options.lossy
        and not _takes_jpeg(photo),
        "The file's other pages are kept unchanged.": OTHER_PAGES in photo.traits.native,
    }
    return [sentence for sentence, applies in possible.items() if applies]


def _compression(layout: TiffLayout, options: SaveOptions) -> dict[str, Any]:
    """tifffile's arguments for the compression and the tiles."""
    photo, own, numbers = layout.photo, main_page(layout.pages).tags, layout.encoding.integers
    tile = numbers(own.get(tags.TILE_HEIGHT)) + numbers(own.get(tags.TILE_WIDTH))
    tiles = {"tile": tile} if len(tile) == 2 and not any(side % 16 for side in tile) else {}
    if options.lossy and _takes_jpeg(photo):
        quality = picture_quality(
            photo, options, lambda pixels, level: bytes(imagecodecs.jpeg8_encode(pixels, level))
        )
        return tiles | {"compression": COMPRESSION.JPEG, "compressionargs": {"level": quality}}
    kept = photo.traits.compression in _KEPT_COMPRESSION
    compression = photo.traits.compression if kept else COMPRESSION.ADOBE_DEFLATE
    predictor = layout.samples.dtype in (np.uint8, np.uint16) and photo.palette is None
    if kept and tags.COMPRESSION in own:
        predictor = numbers(own.get(tags.PREDICTOR)) > (1,) and layout.samples.dtype != bool
    return tiles | {
        "compression": compression,
        "predictor": predictor and compression in _PREDICTED,
    }


def _with_data_at(directory: Directory, offsets: list[int], encoding: Encoding) -> Directory:
    code = next(code for code, sizes in _DATA_TAGS.items() if sizes in directory)
    return directory | {code: encoding.entry(LONG8 if encoding.big else LONG, *offsets)}


def _embed(
    stream: BinaryIO, samples: Array, planar: bool, encoding: Encoding, **arguments: Any
) -> list[Directory]:
    """Append pages x H x W x samples, and return the tags that say how each page is stored."""
    if samples.shape[3] == 1:
        samples = samples[..., 0]
    elif planar and arguments.get("compression") != COMPRESSION.JPEG:
        samples, arguments["planarconfig"] = np.moveaxis(samples, 3, 1), "separate"
    else:
        arguments["planarconfig"] = "contig"
    stream.write(bytes(-stream.seek(0, io.SEEK_END) % 16))
    start = stream.tell()
    data: Any = samples
    plain = not {"tile", "bitspersample"} & set(arguments) and samples.dtype != bool
    if plain and arguments["compression"] == COMPRESSION.NONE:
        # Row by row, because tifffile would copy the whole array for a stream like ours.
        stored_type = samples.dtype.newbyteorder(encoding.order)
        rows = np.ndindex(samples.shape[:2])
        data = (samples[row].astype(stored_type, copy=False).tobytes() for row in rows)
        arguments |= {"shape": samples.shape, "dtype": stored_type}
    tifffile.imwrite(
        stream, data, byteorder=encoding.order, bigtiff=encoding.big, metadata=None, **arguments
    )
    stored = []
    for directory in DirectoryReader(stream, start).chain():
        offsets = encoding.integers(
            directory.get(tags.STRIP_OFFSETS) or directory[tags.TILE_OFFSETS]
        )
        directory = {code: entry for code, entry in directory.items() if code in tags.STORAGE}
        stored.append(_with_data_at(directory, [start + offset for offset in offsets], encoding))
    return stored


def _embed_packed(
    stream: BinaryIO, samples: Array, planar: bool, encoding: Encoding, **arguments: Any
) -> list[Directory]:
    """Like `_embed`, also for samples of 2, 4, 12 or 14 bits, which tifffile does not compress."""
    if "bitspersample" not in arguments:
        return _embed(stream, samples, planar, encoding, **arguments)
    code, plain = arguments["compression"], io.BytesIO()
    height = arguments["tile"][0] if "tile" in arguments else min(_STRIP_ROWS, samples.shape[1])
    arguments |= {"compression": COMPRESSION.NONE, "predictor": None, "rowsperstrip": height}
    stored = []
    for directory in _embed(plain, samples, planar, encoding, **arguments):
        places, sizes = next(pair for pair in _DATA_TAGS.items() if pair[1] in directory)
        lengths, offsets, new_lengths = encoding.integers(directory[sizes]), [], []
        for offset, length in zip(encoding.integers(directory[places]), lengths, strict=True):
            # PackBits must start anew with each row.
            rows = np.frombuffer(plain.getbuffer(), np.uint8, length, offset)
            rows = rows.reshape(-1, lengths[0] // height)
            offsets.append(stream.seek(0, io.SEEK_END))
            new_lengths.append(stream.write(tifffile.TIFF.COMPRESSORS[code](rows)))
        directory[sizes] = encoding.entry(LONG, *new_lengths)
        directory[tags.COMPRESSION] = encoding.entry(SHORT, code)
        if "colormap" in arguments:
            colours = arguments["colormap"][:, : 2 ** arguments["bitspersample"]]
            directory[tags.COLOUR_MAP] = encoding.entry(SHORT, *colours.ravel().tolist())
        stored.append(_with_data_at(directory, offsets, encoding))
    return stored


def _copy(writer: DirectoryWriter, page: TiffPage, encoding: Encoding) -> Directory:
    sizes = next(
        encoding.integers(page.tags[code]) for code in _DATA_TAGS.values() if code in page.tags
    )
    return _with_data_at(
        page.tags, list(accumulate(sizes[:-1], initial=writer.append(page.data))), encoding
    )


def _still_true(old: Directory, storage: Directory, encoding: Encoding) -> Directory:
    """A page's old tags without those on its storage, but for defaults that tifffile leaves out."""
    samples = encoding.integers(storage.get(tags.SAMPLES_PER_PIXEL))[0]
    defaults = {tags.SAMPLE_FORMAT: (1,) * samples, tags.PLANAR: (1,), tags.PREDICTOR: (1,)}
    return {
        code: entry
        for code, entry in old.items()
        if code not in tags.STORAGE or encoding.integers(entry) == defaults.get(code)
    }


def _repaired_mask(page: TiffPage, hole: Mask, encoding: Encoding) -> Array:
    """The samples of a mask page, without the shape of what was removed."""
    file = io.BytesIO()
    writer = DirectoryWriter(file, encoding, [])
    writer.finish([_copy(writer, page, encoding)])
    file.seek(0)
    plane = tifffile.imread(file, key=0)
    return as_4d(refilled(plane, hole_at_size(hole, plane.shape)))[None, ..., 0]


def encode(photo: Photo, target: Format, stream: BinaryIO, options: SaveOptions) -> None:
    if options.keep_embedded:
        photo = replace(photo, repaired=None)
    if photo.infrared is not None and photo.repaired is not None:
        photo = replace(photo, infrared=refilled(photo.infrared, any_per_pixel(photo.repaired)))
    layout = layout_of(photo)
    photo, main, compression = layout.photo, main_page(layout.pages), _compression(layout, options)
    # Previews add at most a third, and an infrared page as much.
    size = layout.samples.nbytes * (2 if any(page.role for page in layout.pages) else 1) + len(
        photo.traits.pages
    )
    big = (
        layout.encoding.big or size > _CLASSIC_BYTES[compression["compression"] == COMPRESSION.NONE]
    )
    encoding = replace(layout.encoding, big=big)
    metadata = tags_of(photo.traits, encoding)
    writer, planar = DirectoryWriter(stream, encoding, [metadata]), photo.traits.planar

    def picture(samples: Array) -> list[Directory]:
        return _embed_packed(stream, samples, planar, encoding, **compression | layout.meaning)

    def grey(samples: Array, page: TiffPage) -> Directory:
        arguments = compression | {"photometric": PHOTOMETRIC.MINISBLACK}
        if page.role == Role.MASK:
            arguments |= {"compression": COMPRESSION.ADOBE_DEFLATE, "compressionargs": None}
            arguments |= {"predictor": None}
        (storage,) = _embed(stream, samples, False, encoding, **arguments)
        return storage | {
            code: page.tags[code] for code in (tags.PHOTOMETRIC,) if code in page.tags
        }

    planes = picture(layout.samples)
    directories: list[Directory] = []
    for page in layout.pages:
        if page.role == Role.PICTURE:
            storage = planes[page.plane]
        elif page.role in (Role.PREVIEW, Role.LEVEL):
            (storage,) = picture(preview_of(layout, page))
        elif page.role == Role.INFRARED and photo.infrared is not None:
            storage = grey(photo.infrared[None, :, :, None], page)
        elif page.role == Role.MASK and photo.repaired is not None:
            storage = grey(_repaired_mask(page, any_per_pixel(photo.repaired), encoding), page)
        else:
            directories.append(_copy(writer, page, encoding))
            continue
        own = _still_true(page.tags, storage, encoding) | storage
        if page.role == Role.LEVEL:
            # A level follows the page that it belongs to.
            others = encoding.integers(directories[-1].get(tags.SUB_DIRECTORIES))
            offsets = encoding.entry(IFD8 if big else IFD, *others, writer.add(own))
            directories[-1][tags.SUB_DIRECTORIES] = offsets
        else:
            directories.append((metadata if page is main else {}) | own)
    writer.finish(directories)
