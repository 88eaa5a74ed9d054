"""A repaired JPEG is the same JPEG, with new blocks only where pixels changed."""

import errno
import io
import pickle
import zipfile
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import Mock

import imagecodecs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageOps, JpegImagePlugin
from scipy import ndimage
from skimage import data

from nltt_core import InputError
from nltt_core.files import (
    FORMATS,
    SaveOptions,
    adjusted,
    decode,
    describe_losses,
    encoded,
    encoded_with_notes,
    turned,
    with_pixels,
)
from nltt_core.files.codecs.jpeg import coefficients, segments
from nltt_core.project.stored.archive import Archive
from nltt_core.project.stored.photo import get_photo, put_photo

JPEG = FORMATS["JPEG"]
SCENE = data.astronaut()[30:171, 140:293]
HOLE = np.s_[41:75, 50:90]


def jpeg(mode="RGB", orientation=1, pixels=SCENE, quality=88, **settings):
    buffer, exif = io.BytesIO(), Image.Exif()
    exif[274] = orientation
    image = Image.fromarray(pixels).convert(mode)
    image.save(buffer, "JPEG", quality=quality, exif=exif, **settings)
    return buffer.getvalue()


def opened(file):
    return decode(io.BytesIO(file), "a.jpg")


def seen(file):
    return np.asarray(ImageOps.exif_transpose(Image.open(io.BytesIO(file)))).astype(int)


def painted(photo, hole=HOLE):
    pixels = photo.pixels.copy()
    pixels[hole] = (200, 60, 40, 90)[: pixels.shape[2]] if pixels.ndim == 3 else 200
    return with_pixels(photo, pixels)


def assert_only_the_hole_changed(before, after, hole=HOLE, reach=16):
    outside = np.ones(seen(before).shape[:2], bool)
    outside[hole] = False
    far = ndimage.distance_transform_cdt(outside) > reach
    np.testing.assert_array_equal(seen(after)[far], seen(before)[far])


CMYK = np.dstack([255 - SCENE, SCENE[:, :, 1] // 2])
KINDS = {
    "4:2:0": jpeg(),
    "4:2:2": jpeg(subsampling=1),
    "4:4:4": jpeg(subsampling=0, optimize=True),
    "4:4:0": bytes(imagecodecs.jpeg8_encode(SCENE, 88, subsampling="440")),
    "progressive": jpeg(progressive=True),
    "progressive with restarts": jpeg(progressive=True, restart_marker_blocks=3),
    "restarts": jpeg(restart_marker_rows=1),
    "grey": jpeg("L"),
    "progressive grey": jpeg("L", progressive=True, subsampling=2),
    "RGB": jpeg(keep_rgb=True),
    "CMYK": jpeg("CMYK"),
    "YCCK": bytes(imagecodecs.jpeg8_encode(CMYK, 88, colorspace="CMYK", outcolorspace="YCCK")),
    **{f"orientation {n}": jpeg(orientation=n) for n in range(2, 9)},
}


@pytest.mark.parametrize("kind", KINDS)
def test_only_the_touched_blocks_change(kind):
    before = KINDS[kind]
    photo = painted(opened(before))
    after, notes = encoded_with_notes(photo, JPEG)
    assert (notes, describe_losses(photo, JPEG)) == ((), "")
    assert_only_the_hole_changed(before, after)
    assert np.abs(seen(after) - photo.pixels)[50:66, 60:80].mean() < 2.5
    old, new = (Image.open(io.BytesIO(file)) for file in (before, after))
    assert (new.mode, new.layer, new.quantization) == (old.mode, old.layer, old.quantization)
    assert (new.applist, new.info.get("progressive")) == (old.applist, old.info.get("progressive"))
    assert len(after) < 1.05 * len(before)


@pytest.mark.parametrize("kind", ["4:2:0", "progressive", "orientation 6"])
def test_without_a_repair_the_file_comes_back_byte_for_byte(kind):
    assert encoded(opened(KINDS[kind]), JPEG) == KINDS[kind]


@given(
    size=st.tuples(st.integers(1, 50), st.integers(1, 50)),
    quality=st.sampled_from([1, 50, 100]),
    subsampling=st.integers(0, 2),
    progressive=st.booleans(),
)
def test_blocks_are_read_and_written_without_loss(size, quality, subsampling, progressive):
    noise = np.random.default_rng(quality).integers(0, 2, (*size, 3), np.uint8) * 255
    file = jpeg(pixels=noise, quality=quality, subsampling=subsampling, progressive=progressive)
    parts = segments.parse(file)[0]
    again = segments.serialised(coefficients.written(coefficients.read(parts), parts))
    np.testing.assert_array_equal(seen(segments.START + again + segments.END), seen(file))


def test_a_repair_in_the_last_partial_block():
    before, corner = KINDS["orientation 6"], np.s_[-9:, -9:]
    after = encoded(painted(opened(before), corner), JPEG)
    assert_only_the_hole_changed(before, after, corner)
    np.testing.assert_allclose(seen(after)[-2, -2], (200, 60, 40), atol=20)


def test_a_photo_from_a_project_or_a_worker_saves_the_same():
    photo, buffer = opened(KINDS["orientation 6"]), io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as file:
        Archive(file).put_json("photo", put_photo(Archive(file), photo))
    with zipfile.ZipFile(buffer) as file:
        stored = get_photo(Archive(file), Archive(file).json("photo"))
    assert stored.traits == photo.traits
    for copy in (stored, pickle.loads(pickle.dumps(photo))):
        assert encoded(painted(copy), JPEG) == encoded(painted(photo), JPEG)


def test_threads_do_not_disturb_each_other():
    photos = [painted(opened(file)) for file in KINDS.values()]
    with ThreadPoolExecutor(6) as pool:
        together = list(pool.map(lambda photo: encoded(photo, JPEG), photos))
    assert together == [encoded(photo, JPEG) for photo in photos]


@given(kind=st.sampled_from(["restarts", "progressive"]), seed=st.integers(0, 9999))
def test_a_damaged_file_keeps_its_far_pixels_or_says_otherwise(kind, seed):
    file, rng = bytearray(KINDS[kind]), np.random.default_rng(seed)
    for at in rng.integers(200, len(file), 3):
        file[at] = rng.integers(256)
    try:
        photo = opened(bytes(file))
    except InputError:
        return
    after, notes = encoded_with_notes(painted(photo), JPEG)
    if not any("compressed again" in note for note in notes):
        np.testing.assert_array_equal(opened(after).pixels[100:], photo.pixels[100:])


def test_a_quality_or_a_crop_compresses_everything_again_and_says_so():
    photo = opened(KINDS["orientation 6"])
    assert "exact pixels" in describe_losses(photo, JPEG, SaveOptions(quality=30))
    small = encoded(photo, JPEG, SaveOptions(quality=30))
    assert len(small) < 0.6 * photo.traits.file_size
    assert np.abs(seen(small) - photo.pixels).mean() < 6
    cropped = adjusted(photo, photo.pixels[5:100, 7:90], (5, 7))
    assert "exact pixels" in describe_losses(cropped, JPEG)
    file = encoded(cropped, JPEG)
    assert np.abs(seen(file) - cropped.pixels).mean() < 4
    assert JpegImagePlugin.get_sampling(Image.open(io.BytesIO(file))) == 2


def test_on_request_a_second_picture_stays_reachable():
    buffer = io.BytesIO()
    Image.fromarray(SCENE).save(
        buffer, "MPO", save_all=True, append_images=[Image.fromarray(SCENE[:40])]
    )
    photo = painted(opened(buffer.getvalue()))
    result = Image.open(io.BytesIO(encoded(photo, JPEG, SaveOptions(keep_embedded=True))))
    result.seek(1)
    assert np.asarray(result).shape == (40, 153, 3)
    assert b"MPF\0" not in encoded(photo, JPEG)


@given(
    seed=st.integers(0, 9999),
    ground=st.sampled_from([0, 255, 130]),
    mode=st.sampled_from(["L", "RGB", "CMYK"]),
    subsampling=st.integers(0, 2),
    progressive=st.booleans(),
    orientation=st.sampled_from([1, 6]),
    target=st.sampled_from(["JPEG", "TIFF", "WebP"]),
)
def test_what_lay_under_the_mask_does_not_reach_the_saved_hole(
    seed, ground, mode, subsampling, progressive, orientation, target
):
    """On white and black, most of the old pixels are clipped to exactly the fill's value."""
    rng, files = np.random.default_rng(seed), []
    stored = np.kron(rng.random((4, 5)) < 0.3, np.ones((16, 16), bool))[:60, :70]
    mask, finished = turned(stored, orientation), None
    for _ in range(2):
        pixels = np.full((60, 70, 3), ground, np.uint8)
        ink = stored & (rng.random(stored.shape) < 0.1)
        pixels[ink] = rng.integers(0, 256, 3)
        settings = {"subsampling": subsampling, "progressive": progressive}
        photo = opened(jpeg(mode, orientation, pixels, 75, **settings))
        if finished is None:
            finished = photo.pixels.copy()
            finished[mask] = np.median(finished[~mask], axis=0)
        # Decoding spreads subsampled colour one pixel beyond its block. That rim is the fill's.
        pixels = photo.pixels.copy()
        near = ndimage.binary_dilation(mask, np.ones((3, 3)))
        pixels[near] = finished[near]
        options = SaveOptions(quality=None if target == "JPEG" else 80)
        files.append(encoded(with_pixels(photo, pixels, mask), FORMATS[target], options))
    first, second = (opened(file).pixels for file in files)
    inside = ndimage.binary_erosion(mask, np.ones((3, 3)), border_value=1) if subsampling else mask
    np.testing.assert_array_equal(first[inside], second[inside])


def test_a_masked_block_that_already_looks_like_its_fill_is_made_anew():
    parts = segments.parse(jpeg("L", pixels=np.full((8, 16, 3), 255, np.uint8)))[0]
    picture = coefficients.read(parts)
    # A pattern brighter than white, which every decoder clips away.
    picture.blocks[:, 0] += 100
    picture.blocks[:, 1] = 20
    photo = opened(segments.whole(coefficients.written(picture, parts)))
    assert (photo.pixels == 255).all()
    left = np.arange(16)[None].repeat(8, 0) < 3
    saved = encoded(with_pixels(photo, photo.pixels.copy(), left), JPEG)
    assert coefficients.read(segments.parse(saved)[0]).blocks[:, 1].tolist() == [0, 20]


def test_a_grainy_progressive_jpeg_is_saved_at_full_quality():
    grain = np.random.default_rng(0).integers(0, 256, (200, 200, 3), np.uint8)
    photo = opened(jpeg(pixels=grain, quality=60, subsampling=0, progressive=True))
    file = encoded(photo, JPEG, SaveOptions(quality=100))
    assert Image.open(io.BytesIO(file)).info["progressive"]
    assert np.abs(seen(file) - photo.pixels).mean() < 1


def test_12_bits_are_unsupported_and_not_damaged():
    file = imagecodecs.jpeg8_encode(SCENE.astype(np.uint16) * 16, bitspersample=12)
    with pytest.raises(InputError, match="12-bit JPEG is not supported"):
        opened(bytes(file))


@pytest.mark.parametrize(
    ("error", "raised", "words"),
    [
        (OSError("broken data stream"), InputError, "damaged"),
        (OSError(errno.EIO, "Input/output error"), InputError, "Reading it failed"),
        (TypeError("unexpected keyword"), TypeError, "unexpected keyword"),
    ],
)
def test_only_a_decoders_own_errors_mean_damage(monkeypatch, error, raised, words):
    monkeypatch.setattr(Image, "open", Mock(side_effect=error))
    with pytest.raises(raised, match=words):
        opened(KINDS["grey"])
