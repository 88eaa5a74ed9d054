import numpy as np
import pytest
from PIL import Image
from scipy import ndimage
from skimage import data

from nltt_core.masks import generate_mask, grow_mask, mask_from_colour
from tests.core.masks.drawn import as_jpeg, laid_over, lettering, opened, rmse


@pytest.fixture
def repaired(nltt, shared_data, tmp_path):
    """A case's input, its result by colour, and its damage."""

    def run(case, colour):
        folder, output = shared_data / "cases" / case, tmp_path / "out.png"
        status, _, told = nltt("inpaint", folder / "in.png", "--mask-colour", colour, "-o", output)
        assert status == 0 and "rim" not in told
        return opened(folder / "in.png"), opened(output), opened(folder / "truth-mask.png") > 0

    return run


def test_a_date_stamp_goes_with_its_rim_and_the_yellow_feathers_stay(repaired, shared_data):
    image, result, stamp = repaired("date-stamp", "orange")
    assert (
        rmse(result, opened(shared_data / "cases/date-stamp/truth.png"), grow_mask(stamp, 1)) < 12
    )
    assert (result == image)[~grow_mask(stamp, 4)].all()


def test_black_corners_are_filled_and_the_shadows_stay(repaired):
    image, result, corners = repaired("black-corners", "black")
    assert result[corners].any(axis=1).all()
    assert (result == image)[ndimage.distance_transform_edt(~corners) > 3].all()


def test_only_the_zeros_of_a_depth_map_change(repaired):
    image, result, _ = repaired("depth-zeros", "black")
    np.testing.assert_array_equal(result != image, image == 0)


@pytest.mark.parametrize("saved", [np.asarray, as_jpeg])
@pytest.mark.parametrize("level", [0, 255])
def test_corners_are_told_from_clipped_parts_that_touch_them(saved, level):
    scene = np.uint8(np.clip(data.astronaut()[::2, ::2] * 1.6 - 50, 0, 255))
    turned = Image.fromarray(scene).rotate(7, Image.Resampling.BICUBIC, fillcolor=(level,) * 3)
    corners = np.asarray(Image.new("L", turned.size, 255).rotate(7)) == 0
    mask = mask_from_colour(saved(np.asarray(turned)), (level,) * 3)
    assert mask[corners].mean() > 0.99
    assert not mask[~grow_mask(corners, 3)].any()


@pytest.mark.parametrize("saved", [np.asarray, as_jpeg])
@pytest.mark.parametrize(
    ("name", "ink"), [((255, 0, 0), (237, 28, 36)), ((0, 0, 255), (9, 9, 240))]
)
def test_a_stamp_is_found_in_its_own_shade(saved, name, ink):
    scene = data.chelsea()[:120, :240]
    opacity = lettering(scene.shape, 40, 0.5)
    mask = mask_from_colour(saved(laid_over(scene * 1.0, opacity, ink)), name)
    assert opacity[~mask].max() < 0.1
    assert mask[~grow_mask(opacity > 0.02, 5)].mean() < 0.001


def test_black_strokes_are_told_from_the_shadows_that_they_cross():
    scene = np.maximum(data.astronaut()[256:, 200:], 1)
    strokes = generate_mask(scene.shape, "curves")
    mask = mask_from_colour(scene * ~strokes[:, :, None], (0, 0, 0))
    assert mask[strokes & (scene.max(axis=2) > 20)].mean() > 0.9
    assert not mask[~grow_mask(strokes, 4)].any()


def test_a_scene_that_only_comes_near_the_colour_has_no_mask():
    assert not mask_from_colour(data.astronaut()[300:, :250], (255, 128, 64)).any()


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
def test_gaps_in_data_are_its_exact_zeros_and_data_without_any_has_none(dtype):
    depth = np.tile(np.linspace(100, 250, 60), (50, 1)).astype(dtype)[:, :, None]
    depth[10:40, 10:40] = 3
    shown = np.uint8(depth).repeat(3, axis=2)
    assert dtype == np.uint8 or not mask_from_colour(shown, (0, 0, 0), values=depth).any()
    depth[20:26, 20:26] = depth[45, 50] = depth[:, :2] = 0
    np.testing.assert_array_equal(
        mask_from_colour(shown, (0, 0, 0), values=depth), depth[:, :, 0] == 0
    )
