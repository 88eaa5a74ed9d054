import os
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from nltt_core.project import read_project, write_project
from nltt_gui.model import autosave

Key = Qt.Key


def changed_rows(first, second):
    return set(np.nonzero(first != second)[0].tolist())


@pytest.fixture
def repaired(masked):
    """Repair 1 is a speck, and repair 2 a scratch in rows 30 to 32."""
    masked.do("run")
    return masked


def pick(ui, x, y):
    ui.key(Key.Key_G)
    ui.drag((x, y))
    ui.settle()


def test_run_turns_the_mask_into_repairs_and_undo_brings_it_back(repaired, photo, scratch):
    assert (len(repaired.stack), repaired.mask.any()) == (2, False)
    repaired.do("export_mask", "m.png")
    np.testing.assert_array_equal(np.asarray(Image.open("m.png")) > 0, scratch)
    repaired.do("undo")
    np.testing.assert_array_equal(repaired.mask, scratch)
    np.testing.assert_array_equal(repaired.shown, photo)


def test_one_repair_is_rerun_with_other_settings_after_reopening(repaired):
    before = repaired.shown
    repaired.do("save_project", "work.nltt")
    repaired.do("open", "work.nltt")
    pick(repaired, 30, 31)
    assert repaired.window.repairs.isVisible()
    assert [index.row() for index in repaired.window.repairs.list.selectedIndexes()] == [0]
    repaired.editor.set_settings(repaired.editor.settings.changed(method="biharmonic"))
    repaired.do("run")
    assert changed_rows(repaired.shown, before) == {30, 31, 32}
    assert [r.operation.values["method"] for r in repaired.stack] == ["auto", "biharmonic"]
    repaired.do("undo")
    np.testing.assert_array_equal(repaired.shown, before)


def test_the_panel_hides_fades_and_deletes(repaired, photo):
    before, panel = repaired.shown, repaired.window.repairs
    pick(repaired, 30, 31)
    assert not panel.rows.data(panel.rows.index(0), Qt.ItemDataRole.DecorationRole).isNull()
    QTest.keyClick(panel.list, Key.Key_Space)
    assert changed_rows(repaired.shown, photo) == set(range(8, 14))
    repaired.key(Key.Key_V)
    np.testing.assert_array_equal(repaired.shown, before)
    steps = len(repaired.editor.project.undo.done)
    for percent in (70, 60, 50):
        panel.opacity.setValue(percent)
    np.testing.assert_allclose(
        repaired.shown[30:33], before[30:33] / 2 + photo[30:33] / 2, atol=0.5
    )
    assert len(repaired.editor.project.undo.done) == steps + 1
    repaired.key(Key.Key_Backspace)
    assert (panel.rows.rowCount(), list(repaired.stack.places)) == (1, [1])


def test_a_repair_is_reshaped_with_the_brush_and_the_eraser(repaired, photo):
    pick(repaired, 30, 31)
    repaired.key(Key.Key_A)
    repaired.services.toolbox.set_size(3)
    repaired.drag((30, 31), (30, 45))
    repaired.key(Key.Key_E)
    repaired.services.toolbox.set_size(9)
    repaired.drag((10, 31), (20, 31))
    repaired.settle()
    assert (len(repaired.stack), repaired.mask.any()) == (2, False)
    assert repaired.stack[2].area.box == (30, 25, 47, 60)
    np.testing.assert_array_equal(repaired.shown[:, :25], photo[:, :25])
    assert 44 in changed_rows(repaired.shown, photo)
    repaired.key(Key.Key_Escape)
    repaired.key(Key.Key_B)
    repaired.drag((70, 55))
    assert repaired.mask.any()


def test_undo_removes_a_heal_with_its_mask_and_update_reruns_what_read_it(ui, photo):
    ui.key(Key.Key_H)
    ui.services.toolbox.set_size(3)
    for y in (20, 26, 32):
        ui.drag((10, y), (60, y))
        ui.settle()
    ui.do("undo")
    assert (len(ui.stack), ui.mask.any(), ui.window.commands["update"].isEnabled()) == (2, 0, 0)
    pick(ui, 30, 20)
    ui.do("delete")
    assert ui.stack.stale == {2}
    ui.do("update")
    assert ui.stack.stale == set()
    assert changed_rows(ui.shown, photo) == {25, 26, 27}


def test_saving_waits_for_the_heals_and_leaves_the_project_unsaved(ui, photo):
    ui.key(Key.Key_H)
    ui.drag((10, 20), (60, 20))
    ui.drag((10, 45), (60, 45))
    assert ui.queue.is_busy
    ui.do("save", "out.png")
    assert {20, 45} <= changed_rows(ui.shown, photo)
    np.testing.assert_array_equal(Image.open("out.png"), ui.shown)
    ui.do("open", "mask.png")
    assert "unsaved changes" in ui.dialog.text()


def test_saving_a_mask_that_was_never_filled_asks_first(masked):
    masked.do("save", "out.png")
    assert "not filled" in masked.dialog.text()
    assert not Path("out.png").exists()


def test_a_project_that_another_window_saved_is_not_replaced_unasked(repaired):
    repaired.do("save_project", "Grandma 12.5.1950")
    path = Path("Grandma 12.5.1950.nltt")
    repaired.do("save_project")
    assert repaired.dialog is None
    write_project(read_project(path), path)
    os.utime(path, (0, 0))
    repaired.do("save_project")
    assert "changed on the disk" in repaired.dialog.text()
    assert path.stat().st_mtime == 0
    repaired.answer("Replace it")
    assert path.stat().st_mtime > 0


def test_a_recovered_project_remembers_where_it_belongs(repaired, desk):
    repaired.do("save_project", "work.nltt")
    repaired.do("hide")
    repaired.services.autosave.save_now()
    repaired.settle()
    lost = repaired.services.autosave.path
    lost.with_name("lost.nltt").write_bytes(lost.read_bytes())
    repaired.do("sample_cat")
    repaired.answer("Discard")
    assert len(autosave.abandoned()) == 1
    repaired.window.opening.offer_recovery()
    repaired.answer("Recover")
    repaired.do("save_project")
    assert [repair.visible for repair in read_project(desk / "work.nltt").stack] == [False, False]


def test_grain_is_on_for_a_photo_and_off_where_the_truth_is_known(app):
    app.do("open", "photo.png")
    assert app.editor.settings.grain == 1
    app.do("clean")
    assert app.editor.settings.grain == 0


def test_a_version_1_project_opens_with_its_picture_mask_and_history(app, shared_data):
    folder = shared_data / "released"
    app.do("open", folder / "coffee.nltt")
    np.testing.assert_array_equal(app.shown, Image.open(folder / "coffee-shown.png"))
    assert (len(app.editor.project.history), app.services.layers.hides_mask) == (3, True)
    assert app.mask.any()
    assert app.stack.stale == set()
