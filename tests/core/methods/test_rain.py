"""Planted streaks go, and the scene behind them stays."""

import numpy as np
import pytest
from scipy import ndimage

from nltt_core import InputError, inpaint, psnr
from nltt_core.cli.main import main


def scene(frames=6, pan=0, seed=0):
    noise = np.random.default_rng(seed).standard_normal((56, 56 + pan * frames, 3))
    wide = 100 + 150 * ndimage.gaussian_filter(noise, (2, 2, 1))
    return np.stack([wide[:, pan * n : pan * n + 56] for n in range(frames)], 3).astype(np.uint8)


def rained_on(clip):
    streaks, random = np.zeros(clip.shape, bool), np.random.default_rng(1)
    for frame in range(clip.shape[3]):
        for row, column in random.integers(4, 44, (4, 2)):
            streaks[row : row + 10, column, :, frame] = True
    return np.where(streaks, clip // 2 + 127, clip), streaks


@pytest.mark.parametrize(("frames", "pan"), [(3, 0), (6, 4), (6, 11), (17, 1)])
def test_streaks_go_and_other_pixels_keep_their_bits(frames, pan):
    clip = scene(frames, pan)
    rainy, streaks = rained_on(clip)
    result = inpaint(rainy, rain=True)
    assert psnr(clip, result) > psnr(clip, rainy) + 12
    far = ~ndimage.maximum_filter(streaks, (9, 9, 1, 1))
    assert np.array_equal(result[far], rainy[far])


@pytest.mark.parametrize(("side", "speed", "level"), [(4, 7, 240), (4, 2, 240), (18, 5, 10)])
def test_a_moving_thing_stays_and_leaves_no_trail(side, speed, level):
    clip = scene()
    for frame in range(6):
        clip[20 : 20 + side, 6 + speed * frame :, :, frame][:, :side] = level
    # A trail, or a part of the thing that is lost, would be off by about 100.
    assert np.abs(inpaint(clip, rain=True) - clip.astype(int)).max() < 10


def test_a_flash_and_a_cut_are_not_rain():
    clip = np.concatenate([scene(4), scene(4, seed=5)], axis=3)
    clip[..., 1] += 30
    rainy, _ = rained_on(clip)
    assert psnr(clip, inpaint(rainy, rain=True)) > psnr(clip, rainy) + 12


def test_a_mask_is_filled_in_the_same_run():
    clip, mask = scene(), np.zeros((56, 56), bool)
    mask[48:51, 48:51] = True
    rainy, _ = rained_on(clip)
    result = inpaint(np.where(mask[:, :, None, None], 0, rainy), mask, rain=True)
    assert psnr(clip, result) > psnr(clip, rainy) + 12


def test_the_command_needs_no_mask(tmp_path):
    clip = scene().astype(np.uint16) * 257
    rainy = rained_on(scene())[0].astype(np.uint16) * 257
    np.save(tmp_path / "in.npy", rainy)
    assert not main(["inpaint", str(tmp_path / "in.npy"), "--rain", "-o", str(tmp_path / "o.npy")])
    assert psnr(clip, np.load(tmp_path / "o.npy")) > psnr(clip, rainy) + 12


@pytest.mark.parametrize(
    ("image", "method", "words"),
    [
        (scene()[..., 0], "auto", "still picture"),
        (scene(2), "auto", "only 2 frames"),
        (scene(), "exemplar", "cannot remove rain"),
    ],
)
def test_refusals_name_the_cause(image, method, words):
    with pytest.raises(InputError, match=words):
        inpaint(image, method=method, rain=True)
