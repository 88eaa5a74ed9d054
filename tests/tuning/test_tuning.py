import threading

import numpy as np
import pytest

from nltt_core import InputError
from nltt_core.arrays import as_4d
from nltt_core.files.photo import Photo
from nltt_core.jobs.scene import Scene
from nltt_core.masks.generate import generate_mask
from nltt_core.methods.settings import Settings
from nltt_core.tuning.holdout import Holdout, hidden_copy
from nltt_core.tuning.suggest import candidates, suggest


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
    assert tests[0].score(Settings()) == tests[1].score(Settings())
    assert tests[0].score(Settings()) > tests[0].score(Settings().changed(method="halrtc")) + 1


def test_a_suggestion_is_a_candidate_and_keeps_the_grain(photo, scratch):
    scene, settings = Scene(Photo(photo), as_4d(scratch)), Settings(grain=0.5)
    suggestion = suggest(scene, settings, threading.Event())
    assert suggestion.settings in candidates(settings)
    assert suggestion.settings.grain == 0.5
    with pytest.raises(InputError, match="nothing to suggest"):
        suggest(scene, settings.changed(method="biharmonic"), threading.Event())
