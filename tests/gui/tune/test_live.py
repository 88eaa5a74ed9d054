"""The Live page follows the sliders and the chosen pixel, and draws what the run reports."""

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QScrollBar
from skimage import data

from nltt_core import NLTT, inpaint
from nltt_core.methods import METHODS
from nltt_core.metrics import psnr
from nltt_core.runs import Run, Settings
from nltt_gui.tune import live as live_module

QUICK = {"method": "nltt", "patch_size": 8, "group_size": 8, "max_iterations": 12}


@pytest.fixture
def watched(masked):
    masked.do("clean")
    masked.editor.set_settings(Settings().changed(**QUICK))
    masked.key(Qt.Key.Key_L, Qt.KeyboardModifier.ControlModifier)
    masked.settle()
    return masked


@pytest.fixture
def held(watched):
    """As while a slider is still being dragged: no run of the whole picture starts by itself."""
    watched.window.live.rest.timeout.disconnect()
    return watched


@pytest.fixture(autouse=True)
def short_rest(monkeypatch):
    monkeypatch.setattr(live_module, "_REST_MS", 10)


def run_with(ui, **values):
    ui.editor.set_settings(Settings().changed(**values))
    ui.do("run")
    return ui.queue.run


def move(ui, name, value):
    ui.window.settings.fields[name].number.setValue(value)
    ui.settle()


def curves(plot, facet=0):
    return {curve.name: curve for curve in plot.chart.facets[facet].curves}


def test_the_sample_opens_in_tune_with_a_group_and_the_papers_method_running(app):
    app.window.demonstrate()
    app.until(lambda: app.queue.is_active)
    live = app.window.live
    assert (app.page, app.editor.settings.method.name) == (live, "nltt")
    app.settle()
    assert app.canvas.patches[0].holds(*app.services.watch.pinned)
    assert all(f.cursor < len(f.curves[1].y) for f in live.spectra.chart.facets)
    scores = curves(live.convergence.plots["psnr"])
    assert scores["PSNR"].y[-1] > scores["first estimate"].y[0] + 2
    for size in ((1280, 690), (1366, 738)):
        app.window.resize(*size)
        app.settle()
        assert app.window.size().toTuple() == size
        assert min(view.height() for view in live.spectra.views) > 140
        assert not any(bar.isVisible() for bar in app.window.settings.findChildren(QScrollBar))


def test_retouch_inspects_and_scores_nothing_and_runs_only_when_asked(masked, monkeypatch):
    masked.do("clean")
    inspected, real = [], Run.inspect
    monkeypatch.setattr(Run, "inspect", lambda *a, **k: inspected.append(1) or real(*a, **k))
    masked.editor.set_settings(Settings().changed(method="halrtc", max_iterations=9))
    masked.settle()
    assert not masked.stack
    masked.do("run")
    assert (inspected, masked.services.watch.current.scores) == ([], [])
    masked.do("tune")
    assert curves(masked.window.live.convergence.plots["psnr"])["PSNR"].x[-1] == 9


def test_looking_and_clicking_change_nothing_in_the_project(watched, scratch):
    revision = watched.editor.project.revision
    for x, y in ((50, 31), (68, 10)):
        watched.drag((x, y))
        watched.settle()
        assert watched.canvas.patches[0].holds(y, x)
    np.testing.assert_array_equal(watched.mask, scratch)
    assert watched.editor.project.revision == revision
    assert "Not filled" in watched.canvas.status


def test_the_views_follow_each_slider_before_any_run(held):
    live, previews = held.window.live, []
    for name, value in (("patch_size", 11), ("group_size", 5), ("beta", 0.004)):
        move(held, name, value)
        previews.append(held.canvas.inset[1].tobytes())
    assert [box.shape for box in held.canvas.patches] == [(11, 11)] * 5
    assert live.group.group.after.shape == (11, 11, 3, 5)
    for facet in live.spectra.chart.facets:
        drawn = {curve.name: curve.y for curve in facet.curves}
        assert drawn["threshold"][0] == pytest.approx(250)
        assert facet.cursor == (drawn["now"] > 250).sum() == len(drawn["kept"])
    assert len(set(previews)) == 3
    assert live.close_up.tiles[1].captions == ("Preview",)
    assert held.queue.run is None


def test_centre_and_reweight_show_in_the_spectra_at_once(held):
    spectra, fields = held.window.live.spectra, held.window.settings.fields
    centred = curves(spectra)
    fields["centre"].tick.click()
    held.settle()
    assert curves(spectra)["now"].y[0] > 1.5 * centred["now"].y[0]
    fields["centre"].tick.click()
    fields["reweight"].tick.click()
    held.settle()
    drawn = curves(spectra)
    assert drawn["now"].y[0] - drawn["kept"].y[0] < 0.9 * drawn["threshold"].y[0]


def test_the_whole_picture_ends_on_the_last_setting_beside_the_run_before(watched, photo, scratch):
    watched.do("run")
    live = watched.window.live
    first, spectrum = curves(live.convergence.plots["psnr"])["PSNR"], curves(live.spectra)["now"]
    for side in (20, 5, 16, 7):
        watched.window.settings.fields["patch_size"].number.setValue(side)
        watched.pump()
    watched.settle()
    wanted = inpaint(photo, scratch, NLTT(patch_size=7, group_size=8, max_iterations=12))
    np.testing.assert_array_equal(watched.shown, wanted)
    np.testing.assert_array_equal(
        live.close_up.tiles[1].pixels[..., :3], wanted[watched.canvas.box.slices]
    )
    plot = live.convergence.plots["psnr"]
    np.testing.assert_array_equal(curves(plot)["s 8"].y, first.y)
    np.testing.assert_array_equal(curves(live.spectra)["previous run"].y, spectrum.y)
    score = f"PSNR {psnr(photo, wanted):.2f} dB"
    assert plot.title.startswith(score)
    assert score in watched.window.status.message.text()
    assert (watched.canvas.status, watched.canvas.inset) == ("", None)


def test_a_picture_that_is_out_of_date_says_so(held):
    held.do("run")
    move(held, "group_size", 5)
    assert held.canvas.status == "Out of date: made with h 8"
    assert "PSNR" not in curves(held.window.live.convergence.plots["psnr"])
    move(held, "group_size", 8)
    assert held.canvas.status == ""


def test_cancel_keeps_what_was_shown_but_makes_no_repair(watched, photo, scratch):
    for step in range(4):
        watched.do("step")
        watched.until(
            lambda s=step: watched.queue.snapshot and watched.queue.snapshot.step.number == s
        )
    watched.settle()
    live, shown = watched.window.live, watched.shown
    group = live.group.group
    watched.do("cancel")
    assert (shown != photo).any()
    np.testing.assert_array_equal(watched.shown, shown)
    np.testing.assert_array_equal(live.group.group.after, group.after)
    assert len(curves(live.convergence.plots["change"])["Change"].y) >= 2
    assert "Cancelled" in watched.canvas.status
    assert not watched.stack
    watched.do("retouch")
    np.testing.assert_array_equal(watched.shown, photo)
    np.testing.assert_array_equal(watched.mask, scratch)


@pytest.mark.parametrize("name", METHODS)
def test_every_view_draws_what_the_run_reports(lama, watched, photo, name):
    quick = {"max_iterations": 6} if hasattr(METHODS[name].options(), "max_iterations") else {}
    run, live = run_with(watched, method=name, **quick), watched.window.live
    inspection, snapshots = run.inspect(*watched.services.watch.pixel), run.history.snapshots

    assert ("beta" in watched.window.settings.fields) == (name in ("auto", "refined", "nltt"))
    assert (live.group.group is not None) == (name in ("auto", "refined", "nltt", "exemplar"))
    if inspection.group:
        np.testing.assert_array_equal(live.group.group.corners, inspection.group.corners)

    assert inspection.note in (live.spectra.note if inspection.group else live.group.placeholder)
    for facet, spectrum in zip(live.spectra.chart.facets, inspection.spectra, strict=True):
        drawn = {curve.name: curve.y for curve in facet.curves}
        np.testing.assert_array_equal(drawn["start"], spectrum.before)
        np.testing.assert_array_equal(drawn["now"], spectrum.now)
        assert drawn.get("threshold", [None])[0] == spectrum.threshold
        assert facet.cursor == spectrum.rank

    scores = curves(live.convergence.plots["psnr"])
    first, *own, _ = (psnr(photo, snapshot.picture.render()) for snapshot in snapshots[1:])
    assert scores["first estimate"].y.tolist() == [first, first]
    assert scores["PSNR"].y.tolist() == own
    watched.do("other_curves")
    for figure in ("objective", "change", "distance"):
        wanted = [point.figures[figure] for point in run.history.steps if figure in point.figures]
        drawn = [y for curve in live.convergence.plots[figure].chart.curves for y in curve.y]
        assert drawn == wanted


def test_without_a_mask_the_page_says_so_whatever_the_method(ui):
    ui.do("tune")
    for name in METHODS:
        ui.editor.set_settings(Settings().changed(method=name))
        ui.settle()
        assert "Nothing is masked" in ui.window.live.close_up.placeholder


def test_many_regions_converge_as_one_curve_over_the_passes(app):
    image = data.astronaut()
    mask = np.zeros(image.shape[:2], bool)
    for corner in range(20, 500, 70):
        mask[corner : corner + 4, corner : corner + 4] = True
    Image.fromarray(image).save("specks.png")
    app.do("open", "specks.png")
    app.editor.set_layer("damage", mask[:, :, None, None])
    app.do("tune")
    points = run_with(app, method="refined").history.steps
    curve = app.window.live.convergence.plots["change"].chart.curves[0]
    assert tuple(curve.y) == points[-2].means["change"]
    assert curve.x.tolist() == list(range(1, len(curve.y) + 1))
    assert curve.y[0] > curve.y[-1]
