"""The live views draw what the run reports, and open only when they are asked for."""

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import Qt
from skimage import data

from nltt_core.methods import METHODS
from nltt_core.metrics import psnr
from nltt_core.runs import Run, Settings
from tests.gui.driver import Driver


def shown_docks(ui):
    return [title for title, dock in ui.window.live.docks.items() if dock.isVisible()]


@pytest.fixture
def watched(masked):
    masked.do("clean")
    masked.key(Qt.Key.Key_L, Qt.KeyboardModifier.ControlModifier)
    return masked


def run_with(ui, **values):
    ui.editor.set_settings(Settings().changed(**values))
    ui.do("run")
    return ui.queue.run


def test_run_leaves_the_layout_alone_until_live_views_are_turned_on(masked, monkeypatch):
    masked.do("clean")
    size, inspected, real = masked.canvas.size(), [], Run.inspect
    monkeypatch.setattr(Run, "inspect", lambda *a, **k: inspected.append(1) or real(*a, **k))
    run_with(masked, method="halrtc", max_iterations=40, tolerance=1e-7)
    assert (masked.canvas.size(), shown_docks(masked)) == (size, [])
    assert (inspected, masked.services.watch.scores) == ([], [])

    masked.do("learn")
    assert shown_docks(masked) == ["Group", "Spectra", "Convergence"]
    scores, line = masked.window.live.convergence.plots["psnr"].chart.curves
    assert (scores.x[-1], line.name) == (40, "first estimate")
    masked.do("retouch")
    assert (masked.canvas.height(), shown_docks(masked)) == (size.height(), [])


def test_live_views_are_remembered_and_closing_the_last_turns_them_off(app, monkeypatch):
    app.do("open", "photo.png")
    app.window.live.toggle.trigger()
    app.window.live.docks["Spectra"].close()
    app.window.close_now()
    again = Driver(monkeypatch)
    again.do("open", "photo.png")
    live = again.window.live
    assert shown_docks(again) == ["Group", "Convergence"]
    for title in shown_docks(again):
        live.docks[title].close()
    assert not live.toggle.isChecked()
    live.toggle.trigger()
    assert len(shown_docks(again)) == 3
    again.close()


@pytest.mark.parametrize("name", METHODS)
def test_every_view_draws_what_the_run_reports(watched, photo, name):
    quick = {"max_iterations": 6} if hasattr(METHODS[name].options(), "max_iterations") else {}
    run, live = run_with(watched, method=name, **quick), watched.window.live
    inspection, snapshots = run.inspect(*watched.services.watch.pixel), run.history.snapshots

    assert ("beta" in watched.window.settings.fields) == (name in ("auto", "refined", "nltt"))
    assert (live.group.group is not None) == (name in ("auto", "refined", "nltt", "exemplar"))
    if inspection.group:
        np.testing.assert_array_equal(live.group.group.corners, inspection.group.corners)

    assert inspection.note in (live.spectra.note or live.spectra.placeholder)
    for facet, spectrum in zip(live.spectra.chart.facets, inspection.spectra, strict=True):
        curves = {curve.name: curve.y for curve in facet.curves}
        np.testing.assert_array_equal(curves[inspection.start], spectrum.before)
        np.testing.assert_array_equal(curves["now"], spectrum.now)
        assert curves.get("threshold", [None])[0] == spectrum.threshold
        assert facet.cursor == spectrum.rank

    scores, line = live.convergence.plots["psnr"].chart.curves
    first, *own, _ = (psnr(photo, snapshot.picture.render()) for snapshot in snapshots[1:])
    assert (line.name, line.y.tolist()) == ("first estimate", [first, first])
    assert scores.y.tolist() == own
    assert scores.x[-1] == sum(0 < snapshot.step.progress < 1 for snapshot in snapshots)
    for figure in ("objective", "change", "distance"):
        wanted = [point.figures[figure] for point in run.history.steps if figure in point.figures]
        drawn = [y for curve in live.convergence.plots[figure].chart.curves for y in curve.y]
        assert drawn == wanted


def test_a_clicked_pixel_shows_its_group_with_that_groups_curves(watched):
    run = run_with(watched, method="nltt", patch_size=8, group_size=8, max_iterations=20)
    watched.drag((50, 31), button=Qt.MouseButton.RightButton)
    watched.settle()
    assert watched.canvas.patches[0].holds(31, 50)
    plot = watched.window.live.convergence.plots["objective"]
    assert plot.title.startswith("Group objective")
    np.testing.assert_array_equal(plot.chart.curves[0].y, run.inspect(31, 50).objective)


def test_many_regions_converge_as_one_curve_over_the_passes(app):
    image = data.astronaut()
    mask = np.zeros(image.shape[:2], bool)
    for corner in range(20, 500, 70):
        mask[corner : corner + 4, corner : corner + 4] = True
    Image.fromarray(image).save("specks.png")
    app.do("open", "specks.png")
    app.editor.set_layer("damage", mask[:, :, None, None])
    app.window.live.toggle.trigger()
    points = run_with(app, method="refined").history.steps
    curve = app.window.live.convergence.plots["change"].chart.curves[0]
    assert tuple(curve.y) == points[-2].means["change"]
    assert curve.x.tolist() == list(range(1, len(curve.y) + 1))
    assert curve.y[0] > curve.y[-1]
