import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from nltt_core.masks.generate import generate_mask
from nltt_gui.model import mask_jobs

Key, Held = Qt.Key, Qt.KeyboardModifier


def test_a_dab_lands_on_the_exact_pixel_at_any_zoom(ui):
    ui.window.tool_options.brush_size.setValue(1)
    for zoom in (1.0, 3.3, 0.4):
        ui.canvas.zoom_by(zoom, ui.point(41, 29))
        ui.drag((41, 29))
        assert np.argwhere(ui.mask).tolist() == [[29, 41]]
        ui.mouse("MouseMove", (-50, -50), button=Qt.MouseButton.NoButton)
        drawn = ui.canvas.grab().toImage()
        place = (ui.point(41, 29) * drawn.devicePixelRatio()).toPoint()
        ui.do("clear")
        assert ui.canvas.grab().toImage().pixelColor(place) != drawn.pixelColor(place)


@pytest.mark.parametrize("zoom", [0.6, 0.74])
def test_a_slightly_reduced_picture_keeps_its_finest_detail(app, zoom):
    stripes = np.tile(np.uint8([0, 255]), (1200, 600))
    Image.fromarray(stripes).save("stripes.png")
    app.do("open", "stripes.png")
    app.canvas.zoom_by(zoom / app.canvas.viewport.scale, app.point(600, 600))
    app.settle()
    drawn, middle = app.canvas.grab().toImage(), app.point(600, 600).toPoint()
    greys = [drawn.pixelColor(middle + QPoint(step, 0)).red() for step in range(-20, 20)]
    assert np.ptp(greys) > 100


@pytest.mark.parametrize("scale", ["1.5", "2"])
def test_at_other_display_scales(scale):
    folder = Path(__file__).parent
    names = [
        f"{folder}/test_editor.py::test_a_dab_lands_on_the_exact_pixel_at_any_zoom",
    ]
    # At a whole scale every widget has the size that it has at 1.
    if not scale.isdigit():
        names.append(f"{folder.parent}/app/test_access.py::test_nothing_is_clipped")
    command = [sys.executable, "-m", "pytest", "-q", "-n0", "-p", "no:cacheprovider", *names]
    done = subprocess.run(
        command, env=os.environ | {"QT_SCALE_FACTOR": scale}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout


def test_a_fast_stroke_has_no_gaps_and_carries_on_past_the_edge(ui):
    ui.services.toolbox.set_size(1)
    ui.drag((5, 10), (200, 10), (200, 40), (5, 40))
    assert ui.mask[[10, 40], 5:].all()
    assert ui.mask.sum() == 2 * 75


def test_lines_eraser_and_shortcuts(ui):
    ui.services.toolbox.set_size(2)
    ui.key(Key.Key_BracketRight)
    ui.drag((10, 10))
    ui.drag((50, 10), modifiers=Held.ShiftModifier)
    assert ui.mask[9:12, 10:51].all()
    line = ui.mask.copy()
    ui.key(Key.Key_X)
    ui.drag((30, 0), (30, 20))
    assert ui.mask.sum() == line.sum() - 9
    ui.key(Key.Key_Z, Held.ControlModifier)
    np.testing.assert_array_equal(ui.mask, line)
    ui.key(Key.Key_Y, Held.ControlModifier)
    assert not ui.mask[10, 30]
    ui.do("shortcuts")
    assert "Ctrl+Z" in ui.control("Shortcuts").toPlainText()


def test_rectangle_lasso_and_polygon(ui):
    square, expected = [(10, 10), (30, 10), (30, 20), (10, 20)], np.zeros_like(ui.mask)
    expected[10:21, 10:31] = True
    ui.key(Key.Key_R)
    ui.drag(square[2], square[0])
    np.testing.assert_array_equal(ui.mask, expected)
    ui.key(Key.Key_L)
    ui.drag(*square, modifiers=Held.AltModifier)
    assert not ui.mask.any()
    ui.key(Key.Key_P)
    ui.drag((70, 60))
    ui.key(Key.Key_Escape)
    for corner in square:
        ui.drag(corner)
    ui.mouse("MouseButtonDblClick", square[-1])
    np.testing.assert_array_equal(ui.mask, expected)


def test_the_wand_and_a_mask_from_a_colour(app, photo, scratch):
    Image.fromarray(np.where(scratch[:, :, None], np.uint8([0, 0, 255]), photo)).save("blue.png")
    app.do("open", "blue.png")
    app.key(Key.Key_W)
    app.drag((20, 31))
    app.settle()
    assert app.mask.sum() == 150
    app.drag((20, 31), modifiers=Held.ShiftModifier)
    app.settle()
    np.testing.assert_array_equal(app.mask, scratch)
    app.do("clear")
    app.do("from_colour")
    app.control("Colour").setText("blue")
    app.answer("Add")
    np.testing.assert_array_equal(app.mask, scratch)


@pytest.mark.parametrize("in_background", [False, True])
def test_whole_mask_changes_apply_in_order(masked, scratch, monkeypatch, in_background):
    monkeypatch.setattr(mask_jobs, "_QUICK_ENTRIES", 0 if in_background else 10**9)
    for command in ("grow", "grow", "shrink", "invert"):
        masked.window.commands[command].trigger()
    masked.settle()
    assert (~masked.mask).sum() == 5 * 52 + 8 * 8
    for _ in range(4):
        masked.do("undo")
    np.testing.assert_array_equal(masked.mask, scratch)


def test_250_steps_are_undone_in_little_memory(ui):
    ui.services.toolbox.set_size(1)
    for step in range(250):
        ui.drag(divmod(step, 50))
    assert (ui.mask.sum(), ui.editor.project.undo.nbytes < 200_000) == (250, True)
    for _ in range(250):
        ui.editor.undo()
    assert not ui.mask.any()


def test_the_wheel_zooms_at_the_pointer_and_space_drags(ui):
    place, scale = ui.point(20, 12), ui.canvas.viewport.scale
    wheel = QWheelEvent(
        place,
        place,
        QPoint(),
        QPoint(0, 240),
        Qt.MouseButton.NoButton,
        Held.NoModifier,
        Qt.ScrollPhase.NoScrollPhase,
        False,
    )
    QApplication.sendEvent(ui.canvas, wheel)
    assert ui.canvas.viewport.scale > scale
    QTest.keyPress(ui.canvas, Key.Key_Space)
    ui.drag(place, place + QPointF(30, 0))
    assert (ui.point(20, 12) - place).toPoint() == QPoint(30, 0)
    assert not ui.mask.any()
    ui.key(Key.Key_1, Held.ControlModifier)
    assert ui.canvas.viewport.scale == pytest.approx(1)


def test_generating_exporting_and_importing_at_another_size(ui, photo, scratch):
    ui.do("generate")
    ui.control("Kind").setCurrentIndex(0)
    ui.answer("Damage")
    ui.do("export_mask", "m.npy")
    np.testing.assert_array_equal(np.load("m.npy"), generate_mask(photo.shape, "random"))
    Image.fromarray(~scratch.repeat(2, 0).repeat(2, 1)).save("large.png")
    ui.do("import_mask", "large.png")
    assert "160 × 128" in ui.dialog.intro.text()
    assert "inverted" in ui.dialog.coverage.text()
    ui.control("Invert").click()
    ui.answer("Scale and import")
    np.testing.assert_array_equal(ui.mask, scratch)


def test_video_frames_and_cube_bands(app, photo):
    np.save("clip.npy", np.stack([np.roll(photo, shift, 1) for shift in range(4)], axis=3))
    app.do("open", "clip.npy")
    bar = app.window.planes
    app.drag((10, 10))
    bar.slider.setValue(2)
    bar.only_this.click()
    app.drag((50, 40))
    assert app.editor.project.mask[10, 10, 0].all()
    assert app.editor.project.mask[40, 50, 0].tolist() == [False, False, True, False]
    app.do("clean")
    app.do("run")
    np.testing.assert_array_equal(
        app.services.layers.sheets.shown.levels[0][:, :, :3], app.shown[..., 2]
    )
    app.window.workspaces.show("Tune", "Bands")
    app.settle()
    assert len(app.page.scores.chart.curves[0].y) == 4
    bar.play.click()
    app.until(lambda: app.editor.frame == 0)
    bar.play.click()

    cube = np.dstack([photo, photo[:, :, ::-1] // 2]).astype(np.float32)
    cube[5, 5, 2] = np.nan
    np.save("cube.npy", cube)
    app.do("open", "cube.npy")
    app.answer("Discard")
    assert app.editor.project.mask.sum() == 1
    app.choose_at((30, 20), "Inspect this pixel")
    np.testing.assert_array_equal(app.page.pixel.chart.curves[0].y, cube[20, 30])
