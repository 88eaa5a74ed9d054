"""What Python gives besides the filled array, and the example notebook."""

import inspect
import io
import os
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

import nltt_core
from nltt_core import NLTT, InputError, generate_mask, inpaint, psnr, solve, ssim

NOTEBOOK = Path(__file__).resolve().parents[3] / "examples" / "own_method.ipynb"


@pytest.mark.parametrize("name", nltt_core.__all__)
def test_every_public_name_has_an_example(name):
    assert name == "InputError" or ">>> " in inspect.getdoc(getattr(nltt_core, name))


def test_a_snapshot_keeps_its_own_history_and_groups(photo, scratch):
    method = NLTT(patch_size=6, group_size=8, centre=False)
    first, *_, last = snapshots = list(solve(photo, scratch, method))
    assert first.history["progress"].tolist() == [first.progress]
    assert last.history["progress"].tolist() == [snapshot.progress for snapshot in snapshots]
    report = last.inspect(31, 30)
    assert not np.array_equal(report.patches, first.inspect(31, 30).patches)
    top, left, _ = report.corners[3]
    known = ~scratch[top : top + 6, left : left + 6]
    np.testing.assert_allclose(
        report.patches[..., 3][known], photo[top : top + 6, left : left + 6][known], atol=1e-3
    )
    expected = np.linalg.svd(report.patches.reshape(36, -1).astype(float), compute_uv=False)
    np.testing.assert_allclose(report.spectra[1], expected, atol=1e-2)
    with pytest.raises(InputError, match="no row 64"):
        last.inspect(64, 0)


@pytest.mark.parametrize("shape", [(20, 24), (20, 24, 6), (20, 24, 3, 2)])
def test_results_show_as_pictures(shape):
    image = np.random.default_rng(0).random(shape)
    *_, last = solve(image, np.eye(20, 24), "refined")
    assert Image.open(io.BytesIO(last._repr_png_())).size == (24, 20)
    assert np.asarray(Image.open(io.BytesIO(last.inspect(5, 5)._repr_png_()))).std() > 0


def test_the_progress_bar_is_shown_on_request_and_changes_nothing(photo, scratch, capsys):
    quiet = inpaint(photo, scratch, "biharmonic")
    assert capsys.readouterr() == ("", "")
    np.testing.assert_array_equal(inpaint(photo, scratch, "biharmonic", progress=True), quiet)
    assert "biharmonic 100%" in capsys.readouterr().err


def test_a_masked_array_brings_its_mask_to_solve(photo, scratch):
    masked = np.ma.array(photo, mask=np.dstack([scratch] * 3))
    *_, last = solve(masked, method="biharmonic")
    np.testing.assert_array_equal(last.image, inpaint(photo, scratch, "biharmonic"))


def test_scores_are_the_means_of_the_bands(photo):
    result = np.where(generate_mask(photo.shape, "random", 0.9), 0, photo)
    bands = [(photo[:, :, band], result[:, :, band]) for band in range(3)]
    window = {"gaussian_weights": True, "use_sample_covariance": False}
    assert psnr(photo, result) == pytest.approx(
        np.mean([peak_signal_noise_ratio(*b) for b in bands])
    )
    expected = np.mean([structural_similarity(*band, **window) for band in bands])
    assert ssim(photo / 255, result / 255, peak=1) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: psnr([1, 2], [1, 2]), "2 to 4 axes"),
        (lambda: ssim(np.eye(3), np.eye(3), peak=0), "above 0"),
        (lambda: psnr(np.eye(3), np.eye(3), np.ones((3,) * 5)), "mask has shape"),
        (lambda: generate_mask(np.eye(3), "tube"), r"image\.shape"),
        (lambda: generate_mask((9, 9), "tube", "half"), "share that stays known"),
        (lambda: nltt_core.detect(np.eye(9), tone="pale"), "light, dark"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


def test_the_example_notebook_runs_and_shows_its_results(tmp_path, monkeypatch):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(sys.path))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    notebook = nbformat.read(NOTEBOOK, 4)
    nbclient.execute(notebook, cwd=tmp_path, timeout=280)
    outputs = [out.get("data", {}) for cell in notebook.cells for out in cell.get("outputs", ())]
    assert sum("image/png" in data for data in outputs) >= 4
    assert any("<td><b>" in data.get("text/html", "") for data in outputs)
    assert list(tmp_path.glob("results/figures/*.pdf"))


def test_a_frame_that_the_mask_misses_is_a_warning(photo):
    clip, mask = np.stack([photo] * 6, 3), np.zeros((64, 80, 1, 6), bool)
    clip[20:30, 20:44] = np.uint8([255, 0, 255])[:, None]
    mask[20:30, 20:44, :, :5] = True
    with pytest.warns(UserWarning, match="6") as told:
        nltt_core.solve(clip, mask, "biharmonic")
    assert told[0].filename == __file__
