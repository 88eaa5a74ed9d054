import threading

import numpy as np
import pytest

from nltt_core import InputError, inpaint
from nltt_core.arrays import as_4d
from nltt_core.files.photo import Photo
from nltt_core.masks.generate import generate_mask
from nltt_core.metrics import psnr
from nltt_core.project.scene import Scene
from nltt_core.runs.settings import Settings
from nltt_core.tuning.holdout import Holdout, Trial, hidden_copy
from nltt_core.tuning.suggestion import candidates, suggest


@pytest.mark.parametrize("kind", ["curves", "blocks", "tube", "random"])
def test_only_known_entries_are_hidden(kind):
    mask = as_4d(generate_mask((96, 96, 3), kind))
    hidden = hidden_copy(mask, 500, seed=0)
    assert hidden.sum() > 100
    assert not (hidden & mask).any()


def test_estimates_ignore_what_lies_under_the_mask_and_tell_good_from_bad(photo, scratch):
    spoiled = np.where(scratch[:, :, None], 0, photo)
    tests = [
        Holdout(Scene(Photo(p), as_4d(scratch)), 500, threading.Event()) for p in (photo, spoiled)
    ]
    assert tests[0].trial(Settings()).score == tests[1].trial(Settings()).score
    good, bad = (tests[0].trial(Settings().changed(method=name)) for name in ("auto", "halrtc"))
    assert good.score > bad.score + 1


def test_one_lucky_place_is_not_a_sure_win():
    usual, lucky, steady = np.full((3, 25), 100.0)
    lucky[0], usual[0] = 0, 1000
    steady[0] = 1000
    assert not Trial(0, lucky).surely_beats(Trial(0, usual))
    assert Trial(0, steady - 5).surely_beats(Trial(0, usual))


def test_a_real_gain_is_found_without_the_truth():
    truth = np.tile(np.random.default_rng(0).integers(0, 256, (13, 13), np.uint8), (10, 10))
    mask = generate_mask(truth.shape, "curves", 0.92)
    found = suggest(Scene(Photo(truth * ~mask), as_4d(mask)), Settings(), threading.Event())
    usual, suggested = (
        psnr(truth, inpaint(truth, mask, settings.options), mask)
        for settings in (Settings(), found.settings)
    )
    assert found.gain > 0
    assert suggested > usual + 0.5


def test_a_suggestion_is_a_candidate_and_keeps_the_grain(photo, scratch):
    scene, settings = Scene(Photo(photo), as_4d(scratch)), Settings(grain=0.5)
    suggestion = suggest(scene, settings, threading.Event())
    assert suggestion.settings in candidates(settings)
    assert suggestion.settings.grain == 0.5
    with pytest.raises(InputError, match="nothing to suggest"):
        suggest(scene, settings.changed(method="biharmonic"), threading.Event())


@pytest.mark.parametrize("side", [64, 2048])
def test_the_busiest_square_lies_on_the_larger_hole(side):
    mask = np.zeros((3 * side, 3 * side), bool)
    mask[: side // 16, : side // 16] = mask[2 * side : 5 * side // 2, side : 3 * side // 2] = True
    box = Scene(Photo(np.ones(mask.shape, np.uint8)), as_4d(mask)).busiest(side)
    assert mask[box.slices].sum() == (side // 2) ** 2
