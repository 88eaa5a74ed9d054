"""A repaired TIFF has the same pages, the same meaning of its samples and the same tags."""

import io
import struct
from dataclasses import replace

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image
from skimage import data

from nltt_core import InputError
from nltt_core.files import (
    FORMATS,
    Photo,
    SaveOptions,
    adjusted,
    decode,
    describe_losses,
    encoded,
    with_pixels,
)

TIFF = FORMATS["TIFF"]
PLACES = {"StripOffsets", "StripByteCounts", "RowsPerStrip", "TileOffsets", "TileByteCounts"}
GEO = [
    (33550, "d", 3, (30, 20, 0), True),
    (33922, "d", 6, (0, 0, 0, 500, 4000, 0), True),
    (34735, "H", 4, (1, 1, 0, 0), True),
]


def noise(*shape, kind=np.uint16):
    return np.random.default_rng(len(shape)).integers(0, 250, shape).astype(kind)


def tiff(*writes, **general):
    buffer = io.BytesIO()
    with tifffile.TiffWriter(buffer, **general) as writer:
        for pixels, settings in writes:
            writer.write(pixels, **{"metadata": None, "software": "Scanner"} | settings)
    return buffer.getvalue()


def opened(file):
    return decode(io.BytesIO(file), "a.tif")


def pages_of(file):
    with tifffile.TiffFile(io.BytesIO(file)) as source:
        source.pages.useframes = False
        pages = [page.aspage() for page in source.pages]
        tags = [
            {tag.name: (tag.dtype, str(tag.value)) for tag in page.tags if tag.name not in PLACES}
            for page in pages
        ]
        return (source.byteorder, source.is_bigtiff, tags), [page.asarray() for page in pages]


RGB, PLANE, STACK = {"photometric": "rgb"}, noise(32, 48), noise(2, 3, 4, 32, 48)
FILES = {
    "RGB with infrared": tiff((noise(32, 48, 4), RGB | {"extrasamples": [0]})),
    "planar RGB with infrared": tiff(
        (noise(4, 32, 48), RGB | {"extrasamples": [0], "planarconfig": 2})
    ),
    "RGB with alpha and another": tiff((noise(32, 48, 5), RGB | {"extrasamples": [2, 0]})),
    "CMYK with a spot colour": tiff(
        (noise(32, 48, 5), {"photometric": "separated", "extrasamples": [0]})
    ),
    "min-is-white": tiff((PLANE, {"photometric": "miniswhite"})),
    "min-is-white floats": tiff((PLANE / 250, {"photometric": "miniswhite"})),
    "min-is-white with alpha": tiff(
        (noise(32, 48, 2), {"photometric": "miniswhite", "extrasamples": [2]})
    ),
    "min-is-white pages": tiff((noise(5, 32, 48), {"photometric": "miniswhite"})),
    "infrared page": tiff((noise(32, 48, 3), RGB), (PLANE, {"description": "IR"})),
    "named pages": tiff(
        *((PLANE + n, {"extratags": [(285, "s", 0, f"Page {n}", True)]}) for n in range(3))
    ),
    "pages of other sizes": tiff(
        (PLANE, {}), (noise(9, 50, 3), RGB | {"compression": "lzw"}), (PLANE + 1, {})
    ),
    "ImageJ": tiff(
        (
            STACK,
            {
                "resolution": (5, 5),
                "metadata": {"axes": "TZCYX", "unit": "um", "Labels": list("ab" * 12)},
            },
        ),
        imagej=True,
        byteorder=">",
    ),
    "OME": tiff(
        (STACK, {"photometric": "minisblack", "metadata": {"axes": "CTZYX", "PhysicalSizeX": 0.5}}),
        ome=True,
        bigtiff=True,
    ),
    "OME with two pictures": tiff(
        (STACK[0, :2, 0], {"metadata": {"axes": "CYX"}}), (PLANE, {"metadata": {}}), ome=True
    ),
    "shaped": tiff((STACK, {"photometric": "minisblack", "metadata": {"unit": "nm"}})),
    "tiled GeoTIFF": tiff(
        (PLANE / 3, {"tile": (16, 16), "compression": "zstd", "predictor": 3, "extratags": GEO})
    ),
    "turned GeoTIFF": tiff((PLANE, {"extratags": [*GEO, (274, "H", 1, 6, True)]})),
    "GeoTIFF with near infrared": tiff(
        (noise(32, 48, 4), RGB | {"extrasamples": [0], "extratags": GEO})
    ),
    "centimetres": tiff(
        (PLANE, {"resolution": (118.11, 59), "resolutionunit": 3, "compression": "lzw"})
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_only_the_changed_samples_differ(name):
    photo = opened(FILES[name])
    pixels = photo.pixels.copy()
    pixels[5, 7] = 251 if pixels.dtype.kind == "u" else -1
    result = encoded(with_pixels(photo, pixels), TIFF, SaveOptions(keep_embedded=True))
    (old_tags, old_pages), (new_tags, new_pages) = pages_of(FILES[name]), pages_of(result)
    assert new_tags == old_tags
    assert (
        sum(np.count_nonzero(old != new) for old, new in zip(old_pages, new_pages, strict=True))
        == pixels[5, 7].size
    )
    np.testing.assert_array_equal(opened(result).pixels, pixels, strict=True)
    assert "loses" not in describe_losses(photo, TIFF)
    # libtiff must agree with tifffile. Its wrapper cannot give CMYK as it is.
    if "CMYK" not in name:
        np.testing.assert_array_equal(imagecodecs.tiff_decode(result).ravel(), new_pages[0].ravel())


def test_infrared_is_not_a_colour_but_a_satellites_fourth_sample_is_a_band():
    for name in ("RGB with infrared", "planar RGB with infrared", "infrared page"):
        photo = opened(FILES[name])
        assert (photo.colour, photo.pixels.shape, photo.infrared.shape) == (
            "rgb",
            (32, 48, 3),
            (32, 48),
        )
    satellite = opened(FILES["GeoTIFF with near infrared"])
    assert (satellite.pixels.shape, satellite.infrared) == ((32, 48, 4), None)


def test_a_grey_scan_with_a_preview_between_has_an_infrared_page():
    file = tiff((PLANE, {}), (PLANE[::4, ::4], {"subfiletype": 1}), (PLANE + 1, {}))
    photo = opened(file)
    np.testing.assert_array_equal(photo.infrared, PLANE + 1)
    assert pages_of(encoded(photo, TIFF))[0] == pages_of(file)[0]
    assert opened(tiff((PLANE, {}), (PLANE + 1, {}))).pixels.shape == (32, 48, 2)


@pytest.mark.parametrize("marked", [0, 1])
def test_a_thumbnail_in_front_is_not_the_picture_and_is_made_anew(marked):
    owner = [(315, "s", 0, "Ada", True)]
    photo = opened(
        tiff((PLANE[::4, ::4], {"subfiletype": marked, "extratags": owner}), (PLANE, {}))
    )
    np.testing.assert_array_equal(photo.pixels, PLANE)
    assert b"Ada" in photo.traits.exif
    thumbnail, picture = pages_of(encoded(with_pixels(photo, np.full_like(PLANE, 9)), TIFF))[1]
    assert (thumbnail.shape, picture.shape) == ((8, 12), (32, 48))
    assert (thumbnail == 9).all()


def test_a_picture_below_its_thumbnail_is_found_but_a_raw_file_is_refused():
    thumbnail = {"subfiletype": 1, "subifds": 1}
    photo = opened(tiff((PLANE[::4, ::4], thumbnail), (PLANE, {})))
    np.testing.assert_array_equal(opened(encoded(photo, TIFF)).pixels, PLANE)
    for front, raw in (
        (thumbnail | {"extratags": [(50706, "B", 4, b"\1\4\0\0", True)]}, {}),
        (thumbnail, {"photometric": "cfa"}),
    ):
        with pytest.raises(InputError, match=r"raw file\. Develop it first"):
            opened(tiff((PLANE[::4, ::4], front), (PLANE, raw)))


def test_a_crop_moves_the_origin_and_straightening_names_its_loss():
    photo = opened(FILES["tiled GeoTIFF"])
    cropped = encoded(adjusted(photo, photo.pixels[4:20, 10:40], (4, 10)), TIFF)
    page = tifffile.TiffFile(io.BytesIO(cropped)).pages.first
    assert page.tags[33922].value == (0, 0, 0, 500 + 10 * 30, 4000 - 4 * 20, 0)
    straightened = adjusted(photo, photo.pixels[::-1])
    assert "georeferencing" in describe_losses(straightened, TIFF)
    assert not tifffile.TiffFile(io.BytesIO(encoded(straightened, TIFF))).is_geotiff


@pytest.mark.parametrize("name", FILES)
def test_every_kind_can_be_cropped_and_straightened(name):
    photo = opened(FILES[name])
    pixels = photo.pixels[4:20, 10:30]
    cropped = opened(encoded(adjusted(photo, pixels, (4, 10)), TIFF))
    np.testing.assert_array_equal(cropped.pixels, pixels)
    straightened = adjusted(photo, pixels)
    # Without its georeferencing, a satellite's fourth band is read as infrared.
    again = opened(encoded(straightened, TIFF)).pixels
    np.testing.assert_array_equal(again, pixels[:, :, :3] if "near" in name else pixels)
    if photo.infrared is not None:
        np.testing.assert_array_equal(cropped.infrared, photo.infrared[4:20, 10:30])
        assert "infrared" in describe_losses(straightened, TIFF)


def test_an_imagej_stack_with_one_directory_keeps_all_its_planes():
    photo = opened(tiff((STACK, {"truncate": True, "metadata": {"axes": "TZCYX"}}), imagej=True))
    np.testing.assert_array_equal(tifffile.imread(io.BytesIO(encoded(photo, TIFF))), STACK)


def test_one_file_of_an_ome_set_is_read_alone():
    file = tiff((STACK[0, :2, 0], {"metadata": {"axes": "CYX"}}), ome=True)
    file = file.replace(b'SizeZ="1"', b'SizeZ="3"')
    photo = opened(file)
    assert photo.pixels.shape == (32, 48, 2)
    assert pages_of(encoded(photo, TIFF))[0] == pages_of(file)[0]


def test_only_8_bits_can_be_lossy():
    photo = opened(FILES["centimetres"])
    assert "lossless" in describe_losses(photo, TIFF, SaveOptions(quality=50))
    np.testing.assert_array_equal(
        opened(encoded(photo, TIFF, SaveOptions(quality=50))).pixels, PLANE
    )


@pytest.mark.parametrize("compression", ["lzw", "packbits", "adobe_deflate"])
@pytest.mark.parametrize(("bits", "channels", "tile"), [(4, 1, None), (12, 3, None), (14, 1, 16)])
def test_an_odd_depth_keeps_its_compression(bits, channels, tile, compression):
    values = np.arange(70 * 21 * channels).reshape(70, 21, -1).squeeze() // 40 % 2**bits
    values = values.astype(np.uint8 if bits < 8 else np.uint16)
    settings = {"bitspersample": bits, "tile": tile and (tile, tile)}
    photo = opened(tiff((values, settings)))
    code = tifffile.COMPRESSION[compression.upper()]
    file = encoded(replace(photo, traits=replace(photo.traits, compression=code)), TIFF)
    again = encoded(opened(file), TIFF)
    page = tifffile.TiffFile(io.BytesIO(again)).pages.first
    assert (page.bitspersample, page.compression, page.is_tiled) == (bits, code, bool(tile))
    np.testing.assert_array_equal(page.asarray(), values)
    if bits == 4:
        np.testing.assert_array_equal(Image.open(io.BytesIO(again)), values * 17)


def test_a_palette_of_16_colours_keeps_its_four_bits():
    colours = np.zeros((3, 256), np.uint16)
    colours[:, :16] = noise(3, 16) * 257
    settings = {"photometric": "palette", "colormap": colours, "bitspersample": 4}
    file = tiff((noise(8, 9, kind=np.uint8) % 16, settings))
    photo = opened(file)
    photo = replace(photo, palette=photo.palette[:16])
    saved = Image.open(io.BytesIO(encoded(photo, TIFF)))
    assert saved.tag_v2[258] == (4,)
    np.testing.assert_array_equal(saved.convert("RGB"), photo.pixels)


@pytest.mark.parametrize("meaning", ["RGB", "YCbCr"])
def test_jpeg_compressed_planes_are_read(meaning):
    scene = data.astronaut()[:32, :48]
    planes = np.moveaxis(np.asarray(Image.fromarray(scene).convert(meaning)), 2, 0)
    strips = (bytes(imagecodecs.jpeg8_encode(plane.copy(), 98)) for plane in planes)
    settings = {"shape": planes.shape, "dtype": np.uint8, "planarconfig": 2, "compression": "jpeg"}
    file = tiff((strips, settings | {"photometric": meaning.lower(), "subsampling": (1, 1)}))
    assert np.abs(opened(file).pixels.astype(int) - scene).mean() < 2


def test_an_unknown_compression_is_unsupported_and_not_damaged():
    row = struct.pack("<HHIH", 259, 3, 1, 1)
    with pytest.raises(InputError, match=r"compression \(JBIG\) is not supported"):
        opened(tiff((PLANE, {})).replace(row, struct.pack("<HHIH", 259, 3, 1, 34661)))


def sheet(seed, rows=96, columns=128):
    """White paper with lines of marks."""
    marks = np.random.default_rng(seed).random((rows // 4, columns // 4)) < 0.4
    marks[::2] = False
    return np.where(np.kron(marks, np.ones((4, 4))), 20, 245).astype(np.uint8)


ASTRONAUT, COFFEE = data.astronaut()[:384:4, ::4], data.coffee()[:384:4, :512:4]
BANDS = np.moveaxis(ASTRONAUT, 2, 0)
STACKS = {
    "text": (True, [(sheet(0), {}), (sheet(1), {})]),
    "one form twice": (True, [(sheet(0), {}), (sheet(0), {})]),
    "text as one array": (True, [(np.stack([sheet(0), sheet(1)]), {"metadata": {}})]),
    "fax": (True, [(sheet(n) < 99, {"photometric": "miniswhite"}) for n in range(3)]),
    "colour text": (True, [(np.dstack([sheet(n)] * 3), RGB) for n in range(2)]),
    "two photos": (True, [(ASTRONAUT, RGB), (COFFEE, RGB)]),
    "marked as pages": (True, [(band, {"subfiletype": 2}) for band in BANDS]),
    "bands": (False, [(band, {}) for band in BANDS]),
    "frames": (False, [(np.roll(ASTRONAUT, n, 1), RGB) for n in range(3)]),
    "described": (False, [(np.stack([sheet(0), sheet(1)]), {"metadata": {"axes": "CYX"}})]),
}


@pytest.mark.parametrize("name", STACKS)
def test_pages_of_a_document_are_told_from_bands_and_frames(name):
    is_document, writes = STACKS[name]
    file = tiff(*writes)
    photo = opened(file)
    assert photo.traits.document == is_document
    assert photo.describe().endswith(" pages") == is_document
    assert not photo.as_frames().traits.document
    np.testing.assert_array_equal(pages_of(encoded(photo, TIFF))[1], pages_of(file)[1])


def test_a_document_is_no_animation_and_a_saved_cube_is_no_document():
    with pytest.raises(InputError, match="cannot hold 2 pages"):
        encoded(opened(tiff(*STACKS["text"][1])), FORMATS["PNG"])
    cube = np.dstack([sheet(0), sheet(1)])
    np.testing.assert_array_equal(opened(encoded(Photo(cube), TIFF)).pixels, cube, strict=True)


@pytest.mark.parametrize("second", [sheet(1), sheet(1, 48, 64), sheet(1, 128, 96)])
def test_a_documents_other_pages_are_neither_infrared_nor_previews(second):
    photo = opened(tiff((np.dstack([sheet(0)] * 3), RGB), (second, {})))
    blank = with_pixels(photo, np.full_like(photo.pixels, 245))
    np.testing.assert_array_equal(pages_of(encoded(blank, TIFF))[1][1], second)
    assert "Left out" not in describe_losses(blank, TIFF)
