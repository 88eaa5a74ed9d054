import numpy as np
import pytest
from PIL import Image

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
