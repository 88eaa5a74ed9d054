import shlex
from pathlib import Path

import numpy as np
from PIL import Image
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

import nltt_core
from nltt_gui.app.errors import show_unexpected


def choose(ui, method):
    box = ui.window.settings.method
    box.setCurrentIndex(box.findData(method))
    box.activated.emit(box.currentIndex())


def live_views(ui):
    live = ui.window.live
    return [
        widget.grab().toImage()
        for widget in (ui.canvas, live.group, live.spectra, live.convergence)
    ]


def test_paint_run_watch_cancel_run_again_and_save(ui, nltt, photo):
    choose(ui, "nltt")
    ui.window.settings.fields["patch_size"].number.setValue(8)
    ui.window.settings.fields["group_size"].number.setValue(12)
    ui.drag((8, 20), (40, 35), (72, 30))
    ui.settle()
    mask = ui.mask.copy()
    ui.do("tune")
    ui.do("step")
    seen = []
    for step in range(3):
        ui.until(lambda step=step: ui.queue.snapshot and ui.queue.snapshot.step.number == step)
        ui.settle()
        seen.append(live_views(ui))
        ui.do("step")
    assert all(before != after for before, after in zip(seen[1], seen[2], strict=True))
    assert len(ui.canvas.patches) == 12
    assert "paused" in ui.window.status.activity.text()

    ui.do("retouch")
    ui.do("cancel")
    np.testing.assert_array_equal(ui.shown, photo)
    np.testing.assert_array_equal(ui.mask, mask)

    ui.do("run")
    ui.do("save", "out.png")
    ui.do("copy_command")
    assert nltt(*shlex.split(QApplication.clipboard().text())[1:])[0] == 0
    expected = nltt_core.inpaint(photo, mask, nltt_core.NLTT(patch_size=8, group_size=12))
    for name in ("out.png", "photo_repaired.png"):
        np.testing.assert_array_equal(Image.open(name), expected)
    np.testing.assert_array_equal(ui.services.layers.sheets.shown.levels[0][:, :, :3], expected)


def test_closing_mid_run_stops_the_solver(app):
    app.do("sample_coffee")
    choose(app, "nltt")
    app.do("run", wait=False)
    app.until(lambda: app.queue.snapshot)
    run = app.queue.run
    assert app.window.close()
    assert run.history.steps[-1].progress < 1
    assert not app.queue.is_active


def test_refusals_keep_the_mask_and_the_settings(masked, scratch, monkeypatch, qtbot):
    choose(masked, "refined")
    Path("text.png").write_text("<b>no</b>")
    masked.do("open", "text.png")
    assert "not an image" in masked.window.banner.text.text()
    masked.do("clear")
    masked.do("run")
    assert "mask is empty" in masked.window.status.message.text()
    masked.do("invert")
    masked.do("run")
    assert "whole image" in masked.window.banner.text.text()
    masked.do("undo")
    masked.do("undo")

    monkeypatch.setattr("nltt_core.methods.refined.solver.solve", lambda *_: 1 / 0)
    with qtbot.capture_exceptions() as raised:
        masked.do("run")
    show_unexpected(masked.window, raised[0][1])
    masked.answer("Copy details")
    assert "ZeroDivisionError" in QApplication.clipboard().text()
    np.testing.assert_array_equal(masked.mask, scratch)
    assert masked.editor.settings.method.name == "refined"
    masked.do("save_project", "kept.nltt")
    assert Path("kept.nltt").exists()


def test_healing_drops_no_stroke(ui, photo):
    ui.key(Qt.Key.Key_H)
    ui.services.toolbox.set_size(3)
    for y in (10, 20, 30):
        ui.drag((10, y), (60, y))
    ui.mouse("MouseButtonPress", (10, 50))
    ui.mouse("MouseMove", (60, 50))
    ui.settle()
    assert set(np.nonzero(ui.mask)[0]) == {49, 50, 51}
    ui.mouse("MouseButtonRelease", (60, 50))
    ui.settle()
    assert not ui.mask.any()
    assert set(np.nonzero((ui.shown != photo).any(axis=2))[0]) == {
        y + d for y in (10, 20, 30, 50) for d in (-1, 0, 1)
    }
    while ui.editor.project.undo.done:
        ui.do("undo")
    np.testing.assert_array_equal(ui.shown, photo)
    assert not ui.mask.any()


def test_healing_a_stroke_that_missed_the_image_leaves_no_undo_step(ui, qtbot):
    ui.key(Qt.Key.Key_H)
    with qtbot.waitSignal(ui.editor.stroke_ended):
        ui.drag((-50, -50), (-40, -50))
    ui.settle()
    assert not ui.editor.project.undo.done


def test_the_source_brushes_reach_the_solver(masked, photo, scratch):
    masked.key(Qt.Key.Key_C)
    masked.services.toolbox.set_size(40)
    masked.drag((0, 55), (80, 55))
    masked.key(Qt.Key.Key_N)
    masked.drag((0, 55))
    masked.do("run")
    allowed = masked.editor.project.target_maker()().source_mask
    assert (allowed[55, 40], allowed[55, 2], allowed[5, 40]) == (True, False, False)
    np.testing.assert_array_equal(
        masked.shown, nltt_core.inpaint(photo, scratch, source_mask=allowed)
    )


def test_comparing_with_the_original(masked, photo, scratch):
    def colour(x, y, pane=-1):
        place = (
            masked.point(x, y)
            - masked.canvas.panes()[-1].topLeft()
            + masked.canvas.panes()[pane].topLeft()
        )
        return (
            masked.canvas.grab()
            .toImage()
            .pixelColor((place * masked.canvas.devicePixelRatioF()).toPoint())
            .getRgb()[:3]
        )

    choose(masked, "halrtc")
    masked.do("run")
    original, result = (lambda x, p=p: tuple(p[31, x]) for p in (photo, masked.shown))
    assert original(14) != result(14) == colour(14, 31)
    QTest.keyPress(masked.canvas, Qt.Key.Key_O)
    assert colour(14, 31) == original(14)
    QTest.keyRelease(masked.canvas, Qt.Key.Key_O)
    masked.do("mode_split")
    assert (colour(14, 31), colour(55, 31)) == (original(14), result(55))
    masked.drag(masked.canvas.panes()[0].center(), masked.point(2, 2))
    assert colour(14, 31) == result(14)
    masked.do("mode_side")
    assert (colour(14, 31, 0), colour(14, 31)) == (original(14), result(14))
    masked.do("mode_difference")
    assert colour(14, 50) == colour(70, 50) != colour(14, 31)
    choose(masked, "auto")
    masked.do("run")
    masked.do("mode_uncertainty")
    np.testing.assert_array_equal(masked.services.layers.sheets.heat.levels[0] > 0, scratch)


def step_while_a_clone_is_made(ui):
    """Leaves a run waiting in the queue that would start paused."""
    ui.services.toolbox.choose("clone")
    ui.drag((20, 20), (26, 22))
    ui.window.commands["step"].trigger()
    assert [job.is_watched for job in ui.queue.jobs] == [False, True]


def test_a_run_that_waits_to_start_paused_holds_up_no_later_stroke(masked):
    step_while_a_clone_is_made(masked)
    masked.drag((50, 40), (56, 42))
    masked.settle()
    assert not masked.queue.is_busy
    assert [repair.operation.name for repair in masked.stack].count("clone") == 2


def test_a_run_that_waits_to_start_paused_holds_up_no_save(masked):
    step_while_a_clone_is_made(masked)
    masked.do("save", "out.png")
    assert Path("out.png").exists()
    assert not masked.mask.any()
