"""Wrapped edges, class maps, Bayer mosaics, and NaNs that stay."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from nltt_core import InputError
from nltt_core.methods import BUILT_IN
from nltt_core.runs import REPLAY_BYTES, Run, Settings

SWITCHES = ("wrap", "wrap_vertical", "only_known_values", "bayer", "only_mask")


def filled(image, mask, **settings):
    return Run(image, mask, Settings().changed(**settings), threads=1).finish()


# A mosaic has four planes, which lama refuses.
@pytest.mark.parametrize("method", [name for name in BUILT_IN if name != "lama"])
def test_every_method_obeys_all_settings_at_once(photo, method):
    image, mask = photo[:33, :35, 0].astype(np.float32), np.zeros((33, 35), bool)
    image[20:22, 20:22], mask[:2, -2:], mask[-1, :2] = np.nan, True, True
    quick = {"patch_size": 4, "group_size": 4} if method == "nltt" else {}
    settings = Settings(grain=1).changed(method=method, **quick, **dict.fromkeys(SWITCHES, True))
    run = Run(image, mask, settings, replay_bytes=REPLAY_BYTES)
    result = run.finish()
    np.testing.assert_array_equal(result[~mask], image[~mask])
    assert np.isin(result[mask], image[~mask]).all()
    np.testing.assert_array_equal(Run(np.where(mask, 9, image), mask, settings).finish(), result)
    if group := run.inspect(0, 34, step=1).group:
        assert (group.corners[:, :2] < (34, 36)).all()


@given(
    rows=st.integers(2, 30),
    columns=st.integers(2, 130),
    frames=st.integers(1, 2),
    switches=st.sets(st.sampled_from(SWITCHES)),
)
def test_exactly_the_mask_is_filled_at_any_size(rows, columns, frames, switches):
    mask = np.random.default_rng(rows).random((rows, columns, 1, frames)) < 0.1
    mask[:2, :2] = False
    image = np.where(mask, 200, 7).astype(np.uint8)
    assert (filled(image, mask, method="biharmonic", **dict.fromkeys(switches, True)) == 7).all()


@pytest.mark.parametrize("setting", ["wrap", "wrap_vertical"])
def test_a_hole_at_one_edge_continues_the_other(setting):
    truth = np.tile(100 + 80 * np.sin(np.arange(120) * np.pi / 30), (40, 1))
    mask = np.zeros(truth.shape, bool)
    mask[:, :6] = True
    truth, mask = (truth, mask) if setting == "wrap" else (truth.T, mask.T)
    assert np.abs(filled(truth, mask, **{setting: True}) - truth).max() < 5
    assert np.abs(filled(truth, mask) - truth).max() > 20


@pytest.mark.parametrize("count", [3, 40])
def test_no_third_class_appears_between_two(count):
    truth = np.where(np.add.outer(np.arange(48), np.arange(60)) < 50, 10, 80).astype(np.int16)
    truth[:, 20 : 20 + count][34:36] = 30 + np.arange(count)
    mask = np.zeros(truth.shape, bool)
    mask[20:27, 15:40] = True
    result = filled(truth, mask, only_known_values=True)
    assert set(result[mask]) == {10, 80}
    assert (result != truth)[mask].mean() < 0.07


def test_a_photo_gets_only_its_own_colours(photo, scratch):
    result = filled(photo, scratch, only_known_values=True)
    assert set(map(tuple, result[scratch])) <= set(map(tuple, photo[~scratch]))
    assert np.abs(result.astype(int) - filled(photo, scratch))[scratch].mean() < 3


def test_a_colour_picture_is_no_mosaic_and_only_the_mask_needs_one(photo, scratch):
    with pytest.raises(InputError, match="one channel"):
        filled(photo, scratch, bayer=True)
    with pytest.raises(InputError, match="Give a mask"):
        filled(photo, None, only_mask=True)


def test_a_run_made_again_follows_the_new_settings(photo, scratch):
    image = np.ma.masked_greater(photo[:, :, 0], 225)
    run = Run(image, scratch, Settings())
    again = run.again(Settings(only_mask=True, wrap=True)).finish()
    np.testing.assert_array_equal(again, filled(image, scratch, only_mask=True, wrap=True))
    assert (again[~scratch] == image.data[~scratch]).all()
    assert (run.finish()[~scratch] != image.data[~scratch]).any()


@pytest.fixture
def case(shared_data, nltt, tmp_path):
    """Runs a public case with some flags. Returns its result, its mask and its truth, if any."""

    def run(name, *flags):
        folder = shared_data / "cases" / name
        (image,) = folder.glob("in.*")
        paths = tmp_path / (name + image.suffix), folder / "mask.png", folder / "truth.png"
        assert nltt("inpaint", image, "--mask", paths[1], "-o", paths[0], *flags)[0] == 0
        result, mask, *truth = (np.asarray(Image.open(p), float) for p in paths if p.exists())
        return result, mask > 0, *truth

    return run


def test_the_public_cases(case):
    result, mask = case("panorama-seam", "--wrap")
    assert np.abs(result[:, 0] - result[:, -1])[mask[:, 0]].mean() < 3.5
    result, mask, truth = case("class-map", "--only-known-values")
    assert set(result.flat) == {10, 20, 50, 80}
    assert (result != truth)[mask].mean() < 0.07
    result, mask, truth = case("bayer-column", "--bayer")
    assert np.sqrt(np.mean((result - truth)[mask] ** 2)) <= 72
    result, mask = case("inner-holes", "--only-mask")
    assert (np.isnan(result).sum(), np.isnan(result[mask]).sum()) == (6763, 0)
