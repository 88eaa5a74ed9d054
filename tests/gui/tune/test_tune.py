import csv
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from nltt_core import Auto, inpaint
from nltt_core.methods.registry import METHODS
from nltt_core.metrics import psnr
from nltt_core.runs import Settings
from nltt_core.tuning import suggestion
from nltt_core.tuning.holdout import Holdout


@pytest.fixture
def tuning(masked):
    masked.do("tune")
    return masked


def turn_to(ui, page):
    ui.window.workspaces.show("Tune", page)
    ui.settle()
    return ui.page


def swept(ui, low, high, count):
    page = ui.page
    page.across.low.setValue(low)
    page.across.high.setValue(high)
    page.across.count.setValue(count)
    page.start.click()
    ui.settle()
    return page.view


def test_a_sweep_plots_true_scores_and_a_click_adopts_a_cell(masked, photo, scratch):
    masked.do("clean")
    page = turn_to(masked, "Sweep")
    masked.window.settings.fields["patch_size"].number.setValue(7)
    view = swept(masked, 5, 14, 3)
    sheet, curve = view.sheet, view.curves["score"].chart.curves[0]
    assert curve.x.tolist() == [5, 7, 14]
    assert [tile.tag for tile in sheet.tiles] == ["", "current", ""]
    assert ["★" in tile.badge for tile in sheet.tiles] == list(curve.y == curve.y.max())
    filled = inpaint(photo, scratch, Auto(patch_size=14))
    assert curve.y[2] == psnr(photo, filled)

    page.errors.click()
    is_dark = sheet.tiles[2].pixels.max(axis=2) < 5
    np.testing.assert_array_equal(is_dark, (filled == photo).all(axis=2)[masked.canvas.box.slices])

    QTest.mouseClick(sheet, Qt.MouseButton.LeftButton, pos=sheet.places()[2][0].center())
    assert masked.editor.settings.options.patch_size == 14
    assert [tile.tag for tile in sheet.tiles] == ["", "", "current"]

    page.across.low.setValue(20)
    page.start.click()
    assert "first value must be below" in sheet.placeholder


def test_run_keeps_a_sweep_and_other_changes_call_it_out_of_date(masked):
    masked.do("clean")
    turn_to(masked, "Sweep")
    sheet = swept(masked, 5, 14, 2).sheet
    masked.do("run")
    assert (len(sheet.tiles), sheet.status) == (2, "")
    masked.window.settings.fields["group_size"].number.setValue(9)
    assert sheet.status == "Out of date: made with h auto"
    masked.do("tool_brush")
    masked.drag((30, 50))
    masked.settle()
    assert (len(sheet.tiles), sheet.status) == (2, "Out of date: another mask or box")


def test_a_sweep_of_beta_shows_iterations_and_time(masked):
    masked.do("clean")
    masked.editor.set_settings(Settings().changed(method="nltt", patch_size=8, group_size=8))
    page = turn_to(masked, "Sweep")
    page.across.chooser.setCurrentIndex(page.across.chooser.findData("beta"))
    view = swept(masked, 0.01, 0.1, 2)
    assert [name for name, plot in view.curves.items() if plot.isVisible()] == list(view.curves)
    few, many = view.curves["Iterations"].chart.curves[0].y
    assert many > 2 * few
    assert view.sheet.table()[0] == ["beta", "PSNR", "Iterations", "Seconds"]


def test_without_a_truth_a_sweep_gives_estimated_gains(masked):
    page = turn_to(masked, "Sweep")
    page.down.chooser.setCurrentIndex(2)
    page.across.count.setValue(2)
    page.start.click()
    masked.settle()
    assert page.view.sheet.table()[0][:3] == ["group_size", "patch_size", "Estimated gain"]
    gains = [f"{cell.score - page.sweep.base.score:.2f}" for cell in page.sweep.cells]
    assert [tile.badge for tile in page.view.maps["score"].tiles] == gains
    assert len(gains) == 6


def test_suggest_lists_skipped_candidates_and_says_when_the_default_is_as_good(tuning, monkeypatch):
    monkeypatch.setattr(suggestion, "_CHANGES", ({"patch_size": 2},))
    monkeypatch.setattr(suggestion, "METHODS", {"nltt": METHODS["nltt"]})
    real = Holdout.trial

    def trial(self, settings, seconds=None):
        if settings.method.name == "nltt":
            raise TimeoutError
        return real(self, settings)

    monkeypatch.setattr(Holdout, "trial", trial)
    monkeypatch.setattr(suggestion, "_SECONDS", 1e6)
    panel = turn_to(tuning, "Suggest")
    panel.start.click()
    tuning.settle()
    assert "the default is as good" in panel.advice.text()
    assert not panel.adopt.isVisible()
    rows = [panel.table.topLevelItem(index) for index in range(3)]
    assert [row.text(2) for row in rows] == ["the default", "worse", "skipped: too slow"]
    panel.table.itemActivated.emit(rows[1], 0)
    assert tuning.editor.settings.options == Auto(patch_size=2)


def test_every_method_is_run_compared_restored_and_exported(tuning, photo, scratch, monkeypatch):
    tuning.do("clean")
    tuning.window.workspaces.show("Tune", "History")
    page = tuning.page
    page.everything.click()
    tuning.settle()
    history = tuning.editor.project.history
    ready = [name for name in METHODS if name != "lama"]
    assert [record.settings.method.name for record in history] == ready

    page.runs.clearSelection()
    for index in (0, 5):
        page.runs.topLevelItem(index).setSelected(True)
    tuning.settle()
    np.testing.assert_array_equal(
        page.comparison.compared.pictures[1].levels[0][:, :, :3], inpaint(photo, scratch, "halrtc")
    )
    assert [tuple(curve.y) for curve in page.curves.chart.curves] == [
        history[0].curve,
        history[5].curve,
    ]
    plain = page.comparison.grab().toImage()
    page.errors.click()
    assert page.comparison.grab().toImage() != plain
    centre = page.comparison.viewport.centre
    QTest.mousePress(page.comparison, Qt.MouseButton.LeftButton, pos=QPoint(20, 20))
    QTest.mouseMove(page.comparison, QPoint(60, 20))
    QTest.mouseRelease(page.comparison, Qt.MouseButton.LeftButton)
    assert page.comparison.viewport.centre.x() < centre.x()

    tuning.do("clear")
    page.runs.setCurrentItem(page.runs.topLevelItem(4))
    page.restore.click()
    tuning.settle()
    np.testing.assert_array_equal(tuning.shown, inpaint(photo, scratch, "biharmonic"))
    np.testing.assert_array_equal(tuning.editor.project.target_mask[:, :, 0, 0], scratch)
    monkeypatch.setattr("nltt_gui.widgets.prompts.pick_target", lambda *_: Path("runs.csv"))
    page.export.click()
    rows = list(csv.DictReader(Path("runs.csv").read_text().splitlines()))
    assert [float(row["psnr"]) for row in rows] == [record.scores["psnr"] for record in history]


def test_under_auto_the_sliders_show_its_choice_and_unticking_keeps_the_pixels(tuning):
    tuning.do("run")
    fields, before = tuning.window.settings.fields, tuning.shown
    chosen = tuning.services.previewing.choice.values
    assert fields["group_size"].number.value() == chosen["group_size"]
    assert fields["patch_size"].number.lineEdit().placeholderText() == str(chosen["patch_size"])
    assert not tuning.window.settings.notice.isVisible()
    for name in chosen:
        fields[name].tick.click()
    tuning.settle()
    assert tuning.editor.settings.options == Auto(**chosen)
    np.testing.assert_array_equal(tuning.shown, before)
    assert tuning.queue.run.settings.options == Auto(**chosen)


def test_in_a_wide_hole_the_controls_say_what_has_no_effect_and_offer_what_has(ui):
    mask = np.zeros(ui.editor.project.mask.shape, bool)
    mask[12:52, 20:60] = True
    ui.editor.set_layer("damage", mask)
    ui.window.workspaces.show("Tune", "Sweep")
    ui.settle()
    panel, page = ui.window.settings, ui.page
    assert panel.fields["beta"].explanation.text() == "No effect here."
    assert "no effect here" in panel.notice.text.text()
    assert page.across.parameter.name not in ui.services.previewing.choice.unused

    page.across.chooser.setCurrentIndex(page.across.chooser.findData("beta"))
    assert "no effect" in page.across.chooser.currentText()
    page.across.count.setValue(2)
    page.start.click()
    ui.settle()
    assert "identical" in page.view.sheet.note
    assert not any("★" in tile.badge for tile in page.view.sheet.tiles)

    panel.notice.reseed.click()
    assert ui.editor.settings.seed == 1
    ui.do("retouch")
    assert not panel.notice.isVisible()
    ui.do("run")
    assert not panel.notice.isVisible() and not panel.fields["beta"].isVisible()
    panel._more.click()
    assert panel.notice.isVisible() and panel.fields["beta"].isVisible()
