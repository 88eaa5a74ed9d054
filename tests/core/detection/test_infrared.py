"""Marks from an infrared channel: the holder, an offset pass, and faint specks."""

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage
from skimage import data

from benchmarks.common import rgb
from nltt_core.detection import find_damage
from nltt_core.files import Photo, read_photo

Y, X = np.indices((240, 320))
CLEAR = 55_000
HOLES = (X % 36 >= 10) & (X % 36 < 26) & (np.abs(np.abs(Y - 120) - 104) < 9)
HOLDERS = {
    "top and right": (Y < 3) | (X > 300),
    "wide mount": (np.abs(Y - 120) > 88) | (np.abs(X - 160) > 124),
    "round corners": np.hypot(np.abs(Y - 120).clip(85) - 85, np.abs(X - 160).clip(125) - 125) > 28,
    "slanted": X < 14 - Y / 12,
    "corner": X + Y < 40,
    "bar": np.abs(X - 143) < 5,
    "sprocket holes": HOLES,
}
SPECKS = [(y, x) for y in (45, 118, 192) for x in (52, 120, 200, 268)]


def specks(moved=lambda y, x: (0, 0)):
    return sum(
        np.hypot(Y - y - moved(y, x)[0], X - x - moved(y, x)[1]) <= 2 + (x + y) % 3
        for y, x in SPECKS
    ).astype(bool)


def scan(light, tone=20):
    """A dusty picture, with an infrared channel that passes the share `light`."""
    picture = data.chelsea()[:240, :320].copy()
    picture[specks()] = tone
    noise = np.random.default_rng(0).normal(0, 200, Y.shape)
    infrared = ndimage.gaussian_filter(CLEAR * light, 0.7) + noise
    return Photo(picture, infrared=infrared.clip(0, 65535).astype(np.uint16))


def assert_only_specks(photo):
    mask, notes = find_damage(photo)
    assert mask[specks()].all() and not notes
    assert not (mask & ~ndimage.maximum_filter(specks(), 9)).any()


@pytest.mark.parametrize("level", [0.01, 0.5])
@pytest.mark.parametrize("name", HOLDERS)
def test_the_holder_is_spared(name, level):
    assert_only_specks(scan(np.where(HOLDERS[name], level, 1 - 0.6 * specks())))


def test_film_between_open_sprocket_holes_is_spared():
    wide = ndimage.maximum_filter(HOLES, 11) | (X > 300)
    assert_only_specks(scan(np.where(wide, 1.15, 1 - 0.6 * specks())))


def test_a_scratch_from_side_to_side_and_a_speck_on_the_holders_edge_are_damage():
    damage = (Y == 80) | (Y == 81) | (np.hypot(Y - 160, X - 14) < 5)
    mask = find_damage(scan(np.where(damage | (X < 10), 0.05, 1))).mask
    assert mask[damage & (X > 12)].all() and not mask[:, :10].any()


@pytest.mark.parametrize("tone", [20, 250])
@pytest.mark.parametrize("offset", [(0, 0), (-2, 5), (1.5, -2.5), (12, -9)])
def test_an_offset_pass_is_laid_on_the_picture(offset, tone):
    assert_only_specks(scan(1 - 0.6 * specks(lambda y, x: offset), tone))


def test_a_stretched_pass_is_laid_on_the_picture():
    assert_only_specks(scan(1 - 0.6 * specks(lambda y, x: (1, x / 40))))


def test_specks_that_the_picture_does_not_show_stay_in_place():
    assert_only_specks(
        Photo(data.chelsea()[:240, :320], infrared=scan(1 - 0.6 * specks()).infrared)
    )


def test_a_trace_of_the_picture_and_uneven_light_are_not_damage():
    trace = 0.93 + 0.07 * data.chelsea()[:240, :320, 0] / 255
    uneven = 1 - 0.2 * (np.hypot(Y - 120, X - 160) / 200) ** 2
    assert_only_specks(scan(trace * uneven * (1 - 0.6 * specks())))


def test_text_on_silver_film_is_not_damage():
    page = np.pad(np.where(data.page()[:, 200:] < 130, 40, 230).astype(np.uint8), 120, "maximum")
    mask, notes = find_damage(Photo(page, infrared=page.astype(np.uint16) * 200), unattended=True)
    assert not mask.any() and "shows the picture" in notes[0]


@pytest.mark.parametrize("name", ["ir-holder", "ir-weak"])
def test_the_case_has_all_its_specks_marked_and_no_more(nltt, shared_data, tmp_path, name):
    case = shared_data / "cases" / name
    assert nltt("detect", case / "in.tif", "-o", tmp_path / "found.png")[0] == 0
    found, truth = np.asarray(Image.open(tmp_path / "found.png")) > 0, rgb(case / "truth-mask.png")
    assert found[truth[:, :, 0] > 0].mean() > 0.95
    assert not (found & ~ndimage.maximum_filter(truth[:, :, 0] > 0, 9)).any()


def test_the_offset_case_is_repaired(nltt, shared_data, tmp_path):
    case = shared_data / "cases/ir-offset"
    assert nltt("inpaint", case / "in.tif", "--detect", "-o", tmp_path / "out.tif")[0] == 0
    error = read_photo(tmp_path / "out.tif").pixels / 257 - rgb(case / "truth.png")
    assert np.sqrt(np.mean(error[rgb(case / "truth-mask.png") > 0] ** 2)) <= 13
