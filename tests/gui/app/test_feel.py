"""What the window shows while it is used: cursors, a steady picture, and the start page."""

from pathlib import Path

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QEnterEvent
from PySide6.QtWidgets import QAbstractButton

from nltt_gui.model import Preferences
from tests.gui.driver import Driver


def look_of(cursor):
    picture = cursor.pixmap().toImage()
    return cursor.shape() if picture.isNull() else bytes(picture.constBits())


def test_each_tool_has_its_own_cursor_and_leaves_the_picture_in_place(ui):
    toolbox, place, looks = ui.services.toolbox, ui.canvas.geometry(), {}
    for name in toolbox.tools:
        toolbox.choose(name)
        ui.pump()
        looks[name] = look_of(ui.canvas.cursor())
        assert ui.canvas.geometry() == place, name
        assert "Alt" not in toolbox.hint, "window managers take Alt+click"
    del looks["pick_black"], looks["pick_white"]
    assert len(set(looks.values())) == len(looks)


def test_a_strip_leaves_a_zoomed_picture_in_place(ui):
    ui.do("zoom_in")
    before, height = ui.canvas.mapToGlobal(ui.point(20, 20)), ui.canvas.height()
    ui.window.finder.show()
    ui.pump()
    assert ui.canvas.height() < height
    assert ui.canvas.mapToGlobal(ui.point(20, 20)) == before


def test_escape_ends_one_thing_at_a_time(ui):
    ui.editor.refused.emit("A message.")
    ui.key(Qt.Key.Key_P)
    ui.drag((10, 10))
    ui.key(Qt.Key.Key_Escape)
    assert (ui.canvas.is_in_use, ui.window.banner.isVisible()) == (False, True)
    ui.key(Qt.Key.Key_Escape)
    assert not ui.window.banner.isVisible()


def test_the_keyboard_alone_can_paint(ui):
    ui.key(Qt.Key.Key_Return, Qt.KeyboardModifier.ShiftModifier)
    assert ui.mask[32, 40]


def test_the_preview_of_a_mask_offers_no_export(ui):
    ui.do("import_mask", "mask.png")
    ui.dialog.preview.enterEvent(QEnterEvent(QPointF(), QPointF(), QPointF()))
    buttons = [b.text() for b in ui.dialog.findChildren(QAbstractButton) if b.isVisible()]
    assert "Import" in buttons
    assert "Export" not in buttons


def test_the_start_page_opens_recent_files_that_still_exist(app, monkeypatch):
    Path("mask.png").rename("R&D.png")
    for name in ("photo.png", "gone.png", "R&D.png"):
        Preferences().remember(Path(name))
    later = Driver(monkeypatch)
    later.settle()
    recent = later.window.welcome.recent
    assert [button.text() for button in recent] == ["R&&D.png", "photo.png"]
    recent[1].click()
    later.settle()
    assert later.editor.project.name == "photo.png"
    later.close()
