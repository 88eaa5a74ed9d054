"""The rules that use more of the picture than the network sees."""

import numpy as np

from nltt_core.detection.context import weighed_dust
from nltt_core.detection.stuck import stuck_pixels
from nltt_core.detection.survey import Survey
from nltt_core.detection.tramlines import tramlines_of
from nltt_core.detection.twins import weigh_by_twins
from nltt_core.engine import Workers


def test_a_faint_tramline_is_followed_to_its_end_and_no_further():
    grey = np.random.default_rng(0).normal(120, 12, (720, 90))
    y = np.arange(480)
    x = 40 + y // 60
    grey[y, x] += 16
    scores = np.zeros(grey.shape, np.uint8)
    scores[y[200:250], x[200:250]] = 220
    assert not tramlines_of(grey.astype(np.uint8), scores, Workers(1)).any(), (
        "one stretch alone may be a pole"
    )
    for start in (60, 300):
        scores[y[start : start + 50], x[start : start + 50]] = 220
    found = tramlines_of(grey.astype(np.uint8), scores, Workers(1))
    assert found[y, x].mean() > 0.9
    assert not found[540:].any() and found.sum() < 3 * len(y)


def test_a_faint_line_from_side_to_side_needs_no_help_from_the_network():
    grey = np.random.default_rng(0).normal(120, 6, (90, 720))
    x = np.arange(720)
    grey[30 + x // 90, x] -= 6
    grey[70] -= 60
    found = tramlines_of(grey.astype(np.uint8), np.zeros(grey.shape, np.uint8), Workers(1))
    assert found[30 + x // 90, x].mean() > 0.9 and not found[45:].any(), "a wire is left"


def test_a_spot_that_the_sound_picture_repeats_is_less_likely_and_a_lone_one_more():
    grey = np.random.default_rng(0).normal(100, 2, (40, 200)).astype(np.uint8)
    scores = np.zeros_like(grey)
    for left in (10, 20, 30, 40, 150, 160, 170, 180):
        grey[20:22, left : left + 2] = 200
        scores[19:23, left - 1 : left + 3] = 150 * (left == 20 or left > 100)
    weigh_by_twins(grey, scores, Workers(1))
    assert scores[20, 20] < 110 and scores[20, 160] > 150


def test_among_dark_dust_a_light_spot_is_less_likely_than_a_dark_one():
    grey, scores = np.full((9, 200), 128, np.uint8), np.zeros((9, 200), np.uint8)
    grey[4, 5:150:10], scores[4, 5:150:10] = 70, 250
    grey[4, [170, 190]], scores[4, [170, 190]] = (70, 190), 135
    places, dust = np.arange(grey.size), scores.ravel()
    dark, light = weighed_dust(Survey(grey[None], places, dust, dust, places < 0))[[970, 990]]
    assert light < 135 < dark


def test_noise_and_thin_lines_are_not_stuck_pixels():
    rgb = np.random.default_rng(0).integers(0, 256, (300, 60, 3), np.uint8)
    rgb[250:] = 40
    rgb[260:280, 20], rgb[290, 30, 1], rgb[299, 0] = 255, 255, 255
    assert set(zip(*stuck_pixels(rgb), strict=True)) == {(290, 30), (299, 0)}
