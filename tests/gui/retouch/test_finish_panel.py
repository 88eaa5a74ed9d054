"""Finishing with the mouse and the keys. The canvas shows what the export holds."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from nltt_core.arrays import Box
from nltt_core.project import Adjustments
from nltt_core.runs import Run
from nltt_gui.canvas import box_rect, layers

Key = Qt.Key


def adjustments(ui):
    return ui.editor.project.retouching.adjustments


def exported(ui):
    ui.do("save", "out.png")
    return np.asarray(Image.open("out.png"))


def on_screen(ui):
    """The fitted canvas, read at the middle of each pixel of the export."""
    ui.key(Key.Key_B)
    ui.do("fit")
    QApplication.sendEvent(ui.canvas, QEvent(QEvent.Type.Leave))
    viewport, picture = ui.canvas.viewport, ui.canvas.grab().toImage()
    rect = viewport.to_screen(box_rect(viewport.fitted), ui.canvas.panes()[0])
    result = np.empty((*viewport.fitted.shape, 3), int)
    for row, column in np.ndindex(viewport.fitted.shape):
        point = rect.topLeft() + QPointF(column + 0.5, row + 0.5) * viewport.scale
        result[row, column] = picture.pixelColor(point.toPoint()).getRgb()[:3]
    return result


def test_typing_minus_90_turns_left_and_painting_still_lands_under_the_pointer(ui, photo):
    angle = ui.window.finish.angle
    angle.selectAll()
    QTest.keyClicks(angle, "-90")
    QTest.keyClick(angle, Key.Key_Return)
    np.testing.assert_array_equal(exported(ui), np.rot90(photo))
    ui.do("flip_across")
    np.testing.assert_array_equal(on_screen(ui), np.fliplr(np.rot90(photo)))
    ui.services.toolbox.set_size(1)
    ui.drag((30, 22))
    assert np.argwhere(ui.mask).tolist() == [[22, 30]]
    for _ in range(3):
        ui.do("undo")
    assert (adjustments(ui), angle.value()) == (Adjustments(), 0)


def test_a_crop_is_drawn_moved_and_resized_to_a_print_ratio(ui, photo):
    ui.key(Key.Key_T)
    ui.drag((10, 5), (49, 34))
    np.testing.assert_array_equal(exported(ui), photo[5:35, 10:50])
    ui.drag((30, 20), (33, 25))
    assert adjustments(ui).crop == Box(10, 13, 40, 53)
    ratio = ui.window.finish.ratio
    ratio.setCurrentText("Square")
    ratio.activated.emit(ratio.currentIndex())
    ui.drag((47.5, 39.5), (57.5, 42))
    ui.drag((-20, 5), (-9, 20))
    assert adjustments(ui).crop == Box(10, 18, 50, 58)
    ui.drag((5, 5), modifiers=Qt.KeyboardModifier.ControlModifier)
    assert adjustments(ui).crop is None


def test_a_drawn_line_becomes_level(ui):
    ui.do("flip_down")
    ui.do("straighten")
    ui.drag((10, 20), (70, 26))
    assert ui.point(10, 20).y() == pytest.approx(ui.point(70, 26).y(), abs=0.1)


def test_the_margin_is_shown_saved_and_opened_without_a_solver(ui, photo, monkeypatch):
    ui.key(Key.Key_T)
    ui.drag((79.5, 30), (85.5, 30))
    ui.do("rotate_right")
    ui.window.finish.levels.numbers["gamma"].setValue(1.5)
    result = exported(ui)
    assert result.shape == (86, 64, 3)
    np.testing.assert_array_equal(on_screen(ui), result)
    ui.window.finish.another.click()
    ui.settle()
    monkeypatch.setattr(Run, "__init__", lambda *_, **__: pytest.fail("a solver ran"))
    ui.do("undo")
    ui.do("save_project_as", "work.nltt")
    ui.do("open", "work.nltt")
    assert ui.editor.project.is_saved
    np.testing.assert_array_equal(on_screen(ui), result)
    np.testing.assert_array_equal(exported(ui), result)


def test_an_export_that_waits_for_a_margin_says_when_it_is_dropped(ui):
    refusals = []
    ui.editor.refused.connect(refusals.append)
    ui.editor.adjust("the crop", Adjustments(crop=Box(0, 0, 70, 80)))
    ui.do("save", "out.png", wait=False)
    ui.do("undo")
    assert ("Nothing was exported" in refusals[0], Path("out.png").exists()) == (True, False)


def test_a_picker_and_a_handle_set_the_levels(app, monkeypatch):
    # As for a scan, which is sketched first.
    monkeypatch.setattr(layers, "_QUICK_PIXELS", 100)
    Image.new("RGB", (24, 16), (140, 120, 80)).save("cast.png")
    app.do("open", "cast.png")
    app.key(Key.Key_T)
    app.do("pick_grey")
    app.drag((5, 5))
    assert np.unique(exported(app)).tolist() == [121]
    histogram = app.window.finish.levels.histogram
    assert [counts.argmax() for counts, _ in histogram.curves] == [121] * 3
    app.window.finish.levels.channel.setCurrentText("Blue")
    QTest.mousePress(histogram, Qt.MouseButton.LeftButton, pos=histogram.rect().bottomRight())
    QTest.mouseMove(histogram, QPoint(int(histogram.plot.left() + histogram.plot.width() / 4), 9))
    QTest.mouseRelease(histogram, Qt.MouseButton.LeftButton)
    assert exported(app)[0, 0].tolist() == on_screen(app)[0, 0].tolist() == [121, 121, 255]
    app.canvas.show_original(True)
    assert on_screen(app)[8, 12].tolist() == [121, 121, 255]


def test_the_dialog_exports_a_print_size_in_srgb_and_forgets_it(ui):
    ui.do("export")
    ui.control("Size").setCurrentText("large")
    assert not ui.dialog.confirm.isEnabled()
    ui.control("Size").setCurrentText("2 x 2.5 cm")
    ui.control("Resolution").setValue(254)
    ui.control("sRGB").click()
    assert ui.dialog.outcome.text().startswith("250 × 200 pixels, 2.5 × 2.0 cm at 254 dpi")
    ui.answer("Export")
    with Image.open(Path("repaired/photo.png")) as image:
        assert (image.size, image.info["dpi"]) == ((250, 200), (254, 254))
        assert "icc_profile" in image.info
    ui.do("export")
    assert ui.dialog.outcome.text() == "80 × 64 pixels"
    ui.answer("Cancel")
