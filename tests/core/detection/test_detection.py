import numpy as np
import pytest
from PIL import Image
from skimage import data

from benchmarks.damage import dusted
from nltt_core import inpaint
from nltt_core.detection.scores import damage_scores
from nltt_core.detection.sensitivity import damage_mask
from nltt_core.metrics import psnr
from nltt_core.solving.workers import Workers


def found(image, sensitivity=0.5, threads=2):
    with Workers(threads) as workers:
        return damage_mask(damage_scores(image, workers), sensitivity)


@pytest.mark.parametrize("mode", ["RGB", "L"])
def test_dust_is_found_and_a_clean_photo_is_left(shared_data, mode):
    clean = np.asarray(Image.open(shared_data / "photos/kodim19.png").convert(mode).convert("RGB"))
    damaged = dusted(clean, seed=7)
    mask = found(damaged)
    assert mask[np.abs(damaged.astype(int) - clean).max(axis=2) > 40].mean() > 0.85
    assert psnr(clean, inpaint(damaged, mask)) > psnr(clean, damaged) + 8
    assert found(clean).mean() < 0.002


def test_the_cracks_of_an_old_print_are_found(shared_data):
    print_ = np.asarray(Image.open(shared_data / "damaged/old_b.png").convert("RGB"))
    assert 0.03 < found(print_).mean() < 0.1


def test_stars_are_left():
    assert found(data.hubble_deep_field()[500:800, 500:900]).mean() < 0.002


def test_more_sensitivity_only_adds_and_threads_change_nothing():
    damaged = dusted(data.coffee()[:200], seed=1)
    low, high = found(damaged, 0.3), found(damaged, 0.8)
    assert low.sum() < high.sum()
    assert not (low & ~high).any()
    np.testing.assert_array_equal(low, found(damaged, 0.3, threads=1))


@pytest.mark.parametrize("shape", [(1, 1), (1, 30), (30, 2), (9, 9)])
def test_tiny_pictures(shape):
    assert found(np.random.default_rng(0).integers(0, 256, (*shape, 3), np.uint8)).shape == shape
