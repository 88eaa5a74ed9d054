import io
import struct

import numpy as np
import pytest
from PIL import Image
from psd_tools import PSDImage

from nltt_core.batch import Batch, MaskRecipe
from nltt_core.errors import InputError
from nltt_core.files import FORMATS, Layer, Traits, describe_losses, read_photo, write_psd
from nltt_core.files.metadata import nclx
from nltt_core.files.photo import plain_photo
from nltt_core.runs import Settings
from tests.core.files.builders import SCENE, opened, packet

WIDE = nclx.profile(9, 4)


def flat_psd(planes, mode, depth=8, palette=b"", columns=None):
    """Built by the format's description, with no library."""
    channels, rows = planes.shape[:2]
    head = struct.pack(
        ">4sH6xHIIHH", b"8BPS", 1, channels, rows, columns or planes.shape[2], depth, mode
    )
    sections = b"".join(struct.pack(">I", len(part)) + part for part in (palette, b"", b""))
    return head + sections + bytes(2) + planes.astype(planes.dtype.newbyteorder(">")).tobytes()


def layered(path, pixels=SCENE, **traits):
    photo = plain_photo(pixels, Traits(**traits))
    write_psd(photo, [Layer("Photo", photo), Layer("Copy", photo)], path)
    return path


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("channels", [1, 3])
def test_layers_and_the_merged_picture_are_exact(tmp_path, dtype, channels):
    top, random = np.iinfo(dtype).max, np.random.default_rng(0)
    pixels = random.integers(0, top, (20, 30, channels), dtype).squeeze()
    patch = random.integers(0, top, (5, 7, channels + 1), dtype)
    photo = plain_photo(pixels, Traits(dpi=(600.0, 300.0), xmp=packet(b""), iptc=b"\x1c\2\5\0\1a"))
    repair = Layer("Tache é", plain_photo(patch, Traits()), -2, 4, False, 0.6)
    write_psd(photo, [Layer("Photo", photo), repair], tmp_path / "a.psd")
    again = read_photo(tmp_path / "a.psd")
    np.testing.assert_array_equal(again.pixels, pixels)
    assert (again.traits.dpi, again.traits.xmp) == (photo.traits.dpi, photo.traits.xmp)
    assert (again.traits.iptc, again.traits.alpha) == (photo.traits.iptc, False)
    below, above = PSDImage.open(tmp_path / "a.psd")
    assert (above.name, above.visible, above.opacity) == ("Tache é", False, 153)
    assert above.bbox == (4, -2, 11, 3)
    np.testing.assert_array_equal(np.rint(above.numpy() * top), patch)
    np.testing.assert_array_equal(np.rint(below.numpy("color") * top).squeeze(), pixels)


def test_damaged_resources_of_the_opened_file_are_named_and_left_out(tmp_path):
    photo = plain_photo(SCENE, Traits(photoshop=b"8BIM\4"))
    assert "Photoshop's resources" in describe_losses(photo, FORMATS["PSD"])
    assert not read_photo(layered(tmp_path / "a.psd", photoshop=b"8BIM\4")).traits.photoshop


def test_pillow_reads_our_picture_and_profile(tmp_path):
    with Image.open(layered(tmp_path / "a.psd", icc=WIDE)) as image:
        assert image.info["icc_profile"] == WIDE
        np.testing.assert_array_equal(image, SCENE)


@pytest.mark.parametrize("scale", [np.uint8(1), np.uint16(257)])
def test_transparency_comes_back_without_the_white_behind_it(tmp_path, scale):
    opacity = np.broadcast_to(np.repeat(np.uint8([255, 128]), 32), SCENE.shape[:2])
    pixels = np.dstack([SCENE, opacity]) * scale
    error = np.abs(read_photo(layered(tmp_path / "a.psd", pixels)).pixels - pixels.astype(int))
    assert (error[:, :32].max(), error.max()) == (0, 1)


def test_transparency_that_was_not_laid_on_white_keeps_its_colours():
    pixels = np.dstack([SCENE, np.full(SCENE.shape[:2], 128, np.uint8)])
    np.testing.assert_array_equal(opened(flat_psd(np.moveaxis(pixels, 2, 0), 3)).pixels, pixels)


def test_cmyk_palette_one_bit_and_floats_open():
    planes = np.moveaxis(SCENE, 2, 0)
    inks = np.concatenate([planes, planes[:1]])
    np.testing.assert_array_equal(opened(flat_psd(inks, 4)).pixels[..., :3], 255 - SCENE)
    table = np.uint8([range(256), [7] * 256, [9] * 256])
    indexed = opened(flat_psd(planes[:1], 2, palette=table.tobytes()))
    assert indexed.pixels[3, 4].tolist() == [SCENE[3, 4, 0], 7, 9]
    bitmap = opened(flat_psd(np.uint8([[[0b10100000]]]), 0, 1, columns=3))
    assert bitmap.pixels.tolist() == [[0, 255, 0]]
    floats = planes.astype(np.float32) / 9
    np.testing.assert_array_equal(opened(flat_psd(floats, 3, 32)).pixels[..., 1], floats[1])


def test_what_cannot_be_opened_is_named(tmp_path):
    with pytest.raises(InputError, match="Lab mode"):
        opened(flat_psd(np.moveaxis(SCENE, 2, 0), 9))
    file = layered(tmp_path / "a.psd").read_bytes()
    for size in (20, 200, len(file) // 2, len(file) - 500):
        with pytest.raises(InputError, match="damaged or incomplete PSD"):
            opened(file[:size])
    document, buffer = PSDImage.open(tmp_path / "a.psd"), io.BytesIO()
    document.image_resources.update(type(document.image_resources).new())
    document.image_resources.get_data(1057).has_composite = False
    document._record.write(buffer)
    with pytest.raises(InputError, match="Maximize Compatibility"):
        opened(buffer.getvalue())


def test_repairing_a_layered_file_never_replaces_it(nltt, tmp_path):
    (tmp_path / "in").mkdir()
    source, mask = layered(tmp_path / "in/a.psd"), tmp_path / "mask.png"
    before = source.read_bytes()
    Image.fromarray(np.pad(np.ones((2, 2), bool), [(9, 37), (9, 53)])).save(mask)
    fill = ("--mask", mask, "--method", "biharmonic", "--overwrite", "-o")
    assert nltt("inpaint", source, *fill, source)[0] == 2
    for name in ("b.png", "b.psd", "b.ora"):
        code, _, err = nltt("inpaint", source, *fill, tmp_path / name)
        assert (code, "Photoshop's layers" in err) == (0, True)
    assert nltt("inpaint", source, *fill, tmp_path / "in/a.nltt")[0] == 0
    assert nltt("export", tmp_path / "in/a.nltt", "--overwrite", "-o", source)[0] == 2
    batch = Batch([source.parent], source.parent, MaskRecipe(mask), Settings(), overwrite=True)
    assert [item.output.name for item in batch.plan().items] == ["a.tif"]
    assert source.read_bytes() == before
