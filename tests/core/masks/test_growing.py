import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from nltt_core import inpaint
from nltt_core.errors import InputError
from nltt_core.masks import grow_mask
from tests.core.masks.drawn import laid_over, lettering, rmse, sky


def stamped(shapes, blurs):
    """A noisy grey picture with white shapes of different softness, and their opacity."""
    background = np.random.default_rng(0).normal(70, 1, shapes[0].shape)
    opacity = sum(ndimage.gaussian_filter(s * 1.0, b) for s, b in zip(shapes, blurs, strict=True))
    return np.rint(background + (250 - background) * opacity).astype(np.uint8), opacity


@pytest.mark.parametrize("pixels", [0, 1, 5, 40])
def test_growing_by_a_distance_crosses_tiles_and_stops_at_the_edge(pixels):
    mask = np.zeros((90, 1500), bool)
    mask[40, 3:1400] = mask[0, 1499] = True
    wanted = ndimage.distance_transform_edt(~mask) < pixels + 0.45
    np.testing.assert_array_equal(grow_mask(mask, pixels), wanted)


def test_frames_grow_apart():
    mask = np.zeros((9, 9, 1, 2), bool)
    mask[4, 4, 0, 1] = True
    assert grow_mask(mask, 1).sum(axis=(0, 1, 2)).tolist() == [0, 9]


@pytest.mark.parametrize("convert", [np.asarray, lambda image: image * -1e-6, np.uint16])
def test_each_region_grows_as_far_as_its_own_rim(convert):
    shapes = np.zeros((3, 80, 240), bool)
    for index, shape in enumerate(shapes):
        shape[28:52, 28 + 80 * index : 52 + 80 * index] = True
    image, opacity = stamped(shapes, (0, 1, 3))
    grown = grow_mask(opacity > 0.5, "auto", convert(image))
    assert opacity[~grown].max() < 0.02
    assert not (grown & (ndimage.maximum_filter(opacity, 5) < 0.002)).any()
    np.testing.assert_array_equal(grown[:, :80], shapes[0, :, :80])


def test_a_mask_over_nans_stays_as_it_is():
    image = np.random.default_rng(0).normal(size=(40, 40))
    image[10:20, 10:20] = np.nan
    np.testing.assert_array_equal(grow_mask(np.isnan(image), "auto", image), np.isnan(image))


@pytest.mark.parametrize("name", ["mask", "feathered"])
def test_a_stamp_masked_at_half_its_opacity_leaves_no_ghost(shared_data, name):
    image, truth, strength = (
        np.asarray(Image.open(shared_data / f"cases/tight-mask/{file}.png").convert("RGB"))[:64]
        for file in ("in", "truth", name)
    )
    mask = strength[:, :, 0] > 127
    error = inpaint(image, grow_mask(mask, "auto", image)) - truth.astype(float)
    assert np.sqrt(np.mean(error[grow_mask(mask, 2)] ** 2)) < 2


@pytest.mark.parametrize(
    ("size", "blur", "colour"),
    [(16, 0.6, (255, 255, 255)), (33, 1.5, (255, 0, 0)), (33, 2, (255,) * 3), (40, 0, (0, 0, 0))],
)
def test_lettering_goes_with_the_dots_and_hairlines_that_its_mask_lacks(size, blur, colour):
    opacity = lettering(sky().shape, size, blur)
    image, mask = laid_over(sky(), opacity, colour), opacity > 0.5
    assert rmse(inpaint(image, grow_mask(mask, "auto", image)), sky(), grow_mask(mask, 2)) < 5


@pytest.mark.parametrize("amount", [-1, 257, 1.5, "wide", "auto"])
def test_a_bad_amount_is_refused(amount):
    with pytest.raises(InputError, match="grow"):
        grow_mask(np.eye(4, dtype=bool), amount)
