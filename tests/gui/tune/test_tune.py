import csv
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from nltt_core import Auto, inpaint
from nltt_core.methods.registry import METHODS
from nltt_core.tuning import suggestion
from nltt_core.tuning.holdout import Holdout


@pytest.fixture
def tuning(masked):
    masked.do("tune")
    masked.drag((0, 0), (79, 63))
    masked.settle()
    return masked


def test_the_preview_ends_on_the_last_setting(tuning, photo, scratch):
    for side in (20, 5, 16, 7):
        tuning.window.settings.fields["patch_size"].slider.setValue(side)
    tuning.settle()
    np.testing.assert_array_equal(
        tuning.page.tiles.tiles[1].pixels[:, :, :3], inpaint(photo, scratch, Auto(patch_size=7))
    )
    tuning.drag((2, 50), (20, 62))
    tuning.settle()
    assert "Nothing is masked" in tuning.page.tiles.placeholder


def test_a_draft_is_labelled_and_gives_way_to_what_run_gives(masked, photo, scratch, monkeypatch):
    masked.do("tune")
    shown, tiles = [], masked.page.tiles
    real = tiles.show_tiles
    monkeypatch.setattr(
        tiles, "show_tiles", lambda new, table: shown.append(new) or real(new, table)
    )
    masked.drag((0, 10), (11, 30))
    masked.settle()
    assert shown[0][1].badge == "draft"
    assert (tiles.tiles[1].badge, tiles.note) == ("", "Exactly what Run gives.")
    rows, columns = masked.canvas.region.slices
    wanted = inpaint(photo, scratch)[rows, columns]
    np.testing.assert_array_equal(tiles.tiles[1].pixels[:, :, :3], wanted)


def test_a_sweep_plots_true_scores_and_a_click_adopts_a_cell(tuning, photo, scratch):
    tuning.do("clean")
    tuning.do("next_page")
    page = tuning.page
    tuning.window.settings.fields["patch_size"].slider.setValue(7)
    page.across.low.setValue(5)
    page.across.high.setValue(14)
    page.across.count.setValue(3)
    page.start.click()
    tuning.settle()
    curve = page.curve.chart.curves[1]
    assert curve.x.tolist() == [5, 7, 14]
    assert [tile.tag for tile in page.sheet.tiles] == ["", "current", ""]
    assert ["★" in tile.badge for tile in page.sheet.tiles] == list(curve.y == curve.y.max())
    errors = inpaint(photo, scratch, Auto(patch_size=14)).astype(float) - photo
    squares = np.mean(errors[scratch] ** 2, axis=0)
    assert curve.y[2] == pytest.approx(np.mean(10 * np.log10(255**2 / squares)))

    page.errors.click()
    is_dark = page.sheet.tiles[2].pixels.max(axis=2) < 5
    np.testing.assert_array_equal(is_dark, ~errors.any(axis=2))

    QTest.mouseClick(page.sheet, Qt.MouseButton.LeftButton, pos=page.sheet.places()[2][0].center())
    assert tuning.editor.settings.options.patch_size == 14
    assert [tile.tag for tile in page.sheet.tiles] == ["", "", "current"]

    page.across.low.setValue(20)
    page.start.click()
    assert "first value must be below" in page.sheet.placeholder


def test_without_a_truth_a_sweep_calls_its_scores_estimates(tuning):
    tuning.do("next_page")
    page = tuning.page
    page.down.chooser.setCurrentIndex(2)
    page.across.count.setValue(2)
    page.start.click()
    tuning.settle()
    assert "Estimated" in page.sheet.title
    assert page.sheet.table()[0][:2] == ["group_size", "patch_size"]
    scores = [f"{cell.score:.2f}" for cell in page.cells]
    assert [tile.badge.split()[0] for tile in page.heat_map.tiles] == scores
    assert len(scores) == 6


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
    panel = tuning.page.suggestions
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
    assert [record.settings.method.name for record in history] == list(METHODS)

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
    np.testing.assert_array_equal(tuning.editor.project.target[:, :, 0, 0], scratch)
    monkeypatch.setattr("nltt_gui.widgets.prompts.pick_target", lambda *_: Path("runs.csv"))
    page.export.click()
    rows = list(csv.DictReader(Path("runs.csv").read_text().splitlines()))
    assert [float(row["psnr"]) for row in rows] == [record.scores["psnr"] for record in history]


def wait_for_choice(ui):
    ui.settle()
    ui.until(lambda: not ui.page._area.is_busy)


def test_under_auto_the_sliders_show_its_choice_and_unticking_keeps_the_pixels(tuning):
    wait_for_choice(tuning)
    fields, before = tuning.window.settings.fields, tuning.page.tiles.tiles[1].pixels
    chosen = tuning.services.watch.choice.values
    assert fields["group_size"].slider.value() == chosen["group_size"]
    assert fields["patch_size"].number.lineEdit().placeholderText() == str(chosen["patch_size"])
    assert not tuning.window.settings.notice.isVisible()
    for name in chosen:
        fields[name].tick.click()
    tuning.settle()
    assert tuning.editor.settings.options == Auto(**chosen)
    np.testing.assert_array_equal(tuning.page.tiles.tiles[1].pixels, before)


def test_in_a_wide_hole_the_controls_say_what_has_no_effect_and_offer_what_has(ui):
    mask = np.zeros(ui.editor.project.mask.shape, bool)
    mask[12:52, 20:60] = True
    ui.editor.set_layer("damage", mask)
    ui.window.workspaces.show("Tune", "Sweep")
    wait_for_choice(ui)
    panel, page = ui.window.settings, ui.page
    assert panel.fields["beta"].explanation.text() == "No effect here."
    assert "no effect here" in panel.notice.text.text()
    assert page.across.parameter.name not in ui.services.watch.choice.unused

    page.across.chooser.setCurrentIndex(page.across.chooser.findData("beta"))
    assert "no effect" in page.across.chooser.currentText()
    page.across.count.setValue(2)
    page.start.click()
    ui.settle()
    assert "identical" in page.sheet.note
    assert not any("★" in tile.badge for tile in page.sheet.tiles)

    panel.notice.reseed.click()
    assert ui.editor.settings.seed == 1
    ui.do("retouch")
    assert not panel.notice.isVisible()
    ui.do("run")
    assert panel.notice.isVisible()
