"""`nltt export` at a size, at a resolution and in sRGB, read back with other libraries."""

import io
import zipfile
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, PngImagePlugin

from nltt_core.arrays import Box, as_4d
from nltt_core.files import read_photo
from nltt_core.project import Adjustments, Delivery, Levels, Repairer, new_project, write_project
from nltt_core.runs import Settings

ADOBE = imagecodecs.cms_profile("adobergb")
COLOURS = np.array([[[0.7, 0.3, 0.2], [0.5, 0.6, 0.4], [0.02, 0.02, 0.02], [1, 1, 1]]])


def srgb_curve(light):
    return np.where(light <= 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)


def adobe_as_srgb(colours):
    """By the published curves and primaries."""
    matrix = np.array([[1.39836, -0.39836, 0], [0, 1, 0], [0, -0.04293, 1.04293]])
    return srgb_curve(colours ** (563 / 256) @ matrix.T)


@pytest.fixture
def export(nltt, desk):
    def run(source, output, *flags, **adjustments):
        project = new_project(source, read_photo(Path(source)), Settings())
        write_project(replace(project, adjustments=Adjustments(**adjustments)), Path("a.nltt"))
        return nltt("export", "a.nltt", "-o", output, "--overwrite", *flags)

    return run


@pytest.mark.parametrize(
    ("size", "shape", "expected"),
    [
        ("600", (400, 1200), (200, 600)),
        ("1920 × 1080 px", (3000, 2000), (1080, 720)),
        ("10x15cm", (3333, 5000), (1181, 1772)),
        ("4x6in", (900, 900), (1200, 1200)),
        ("25,4 MM", (10, 20), (150, 300)),
    ],
)
def test_a_picture_fits_within_the_size(size, shape, expected):
    assert Delivery.parsed(size).fitted(shape) == expected


@pytest.mark.parametrize("size", ["big", "0", "10x", "12.5", "-3", "9999999", "0.001cm"])
def test_a_bad_size_is_refused(export, size):
    status, _, message = export("photo.png", "out.png", f"--size={size}")
    assert (status, "pixels" in message, Path("out.png").exists()) == (2, True, False)


@pytest.mark.parametrize("name", ["in.jpg", "in.tif", "in.png"])
def test_every_tag_tells_the_size_and_resolution_that_is_written(export, photo, name):
    tags = Image.Exif()
    tags.update({274: 6, 282: 600, 283: 600, 296: 2})
    tags.get_ifd(34665).update({40962: 80, 40963: 64})
    packet = b'<a tiff:XResolution="600/1" tiff:Orientation="6" exif:PixelXDimension="80"/>'
    Image.fromarray(photo).save(name, exif=tags.tobytes(), dpi=(600, 600), xmp=packet)
    output = name.replace("in", "out")
    assert export(name, output, "--size", "1cm", "--dpi", "127", turns=3)[0] == 0
    with Image.open(output) as image:
        tags = image.getexif()
        assert (image.size, tags[274], tags[282], tags[283]) == ((50, 40), 1, 127, 127)
        assert tags.get_ifd(34665)[40962] == 50
        assert image.info["dpi"] == pytest.approx((127, 127), abs=0.02)
        expected = Image.fromarray(photo).resize((50, 40), Image.Resampling.LANCZOS)
        assert np.abs(np.asarray(image) - np.asarray(expected, float)).mean() < 6
        if name == "in.jpg":
            assert image.info["xmp"] == (
                b'<a tiff:XResolution="127000/1000" tiff:Orientation="1" '
                b'exif:PixelXDimension="50"/>'
            )
    assert export(name, output, "--size", "40")[0] == 0
    assert Image.open(output).info["dpi"] == pytest.approx((300, 300), abs=0.02)


def test_a_fax_keeps_its_proportions(export):
    tifffile.imwrite("in.tif", np.zeros((10, 40), np.uint8), resolution=(200, 100))
    export("in.tif", "out.tif", turns=1)
    assert Image.open("out.tif").info["dpi"] == (100, 200)
    export("in.tif", "out.tif", "--size", "40")
    assert (Image.open("out.tif").size, Image.open("out.tif").info["dpi"]) == ((40, 20), (200, 200))


def test_resizing_takes_no_colour_from_clear_pixels(export):
    pixels = np.zeros((8, 12, 4), np.uint8)
    pixels[:, :5], pixels[:, 5:] = (0, 200, 0, 255), (255, 0, 0, 0)
    Image.fromarray(pixels).save("in.png")
    export("in.png", "out.png", "--size", "6")
    result = np.asarray(Image.open("out.png"))
    assert np.unique(result[result[:, :, 3] > 0][:, :3], axis=0).tolist() == [[0, 200, 0]]


@pytest.mark.parametrize("raster_type", [1, 2])
@pytest.mark.parametrize(
    "adjustments",
    [
        {"crop": Box(-4, 6, 30, 52), "mirrors_margin": True},
        {"turns": 1, "mirrored": True},
        {"angle": 7.0, "turns": 3},
    ],
)
def test_each_pixel_of_a_geotiff_stays_on_its_ground(export, adjustments, raster_type):
    """The picture's bands hold its own map coordinates."""
    shift = 0.5 * (raster_type == 1)
    rows, columns = np.indices((40, 60)) + shift
    tags = [
        (33550, "d", 3, (30, 20, 0)),
        (33922, "d", 6, (0, 0, 0, 500, 4000, 0)),
        (34735, "H", 8, (1, 1, 0, 1, 1025, 0, 1, raster_type)),
    ]
    ground = np.dstack([500 + 30 * columns, 4000 - 20 * rows]).astype(np.float32)
    tifffile.imwrite("in.tif", ground, extratags=tags, planarconfig="contig")
    assert export("in.tif", "out.tif", "--size", "30", **adjustments) == (0, "", "")
    with tifffile.TiffFile("out.tif") as file:
        pixels, geo = file.asarray(), file.geotiff_metadata
    place = np.array([9 + shift, 12 + shift, 0, 1])
    if "ModelTransformation" in geo:
        found = (np.array(geo["ModelTransformation"]) @ place)[:2]
    else:
        found = geo["ModelTiepoint"][3:5] + place[:2] * geo["ModelPixelScale"][:2] * (1, -1)
    np.testing.assert_allclose(pixels[12, 9], found, atol=1)


def test_a_microscopes_pixel_size_follows(export):
    metadata = {"PhysicalSizeX": 0.5, "PhysicalSizeY": 2.0}
    tifffile.imwrite("in.tif", np.zeros((20, 40), np.uint8), ome=True, metadata=metadata)
    export("in.tif", "out.tif", "--size", "10", turns=1)
    with tifffile.TiffFile("out.tif") as file:
        found = tifffile.xml2dict(file.ome_metadata)["OME"]["Image"]["Pixels"]
    assert [found[n] for n in ("SizeX", "SizeY", "PhysicalSizeX", "PhysicalSizeY")] == [5, 10, 8, 2]


@pytest.mark.parametrize(("kind", "error"), [(np.uint8, 1.5 / 255), (np.uint16, 3e-4)])
def test_adobe_rgb_becomes_srgb_at_its_own_depth(export, kind, error):
    peak = np.iinfo(kind).max
    pixels = np.rint(COLOURS * peak).astype(kind)
    tifffile.imwrite("in.tif", pixels, photometric="rgb", iccprofile=ADOBE)
    assert export("in.tif", "out.tif", "--srgb") == (0, "", "")
    result = read_photo(Path("out.tif"))
    np.testing.assert_allclose(result.pixels / peak, adobe_as_srgb(pixels / peak), atol=error)
    assert result.traits.icc[128:] == imagecodecs.cms_profile("srgb")[128:]


def test_colours_that_only_tags_describe_are_converted_and_the_tags_go(export):
    image, tags = Image.fromarray(np.rint(COLOURS * 255).astype(np.uint8)), Image.Exif()
    tags.get_ifd(34665).update({40961: 65535, 40965: {1: "R03"}})
    tags[271] = "Camera"
    image.save("camera.png", exif=tags.tobytes())
    export("camera.png", "out.png", "--srgb")
    result = Image.open("out.png")
    np.testing.assert_allclose(result, 255 * adobe_as_srgb(np.asarray(image) / 255), atol=1.5)
    assert (result.getexif().get_ifd(34665)[40961], result.getexif().get_ifd(40965)) == (
        1,
        {1: "R98"},
    )
    chunks = PngImagePlugin.PngInfo()
    chunks.add(b"gAMA", (100_000).to_bytes(4))
    image.save("linear.png", pnginfo=chunks)
    export("linear.png", "out.png", "--srgb")
    result = Image.open("out.png")
    np.testing.assert_allclose(result, 255 * srgb_curve(np.asarray(image) / 255), atol=1.5)
    assert "gamma" not in result.info


def test_grey_and_cmyk_become_rgb(export):
    ramp = np.uint16([[0, 100, 5000, 30000, 65535]])
    tifffile.imwrite("grey.tif", ramp, iccprofile=imagecodecs.cms_profile("gray", gamma=1.0))
    assert export("grey.tif", "out.tif", "--srgb") == (0, "", "")
    expected = np.dstack([65535 * srgb_curve(ramp / 65535)] * 3)
    np.testing.assert_allclose(tifffile.imread("out.tif"), expected, atol=20)
    inks = np.uint16([[[65535, 0, 0, 0], [0, 0, 0, 32768]]])
    tifffile.imwrite("inks.tif", inks, photometric="separated")
    assert "no CMYK profile" in export("inks.tif", "out.tif", "--srgb")[2]
    assert tifffile.imread("out.tif").tolist() == [[[0, 65535, 65535], [32767] * 3]]


def test_what_cannot_be_srgb_is_refused(export, photo):
    Image.fromarray(photo).save("broken.png", icc_profile=b"broken" * 40)
    np.save("cube.npy", np.zeros((4, 4, 5), np.uint8))
    for name, cause in (("broken.png", "profile is damaged"), ("cube.npy", "5 bands")):
        status, _, message = export(name, "out.tif", "--srgb")
        assert (status, cause in message, Path("out.tif").exists()) == (2, True, False)


def test_finished_layers_add_up_to_the_export_exactly(nltt, desk, scratch):
    quick = Settings().changed(method="biharmonic")
    project = new_project("photo.png", read_photo(Path("photo.png")), quick)
    project = Repairer(replace(project, mask=as_4d(scratch))).with_mask_filled()
    finish = Adjustments(4, Box(-5, 0, 60, 80), True, 1, levels=Levels(0.1), mirrors_margin=True)
    write_project(replace(project, adjustments=finish), Path("a.nltt"))
    for name in ("out.png", "out.ora", "out.psd"):
        assert nltt("export", "a.nltt", "-o", name, "--size", "60", "--srgb")[0] == 0
    result = Image.open("out.png").convert("RGBA")
    total = Image.new("RGBA", result.size)
    with zipfile.ZipFile("out.ora") as file:
        for layer in ElementTree.fromstring(file.read("stack.xml"))[0][::-1]:
            assert total.tobytes() != result.tobytes()
            pixels = Image.open(io.BytesIO(file.read(layer.get("src")))).convert("RGBA")
            total.alpha_composite(pixels, (int(layer.get("x")), int(layer.get("y"))))
    np.testing.assert_array_equal(total, result)
    with Image.open("out.psd") as psd:
        np.testing.assert_array_equal(psd.convert("RGBA"), result)
        assert [layer[0] for layer in psd.layers] == ["Photo", "Repairs", "Margin"]


def test_the_opened_psd_is_never_replaced(export):
    export("photo.png", "art.psd")
    before = Path("art.psd").read_bytes()
    status, _, message = export("art.psd", "art.psd")
    assert (status, "layers would be lost" in message) == (2, True)
    assert Path("art.psd").read_bytes() == before
