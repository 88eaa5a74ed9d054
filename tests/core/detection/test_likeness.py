"""More like a clicked speck, and the like of a rejected mark, without the network."""

import numpy as np
import pytest

from nltt_core.detection import DamageSearch, Survey, like_false_mark, select_marks, with_more_like
from nltt_core.detection.marks import marks_from
from nltt_core.engine import Workers

SPECKS = [np.s_[20:23, 20:23], np.s_[70:73, 100:104], np.s_[100:103, 30:33]]
SCRATCHES = [np.s_[40:42, 10:70], np.s_[10:50, 120:122]]
DARK, BLOTS = np.s_[90:93, 80:83], [np.s_[130:142, 20:32], np.s_[150:163, 110:121]]


def scan():
    grey = np.random.default_rng(0).normal(120, 3, (192, 160))
    for part in (*SPECKS, *SCRATCHES, *BLOTS):
        grey[part] += 40
    grey[DARK] -= 40
    return grey.astype(np.uint8)


def found_by_click(row, column):
    nothing = np.zeros(0, np.uint8)
    survey = Survey(scan()[None], nothing.astype(int), nothing, nothing, nothing > 0)
    more, _ = with_more_like(survey, (row, column, 0), 3, 0.5, Workers(1))
    return select_marks(more, DamageSearch())


@pytest.mark.parametrize(
    ("click", "parts"),
    [((22, 24), SPECKS), ((41, 30), SCRATCHES), ((91, 81), [DARK]), ((135, 25), BLOTS)],
)
def test_a_click_finds_spots_of_its_tone_size_and_shape(click, parts):
    marks = found_by_click(*click)
    assert len(marks) == len(parts) and all(marks.mask()[part].mean() > 0.9 for part in parts)


def test_a_click_on_grain_finds_nothing():
    assert not any(len(found_by_click(175, column)) for column in range(10, 150, 20))


def test_a_rejected_mark_takes_its_like_and_leaves_surer_ones_and_other_grounds():
    grey, scores = np.full((20, 120), 40, np.uint8), np.zeros((20, 120), np.uint8)
    grey[:, 100:] = 130
    for left, score in ((10, 140), (30, 150), (50, 250), (105, 140)):
        grey[8:11, left : left + 3] += 100
        scores[8:11, left : left + 3] = score
    grey[8:11, 70:73], scores[8:11, 70:73] = 0, 140
    marks = marks_from(grey, scores, 100)
    like = like_false_mark(marks, marks.nearest(9, 11, 0, 1))
    assert sorted(marks.bounds[like, 1]) == [10, 30]


def test_a_look_that_most_marks_share_is_rejected_only_nearby():
    grey, scores = np.full((20, 400), 40, np.uint8), np.zeros((20, 400), np.uint8)
    for left in range(10, 400, 20):
        grey[8:11, left : left + 3] = scores[8:11, left : left + 3] = 140
    marks = marks_from(grey, scores, 100)
    like = like_false_mark(marks, marks.nearest(9, 111, 0, 1))
    assert sorted(marks.bounds[like, 1]) == [90, 110, 130]
