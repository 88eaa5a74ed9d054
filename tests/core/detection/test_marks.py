"""Choosing marks, with planted scores in place of the network's."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

from nltt_core.batch.left_marks import split_note
from nltt_core.detection import DamageSearch, find_damage, finding, select_marks, survey_photo
from nltt_core.engine import Workers
from nltt_core.errors import InputError
from nltt_core.files import Photo

SURE, DOUBTFUL = 250, 140
SPECK, HAIR, CRACK = np.s_[10:13, 10:13], np.s_[30:32, 20:80], np.s_[50:90, 50:53]


def plant(patch, dust, cracks=None, is_cracked=False):
    planes = dust, np.zeros_like(dust) if cracks is None else cracks, is_cracked
    patch.setattr(finding, "picture_scores", lambda *_: planes)
    patch.setattr(finding, "weigh_by_twins", lambda *_: None)
    patch.setattr(finding, "weighed_dust", lambda survey: survey.dust)
    patch.setattr(finding, "ink_of", lambda grey, *_: np.zeros(grey.shape, bool))


@pytest.fixture
def photo(monkeypatch):
    """A light speck, a dark and doubtful hair, and a light crack."""
    picture, (dust, cracks) = np.full((100, 100), 128, np.uint8), np.zeros((2, 100, 100), np.uint8)
    picture[SPECK], picture[HAIR], picture[CRACK] = 250, 10, 250
    dust[SPECK], dust[HAIR], cracks[CRACK] = SURE, DOUBTFUL, SURE
    plant(monkeypatch, dust, cracks)
    return Photo(picture)


def mask_of(*parts):
    mask = np.zeros((100, 100), bool)
    for part in parts:
        mask[part] = True
    return mask


@pytest.mark.parametrize(
    ("choices", "parts"),
    [
        ({}, [SPECK, HAIR]),
        ({"kind": "cracks"}, [CRACK]),
        ({"kind": "both"}, [SPECK, HAIR, CRACK]),
        ({"kind": "both", "tone": "light"}, [SPECK, CRACK]),
        ({"tone": "dark"}, [HAIR]),
        ({"smallest": 4}, [HAIR]),
        ({"smallest": 3, "largest": 59}, [SPECK]),
        ({"sensitivity": 0.2}, [SPECK]),
        ({"sensitivity": 0}, []),
    ],
)
def test_each_setting_picks_its_marks(photo, choices, parts):
    np.testing.assert_array_equal(find_damage(photo, DamageSearch(**choices)).mask, mask_of(*parts))


def test_an_area_limits_the_search(photo):
    left = mask_of(np.s_[:, :40])
    assert (find_damage(photo, inside=left).mask == mask_of(SPECK, HAIR) & left).all()
    assert (find_damage(photo, outside=left).mask == mask_of(HAIR) & ~left).all()
    with pytest.raises(InputError, match="40 x 100 pixels but the image is 100 x 100"):
        find_damage(photo, inside=left[:, :40])


def test_the_least_sure_mark_comes_first(photo):
    marks = select_marks(survey_photo(photo, Workers(1)), DamageSearch())
    assert [marks.box(number).slices for number in range(len(marks))] == [HAIR, SPECK]
    assert 0.5 < marks.chances[0] < 0.8 < marks.chances[1]


def test_unattended_large_and_doubtful_marks_on_detail_are_left_and_named(monkeypatch):
    blot, dust = np.s_[50:90, 40:70], np.zeros((100, 100), np.uint8)
    dust[SPECK], dust[HAIR], dust[blot] = SURE, DOUBTFUL, SURE
    plant(monkeypatch, dust)
    detailed = Photo(np.random.default_rng(0).integers(100, 160, dust.shape, np.uint8))
    mask, (large, doubtful) = find_damage(detailed, unattended=True)
    assert (mask == mask_of(SPECK)).all()
    assert "1 large mark alone: 30 x 40 pixels at x 55, y 70" in large
    assert split_note(large)[1][0].box.slices == blot
    assert "1 doubtful mark alone: 60 x 2 pixels at x 50, y 31" in doubtful
    bolder = DamageSearch(largest=100, sensitivity=0.9)
    mask, notes = find_damage(detailed, bolder, unattended=True)
    assert (mask == (dust > 0)).all() and not notes
    in_a_sky = find_damage(Photo(np.full_like(dust, 200)), unattended=True).mask
    assert (in_a_sky == mask_of(SPECK, blot)).all()


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    st.integers(0, 999), st.integers(1, 20), st.integers(1, 20), st.floats(0, 1), st.floats(0, 1)
)
def test_marks_are_connected_patches_and_sensitivity_only_adds(seed, rows, columns, one, other):
    rng = np.random.default_rng(seed)
    scores = rng.integers(0, 256, (rows, columns), np.uint8) * (rng.random((rows, columns)) < 0.4)
    with pytest.MonkeyPatch.context() as patch:
        plant(patch, scores)
        surveyed = survey_photo(Photo(np.zeros_like(scores)), Workers(1))
    low, high = (select_marks(surveyed, DamageSearch(sensitivity=x)) for x in sorted((one, other)))
    assert not (low.mask() & ~high.mask()).any()
    boxes = ndimage.find_objects(ndimage.label(high.mask(), np.ones((3, 3)))[0])
    expected = sorted((y.start, x.start, y.stop, x.stop) for y, x in boxes)
    assert sorted(high.box(number) for number in range(len(high))) == expected


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"kind": "mould"}, "auto, dust, cracks, both"),
        ({"tone": "grey"}, "both, light, dark"),
        ({"sensitivity": 50}, "from 0 to 1"),
        ({"smallest": 9, "largest": 3}, "below the smallest"),
    ],
)
def test_bad_settings_name_the_remedy(choices, message):
    with pytest.raises(InputError, match=message):
        DamageSearch(**choices)
