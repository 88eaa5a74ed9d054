import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from nltt_core.runs import Settings

ROLE = Qt.ItemDataRole


@pytest.fixture
def speckled(app):
    """Twenty specks and one long scratch, filled in one run."""
    np.save("wall.npy", np.random.default_rng(0).integers(0, 255, (200, 200, 3), np.uint8))
    app.do("open", "wall.npy")
    mask = np.zeros((200, 200, 1, 1), bool)
    mask[20:170:40, 10::40] = mask[190, 20:150] = True
    app.editor.set_layer("painting", mask)
    app.editor.set_settings(Settings().changed(method="biharmonic"))
    app.do("run")
    app.services.toolbox.repair_picked.emit()
    return app


def test_specks_share_a_row_that_selects_hides_and_deletes_them_all(speckled):
    rows, tree = speckled.window.repairs.rows, speckled.window.repairs.list
    (group,) = rows.groups()
    assert (len(speckled.stack), rows.rowCount(), rows.rowCount(group)) == (21, 2, 20)
    assert group.data().startswith("20 small repairs")
    assert not tree.isExpanded(group)
    QTest.mouseClick(
        tree.viewport(), Qt.MouseButton.LeftButton, pos=tree.visualRect(group).center()
    )
    assert len(speckled.editor.project.selection) == 20
    rows.setData(group, Qt.CheckState.Unchecked, ROLE.CheckStateRole)
    assert sum(repair.visible for repair in speckled.stack) == 1
    menu = speckled.context_menu(tree.viewport(), tree.visualRect(group).center())
    assert speckled.window.commands["delete"] in menu.actions()
    menu.close()
    QTest.keyClick(tree, Qt.Key.Key_Delete)
    assert (len(speckled.stack), rows.rowCount()) == (1, 1)


def test_a_speck_picked_on_the_photo_unfolds_its_row(speckled):
    rows, tree = speckled.window.repairs.rows, speckled.window.repairs.list
    speckled.choose_at((50, 60), "Hide or show")
    (index,) = tree.selectedIndexes()
    assert rows.numbers_at(index) == (speckled.stack.at(60, 50).number,)
    assert index.parent().data(ROLE.CheckStateRole) == Qt.CheckState.PartiallyChecked
    speckled.do("delete")
    (group,) = rows.groups()
    assert (rows.rowCount(group), tree.isExpanded(group)) == (19, True)


def test_grow_and_shrink_act_on_the_repair_that_is_being_reshaped(speckled):
    speckled.drag((100, 100))
    mask = speckled.mask.copy()
    speckled.choose_at((80, 190), "Reshape")
    speckled.do("grow")
    (scratch,) = speckled.editor.project.selected
    assert (scratch.area.box, scratch.area.pixel_count) == ((189, 19, 192, 151), 3 * 132)
    speckled.do("shrink")
    assert speckled.stack[scratch.number].area.pixel_count == 130
    np.testing.assert_array_equal(speckled.mask, mask)


def test_a_patch_keeps_its_outline_while_it_is_made(ui):
    ui.key(Qt.Key.Key_K)
    edge, before = ui.point(30, 10).toPoint(), ui.canvas.grab().toImage()
    ui.drag((20, 10), (40, 10), (40, 25), (20, 25))
    assert not ui.stack
    assert ui.canvas.grab().toImage().pixel(edge) != before.pixel(edge)
    ui.settle()
    ui.do("undo")
    assert ui.canvas.grab().toImage().pixel(edge) == before.pixel(edge)
