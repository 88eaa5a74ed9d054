import csv
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from nltt_core import Auto, inpaint
from nltt_core.methods.registry import METHODS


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


def test_a_sweep_plots_true_scores_and_a_click_adopts_a_cell(tuning, photo, scratch):
    tuning.do("clean")
    tuning.do("next_page")
    tuning.page.start.click()
    tuning.settle()
    curve = tuning.page.curve.chart.curves[0]
    errors = (inpaint(photo, scratch, Auto(patch_size=int(curve.x[2]))).astype(float) - photo)[
        scratch
    ]
    assert curve.y[2] == pytest.approx(np.mean(10 * np.log10(255**2 / np.mean(errors**2, axis=0))))
    QTest.mouseClick(
        tuning.page.sheet, Qt.MouseButton.LeftButton, pos=tuning.page.sheet.places()[2][0].center()
    )
    assert tuning.document.settings.options.patch_size == curve.x[2]


def test_without_a_truth_scores_are_called_estimates(tuning):
    tuning.page.suggest.click()
    tuning.settle()
    assert "estimate" in tuning.page.advice.text()
    tuning.do("next_page")
    tuning.page.down.setCurrentIndex(2)
    tuning.page.start.click()
    tuning.settle()
    assert "Estimated" in tuning.page.heat_map.title
    assert [tile.badge for tile in tuning.page.heat_map.tiles] == [
        f"{cell.score:.2f}" for cell in tuning.page.cells
    ]
    assert len(tuning.page.cells) == 12


def test_every_method_is_run_compared_restored_and_exported(tuning, photo, scratch, monkeypatch):
    tuning.do("clean")
    tuning.window.workspaces.show("Tune", "History")
    page = tuning.page
    page.everything.click()
    tuning.settle()
    history = tuning.document.work.history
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
    np.testing.assert_array_equal(tuning.shown, inpaint(photo, scratch, "biharmonic"))
    np.testing.assert_array_equal(tuning.mask, scratch)
    monkeypatch.setattr("nltt_gui.widgets.prompts.pick_target", lambda *_: Path("runs.csv"))
    page.export.click()
    rows = list(csv.DictReader(Path("runs.csv").read_text().splitlines()))
    assert [float(row["psnr"]) for row in rows] == [record.scores["psnr"] for record in history]
