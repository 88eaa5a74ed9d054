import threading

import numpy as np
import pytest
from skimage import data

from nltt_core import InputError, inpaint
from nltt_core.arrays import Box, as_4d
from nltt_core.engine import parameters
from nltt_core.files.photo import Photo
from nltt_core.masks.generate import generate_mask
from nltt_core.methods import METHODS
from nltt_core.metrics import psnr
from nltt_core.project import Project, busiest_box
from nltt_core.runs.settings import Settings
from nltt_core.tuning import (
    Cell,
    Previewer,
    best_cell,
    best_rating,
    grid,
    preview,
    sweep,
    sweep_values,
    try_candidates,
)
from nltt_core.tuning.holdout import Holdout, Trial, hidden_copy
from nltt_core.tuning.suggestion import _judged, candidates
from nltt_core.tuning.windows import windows

GO = threading.Event()


@pytest.fixture(scope="module")
def damaged():
    """A wide hole with a scratch beside it, and specks far from both."""
    image = data.astronaut()[:120, 60:460]
    mask = np.zeros(image.shape[:2], bool)
    mask[40:80, 40:80] = mask[20:100, 98:101] = mask[50:54, 230:234] = mask[90:95, 370:375] = True
    return Project(Photo(image), as_4d(mask), is_clean=True)


@pytest.mark.parametrize("pixel", [(60, 60), (52, 232)], ids=["wide", "speck"])
@pytest.mark.parametrize(
    "values",
    [
        {},
        {"grain": 1.0, "seed": 3},
        {"wrap": True},
        {"method": "exemplar"},
        {"method": "biharmonic"},
        {"method": "nltt", "patch_size": 8, "group_size": 6, "max_iterations": 6},
        {"method": "halrtc", "max_iterations": 3},
    ],
    ids=str,
)
def test_a_run_of_the_box_alone_gives_what_a_whole_run_gives(damaged, pixel, values):
    settings, previewer = Settings().changed(**values), Previewer(damaged, pixel)
    np.testing.assert_array_equal(
        previewer.pixels(previewer.run(settings, GO).last().picture),
        damaged.run(settings).finish()[previewer.box.slices],
    )


def test_no_preview_shows_what_lies_under_the_mask(damaged):
    spoiled = Project(Photo(np.where(damaged.mask[..., 0], 255, damaged.image)), damaged.mask)
    first, second = (
        [step.pixels for step in Previewer(target, (60, 80)).previews(Settings(), GO)]
        for target in (damaged, spoiled)
    )
    np.testing.assert_array_equal(first, second)


def test_the_box_grows_around_a_wide_hole(damaged):
    assert [Previewer(damaged, p).box.shape for p in ((52, 232), (60, 60))] == [(40, 40), (80, 80)]


def test_the_preview_of_a_video_is_of_the_chosen_frame(photo, scratch):
    video = np.stack([np.roll(photo, shift, 1) for shift in range(5)], axis=3)[16:48, 8:48]
    target = Project(Photo(video), as_4d(scratch[16:48, 8:48]))
    settings = Settings().changed(method="biharmonic")
    *_, last = Previewer(target, (15, 20), 3).previews(settings, GO)
    np.testing.assert_array_equal(last.pixels, target.run(settings).finish()[..., 3])


def test_a_group_from_a_crop_of_a_large_picture_lies_where_its_pixels_are(damaged, monkeypatch):
    monkeypatch.setattr(preview, "_MOST_PIXELS", 0)
    settings = Settings().changed(method="nltt", patch_size=8, group_size=6)
    group = Previewer(damaged, (92, 372)).inspect(settings, GO).group
    assert Box(*group.corners[0, :2], *group.corners[0, :2] + 8).holds(92, 372)
    patches = np.stack([damaged.image[y : y + 8, x : x + 8] for y, x, _ in group.corners], -1)
    np.testing.assert_allclose(group.before[~group.missing], patches[~group.missing], atol=0.01)


def test_a_sweep_scores_the_whole_picture(damaged):
    previewer = Previewer(damaged, (52, 232))
    for cell in sweep(previewer, grid(Settings(), {"patch_size": [4, 12]}), GO):
        whole = damaged.run(cell.settings).finish()
        assert cell.score == psnr(damaged.image, whole)
        np.testing.assert_array_equal(cell.pixels, whole[previewer.box.slices])


@pytest.mark.parametrize(
    ("scores", "current", "best"),
    [([20, 22, 21], 21, 1), ([20, 22], 22, 1), ([20, 22], 23, None), ([20, 20], 20, None)],
)
def test_a_cell_is_starred_only_if_it_stands_out_and_is_no_loss(scores, current, best):
    *cells, base = (
        Cell(Settings(), np.full((2, 2), number), score)
        for number, score in enumerate((*scores, current))
    )
    assert best_cell(cells, base) == best


def test_no_cell_is_starred_where_all_show_the_same_pixels():
    base, *cells = (Cell(Settings(), np.ones((2, 2)), score) for score in (19, 20, 22))
    assert best_cell(cells, base) is None


def test_sweep_values_keep_the_ends_and_refuse_an_empty_range():
    side, _, beta = parameters(Settings().options)[:3]
    assert sweep_values(beta, 0.0125, 1, 3, current=0.3) == [0.0125, 0.3, 1]
    assert sweep_values(side, 4, 6, 8) == [4, 5, 6]
    with pytest.raises(InputError, match="first value must be below"):
        sweep_values(side, 8, 8, 3)


@pytest.mark.parametrize("kind", ["curves", "blocks", "tube", "random"])
def test_only_known_entries_are_hidden(kind):
    mask = as_4d(generate_mask((96, 96, 3), kind))
    hidden = hidden_copy(mask, 500, seed=0)
    assert hidden.sum() > 100
    assert not (hidden & mask).any()


def test_windows_come_from_all_over_a_large_mask():
    quarters = np.kron(np.arange(4, dtype=np.uint8).reshape(2, 2), np.ones((800, 800), np.uint8))
    mask = np.zeros(quarters.shape, bool)
    for top, left in ((100, 200), (500, 1300), (1100, 300), (1400, 1000)):
        mask[top : top + 6, left : left + 6] = True
    found = windows(Project(Photo(quarters), as_4d(mask)))
    assert [(part.image.max(), part.mask.sum()) for part in found] == [(n, 36) for n in range(4)]


def test_estimates_ignore_what_lies_under_the_mask_and_tell_good_from_bad(photo, scratch):
    spoiled = np.where(scratch[:, :, None], 0, photo)
    tests = [Holdout(Project(Photo(p), as_4d(scratch)), GO) for p in (photo, spoiled)]
    assert tests[0].trial(Settings()).score == tests[1].trial(Settings()).score
    good, bad = (tests[0].trial(Settings().changed(method=name)) for name in ("auto", "halrtc"))
    assert good.score > bad.score + 1


def test_one_lucky_place_is_not_a_sure_win():
    usual, lucky, steady = np.full((3, 25), 100.0)
    lucky[0], usual[0] = 0, 1000
    steady[0] = 1000
    assert not Trial(0, lucky).surely_beats(Trial(0, usual))
    assert Trial(0, steady - 5).surely_beats(Trial(0, usual))


def test_a_gain_by_blurring_is_not_suggested():
    usual = Trial(20, np.full(25, 100.0), texture=0.9)
    sharp, blurred = (Trial(21, usual.errors * 0.8, texture) for texture in (0.85, 0.4))
    assert _judged(Settings(), sharp, usual).is_better
    assert _judged(Settings(), blurred, usual).verdict == "gains by blurring"


def test_a_real_gain_is_found_in_another_method_without_the_truth():
    """Rank 2 with no local smoothness: only a method for the whole image can fill it."""
    rng = np.random.default_rng(0)
    truth = (rng.random((48, 2)) @ rng.random((2, 48)) * 127).astype(np.uint8)
    mask = rng.random(truth.shape) < 0.4
    target = Project(Photo(truth * ~mask), as_4d(mask))
    best = best_rating(list(try_candidates(target, Settings(), GO, seconds=1e6)))
    usual, suggested = (
        psnr(truth, inpaint(truth, mask, settings.options), mask)
        for settings in (Settings(), best.settings)
    )
    assert best.settings.method.name != "auto"
    assert suggested > usual + 3


def test_every_method_is_reported_even_when_it_is_skipped(photo, scratch):
    settings = Settings(grain=0.5, wrap=True).changed(method="biharmonic")
    ratings = list(
        try_candidates(Project(Photo(photo), as_4d(scratch)), settings, GO, seconds=1e-9)
    )
    assert [rating.settings for rating in ratings] == candidates(settings)
    assert {rating.settings.method.name for rating in ratings} == set(METHODS) - {
        "fctn",
        "tctv",
        "lama",
    }
    assert {(r.settings.grain, r.settings.wrap) for r in ratings} == {(0.5, True)}
    assert all(r.gain is None and r.verdict.startswith("skipped") for r in ratings[1:])
    assert best_rating(ratings).settings.describe().startswith("auto")


@pytest.mark.parametrize("side", [64, 2048])
def test_the_busiest_square_lies_on_the_larger_hole(side):
    mask = np.zeros((3 * side, 3 * side), bool)
    mask[: side // 16, : side // 16] = mask[2 * side : 5 * side // 2, side : 3 * side // 2] = True
    box = busiest_box(Project(Photo(np.ones(mask.shape, np.uint8)), as_4d(mask)), side)
    assert mask[box.slices].sum() == (side // 2) ** 2
