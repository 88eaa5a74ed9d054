"""Every public test file through the real command, checked with libvips, libtiff and Pillow."""

from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import ExifTags, Image, JpegImagePlugin
from scipy import ndimage

FOLDER = Path(__file__).resolve().parents[4] / "shared" / "data" / "formats"
NAMES = sorted(path.name for path in FOLDER.glob("*")) or ["absent"]
LOSSY = (".jpg", ".mpo")


def has_two_planes(path):
    if path.suffix not in (".tif", ".tiff"):
        return False
    with tifffile.TiffFile(path) as tiff:
        return (tiff.pages.first.axes, tiff.pages.first.samplesperpixel) == ("SYX", 2)


def independent(path):
    """Upright pixels, by libvips, which the program does not use, wherever it can read them."""
    if path.suffix in (".bmp", ".avif"):
        return np.asarray(Image.open(path).convert("RGB"))
    if has_two_planes(path):
        # libvips 8.18 scrambles these, so libtiff reads them directly.
        return np.moveaxis(imagecodecs.tiff_decode(path.read_bytes()), 0, 2)
    pyvips = pytest.importorskip("pyvips")
    return np.atleast_3d(pyvips.Image.new_from_file(str(path)).autorot().numpy())


def repaired(nltt, source, output):
    before = independent(source)
    mask = np.zeros(before.shape[:2], bool)
    mask[10:14, 5:20] = True
    Image.fromarray(mask).save(output.with_name("mask.png"))
    status, _, err = nltt("inpaint", source, "--mask", output.with_name("mask.png"), "-o", output)
    assert status == 0, err
    return before, independent(output), mask


@pytest.mark.parametrize("name", NAMES)
def test_only_the_mask_changes(shared_data, nltt, tmp_path, name):
    source = shared_data / "formats" / name
    suffix = {".gif": ".png", ".avif": ".png", ".jpg": ".tif", ".mpo": ".tif"}.get(
        source.suffix, source.suffix
    )
    output = tmp_path / f"out{suffix}"
    before, after, mask = repaired(nltt, source, output)
    assert (after.shape, after.dtype) == (before.shape, before.dtype)
    # Two decoders of a lossy format may round differently.
    slack = {".jpg": 3, ".mpo": 3}.get(source.suffix, 0)
    assert np.abs(after[~mask].astype(float) - before[~mask]).max() <= slack
    if source.suffix in (".png", ".bmp"):
        old, new = Image.open(source), Image.open(output)
        assert new.mode == old.mode
        for key in ("icc_profile", "gamma", "dpi"):
            assert new.info.get(key) == old.info.get(key)
    if source.suffix == ".png" and old.mode != "P":
        assert output.read_bytes()[24:26] == source.read_bytes()[24:26]


@pytest.mark.parametrize("name", [name for name in NAMES if name.endswith(LOSSY)] or ["absent"])
def test_a_jpeg_keeps_its_tables_and_metadata(shared_data, nltt, tmp_path, name):
    source, output = shared_data / "formats" / name, tmp_path / "out.jpg"
    before, after, mask = repaired(nltt, source, output)
    far = ndimage.distance_transform_cdt(~mask) > 16
    np.testing.assert_array_equal(after[far], before[far])
    old, new = Image.open(source), Image.open(output)
    assert (new.mode, new.quantization) == (old.mode, old.quantization)
    assert JpegImagePlugin.get_sampling(new) == JpegImagePlugin.get_sampling(old)
    assert new.info.get("icc_profile") == old.info.get("icc_profile")
    assert new.getexif().get(ExifTags.Base.Make) == old.getexif().get(ExifTags.Base.Make)
    assert new.getexif().get(274) == old.getexif().get(274)
    assert b"\xff\xd8\xff" not in new.info.get("exif", b"")


@pytest.mark.parametrize("suffix", [".tif", ".png", ".webp"])
def test_camera_details_survive_two_conversions(shared_data, nltt, tmp_path, suffix):
    source = shared_data / "formats" / "flower.jpg"
    repaired(nltt, source, tmp_path / f"a{suffix}")
    repaired(nltt, tmp_path / f"a{suffix}", tmp_path / "b.tif")
    old, new = (Image.open(path).getexif() for path in (source, tmp_path / "b.tif"))
    assert new[ExifTags.Base.Model] == old[ExifTags.Base.Model]
    for tag in (ExifTags.Base.ExposureTime, ExifTags.Base.DateTimeOriginal):
        assert new.get_ifd(ExifTags.IFD.Exif)[tag] == old.get_ifd(ExifTags.IFD.Exif)[tag]


@pytest.mark.parametrize(
    "pair", [("lincoln.jpg", "lincoln_mask.bmp"), ("text.bmp", "text_mask.bmp")]
)
def test_red_masks_drawn_by_users(shared_data, pair):
    from nltt_core.batch.masking import read_mask
    from nltt_core.files import read_photo

    image, drawn = (shared_data / "damaged" / name for name in pair)
    red = np.asarray(Image.open(drawn).convert("RGB"))[:, :, 0] > 127
    assert red.any()
    np.testing.assert_array_equal(read_mask(drawn, read_photo(image).pixels)[0], red)
