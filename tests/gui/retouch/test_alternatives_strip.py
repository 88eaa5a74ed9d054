"""Try another, in the window."""

import numpy as np
import pytest
from PySide6.QtCore import Qt


@pytest.fixture
def offered(masked):
    masked.do("run")
    masked.editor.select([max(masked.stack, key=lambda repair: repair.area.pixel_count).number])
    masked.do("another")
    return masked


def test_a_fill_is_previewed_and_then_used_in_one_step(offered):
    strip, stack, before = offered.window.alternatives, offered.stack, offered.shown
    steps = len(offered.editor.project.undo.done)
    assert sum(tile.isVisible() for tile in strip.tiles) == len(strip.repairs) >= 3
    strip.tiles[2].click()
    previewed = offered.shown
    assert (previewed != before).any() and offered.stack is stack
    offered.key(Qt.Key.Key_Return)
    np.testing.assert_array_equal(offered.shown, previewed)
    assert strip.isHidden() and offered.editor.preview is None
    assert len(offered.editor.project.undo.done) == steps + 1
    offered.do("undo")
    np.testing.assert_array_equal(offered.shown, before)


def test_escape_or_another_selection_leaves_the_repair_as_it_was(offered):
    strip, stack, before = offered.window.alternatives, offered.stack, offered.shown
    for leave in (lambda: offered.key(Qt.Key.Key_Escape), lambda: offered.do("select_none")):
        offered.do("another")
        strip.tiles[1].click()
        leave()
        assert strip.isHidden() and offered.stack is stack
        np.testing.assert_array_equal(offered.shown, before)


@pytest.mark.parametrize("zoom", [None, 0.3])
def test_closing_puts_the_view_back(offered, zoom):
    canvas, view = offered.window.canvas, offered.window.canvas.viewport
    offered.key(Qt.Key.Key_Escape)
    offered.settle()
    canvas.fit_picture()
    if zoom:
        canvas.zoom_by(zoom)
    before = view.scale, view.centre, view.fitted
    offered.do("another")
    assert view.centre != before[1]
    offered.key(Qt.Key.Key_Escape)
    offered.settle()
    assert (view.scale, view.centre, view.fitted) == before


def test_more_replaces_the_fills_until_none_is_left(offered):
    strip, seen = offered.window.alternatives, []
    while strip.more.isEnabled() and len(seen) < 12:
        fills = [repair.operation for repair in strip.repairs[1:]]
        assert fills and not any(fill in seen for fill in fills)
        seen += fills
        strip.more.click()
        offered.settle()
    assert seen and "No further fill" in strip.summary.text()
    assert sum(tile.isVisible() for tile in strip.tiles) == len(strip.repairs) > 1
