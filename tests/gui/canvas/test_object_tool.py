"""The Select tool in the window: what reaches the mask, the repairs and undo."""

import pytest
from PIL import Image
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog

from nltt_core.models import SLIMSAM, folder_of
from nltt_core.runs import Settings
from nltt_core.selection import EncodedView
from nltt_gui.app.status import Status
from nltt_gui.retouch.object_controls import ObjectControls
from tests.core.selection.test_silhouette import BLUE, RED, disc, drawn
from tests.stand_in_sam import write_stand_in_sam

CTRL, SHIFT = Qt.KeyboardModifier.ControlModifier, Qt.KeyboardModifier.ShiftModifier
SHAPE = 64, 120
BODY, OTHER = disc(30, 24, 10, SHAPE), disc(34, 98, 8, SHAPE)
HEAD = disc(30, 39, 7, SHAPE) & ~BODY
ON_BODY, ON_HEAD, ON_OTHER = (22, 30), (41, 30), (98, 34)


@pytest.fixture
def ui(app):
    Image.fromarray(drawn((BODY, RED), (HEAD, BLUE), (OTHER, RED))).save("things.png")
    app.do("open", "things.png")
    app.editor.set_settings(Settings())
    app.do("tool_object")
    return app


def click(ui, *points, modifiers=Qt.KeyboardModifier.NoModifier):
    ui.drag(*points, modifiers=modifiers)
    ui.settle()


def masked(ui):
    return [bool(ui.mask[thing].mean() > 0.9) for thing in (BODY, HEAD, OTHER)]


def gone(ui):
    """Whether each thing has become grass."""
    return [
        bool((ui.shown[thing].argmax(axis=1) == 1).mean() > 0.9) for thing in (BODY, HEAD, OTHER)
    ]


def test_each_click_is_a_step_to_undo_and_the_next_builds_on_what_is_left(ui):
    click(ui, (8, 14), (36, 46))
    click(ui, ON_HEAD)
    assert masked(ui) == [True, True, False]
    click(ui, ON_BODY, modifiers=CTRL)
    assert masked(ui) == [False, True, False]
    ui.do("undo")
    ui.do("undo")
    assert masked(ui) == [True, False, False]
    click(ui, ON_HEAD)
    click(ui, ON_OTHER)
    assert masked(ui) == [True, True, True] and ui.mask.mean() < 0.2


def test_the_brush_edits_the_selection_and_ctrl_erases_an_object_afterwards(ui):
    click(ui, (94, 34), (98, 31), (101, 36), modifiers=SHIFT)
    click(ui, ON_HEAD)
    ui.do("tool_eraser")
    click(ui, ON_HEAD)
    assert masked(ui) == [False, False, True]
    ui.do("tool_object")
    click(ui, ON_OTHER, modifiers=CTRL)
    assert not ui.mask[OTHER].any()


def test_one_click_removes_an_object_and_further_ones_refine_its_repair(ui):
    ui.do("heal")
    click(ui, ON_OTHER)
    assert gone(ui) == [False, False, True] and not ui.mask.any()
    click(ui, ON_HEAD)
    click(ui, ON_BODY, modifiers=SHIFT)
    assert gone(ui) == [True, True, True] and len(ui.stack) == 2
    click(ui, ON_HEAD, modifiers=CTRL)
    assert not gone(ui)[1] and len(ui.stack) == 2 and not ui.mask.any()
    for _ in range(3):
        ui.do("undo")
    assert gone(ui) == [False, False, True] and len(ui.stack) == 1 and not ui.mask.any()


def test_clicks_that_do_not_wait_for_the_fill_give_one_repair(ui):
    ui.do("heal")
    ui.drag(ON_HEAD)
    click(ui, ON_BODY, modifiers=SHIFT)
    assert gone(ui) == [True, True, False] and len(ui.stack) == 1 and not ui.mask.any()


def test_esc_drops_a_click_that_waits(ui):
    ui.canvas.setFocus()
    ui.drag(ON_OTHER)
    QTest.keyClick(ui.canvas, Qt.Key.Key_Escape)
    ui.settle()
    assert not ui.mask.any()


def test_the_model_is_used_after_consent_and_reads_a_view_once(ui, tmp_path, monkeypatch):
    box, encode, views = ui.window.findChild(ObjectControls), EncodedView.of, []
    monkeypatch.setattr(EncodedView, "of", lambda *given: views.append(given[1]) or encode(*given))
    box.click()
    ui.answer("Cancel")
    assert not box.isChecked()
    folder = write_stand_in_sam(tmp_path / "sam")
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(folder))
    box.click()
    ui.answer("Choose a folder…")
    assert box.isChecked()
    click(ui, ON_OTHER)
    assert masked(ui) == [True, False, True], "the stand-in takes all that has one colour"
    ui.do("tool_object")
    click(ui, ON_HEAD)
    assert masked(ui) == [True, True, True] and len(views) == 1


def test_a_damaged_model_is_named_and_the_tool_works_without_it(ui, qtbot):
    write_stand_in_sam(folder_of(SLIMSAM))
    (folder_of(SLIMSAM) / SLIMSAM.files[0].name).write_bytes(b"cut off")
    box = ui.window.findChild(ObjectControls)
    box.click()
    with qtbot.waitSignal(ui.editor.refused) as refusal:
        ui.drag(ON_OTHER)
    assert "nltt models download slimsam" in refusal.args[0]
    box.click()
    click(ui, ON_OTHER)
    assert masked(ui) == [False, False, True]


def test_a_message_ends_with_the_next_click_or_stroke_that_works(ui):
    (status,) = ui.window.findChildren(Status)
    for _ in range(2):
        click(ui, ON_BODY)
    assert "changes nothing" in status.message.text()
    click(ui, ON_HEAD)
    click(ui, ON_BODY)
    click(ui, ON_HEAD, modifiers=CTRL)
    assert status.message.text().startswith("Click an object")
    ui.do("tool_brush")
    ui.editor.told.emit("The mask is empty.")
    click(ui, ON_OTHER)
    assert "empty" not in status.message.text()
