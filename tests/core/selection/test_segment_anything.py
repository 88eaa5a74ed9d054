"""Selecting with a model: a stand-in of the same contract, and real weights where there are any."""

import os
import threading
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from nltt_core.arrays import Box
from nltt_core.errors import Cancelled
from nltt_core.installing import install_from
from nltt_core.models import SLIMSAM, MissingModel
from nltt_core.selection import EncodedView, Prompt, Scenery, Silhouette
from nltt_core.selection.scenery import pixels_in
from tests.core.selection.test_silhouette import BLUE, RED, click, disc, drawn
from tests.stand_in_sam import write_stand_in_sam


@pytest.fixture
def stand_in(tmp_path):
    install_from(SLIMSAM, write_stand_in_sam(tmp_path))


def started(rgb, view=None):
    scenery = Scenery.of(rgb)
    view = view or scenery.box
    return Silhouette(scenery, view, EncodedView.of(scenery, view))


def pixels(silhouette):
    return pixels_in(silhouette.tight, silhouette.scenery.box)


@pytest.mark.parametrize(
    ("shape", "view"), [((150, 203), None), ((190, 2301), Box(11, 37, 190, 2301))]
)
def test_a_click_reaches_the_model_and_its_answer_lies_on_the_picture(stand_in, shape, view):
    """Only the model would take both parts, which do not touch."""
    thing = disc(60, shape[1] - 40, 30, shape) | disc(100, shape[1] - 120, 30, shape)
    found = started(drawn((thing, RED)), view).after(click(60, shape[1] - 40))
    assert np.count_nonzero(pixels(found) != thing) < 10


def test_further_prompts_use_the_same_encoding(stand_in):
    body = disc(75, 80, 30)
    ears = (disc(45, 105, 14) | disc(105, 105, 14)) & ~body
    one = started(drawn((body, RED), (ears, BLUE))).after(click(75, 70))
    both = one.after(click(42, 108))
    again = both.after(click(42, 108, adds=False))
    assert np.count_nonzero(pixels(one) != body) < 10
    assert np.count_nonzero(pixels(both) != (body | ears)) < 10
    assert np.count_nonzero(pixels(again) != (body | ears & ~disc(45, 105, 14))) < 20


def test_a_box_keeps_the_answer_within_it(stand_in):
    thing = disc(70, 70, 30)
    rgb = drawn((thing, RED), (disc(70, 115, 8), RED))
    found = started(rgb).after(Prompt(box=Box(36, 36, 104, 104)))
    assert np.count_nonzero(pixels(found) != thing) < 10


def test_a_click_beyond_the_view_is_answered_from_colours(stand_in):
    first, second = disc(70, 70, 25), disc(70, 130, 20)
    start = started(drawn((first, RED), (second, BLUE)), Box(0, 0, 150, 100))
    found = start.after(click(70, 70)).after(click(70, 130))
    assert np.count_nonzero(pixels(found) != (first | second)) < 10


def test_encoding_can_be_cancelled(stand_in):
    scenery, cancel = Scenery.of(np.zeros((9, 9, 3), np.uint8)), threading.Event()
    cancel.set()
    with pytest.raises(Cancelled):
        EncodedView.of(scenery, scenery.box, cancel)


def test_without_the_model_the_message_names_the_remedy():
    with pytest.raises(MissingModel, match="nltt models download slimsam"):
        started(np.zeros((9, 9, 3), np.uint8))


@pytest.mark.skipif(
    "NLTT_SAM_FOLDER" not in os.environ,
    reason="NLTT_SAM_FOLDER does not name a folder with the weights of Segment Anything",
)
def test_real_weights_take_a_whole_person_from_one_click(shared_data):
    install_from(SLIMSAM, Path(os.environ["NLTT_SAM_FOLDER"]))
    rgb = np.asarray(Image.open(shared_data / "objects/baseball.png").convert("RGB"))
    mask = np.asarray(Image.open(shared_data / "objects/baseball_mask.png").convert("L")) > 127
    player = started(rgb).after(click(205, 243))
    found = pixels_in(player.with_rim, player.scenery.box)
    assert found[ndimage.binary_erosion(mask, iterations=8)].mean() > 0.97
    assert mask[found].mean() > 0.97
    assert not found[250, 135] and pixels(player.after(click(250, 135)))[240, 170]
