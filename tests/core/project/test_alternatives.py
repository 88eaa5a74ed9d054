"""Other fills of a repair differ visibly, and can be made again."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from skimage import data

from nltt_core.arrays import as_4d
from nltt_core.files import Photo
from nltt_core.project import Inpaint, Project, Repairer
from nltt_core.project.alternatives import alternatives
from nltt_core.runs import Settings

WIDE, THIN = np.s_[30:66, 30:66], np.s_[45:51, 10:85]


def repaired(image, hole, **settings):
    mask = np.zeros(image.shape[:2], bool)
    mask[hole] = True
    project = Project(Photo(image), as_4d(mask), settings=Settings(**settings))
    return Repairer(Repairer(project).with_mask_filled())


def values(repair):
    return np.concatenate([piece.values for piece in repair.fill.pieces]).astype(int)


@pytest.mark.parametrize("hole", [WIDE, THIN])
def test_they_differ_and_their_settings_repeat_them(hole):
    repairer = repaired(data.gravel()[:96, :96], hole, grain=0.5)
    others = list(alternatives(repairer, 1))
    assert len(others) in (3, 4)
    for one, other in combinations([repairer.project.stack[1], *others], 2):
        assert np.abs(values(one) - values(other)).mean() > 2
    assert {other.operation.settings.grain for other in others} == {0.5}
    (again,) = repairer.filled(others[-1:])
    np.testing.assert_array_equal(values(again), values(others[-1]))


def test_further_fills_differ_from_those_shown():
    repairer = repaired(data.gravel()[:96, :96], WIDE)
    shown = list(alternatives(repairer, 1))
    further = next(alternatives(repairer, 1, shown))
    assert all(np.abs(values(further) - values(fill)).mean() > 2 for fill in shown)


def test_fills_that_look_the_same_are_not_offered():
    sky = np.random.default_rng(0).normal(40_000, 200, (96, 96)).astype(np.uint16)
    assert list(alternatives(repaired(sky, THIN, grain=1), 1)) == []


def test_an_installed_model_is_offered_first_and_a_missing_method_is_no_obstacle(lama):
    repairer = repaired(data.gravel()[:96, :96], WIDE)
    stack = repairer.project.stack
    foreign = replace(stack[1], operation=Inpaint({"method": "absent", "depth": 3, "seed": 7}))
    first = next(alternatives(repairer.on(stack.with_repairs([foreign])), 1))
    assert first.operation.settings.describe() == "lama, seed 7"
