"""Clouds and lost bands, frames and dates, through `inpaint`'s default and through `complete`."""

import numpy as np
import pytest
from skimage import data

from nltt_core import complete, generate_mask, inpaint, solve
from nltt_core.methods.routing import local_holes

BOTH = pytest.mark.parametrize("fill", [inpaint, complete])


def rmse(result, truth, mask):
    return np.sqrt(np.mean((result.astype(float) - truth)[mask] ** 2))


@pytest.fixture(scope="module")
def dates():
    """Four bands on five dates, each with its own gain and offset, and noise of 10."""
    rng, scene = np.random.default_rng(0), data.astronaut()[40:136, 140:236] * 12.0
    scene = np.dstack([scene, data.camera()[100:196, 200:296] * 12.0])[..., None]
    clean = scene * rng.uniform(0.7, 1.3, (4, 5)) + rng.uniform(100, 600, (4, 5))
    return (clean + rng.normal(0, 10, clean.shape)).astype(np.uint16)


def cloud(shape, date, centre=(48, 48)):
    mask = np.zeros(shape, bool)
    mask[np.hypot(*(np.indices(shape[:2]).T - centre).T) < 26, :, date] = True
    return mask


def panning(frames=7):
    return np.stack(
        [data.camera()[100 + t : 164 + t, 200 + 3 * t :][:, :64] for t in range(frames)], 2
    )


@BOTH
def test_a_cloud_is_filled_to_the_level_of_the_noise(dates, fill):
    mask = cloud(dates.shape, 2)
    result = fill(np.where(mask, np.uint16(60000), dates), mask)
    assert rmse(result, dates, mask) < 13
    np.testing.assert_array_equal(result, fill(dates, mask))
    np.testing.assert_array_equal(result[~mask], dates[~mask])


@BOTH
def test_clouds_that_overlap_on_the_first_dates(dates, fill):
    mask = cloud(dates.shape, 0) | cloud(dates.shape, 1, (30, 30))
    assert rmse(fill(dates, mask), dates, mask) < 14


def test_complete_takes_the_dates_first_too(dates):
    turned, mask = dates.T, cloud(dates.shape, 2).T
    assert rmse(complete(turned, mask), turned, mask) < 13


def test_no_data_on_another_date_feeds_no_cloud(dates):
    image, mask = dates.astype(np.float32), cloud(dates.shape, 2)
    image[:50, :, :, 3] = -9999
    result = inpaint(image, mask, nodata=-9999)
    assert rmse(result, dates, mask) < 14
    np.testing.assert_array_equal(result[~mask], image[~mask])


def test_inspect_says_that_a_cloud_has_no_groups(dates):
    *_, last = solve(dates, cloud(dates.shape, 2))
    report = last.inspect(48, 48, 2)
    assert (report.patches, "other bands or frames" in report.note) == (None, True)


def test_a_hole_in_a_moving_scene_is_left_to_patch_matching():
    video = panning()[:, :, None]
    mask = np.zeros(video.shape, bool)
    mask[24:40, 24:40, :, 3] = True
    assert rmse(inpaint(video, mask), video, mask) < 5


@pytest.mark.parametrize("rate", [0.05, 0.2, 0.5, 0.62, 0.8, 0.95, 0.99])
def test_random_loss_is_no_cloud(rate):
    assert local_holes(generate_mask((512, 512), "tube", rate)) is None


@BOTH
@pytest.mark.parametrize("axis", [2, 3])
def test_a_lost_slice_is_no_worse_than_the_mean_of_its_neighbours(dates, fill, axis):
    image = dates.astype(float)
    mask = np.zeros(image.shape, bool)
    np.moveaxis(mask, axis, 0)[2] = True
    mean = (np.roll(image, 1, axis) + np.roll(image, -1, axis)) / 2
    assert rmse(fill(image, mask), image, mask) <= rmse(mean, image, mask) + 1e-9


@BOTH
def test_lost_bands_and_frames_that_cross_or_lie_at_an_end(fill):
    plane = np.random.default_rng(0).random((12, 12, 1, 1))
    image = plane * np.linspace(1, 2, 7)[:, None] + np.linspace(0, 3, 8)
    mask = np.zeros(image.shape, bool)
    mask[:, :, 3] = mask[..., 0] = mask[..., 4:6] = True
    image[..., 0] = image[..., 1]
    assert rmse(fill(image, mask), image, mask) < 1e-9


def test_opacity_is_no_neighbour_of_a_lost_channel(photo):
    image = np.dstack([photo, np.full(photo.shape[:2], 255, np.uint8)])
    mask = np.broadcast_to(np.arange(4) == 2, image.shape)
    np.testing.assert_array_equal(inpaint(image, mask, alpha=True)[:, :, 2], photo[:, :, 1])


def test_a_lost_frame_follows_the_motion():
    video = panning()[:, :, None]
    mask = np.zeros(video.shape, bool)
    mask[..., 3] = True
    mean = np.roll(video, 1, 3) / 2 + np.roll(video, -1, 3) / 2
    assert rmse(inpaint(video, mask), video, mask) < rmse(mean, video, mask) / 2


@BOTH
def test_the_lost_band_of_the_nan_cube(shared_data, fill):
    cube = np.load(shared_data / "cases/nan-cube/in.npy")
    result = fill(cube)
    expected = (result[:, :, 3] + result[:, :, 5]) / 2
    assert np.isfinite(result).all()
    assert np.sqrt(np.mean((result[:, :, 4] - expected) ** 2)) < 0.005
