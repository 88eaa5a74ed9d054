"""Noise and outliers in Tune: adding them, removing them, and seeing the sparse part."""

import numpy as np
import pytest
from PySide6.QtWidgets import QScrollBar

from nltt_core import corrupt
from nltt_core.metrics import psnr
from nltt_core.project import read_project, write_project
from nltt_core.runs import Run, Settings
from nltt_gui.tune import live as live_module

QUICK = {"patch_size": 4, "group_size": 8}


@pytest.fixture(autouse=True)
def short_rest(monkeypatch):
    monkeypatch.setattr(live_module, "_REST_MS", 10)


def add_noise(ui, noise, percent):
    """Returns the clean picture."""
    clean = ui.editor.project.photo.pixels
    ui.editor.set_settings(ui.editor.settings.changed(**QUICK))
    ui.editor.project.saved_revision = ui.editor.project.revision
    ui.do("corrupt")
    ui.control("Noise").setValue(noise)
    ui.control("Outliers").setValue(percent)
    ui.answer("Add")
    ui.do("live")
    return clean


def tiles(ui):
    return {tile.captions[0]: tile.pixels for tile in ui.window.live.close_up.tiles}


def test_outliers_are_removed_without_a_mask_shown_and_scored_against_the_clean_picture(ui):
    clean = add_noise(ui, 0, 10)
    given = corrupt(clean, outliers=0.1)
    assert np.array_equal(ui.shown, given) and ui.editor.project.source is None
    assert ui.window.settings.fields["outliers"].isVisible()
    assert list(tiles(ui)) == ["Damaged", "Preview", "Sparse", "Clean"]
    assert ui.window.live.group.group is not None
    ui.do("run")
    assert np.array_equal(ui.shown, Run(given, None, ui.editor.settings).finish())
    score = ui.editor.project.history[-1].scores["psnr"]
    assert score == psnr(clean, ui.shown) > psnr(clean, given) + 5
    box = ui.canvas.box.slices
    assert np.array_equal(tiles(ui)["Clean"][:, :, :3], clean[box])
    assert np.array_equal(tiles(ui)["Sparse"][:, :, :3] > 0, (ui.shown != given)[box])
    ui.do("mode_sparse")
    whole = ui.services.layers.sheets.sparse.levels[0]
    assert np.array_equal(whole[:, :, :3] > 0, ui.shown != given)

    ui.window.settings.fields["outliers"].tick.click()
    ui.settle()
    assert np.array_equal(ui.shown, given)
    ui.do("undo")
    assert psnr(clean, ui.shown) == score


def test_a_rerun_solves_holes_and_noise_together_from_the_noisy_picture(masked, tmp_path):
    ui, mask = masked, masked.mask.copy()
    clean = add_noise(ui, 15, 0)
    given = ui.shown
    ui.do("run")
    assert 10 < ui.window.settings.fields["noise"].number.value() < 20
    count, first = len(ui.stack), ui.shown
    ui.window.settings.fields["noise"].number.setValue(20)
    ui.settle()
    assert len(ui.stack) == count
    assert np.array_equal(ui.shown, Run(given, mask, Settings(noise=20).changed(**QUICK)).finish())
    ui.services.repairing.bring_back(ui.editor.project.history[0])
    ui.settle()
    assert np.array_equal(ui.shown, first) and len(ui.stack) == count
    ui.editor.set_layer("painting", np.roll(mask, 5, 0)[:, :, None, None])
    ui.do("run")
    assert [repair.operation.name for repair in ui.stack].count("correct") == 1
    assert not ui.mask.any()
    write_project(ui.editor.project.project_maker()(), tmp_path / "noisy.nltt")
    stored = read_project(tmp_path / "noisy.nltt")
    assert np.array_equal(stored.truth, clean) and np.array_equal(stored.photo.pixels, given)


@pytest.mark.parametrize("is_clean", [True, False])
def test_the_noise_level_is_swept_without_a_mask(ui, is_clean):
    add_noise(ui, 15, 0)
    ui.editor.set_clean(is_clean)
    ui.window.workspaces.show("Tune", "Sweep")
    ui.settle()
    axis = ui.page.across
    axis.chooser.setCurrentIndex(axis.chooser.findData("noise"))
    axis.count.setValue(2)
    ui.page.start.click()
    ui.settle()
    low, high = ui.page.sweep.cells
    assert (low.settings.noise, high.settings.noise) == (4, 32) and low.score != high.score


def test_a_method_that_cannot_correct_says_so_and_the_panel_still_fits(ui):
    add_noise(ui, 15, 10)
    panel = ui.window.settings
    ui.window.resize(1280, 690)
    for method, says in (("auto", ""), ("nltt", "cannot remove outliers")):
        ui.editor.set_settings(ui.editor.settings.changed(method=method))
        ui.settle()
        assert says in panel.refusal.text() and panel.refusal.isVisible() == bool(says)
        assert panel.fields["noise"].isVisible() and panel.fields["outliers"].isVisible()
        assert not any(bar.isVisible() for bar in panel.findChildren(QScrollBar))
    assert not ui.stack and not ui.window.banner.isVisible()
    ui.do("open", "photo.png")
    assert not ui.editor.settings.corrects
