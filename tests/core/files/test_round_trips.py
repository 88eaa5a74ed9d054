import io
import struct
import zlib

import h5py
import numpy as np
import pytest
import scipy.io
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageCms, ImageOps

from nltt_core import InputError
from nltt_core.display.screen import Screen
from nltt_core.files import decode, encoded, read_photo, save_note, with_pixels, write_photo
from nltt_core.files.formats import FORMATS
from nltt_core.files.photo import Photo, Traits

PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
KINDS = [
    *(("PNG", kind, channels) for kind in "BH" for channels in (1, 2, 3, 4)),
    *(("TIFF", kind, channels) for kind in "BHfd" for channels in (1, 2, 3, 4)),
    *(("WebP", "B", channels) for channels in (3, 4)),
    *(("BMP", "B", channels) for channels in (1, 3, 4)),
]


def noise(shape, kind, seed=0):
    rng = np.random.default_rng(seed)
    return (
        rng.normal(size=shape).astype(kind)
        if kind in "fd"
        else rng.integers(0, np.iinfo(kind).max, shape, kind)
    )


@pytest.mark.parametrize(("name", "kind", "channels"), KINDS)
@given(rows=st.integers(1, 9), columns=st.integers(1, 9), seed=st.integers(0, 99))
def test_lossless_formats_return_every_bit(name, kind, channels, rows, columns, seed):
    pixels = noise((rows, columns, channels)[: 3 if channels > 1 else 2], kind, seed)
    traits = Traits(
        colour="grey" if channels < 3 else "rgb",
        alpha=channels in (2, 4),
        icc=PROFILE,
        dpi=(300, 300),
    )
    again = decode(io.BytesIO(encoded(Photo(pixels, traits), FORMATS[name])), "file")
    np.testing.assert_array_equal(again.pixels, pixels, strict=True)
    assert again.traits.alpha == traits.alpha
    assert again.traits.icc == (PROFILE if "icc" in FORMATS[name].metadata else b"")
    assert again.traits.dpi == pytest.approx(
        (300, 300) if "dpi" in FORMATS[name].metadata else (), abs=0.02
    )


@pytest.mark.parametrize("suffix", [".npy", ".mat", ".tif", ""])
@pytest.mark.parametrize("shape", [(6, 7, 3), (6, 7, 4), (6, 7, 11), (6, 7, 3, 5), (6, 7, 1, 5)])
@pytest.mark.parametrize("kind", "Bf")
def test_cubes_and_video_keep_their_shape(tmp_path, suffix, shape, kind):
    pixels, path = noise(shape, kind), tmp_path / f"données 1{suffix.upper()}"
    write_photo(Photo(pixels), path)
    again = read_photo(path, frames=shape[2] == 1)
    np.testing.assert_array_equal(again.pixels, pixels, strict=True)
    assert not again.traits.alpha


@pytest.mark.parametrize(
    ("suffix", "kind", "channels"),
    [(".mkv", "B", 3), (".mkv", "H", 3), (".avi", "B", 1), (".mp4", "B", 3)],
)
def test_video_files_are_lossless(tmp_path, suffix, kind, channels):
    pixels = noise((17, 21, channels, 4), kind)
    write_photo(Photo(pixels), tmp_path / f"clip{suffix}")
    np.testing.assert_array_equal(read_photo(tmp_path / f"clip{suffix}").pixels, pixels)


def test_heic_is_read(tmp_path, photo):
    import pillow_heif

    pillow_heif.from_pillow(Image.fromarray(photo)).save(tmp_path / "a.heic", quality=95)
    assert np.abs(read_photo(tmp_path / "a.heic").pixels.astype(int) - photo).mean() < 4


def test_ten_bit_avif_keeps_its_depth(photo):
    import imagecodecs

    data = imagecodecs.avif_encode(photo.astype(np.uint16) * 4, level=100, bitspersample=10)
    pixels = decode(io.BytesIO(data), "a").pixels
    assert pixels.dtype == np.uint16
    assert np.abs(pixels / 257 - photo).max() < 2


def test_mat_variables_and_version_73(tmp_path):
    cube = noise((5, 6, 7), "d")
    scipy.io.savemat(tmp_path / "two.mat", {"a": cube, "b": cube + 1, "wavelengths": np.arange(7)})
    with pytest.raises(InputError, match=r"--variable: a, b\."):
        read_photo(tmp_path / "two.mat")
    np.testing.assert_array_equal(read_photo(tmp_path / "two.mat", "b").pixels, cube + 1)
    write_photo(Photo(cube, Traits(hdf5=True, variable="X")), tmp_path / "new.mat")
    with h5py.File(tmp_path / "new.mat") as file:
        assert file["X"].shape == (7, 6, 5)
    np.testing.assert_array_equal(read_photo(tmp_path / "new.mat").pixels, cube)


def test_pages_written_one_by_one_are_bands(tmp_path):
    cube = noise((3, 5, 6), "H")
    with tifffile.TiffWriter(tmp_path / "a.tif") as writer:
        for band in cube:
            writer.write(band)
    np.testing.assert_array_equal(read_photo(tmp_path / "a.tif").pixels, np.moveaxis(cube, 0, 2))


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("suffix", [".png", ".jpg", ".tif", ".webp"])
def test_pictures_open_upright(tmp_path, photo, orientation, suffix):
    exif = Image.Exif()
    exif[274] = orientation
    Image.fromarray(photo).save(tmp_path / f"a{suffix}", exif=exif)
    expected = np.asarray(ImageOps.exif_transpose(Image.open(tmp_path / f"a{suffix}")))
    opened = read_photo(tmp_path / f"a{suffix}")
    np.testing.assert_array_equal(opened.pixels, expected)
    write_photo(opened, tmp_path / "b.png")
    np.testing.assert_array_equal(
        np.asarray(ImageOps.exif_transpose(Image.open(tmp_path / "b.png"))), expected
    )


def test_a_palette_keeps_its_indices_even_where_two_colours_are_equal(tmp_path):
    image = Image.fromarray(np.array([[0, 1, 2, 2]], np.uint8))
    image.putpalette([9, 9, 9, 9, 9, 9, 200, 0, 0])
    image.save(tmp_path / "a.png")
    opened = read_photo(tmp_path / "a.png")
    pixels = opened.pixels.copy()
    pixels[0, 3] = (20, 20, 20)
    write_photo(with_pixels(opened, pixels), tmp_path / "b.png")
    assert np.asarray(Image.open(tmp_path / "b.png"))[0, :3].tolist() == [0, 1, 2]
    assert Image.open(tmp_path / "b.png").convert("RGB").getpixel((3, 0)) == (9, 9, 9)


def test_losses_are_named(tmp_path):
    deep = Photo(noise((4, 4, 4), "H"), Traits(colour="rgb", alpha=True, icc=PROFILE))
    assert save_note(deep, tmp_path / "a.png") == ""
    assert all(
        word in save_note(deep, tmp_path / "a.jpg") for word in ("exact", "8 bits", "transparency")
    )
    assert "profile" in save_note(deep, tmp_path / "a.bmp")
    with pytest.raises(InputError, match="11 bands"):
        save_note(Photo(noise((4, 4, 11), "B")), tmp_path / "a.png")


def test_the_screen_shows_colours_through_the_profile():
    red, green = (PROFILE.index(name) for name in (b"rXYZ", b"gXYZ"))
    swapped = bytearray(PROFILE)
    swapped[red], swapped[green] = ord("g"), ord("r")
    pixels = np.array([[[255, 0, 0]]], np.uint8)
    shown = Screen(Photo(pixels, Traits(colour="rgb", icc=bytes(swapped)))).rgba(pixels)
    np.testing.assert_allclose(shown[0, 0], (0, 255, 0, 255), atol=3)


@pytest.mark.parametrize("name", ["PNG", "JPEG", "TIFF", "WebP", "BMP", "NumPy", "MATLAB"])
@pytest.mark.parametrize("share", [0, 0.01, 0.5, 0.9])
def test_truncated_files_get_one_line(photo, name, share):
    data = encoded(Photo(photo), FORMATS[name])
    with pytest.raises(InputError, match=r"^Cannot open cut\. [^\n]+$"):
        decode(io.BytesIO(data[: int(len(data) * share)]), "cut")


def test_huge_sizes_are_refused_from_the_header(photo):
    data = bytearray(encoded(Photo(photo), FORMATS["PNG"]))
    data[16:24] = struct.pack(">II", 60_000, 60_000)
    data[29:33] = struct.pack(">I", zlib.crc32(data[12:29]))
    with pytest.raises(InputError, match="500 megapixels"):
        decode(io.BytesIO(data), "huge")
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        header, {"descr": "u1", "fortran_order": False, "shape": (9, 9, 10**6)}
    )
    with pytest.raises(InputError, match="bands"):
        decode(io.BytesIO(header.getvalue()), "huge")


def test_pickles_are_never_loaded(tmp_path):
    np.save(tmp_path / "a.npy", np.array([[{}]]), allow_pickle=True)
    with pytest.raises(InputError, match="object"):
        read_photo(tmp_path / "a.npy")
