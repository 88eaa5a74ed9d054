"""Extreme values, no-data and units have no effect on a fill."""

import numpy as np
import pytest
import tifffile
from PIL import Image

from nltt_core import inpaint
from nltt_core.arrays import Box
from nltt_core.runs import Run, Settings


def error(result, truth, mask):
    return np.sqrt(np.mean((result.astype(float) - truth)[mask] ** 2))


@pytest.fixture
def heights():
    rows, columns = np.indices((64, 80))
    return 500 + 40 * np.sin(rows / 11) * np.cos(columns / 14)


@pytest.mark.parametrize("extreme", [-9999, -12345, 5e4, np.finfo(np.float32).min])
@pytest.mark.parametrize("scattered", [False, True])
def test_one_extreme_value_costs_nothing(photo, scratch, extreme, scattered):
    truth = (photo / 255).astype(np.float32)
    mask = np.random.default_rng(0).random(scratch.shape) < 0.5 if scattered else scratch
    spoiled, mask[40, 30] = truth.copy(), False
    spoiled[40, 30] = extreme
    assert error(inpaint(spoiled, mask), truth, mask) < 1.1 * error(
        inpaint(truth, mask), truth, mask
    )


@pytest.mark.parametrize(
    ("kind", "marker", "declared"),
    [("f4", -9999, None), ("f4", -3.4e38, None), ("i2", -32768, None), ("u2", 0, 0), ("f8", 1, 1)],
)
@pytest.mark.parametrize("method", ["auto", "exemplar", "biharmonic"])
def test_no_data_beside_a_hole_feeds_no_fill(heights, kind, marker, declared, method):
    image, mask = heights.astype(kind), np.zeros(heights.shape, bool)
    image[:, :30], mask[20:32, 30:40] = marker, True
    result = Run(image, mask, Settings(grain=1).changed(method=method), nodata=declared).finish()
    assert error(result, heights, mask) < 8
    np.testing.assert_array_equal(result[~mask], image[~mask])


def test_a_hole_far_from_all_data_stays_no_data():
    image, mask = np.full((40, 200), -1.0), np.zeros((40, 200), bool)
    image[:, :5], mask[10:14, 180:184] = 7, True
    np.testing.assert_array_equal(Run(image, mask, Settings(), nodata=-1).finish(), image)


def test_bands_in_different_units_are_filled_as_well_as_in_one(photo):
    mask = np.random.default_rng(0).random(photo.shape) < 0.6
    factors, offsets = np.array([1, 1000, 0.001]), np.array([0, 5000, 270])
    result = (inpaint(photo * factors + offsets, mask) - offsets) / factors
    assert error(result, photo, mask) < 1.1 * error(inpaint(photo, mask), photo, mask)


@pytest.mark.parametrize("factor", [257, 16])
def test_a_deep_photo_is_filled_like_its_8_bit_copy(photo, scratch, factor):
    deep = inpaint(photo * np.uint16(factor), scratch) / factor
    assert error(deep, inpaint(photo, scratch), scratch) < 1.5


def test_a_thin_line_on_a_flat_ground_is_no_outlier():
    image, mask = np.random.default_rng(0).normal(0, 0.001, (64, 64)), np.zeros((64, 64), bool)
    image[30] += 1
    mask[26:35, 30:33] = True
    assert inpaint(image, mask)[30, 31] > 0.7


def test_the_mask_of_a_masked_array_is_missing(heights, scratch):
    image = np.ma.masked_equal(np.where(scratch, -5, heights), -5)
    np.testing.assert_array_equal(inpaint(image), inpaint(heights, scratch))


@pytest.mark.parametrize(
    ("image", "mask", "low", "high"),
    [
        ("geotiff/in.tif", "mask.png", 509, 549),
        ("geotiff-nodata/minus9999.tif", "wide.png", 430, 570),
        ("geotiff-nodata/floatmin.tif", "far.png", 480, 497),
        ("hdr-float/sun.tif", "near.png", 0.17, 0.78),
    ],
)
def test_public_cases(shared_data, nltt, tmp_path, image, mask, low, high):
    image = shared_data / "cases" / image
    assert nltt("inpaint", image, "--mask", image.parent / mask, "-o", tmp_path / "o.tif")[0] == 0
    filled = tifffile.imread(tmp_path / "o.tif")[np.asarray(Image.open(image.parent / mask)) > 0]
    assert low <= filled.min() <= filled.max() <= high


def test_a_fill_never_equals_the_no_data_value():
    image, mask = np.tile(np.arange(-20, 21, dtype=np.int16), (9, 1)), np.zeros((9, 41), bool)
    mask[:, 19:22] = True
    result = Run(image, mask, Settings(), nodata=0).finish()
    assert (result != 0).all()
    assert np.abs(result - image).max() <= 1


def test_a_crop_can_take_the_scale_of_another(heights, scratch):
    problem = Run(heights, scratch, Settings()).problem
    whole, box = problem.crop(), Box(0, 0, 9, 9)
    np.testing.assert_array_equal(problem.crop(box, like=whole).values, whole.values[box.slices])
    assert np.ptp(problem.crop(box).values) == 255
