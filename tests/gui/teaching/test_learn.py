import csv
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

import nltt_core
from nltt_gui.plots.colours import Look
from nltt_gui.plots.export import export_figure
from nltt_gui.teaching.steps import STEPS

OPTIONS = nltt_core.NLTT(patch_size=8, group_size=10)


@pytest.fixture
def learning(masked):
    masked.document.set_settings(
        masked.document.settings.changed(method="nltt", patch_size=8, group_size=10)
    )
    masked.do("learn")
    return masked


def turn_to(ui, page):
    ui.window.workspaces.show("Learn", page)
    ui.settle()
    return ui.page


def singular_values(group, k):
    return np.linalg.svd(
        group.reshape(np.prod(group.shape[:k]), -1).astype(float), compute_uv=False
    )


def test_the_timeline_brings_back_each_moment_in_every_view(learning, photo, scratch):
    learning.do("run")
    snapshots = list(nltt_core.solve(photo, scratch, OPTIONS))
    for step in (3, 1, len(snapshots) - 1):
        learning.window.timeline.slider.setValue(step)
        learning.settle()
        np.testing.assert_array_equal(
            learning.session.layers.sheets.shown.levels[0][:, :, :3], snapshots[step].image
        )
        reference = learning.window.live.group.group.corners[0, :2]
        assert tuple(reference + 4) == learning.runner.run.history.points[step].focus
    learning.do("animation", "run.gif")
    assert Image.open("run.gif").n_frames > 3


def test_the_inspector_rebuilds_the_clicked_group_at_any_rank(learning):
    page = turn_to(learning, "Group")
    learning.drag((68, 10))
    learning.settle()
    group = page.specimen.group
    assert learning.canvas.patches[0].holds(10, 68)
    assert [tile.captions for tile in page.pictures.tiles][1] == ("64 × 30", "α2 = 0.62")
    page.rank.setValue(2)
    u, values, v = np.linalg.svd(group.after.reshape(-1, 10).astype(float), full_matrices=False)
    np.testing.assert_allclose(page.spectrum.chart.curves[0].y, values)
    rebuilt = np.moveaxis((u[:, :2] * values[:2] @ v[:2]).reshape(group.after.shape), 3, 0)
    np.testing.assert_allclose(page.stack.sheets["At rank 2"], rebuilt.clip(0, 255), atol=0.51)


def test_admm_why_groups_and_theorems_show_numpys_values(learning):
    page, phases = turn_to(learning, "ADMM"), []
    for _ in range(4):
        phases.append(page.next.text())
        page.next.click()
        learning.settle()
    assert phases == ["Shrink", "Average", "Update", "Shrink"]
    norm = sum(
        side / 48 * singular_values(page.moment.x, k).sum() for k, side in enumerate((8, 30, 10), 1)
    )
    assert page.objective.chart.curves[0].y[-1] == pytest.approx(norm)

    group, page = page.specimen.group, turn_to(learning, "Why groups?")
    pooled = np.concatenate([(s := singular_values(group.before, k)) / s[0] for k in (1, 2, 3)])
    np.testing.assert_allclose(page.plot.chart.curves[4].y, np.sort(pooled)[::-1])
    assert f"{(pooled > 0.01).mean():.0%}" in page.plot.chart.curves[4].name
    assert page.pooled[3].share < page.pooled[2].share

    bounds = turn_to(learning, "Theorems").bars.bounds
    assert bounds[1].actual == pytest.approx(
        np.linalg.norm(group.after - group.after.mean(3, keepdims=True)), rel=1e-4
    )
    assert all(0 < actual <= bound for actual, bound in bounds)


def test_a_plot_exports_as_png_svg_and_csv(learning):
    plot = turn_to(learning, "Group").spectrum
    for kind in ("png", "svg", "csv"):
        export_figure(plot, Path(f"plot.{kind}"))
    blue = Look(plot).tone(0)
    assert (np.asarray(Image.open("plot.png").convert("RGB")) == blue.getRgb()[:3]).all(
        axis=2
    ).sum() > 300
    assert any(node.get("stroke") == blue.name() for node in ElementTree.parse("plot.svg").iter())
    rows = [row for row in csv.reader(Path("plot.csv").read_text().splitlines()) if row[1] == "all"]
    np.testing.assert_array_equal([float(row[3]) for row in rows], plot.chart.curves[0].y)


def test_the_whole_lesson_from_the_keyboard_leaves_the_users_work(masked, scratch):
    masked.do("run")
    shown, settings, usual = (
        masked.shown,
        masked.document.settings,
        QApplication.font().pointSizeF(),
    )
    masked.key(Qt.Key.Key_F11)
    masked.pump()
    assert masked.window.isFullScreen()
    assert Look(masked.canvas).line > 1.8
    assert masked.window.workspaces.switcher.font().pointSizeF() > usual
    masked.key(Qt.Key.Key_F2)
    scores = {}
    for step in STEPS:
        masked.settle()
        assert step.title in masked.window.lesson.title.text()
        assert masked.page is masked.window.workspaces.pages["Learn"][step.page]
        assert masked.window.live.docks["Group"].isVisible() == step.run
        if step.damage == "hole":
            assert masked.window.live.group.group.missing[..., 0].all()
        if step.run:
            truth = masked.document.work.photo.pixels.astype(float)
            errors = np.mean((masked.shown - truth) ** 2, axis=(0, 1))
            scores[step.title] = masked.window.live.convergence.plots["psnr"].chart.curves[0].y[-1]
            assert scores[step.title] == pytest.approx(np.mean(10 * np.log10(255**2 / errors)))
        masked.key(Qt.Key.Key_PageDown)
    assert scores["What Refined changes"] > scores["Averaging"] > scores["Where it fails"]
    masked.key(Qt.Key.Key_Escape)
    assert (masked.window.isFullScreen(), QApplication.font().pointSizeF()) == (False, usual)
    assert not masked.window.close()
    masked.answer("Cancel")
    np.testing.assert_array_equal(masked.shown, shown)
    assert masked.document.settings == settings
    masked.do("undo")
    np.testing.assert_array_equal(masked.mask, scratch)
