import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QPointingDevice, QTabletEvent
from PySide6.QtWidgets import QApplication

from nltt_core.project import read_project

Key, ALT, SHIFT = Qt.Key, Qt.KeyboardModifier.AltModifier, Qt.KeyboardModifier.ShiftModifier


def colour_on_screen(ui, x, y):
    picture = ui.canvas.grab().toImage()
    return picture.pixelColor((ui.point(x, y) * picture.devicePixelRatio()).toPoint()).getRgb()[:3]


@pytest.fixture
def cloning(ui):
    """A hard brush of 5 pixels, with its source at x 50, y 40."""
    ui.key(Key.Key_S)
    ui.window.tool_options.brush_size.setValue(5)
    ui.window.tool_options.hardness.setValue(100)
    ui.drag((50, 40), modifiers=ALT)
    return ui


@pytest.mark.parametrize(("aligned", "second_source"), [(True, (50, 50)), (False, (40, 50))])
def test_clone_aligned_or_fixed(cloning, photo, aligned, second_source):
    cloning.window.tool_options.aligned.setChecked(aligned)
    cloning.drag((10, 10), (20, 10))
    cloning.drag((10, 20))
    cloning.settle()
    np.testing.assert_array_equal(cloning.shown[8:13, 10:21], photo[38:43, 50:61])
    np.testing.assert_array_equal(cloning.shown[20, 10], photo[second_source])
    np.testing.assert_array_equal(cloning.shown[:, 23:], photo[:, 23:])
    assert len(cloning.stack) == 2


def test_the_source_shows_under_the_cursor_and_while_painting(cloning, photo):
    cloning.mouse("MouseMove", (10, 10), button=Qt.MouseButton.NoButton)
    assert colour_on_screen(cloning, 10, 10) == tuple(photo[40, 50]) != tuple(photo[10, 10])
    np.testing.assert_array_equal(cloning.shown, photo)
    cloning.mouse("MouseButtonPress", (10, 10))
    np.testing.assert_array_equal(cloning.shown[10, 10], photo[40, 50])
    cloning.key(Key.Key_Escape)
    np.testing.assert_array_equal(cloning.shown, photo)


def test_a_source_is_mirrored_and_moved_afterwards(cloning, photo):
    cloning.drag((10, 10), (20, 10))
    cloning.settle()
    cloning.key(Key.Key_G)
    cloning.drag((55, 40), (58, 45))
    cloning.settle()
    np.testing.assert_array_equal(cloning.shown[10, 10:21], photo[45, 53:64])
    cloning.services.toolbox.repair_picked.emit()
    cloning.window.repairs.source.mirrored.click()
    cloning.settle()
    np.testing.assert_array_equal(cloning.shown[10, 10:21], photo[45, 63:52:-1])


def test_a_soft_brush_fades_and_a_light_pen_is_narrow(cloning):
    cloning.services.toolbox.set_size(21)
    cloning.window.tool_options.hardness.setValue(0)
    cloning.drag((20, 20))
    cloning.settle()
    across = cloning.stack[1].area.parts[0].cover[10, 10:, 0, 0]
    assert (across[0], (np.diff(across.astype(int)) < 0).all()) == (255, True)

    cloning.key(Key.Key_B)
    place, left = cloning.point(50, 20), Qt.MouseButton.LeftButton
    pen = QPointingDevice.primaryPointingDevice()
    plain = Qt.KeyboardModifier.NoModifier
    press = QTabletEvent(
        QEvent.Type.TabletPress, pen, place, place, 1 / 3, 0, 0, 0, 0, 0, plain, left, left
    )
    QApplication.sendEvent(cloning.canvas, press)
    cloning.drag((50, 20))
    assert cloning.mask[20].sum() == 7


@pytest.fixture
def wall(app):
    """Stripes 8 pixels apart on a ramp, with a black spot at x 30, y 30."""
    rows, columns = np.indices((70, 96))
    truth = (60 + rows + 50 * (columns % 8 < 4)).astype(np.uint8)
    damaged = truth.copy()
    damaged[28:33, 28:33] = 0
    Image.fromarray(damaged).save("wall.png")
    app.do("open", "wall.png")
    return truth


def test_heal_finds_its_own_source(app, wall):
    app.key(Key.Key_J)
    app.services.toolbox.set_size(18)
    app.drag((30, 30))
    app.settle()
    np.testing.assert_allclose(app.shown, wall, atol=1)


def test_a_patch_is_suggested_and_then_dragged_with_a_live_preview(app, wall):
    app.key(Key.Key_K)
    app.drag((25, 25), (36, 25), (36, 36), (25, 36))
    app.settle()
    np.testing.assert_allclose(app.shown, wall, atol=1)
    app.mouse("MouseButtonPress", (30, 30))
    app.mouse("MouseMove", (66, 50))
    app.settle()
    preview = app.shown
    assert np.abs(preview - wall.astype(int)).max() > 30
    app.mouse("MouseButtonRelease", (66, 50))
    app.settle()
    np.testing.assert_array_equal(app.shown, preview)
    (patch,) = app.stack
    assert np.subtract(patch.operation.source.point, patch.operation.source.anchor).tolist() == [
        20,
        36,
    ]


def test_the_original_is_painted_back(masked, photo):
    masked.do("run")
    filled = masked.shown
    masked.key(Key.Key_U)
    masked.drag((5, 31), (30, 31))
    masked.settle()
    np.testing.assert_array_equal(masked.shown[:, :31], photo[:, :31])
    np.testing.assert_array_equal(masked.shown[:, 40:], filled[:, 40:])


def test_a_guide_line_reaches_the_solver_and_stays_with_its_repair(masked, desk):
    masked.key(Key.Key_D)
    masked.drag((30, 20), (31, 30), (32, 44), modifiers=SHIFT)
    masked.do("run")
    np.testing.assert_allclose(masked.queue.run.problem.guides, [[[20, 30], [44, 32]]])
    masked.drag((50, 20), (50, 44))
    masked.settle()
    masked.do("save_project", "work.nltt")
    project = read_project(desk / "work.nltt")
    assert ([len(r.operation.guides) for r in project.stack], project.guides) == ([0, 2], ())


def test_views_show_dust_channels_and_a_positive_but_change_no_file(app):
    negative = np.empty((64, 80, 3), np.uint8)
    negative[:, :40], negative[:, 40:] = (230, 150, 110), (120, 70, 40)
    negative[30, 20] -= 4
    Image.fromarray(negative).save("negative.png")
    app.do("open", "negative.png")
    panel = app.window.photo
    panel.channel.setCurrentText("Green")
    assert colour_on_screen(app, 10, 10) == (150, 150, 150)
    app.key(Key.Key_Y)
    assert [colour_on_screen(app, x, 30)[0] for x in (8, 20)] == [128, 128 - 4 * 8]
    app.key(Key.Key_Y)
    panel.channel.setCurrentText("All")
    panel.positive.click()
    assert [colour_on_screen(app, x, 10) for x in (10, 70)] == [(0, 0, 0), (255, 255, 255)]
    app.do("save", "out.png")
    np.testing.assert_array_equal(Image.open("out.png"), negative)


def test_page_down_walks_the_whole_photo_and_the_project_remembers(app):
    Image.new("L", (2100, 1300), 90).save("large.png")
    app.do("open", "large.png")
    covered = np.zeros((1300, 2100), bool)
    app.key(Key.Key_PageDown)
    assert app.canvas.box_on_show[:2] == (0, 0)
    app.do("save_project", "work.nltt")
    share = app.window.photo.navigator.share_seen
    covered[app.canvas.box_on_show.slices] = True
    app.do("open", "work.nltt")
    assert 0 < app.window.photo.navigator.share_seen == share < 0.3
    for _ in range(8):
        app.key(Key.Key_PageDown)
        covered[app.canvas.box_on_show.slices] = True
    assert covered.all()
    app.key(Key.Key_PageDown)
    assert "whole photo" in app.window.status.message.text()
    assert app.canvas.viewport.scale == pytest.approx(1)


def test_a_soft_mask_brush_feathers_only_what_it_painted(masked):
    masked.services.toolbox.set_size(12)
    masked.window.tool_options.hardness.setValue(50)
    masked.drag((30, 56))
    masked.do("run")
    assert [repair.feather for repair in masked.stack] == [0, 0, 3]
    assert masked.services.repairing.soft_strokes == []
