"""Wide holes: lines run on, guides are followed, and the rim decides."""

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage
from skimage import data

from nltt_core import Auto, Exemplar, inpaint
from nltt_core.methods.exemplar import pyramid
from nltt_core.metrics import texture_ratio
from nltt_core.runs import Run, Settings

ROWS, COLUMNS = np.indices((150, 170))
DISC = np.hypot(ROWS - 75, COLUMNS - 85) < 30


def noisy(levels, deviation=2):
    noise = np.random.default_rng(0).normal(0, deviation, np.shape(levels))
    return np.rint(np.clip(levels + noise, 0, 255)).astype(np.uint8)


def rmse(truth, result, where):
    return np.sqrt(np.mean((result[where] - np.asarray(truth, float)[where]) ** 2))


def case(shared_data, name):
    return np.asarray(Image.open(shared_data / f"cases/{name}.png"))


def wire(distance):
    return 190 - 140 * np.exp(-((distance / 1.5) ** 2))


@pytest.mark.parametrize(
    "scene",
    [
        wire(ROWS - 75 - 0.37 * (COLUMNS - 85)),
        wire(np.hypot(ROWS - 215, COLUMNS - 85) - 145),
        np.minimum(wire(COLUMNS - 80), 150 + 40 * np.tanh(ROWS - 70 + 0.1 * COLUMNS - 8)),
    ],
    ids=["wire", "arc", "mast before a horizon"],
)
def test_lines_run_on_through_a_wide_hole(scene):
    assert rmse(scene, inpaint(noisy(scene) * ~DISC, DISC), DISC) < 0.4 * scene[DISC].std()


def test_a_line_runs_on_through_a_hole_that_is_searched_at_half_size():
    rows, columns = np.indices((260, 260))
    scene, hole = (
        wire((rows - 130 - 0.2 * (columns - 130)) / 2),
        np.pad(np.ones((136, 136), bool), 62),
    )
    assert rmse(scene, inpaint(noisy(scene), hole), hole) < 0.4 * scene[hole].std()


@pytest.mark.parametrize("options", [Auto(), Exemplar()])
@pytest.mark.parametrize("half_height", [9, 30])
def test_the_fill_follows_a_guide_that_is_drawn_a_little_off(options, half_height):
    hole = (np.abs(ROWS - 75) < half_height) & (np.abs(COLUMNS - 85) < 40)
    bulge = (half_height - 4) * np.cos(np.clip((COLUMNS[0] - 85) / 40, -1, 1) * np.pi / 2) ** 2
    image = noisy(wire(ROWS - 75))
    guide = np.stack([75 - bulge + (COLUMNS[0] - 85) / 30, COLUMNS[0]], axis=1)[38:134:4]
    result = Run(image, hole, Settings(options=options), guides=(guide,)).finish()
    darkest = result[:, 48:122].argmin(axis=0)
    assert np.abs(darkest - (75 - bulge[48:122])).max() < 2
    assert result[:, 48:122].min(axis=0).max() < 125
    assert result[75, 80:90].min() > 160


@pytest.mark.parametrize(
    "guide", [[[75, 85]], [[75, 85], [75, 85]], [[-50, -9], [-50, 900]], [[70, 80], [80, 90]]]
)
def test_a_guide_that_shows_no_line_does_no_harm(guide):
    image = noisy(np.full(DISC.shape, 120))
    result = Run(image, DISC, Settings(), guides=(np.array(guide, float),)).finish()
    assert rmse(image, result, DISC) < 4


def test_a_hole_in_a_plain_sign_stays_plain(shared_data):
    mask = case(shared_data, "plain-sign/mask") > 0
    assert np.abs(inpaint(case(shared_data, "plain-sign/in"), mask)[mask] - 245.0).max() <= 3


def test_a_gradient_runs_on_without_a_step_and_keeps_its_noise():
    ramp, band = 60 + 0.8 * ROWS, np.abs(ROWS - 75) < 25
    errors = inpaint(noisy(ramp, 1.5), band) - ramp
    assert np.abs(errors.mean(axis=1)).max() < 2
    assert 1 < errors[band].std() < 2.2


def worst_smudge(truth, result):
    return np.abs(ndimage.gaussian_filter(result - truth.astype(float), 2, axes=(0, 1))).max()


@pytest.mark.parametrize("turns", range(4))
def test_a_soft_edge_along_the_rim_is_not_copied_into_a_plain_hole(turns):
    scene = np.rot90(215 - 205 * np.exp(-np.maximum(ROWS - 40, 0) / 3.5), turns)
    hole = np.rot90((np.abs(ROWS - 60) < 13) & (np.abs(COLUMNS - 85) < 23), turns)
    assert worst_smudge(scene, inpaint(noisy(scene), hole)) < 4


@pytest.mark.parametrize("left", [330, 400, 500])
def test_the_sky_beside_a_slides_frame_gets_no_smudge(shared_data, left):
    slide = np.asarray(Image.open(shared_data / "film/slide.jpg"))[:150]
    hole = np.zeros(slide.shape[:2], bool)
    hole[12:37, left : left + 45] = True
    assert worst_smudge(slide, inpaint(slide, hole)) < 10


def test_a_torn_corner_takes_no_glow_from_the_white_border():
    scene = np.where(COLUMNS < 40, 255, 150)
    corner = (COLUMNS >= 40) & (ROWS + COLUMNS < 110)
    assert np.abs(inpaint(noisy(scene), corner)[corner] - 150.0).max() < 15


def test_screentone_keeps_its_dots_and_its_line(shared_data):
    truth, mask = case(shared_data, "screentone/truth"), case(shared_data, "screentone/mask") > 0
    result, (parts, _) = inpaint(case(shared_data, "screentone/in"), mask), ndimage.label(mask)
    assert rmse(truth, result, parts == 1) < 16
    assert rmse(truth, result, parts == 2) < 35
    assert rmse(truth, result, parts == 3) < 30
    line = ndimage.binary_opening(truth < 60, np.ones((1, 7))) & mask
    assert line.sum() > 100
    assert np.mean(result[line] < 128) > 0.9


def test_ruled_paper_runs_on_in_phase(shared_data):
    truth, mask = (case(shared_data, f"ruled-lines/{name}") for name in ("truth", "mask"))
    assert rmse(truth, inpaint(case(shared_data, "ruled-lines/in"), mask > 0), mask > 0) < 5


def test_a_fill_keeps_the_contrast_of_its_texture_and_each_seed_gives_another():
    gravel, hole = data.gravel()[:240, :240], np.pad(np.ones((80, 80), bool), 80)
    first, second = (inpaint(gravel, hole, seed=seed) for seed in (0, 1))
    for fill in (first, second):
        assert 0.8 < texture_ratio(gravel, fill, hole) < 1.15
        assert fill[hole].std() > 0.7 * gravel.std()
    assert rmse(first, second, hole) > 0.5 * gravel.std()


def test_a_thing_that_stands_near_the_hole_is_not_copied_into_it():
    lawn = np.dstack([data.grass()[:150, :170] * share for share in (0.4, 0.9, 0.3)])
    for row, column in ((20, 20), (20, 150), (130, 20), (130, 150), (75, 15), (75, 155)):
        lawn[np.hypot(ROWS - row, COLUMNS - column) < 6] = 200, 60, 40
    assert (inpaint(noisy(lawn), DISC)[DISC].astype(int) @ (1, -1, 0)).max() < 40


def test_what_a_tight_mask_leaves_of_an_object_does_not_come_back():
    lawn = np.dstack([data.grass()[:150, :170] * share for share in (0.4, 0.9, 0.3)])
    distance = np.hypot(ROWS - 75, COLUMNS - 85)
    cover = np.clip((32 - distance) / 3, 0, 1)[:, :, None]
    with pytest.warns(UserWarning, match="soft rim"):
        result = inpaint(noisy(lawn + cover * ((220, 40, 40) - lawn)), DISC).astype(int)
    redness, inner = result @ (1, -1, 0), distance < 27
    assert redness[inner].max() < 20
    assert redness[inner].mean() < 0.75 * redness[distance > 35].mean()


def test_a_hole_too_large_to_cut_at_full_size_is_still_sharp(monkeypatch):
    monkeypatch.setattr(pyramid, "_MOST_HOLE", 1000)
    gravel = data.gravel()[:151, :171]
    hole = np.pad(DISC, (0, 1))
    assert 0.75 < texture_ratio(gravel, inpaint(gravel, hole), hole) < 1.2


def test_a_crack_in_a_jpeg_leaves_no_grey_in_brown_hair(shared_data):
    image = np.asarray(Image.open(shared_data / "damaged/old_flaked.jpg"))[20:100, 200:290]
    rows, columns = np.indices(image.shape[:2])
    mask = (np.abs(rows - 13 - 0.57 * (columns - 17)) < 4) & (columns > 14) & (columns < 66)
    hair = mask & (columns > 24) & (columns < 40)
    warmth = inpaint(image, mask).astype(int) @ (1, 0, -1)
    around = ndimage.binary_dilation(hair, iterations=6) & ~ndimage.binary_dilation(
        mask, iterations=3
    )
    assert np.quantile(warmth[hair], 0.1) > 0.8 * np.median(warmth[around])


@pytest.mark.parametrize("convert", [np.asarray, lambda clip: clip / 7.0])
def test_a_fixed_hole_in_a_still_clip_does_not_flicker(convert):
    clip = convert(noisy(np.repeat(data.gravel()[:90, :100, None, None], 5, axis=3) * 0.8))
    hole = DISC[30:120, 35:135]
    result = inpaint(clip, hole).astype(float)
    changes = np.abs(np.diff(result, axis=3))
    assert changes[hole].mean() < 1.2 * changes[~hole].mean()
    assert result[hole].std() > 0.6 * result[~hole].std()


@pytest.mark.parametrize("convert", [np.asarray, lambda clip: clip / 7.0])
def test_a_wide_hole_takes_what_other_frames_show(convert):
    frames = [data.astronaut()[60 + t :][:90, 150 + 7 * t :][:, :120] for t in range(8)]
    clip, hole = convert(np.stack(frames, axis=3)), np.pad(np.ones((26, 26), bool), ((32,), (47,)))
    run = Run(clip * ~hole[:, :, None, None], hole, Settings())
    assert rmse(clip, run.finish(), hole) < 0.05 * clip[hole].std()
    assert "another frame" in run.inspect(45, 60, 3).note


def test_inspect_shows_the_patches_that_were_copied():
    tile = np.random.default_rng(0).integers(0, 256, (11, 13), np.uint8)
    image, mask = np.tile(tile, (10, 9)), np.zeros((110, 117), bool)
    mask[40:66, 40:66] = mask[95, 10:60] = True
    run = Run(image, mask, Settings())
    assert len(run.inspect(53, 53).group.corners) == 1
    run.finish()
    found = run.inspect(42, 42)
    assert (found.choice.method, found.choice.values) == ("exemplar", {"patch_size": 9})
    assert "beta" in found.choice.unused
    shifts = found.group.corners[1:, :2] - found.group.corners[0, :2]
    assert len(shifts)
    assert not (shifts[0] % tile.shape).any()
    assert run.inspect(95, 30).choice.method == "refined"
