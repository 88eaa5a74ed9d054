import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import Qt

from nltt_core.project import Despeckle

LIGHT, DARK, FAR = (12, 12), (30, 14), (20, 50)


@pytest.fixture
def dusty(app):
    """Two specks, far apart, are painted over and despeckled. A third is not."""
    image = np.random.default_rng(0).integers(118, 124, (48, 64), np.uint8)
    image[LIGHT], image[DARK], image[FAR] = 220, 20, 220
    Image.fromarray(image).save("dusty.png")
    app.do("open", "dusty.png")
    app.services.toolbox.set_size(7)
    for row, column in (LIGHT, DARK):
        app.drag((column, row))
    app.key(Qt.Key.Key_F)
    app.settle()
    return app


def specks_left(ui):
    return [abs(int(ui.shown[place]) - 120) > 20 for place in (LIGHT, DARK, FAR)]


def test_the_mask_becomes_one_repair_that_can_be_reshaped_hidden_and_undone(dusty):
    assert (len(dusty.stack), dusty.mask.any()) == (1, False)
    assert specks_left(dusty) == [False, False, True]
    dusty.do("reshape")
    dusty.drag(FAR[::-1])
    dusty.settle()
    assert (len(dusty.stack), specks_left(dusty)) == (1, [False, False, False])
    dusty.do("hide")
    assert specks_left(dusty) == [True, True, True]
    for _ in range(3):
        dusty.do("undo")
    assert (len(dusty.stack), dusty.mask.any()) == (0, True)


def test_changed_choices_are_one_step_and_serve_the_next_area(dusty):
    controls = dusty.window.repairs.specks
    assert controls.isVisible()
    controls.kind.setCurrentText("Light")
    for value in (18, 16, 15):
        controls.strength.setValue(value)
    assert len(dusty.queue.jobs) == 1
    dusty.settle()
    assert specks_left(dusty) == [False, True, True]
    dusty.drag(FAR[::-1])
    dusty.do("despeckle")
    assert [repair.operation for repair in dusty.stack] == [Despeckle(1, 0.75)] * 2
    for _ in range(3):
        dusty.do("undo")
    assert (controls.strength.value(), specks_left(dusty)) == (20, [False, False, True])
