import numpy as np
import pytest
from PIL import Image

from nltt_core import inpaint
from nltt_core.project import HealColour, Lift

SPOT = np.hypot(*(np.indices((64, 64)) - 32)) < 12


def painted(app, tint):
    image = np.random.default_rng(0).integers(176, 184, (64, 64, 1)) * np.ones(3)
    image[SPOT] *= tint
    Image.fromarray(image.astype(np.uint8)).save("stained.png")
    app.do("open", "stained.png")
    app.services.toolbox.set_size(36)
    app.drag((33, 31))


@pytest.mark.parametrize("treatment", [Lift(), HealColour()])
def test_the_mask_becomes_one_repair_that_can_be_undone(app, treatment):
    painted(app, (0.9, 0.75, 0.55))
    app.do(treatment.name)
    assert ([repair.operation for repair in app.stack], app.mask.any()) == ([treatment], False)
    assert np.ptp(app.shown[SPOT].mean(axis=0)) < 3
    app.do("undo")
    assert (len(app.stack), app.mask.any()) == (0, True)


def test_a_lift_that_finds_nothing_says_so_and_leaves_the_mask(app):
    painted(app, 1)
    said = []
    app.editor.refused.connect(said.append)
    app.do("lift")
    assert (said, len(app.stack), app.mask.any()) == ([Lift.nothing_found], 0, True)


@pytest.mark.parametrize("name", ["lift", "despeckle"])
def test_without_a_mask_the_whole_picture_is_treated_as_in_a_script(app, name):
    rows, columns = np.indices((64, 64))
    page = np.where((rows % 16 < 6) & (columns % 12 < 2), 40, 200) * (1 - columns / 200)
    page[10, 30] = 255
    Image.fromarray(page := page.astype(np.uint8)).save("page.png")
    app.do("open", "page.png")
    app.do(name)
    assert (len(app.stack), app.mask.any()) == (1, False)
    assert (app.shown != page).any()
    np.testing.assert_array_equal(app.shown, inpaint(page, **{name: True}))
