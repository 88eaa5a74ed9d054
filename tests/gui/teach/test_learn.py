import csv
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image, ImageSequence

import nltt_core
from nltt_gui.plots.colours import Look
from nltt_gui.plots.export import export_figure

OPTIONS = nltt_core.NLTT(patch_size=8, group_size=10, centre=False)


@pytest.fixture
def learning(masked):
    masked.editor.set_settings(
        masked.editor.settings.changed(method="nltt", patch_size=8, group_size=10, centre=False)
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


def test_the_timeline_goes_from_the_damage_through_the_first_estimate(learning, photo, scratch):
    learning.do("run")
    timeline, labels = learning.window.timeline, []
    snapshots = list(nltt_core.solve(photo, scratch, OPTIONS))
    for step in (0, 1, 2, 3, len(snapshots)):
        timeline.slider.setValue(step)
        learning.settle()
        labels.append(timeline.place.text())
        if step:
            shown = learning.services.layers.sheets.shown.levels[0][:, :, :3]
            np.testing.assert_array_equal(shown, snapshots[step - 1].image)
    assert labels == ["damaged picture", "first estimate", "iteration 1", "iteration 2", "done"]


def test_an_exported_animation_moves_in_picture_spectrum_and_curve(learning):
    options = {"zero_start": True, "beta": 0.003, "max_iterations": 3}
    learning.editor.set_settings(learning.editor.settings.changed(**options))
    learning.do("run")
    learning.do("animation", "run.gif")
    with Image.open("run.gif") as film:
        frames = [np.asarray(frame.convert("L"), int) for frame in ImageSequence.Iterator(film)]
    assert len(frames) == len(learning.queue.run.history.snapshots) == 7
    for before, after in pairwise(frames[3:6]):
        moved = np.abs(after - before) > 12
        picture, spectrum, curve = moved[:, :-400], moved[60:160, -330:], moved[235:350, -330:]
        assert min(picture.sum(), spectrum.sum(), curve.sum()) > 30


def test_the_group_page_rebuilds_the_clicked_group_at_any_rank(learning):
    page = turn_to(learning, "Group")
    learning.drag((68, 10))
    learning.settle()
    group = page.specimen.group
    assert learning.canvas.patches[0].holds(10, 68)
    page.rank.setValue(2)
    u, values, v = np.linalg.svd(group.after.reshape(-1, 10).astype(float), full_matrices=False)
    np.testing.assert_allclose(page.spectrum.chart.curves[0].y, values)
    rebuilt = np.moveaxis((u[:, :2] * values[:2] @ v[:2]).reshape(group.after.shape), 3, 0)
    np.testing.assert_allclose(page.stack.sheets["At rank 2"], rebuilt.clip(0, 255), atol=0.51)
    tiles = turn_to(learning, "Train").pictures.tiles
    assert tiles[1].captions[0].startswith("64 × 30") and tiles[1].captions[1].endswith("α = 0.62")


def test_the_group_page_shows_the_group_that_a_run_completes(learning):
    learning.services.watch.pin(31, 30)
    group = turn_to(learning, "Group").specimen.group
    learning.do("run")
    np.testing.assert_array_equal(learning.queue.run.inspect(31, 30).group.after, group.after)


def test_under_auto_the_group_page_follows_the_sliders_and_says_so(learning):
    settings = learning.editor.settings.changed(method="auto", patch_size=6, group_size=9)
    learning.editor.set_settings(settings)
    specimen = turn_to(learning, "Group").specimen
    assert specimen.group.after.shape == (6, 6, 3, 9)
    assert "paper's model, with s = 6 and h = 9" in specimen.origin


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
    assert page.moment.objective == pytest.approx(norm)

    group, page = page.specimen.group, turn_to(learning, "Why groups?")
    page.figure.setCurrentIndex(1)
    pooled = np.concatenate([(s := singular_values(group.before, k)) / s[0] for k in (1, 2, 3)])
    np.testing.assert_allclose(page.plot.chart.curves[3].y, np.sort(pooled)[::-1])
    assert f"{(pooled > 0.01).mean():.0%}" in page.plot.chart.curves[3].name

    assert turn_to(learning, "Theorems").bounds[10].actual == pytest.approx(
        np.linalg.norm(group.after - group.after.mean(3, keepdims=True)), rel=1e-4
    )


def test_without_a_clean_picture_the_pages_show_no_psnr(learning):
    learning.do("run")
    assert turn_to(learning, "Score").plot.title.startswith("Relative change")
    page = turn_to(learning, "s")
    assert "damaged on purpose" in page.plot.placeholder
    assert all(tile.pixels is not None for tile in page.pictures.tiles)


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


@pytest.mark.parametrize("command", ["picture_figure", "view_figure"])
def test_a_view_is_saved_as_vector_figures(learning, command):
    turn_to(learning, "Train")
    learning.do(command, "view.svg")
    learning.do(command, "view.pdf")
    nodes = list(ElementTree.parse("view.svg").iter())
    assert any(node.tag.endswith("image") for node in nodes)
    has_text = any("The train" in (node.text or "") for node in nodes)
    assert has_text == (command == "view_figure")
    pdf = Path("view.pdf").read_bytes()
    assert pdf.startswith(b"%PDF") and b"/Subtype /Image" in pdf
    assert (b"/FontFile" in pdf) == has_text
