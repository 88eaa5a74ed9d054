"""JPEG XL, AVIF and HEIC."""

import io
from dataclasses import replace

import imagecodecs
import numpy as np
import pytest
from PIL import Image

from nltt_core.errors import InputError
from nltt_core.files import FORMATS, Photo, SaveOptions, Traits, describe_losses, encoded, to_srgb
from nltt_core.files.codecs.boxes import box
from nltt_core.files.metadata import exif, nclx
from nltt_core.files.photo import plain_photo, stretched, with_timing
from tests.core.files.builders import SCENE, opened, packet, pillow_file

NAMES = ("JPEG XL", "AVIF", "HEIC")
LIBRARIES = {"JPEG XL": "opencodecs", "HEIC": "pillow_heif", "AVIF": "imagecodecs"}
WIDE = nclx.profile(9, 4)


@pytest.fixture(params=NAMES)
def kind(request):
    pytest.importorskip(LIBRARIES[request.param])
    return FORMATS[request.param]


@pytest.fixture
def jxl():
    pytest.importorskip("opencodecs")
    return FORMATS["JPEG XL"]


def noise(channels, bits=8):
    samples = np.random.default_rng(0).integers(0, 2**bits, (19, 23, channels))
    return stretched(samples.squeeze(), bits)


def camera_exif():
    tags = Image.Exif()
    tags[271] = "Maker"
    return tags.tobytes().removeprefix(exif.PREFIX)


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_a_lossless_picture_stays_exact_from_one_save_to_the_next(kind, channels):
    photo = plain_photo(noise(channels), Traits())
    for _ in range(2):
        assert describe_losses(photo, kind) == ""
        photo = opened(encoded(photo, kind))
        np.testing.assert_array_equal(photo.pixels, noise(channels))


@pytest.mark.parametrize(("channels", "bits"), [(1, 10), (3, 10), (4, 12)])
def test_ten_and_twelve_bits_are_kept(kind, channels, bits):
    photo = plain_photo(noise(channels, bits), Traits(bits=bits))
    assert describe_losses(photo, kind) == ""
    again = opened(encoded(opened(encoded(photo, kind)), kind))
    np.testing.assert_array_equal(again.pixels >> 16 - bits, photo.pixels >> 16 - bits)


def test_sixteen_bits_are_kept_or_their_loss_is_named(kind):
    photo = plain_photo(noise(3, 16), Traits())
    error = np.abs(opened(encoded(photo, kind)).pixels - photo.pixels.astype(int)).max()
    is_exact = kind.name == "JPEG XL"
    assert error == 0 if is_exact else error < 16
    assert ("depth beyond 12 bits" in describe_losses(photo, kind)) != is_exact


def test_metadata_comes_back_without_its_pictures(kind):
    text = packet(b't:title="Gran"', b"<t:Image>" + b"/9j/4AAQSkZJRgABAQ" * 40 + b"</t:Image>")
    traits = Traits(colour="rgb", icc=WIDE, exif=camera_exif(), xmp=text, dpi=(600.0, 600.0))
    file = encoded(Photo(SCENE, traits), kind)
    again = opened(file).traits
    assert (again.icc, again.dpi) == (WIDE, (600, 600))
    assert b"Maker" in again.exif
    assert b"Gran" in again.xmp
    assert b"/9j/" not in file


def test_hdr_colour_codes_come_back(kind):
    photo = plain_photo(noise(3, 10), Traits(bits=10, nclx=(9, 16)))
    assert opened(encoded(photo, kind)).traits.nclx == (9, 16)


def test_a_quality_gives_a_smaller_file_of_the_same_colours(kind):
    photo, options = plain_photo(SCENE, Traits()), SaveOptions(quality=80)
    file = encoded(photo, kind, options)
    assert "compressed with loss" in describe_losses(photo, kind, options)
    assert len(file) < len(encoded(photo, kind)) / 2
    assert opened(file).traits.lossy
    assert np.abs(opened(file).pixels - SCENE.astype(int)).mean() < 5


def test_a_cut_file_is_refused(kind):
    file = encoded(plain_photo(SCENE, Traits()), kind)
    with pytest.raises(InputError, match="damaged or incomplete"):
        opened(file[: len(file) // 2])


def test_a_lossy_avif_stays_lossy_and_upright_unless_asked():
    tags, avif = Image.Exif(), FORMATS["AVIF"]
    tags[exif.ORIENTATION] = 6
    photo = opened(pillow_file("AVIF", exif=tags))
    assert "compressed with loss" in describe_losses(photo, avif)
    assert opened(encoded(photo, avif)).traits.lossy
    exact = opened(encoded(photo, avif, SaveOptions(lossless=True)))
    assert exact.pixels.shape == (64, 48, 3)
    np.testing.assert_array_equal(exact.pixels, photo.pixels)


def test_an_avif_keeps_its_frames_and_their_timing():
    frames = np.stack([SCENE, SCENE[::-1], SCENE], 3)
    photo = plain_photo(frames, with_timing(Traits(), [40.0, 300.0, 80.0]))
    again = opened(encoded(photo, FORMATS["AVIF"]))
    assert again.traits.durations == (40, 300, 80)
    assert np.abs(again.pixels - frames.astype(int)).mean() < 4


@pytest.mark.parametrize("dtype", [np.uint16, np.float16, np.float32])
def test_another_library_reads_our_jpeg_xl_exactly(jxl, dtype):
    pixels = (noise(3, 16) / (1 if dtype == np.uint16 else 9999)).astype(dtype)
    photo = plain_photo(pixels, Traits(icc=WIDE, exif=camera_exif()))
    assert describe_losses(photo, jxl) == ""
    np.testing.assert_array_equal(imagecodecs.jpegxl_decode(encoded(photo, jxl)), pixels)


def test_compressed_boxes_are_read_and_a_gain_map_is_named_and_left_out(jxl):
    file = imagecodecs.jpegxl_encode(SCENE, lossless=True, usecontainer=True)
    file += box(b"brob", b"Exif", imagecodecs.brotli_encode(bytes(4) + camera_exif()))
    photo = opened(file + box(b"jhgm", b"the removed thing"))
    assert photo.traits.exif == camera_exif()
    assert "the HDR gain map" in describe_losses(photo, jxl)
    assert b"removed" not in encoded(photo, jxl)


def test_a_ten_bit_jpeg_xl_spans_the_whole_range_and_an_animation_has_its_frames(jxl):
    white = np.full((8, 8, 3), 1023, np.uint16)
    assert opened(imagecodecs.jpegxl_encode(white, bitspersample=10)).pixels.min() == 65535
    clip = opened(imagecodecs.jpegxl_encode(np.stack([SCENE, SCENE[::-1]]), lossless=True))
    np.testing.assert_array_equal(clip.pixels[..., 1], SCENE[::-1])
    assert "the frames' timing" in describe_losses(clip, FORMATS["PNG"])


def test_a_lossy_jpeg_xl_with_an_unusual_profile_is_converted_to_srgb(jxl):
    photo, options = plain_photo(SCENE, Traits(icc=WIDE)), SaveOptions(quality=95)
    assert "become sRGB" in describe_losses(photo, jxl, options)
    again = opened(encoded(photo, jxl, options))
    assert not again.traits.icc
    assert np.abs(again.pixels - to_srgb(SCENE, WIDE).astype(int)).mean() < 3


def test_a_broken_profile_is_refused_by_name(jxl):
    photo = plain_photo(SCENE, Traits())
    with pytest.raises(InputError, match="colour profile"):
        encoded(replace(photo, traits=replace(photo.traits, icc=b"broken" * 40)), jxl)


def test_pillow_reads_the_metadata_of_our_avif():
    traits = Traits(colour="rgb", alpha=True, icc=WIDE, exif=camera_exif(), xmp=packet(b""))
    with Image.open(io.BytesIO(encoded(Photo(noise(4), traits), FORMATS["AVIF"]))) as image:
        assert (image.info["icc_profile"], image.info["xmp"]) == (WIDE, packet(b""))
        assert image.getexif()[271] == "Maker"
