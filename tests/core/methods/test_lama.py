"""The learned fill, with a stand-in for the network."""

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage
from skimage import data

from nltt_core import InputError, inpaint
from nltt_core.arrays import Box
from nltt_core.engine import Workers
from nltt_core.methods import METHODS, LaMa
from nltt_core.methods.lama.detail import with_detail
from nltt_core.methods.lama.resizing import resized
from nltt_core.models import Network
from nltt_core.runs import Run, Settings

COMMAND = "inpaint", "photo.png", "--mask", "mask.png", "-o", "out.png", "--method", "lama"


@pytest.fixture
def passes(lama, monkeypatch):
    """The inputs of each pass of the network."""
    seen, run = [], Network.run
    monkeypatch.setattr(Network, "run", lambda *call: seen.append(call[1]) or run(*call))
    return seen


def finest_detail(image, mask):
    return ndimage.laplace(image.astype(float))[ndimage.binary_erosion(mask, iterations=2)].std()


def test_the_network_gets_its_contract_and_never_the_hidden_values(passes, photo, scratch):
    filled = inpaint(photo, scratch, "lama")
    (inputs,) = passes
    image, mask = inputs["image"][0, :, :64, :80], inputs["mask"][0, 0, :64, :80]
    np.testing.assert_array_equal(mask, scratch)
    np.testing.assert_allclose(image, photo.transpose(2, 0, 1) / 255 * ~scratch, atol=1e-6)
    assert np.abs(filled - photo.astype(int))[scratch].mean() < 20


def test_a_large_hole_in_a_grey_16_bit_scan_gets_its_grain_and_depth(passes):
    rng = np.random.default_rng(0)
    scan = (np.linspace(9000, 50_000, 1100) + rng.normal(0, 1500, (130, 1100))).astype(np.uint16)
    mask = np.zeros(scan.shape, bool)
    mask[45:85, 300:750] = True
    filled = inpaint(scan, mask, "lama", threads=1)
    assert 0.7 < finest_detail(filled, mask) / finest_detail(scan, mask) < 1.3
    assert np.abs(ndimage.uniform_filter(filled - scan.astype(float), 21)[mask]).mean() < 400
    assert len(np.unique(filled[mask] % 257)) > 250
    np.testing.assert_array_equal(inpaint(scan * ~mask, mask, "lama", threads=3), filled)


def test_copied_detail_sharpens_a_structure_and_leaves_its_shapes():
    truth = data.brick()[:240, :240, None].astype(np.float32)
    hole = np.zeros((240, 240), bool)
    hole[80:160, 80:160] = True
    structure, rng = resized(truth, (60, 60)), np.random.default_rng(0)
    given = truth * ~hole[:, :, None], hole, hole, np.zeros_like(hole)
    *_, (sharp, progress) = with_detail(structure, *given, rng, Workers(1))
    plain = resized(structure, hole.shape)
    assert progress == 1
    assert np.abs(sharp - truth)[hole].mean() < 0.85 * np.abs(plain - truth)[hole].mean()
    assert 0.7 < finest_detail(sharp[..., 0], hole) / finest_detail(truth[..., 0], hole) < 1.3


def test_a_blurred_structure_gets_coarse_texture_too():
    truth = data.gravel()[:240, :240, None].astype(np.float32)
    hole = np.zeros((240, 240), bool)
    hole[80:160, 80:160] = True
    known = truth * ~hole[:, :, None]
    structure = resized(np.where(hole[:, :, None], truth.mean(), truth), (120, 120))
    rest = np.zeros_like(hole), np.random.default_rng(0), Workers(1)
    *_, (fill, _) = with_detail(structure, known, hole, hole, *rest)
    ours, theirs = (resized(v, (120, 120))[45:75, 45:75].std() for v in (fill, truth))
    assert ours > 0.4 * theirs


def test_opacity_is_filled_too(passes, photo, scratch):
    opacity = np.broadcast_to(np.linspace(60, 250, 80).astype(np.uint8), scratch.shape)
    image = np.dstack([photo, opacity])
    filled = Run(image, scratch, Settings(options=LaMa()), alpha=True).finish()
    error = np.abs(filled - image.astype(int))[scratch].mean(axis=0)
    assert len(passes) == 2 and error[3] < 4 and error[:3].max() < 22


def test_near_specks_share_a_pass_and_later_passes_see_earlier_fills(passes):
    image, mask = np.full((400, 1500), 90, np.uint8), np.zeros((400, 1500), bool)
    mask[100:300:60, 20:200:60] = True
    inpaint(image, mask, "lama")
    assert len(passes) == 1
    mask[:] = False
    mask[200, 600] = mask[200, 1400] = mask[200, 820] = True
    inpaint(image, mask, "lama")
    assert sorted(inputs["mask"][0, 0, :400].sum() for inputs in passes[1:]) == [1, 1, 2]


def test_a_preview_of_one_hole_equals_the_whole_run(passes):
    image = np.tile(data.camera()[200:300], (1, 3))
    mask = np.zeros(image.shape, bool)
    mask[40:50, 600:610] = mask[40:48, 830:838] = mask[40:45, 1400:1405] = True
    run, box = Run(image, mask, Settings(options=LaMa())), Box(40, 830, 48, 838)
    preview = run.again(run.settings, only=box).finish()
    assert len(passes) == 2
    np.testing.assert_array_equal(preview[box.slices], run.finish()[box.slices])


def test_the_network_does_not_see_what_may_not_be_copied(passes, photo, scratch):
    allowed = np.ones(scratch.shape, bool)
    allowed[50:, :30] = False
    inpaint(photo, scratch, "lama", source_mask=allowed)
    assert not passes[0]["image"][0, :, 50:64, :30].any()


@pytest.mark.parametrize(
    ("shape", "mask_shape", "reason"),
    [
        ((9, 9, 5), (9, 9), "5 bands"),
        ((9, 9, 3, 2), (9, 9), "2 frames"),
        ((9, 9, 3), (9, 9, 3), "differs between channels"),
    ],
)
def test_what_it_cannot_fill_is_refused(lama, shape, mask_shape, reason):
    mask = np.random.default_rng(0).random(mask_shape) < 0.2
    with pytest.raises(InputError, match=f"{reason}. Use the auto method"):
        inpaint(np.ones(shape), mask, "lama")


def test_the_command_names_the_missing_model(nltt, desk):
    status, _, err = nltt(*COMMAND)
    assert status == 2 and "nltt models download lama" in err
    assert not (desk / "out.png").exists()


def test_the_command_and_a_study_give_what_python_gives(
    lama, nltt, desk, photo, scratch, monkeypatch
):
    monkeypatch.setattr("nltt_core.studies.report.write_plots", lambda *_: None)
    assert nltt(*COMMAND)[0] == 0
    np.testing.assert_array_equal(Image.open("out.png"), inpaint(photo, scratch, LaMa()))
    text = 'images = ["photo.png"]\nmasks = [{file = "mask.png"}]\nmethods = ["lama"]'
    (desk / "study.toml").write_text(text)
    assert nltt("study", "study.toml", "-o", "results")[0] == 0
    (filled,) = (desk / "results").rglob("photo*lama*.png")
    np.testing.assert_array_equal(Image.open(filled), Image.open("out.png"))
    assert METHODS["lama"].fingerprint in (desk / "results" / "results.csv").read_text("utf-8")
