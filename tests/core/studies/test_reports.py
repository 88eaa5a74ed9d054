"""A study from Python, and its tables and figures for a paper."""

import hashlib
import json
import re
import shutil
import subprocess
from importlib.metadata import version
from xml.etree import ElementTree

import numpy as np
import pytest

from nltt_core import HaLRTC, InputError, generate_mask, psnr, run_study
from nltt_core.files.tables import latex_text
from nltt_core.studies.definition import study_from
from nltt_core.studies.panels import figure_row
from nltt_core.studies.running import run_cases

AWKWARD = r"_50% β & $x^2$ <b>#1</b> \input{x}"


def flat(level):
    return lambda image, missing: np.full_like(image, level)


def only_colour(image, missing):
    assert image.shape[2] == 3, "It needs three channels."
    return np.full_like(image, 0)


@pytest.fixture(scope="module")
def study(photo):
    return {
        "title": AWKWARD,
        "images": [
            {"array": photo, "name": AWKWARD, "inset": [2, 4, 10]},
            {"array": np.dstack([photo, photo])[:40].astype(np.uint16), "name": "cube"},
        ],
        "seeds": range(2),
        "masks": [{"kind": "blocks", "rates": 0.8}],
        "methods": [{"name": flat(128), "label": AWKWARD}, "biharmonic", only_colour],
    }


@pytest.fixture(scope="module")
def results(study, tmp_path_factory):
    with pytest.warns(UserWarning, match="only_colour, seed . failed: .*three channels"):
        return run_study(study, tmp_path_factory.mktemp("study"), threads=1)


def test_rows_hold_each_cases_score(results, photo):
    mask = generate_mask(photo.shape, "blocks", 0.8, seed=1)
    expected = psnr(photo, np.where(mask[:, :, None], 128, photo))
    row = results.rows[1]
    assert (row["label"], row["seed"], row["psnr"]) == (AWKWARD, 1, expected)
    assert "12 cases, 2 failed" in repr(results)
    assert "&lt;b&gt;#1" in results._repr_html_()


def test_tables_give_mean_and_spread_with_the_best_in_bold(results):
    table = (results.folder / "tables.tex").read_text("utf-8").split(r"\end{table}")[0]
    scores = np.reshape(
        [row["psnr"] for row in results.rows if row["label"] == "biharmonic"], (2, 2)
    )
    expected = [
        rf"{s.mean():.2f} $\pm$ {s.std(ddof=1):.2f}" for s in (*scores, scores.mean(axis=0))
    ]
    assert re.findall(r"\\textbf\{(.*?)\}", table) == expected
    assert (table.count("failed"), table.count(latex_text(AWKWARD))) == (1, 3)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("packages", ["", r"\usepackage{graphicx}"])
def test_the_tables_compile(results, packages):
    source = (
        rf"\documentclass{{article}}{packages}\begin{{document}}\input{{tables}}\end{{document}}"
    )
    (results.folder / "paper.tex").write_text(source)
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    done = subprocess.run(command, cwd=results.folder, capture_output=True)
    assert done.returncode == 0, done.stdout[-1500:]


def test_plots_and_figures_come_in_three_formats_with_names_as_text(results):
    for folder in ("plots", "figures"):
        pictures = list((results.folder / folder).glob("*.png"))
        assert pictures
        for picture in pictures:
            pdf = picture.with_suffix(".pdf").read_bytes()
            assert (pdf[:4], b"/Type3" in pdf) == (b"%PDF", False)
            texts = " ".join(ElementTree.parse(picture.with_suffix(".svg")).getroot().itertext())
            assert "$x^2$" in texts
    assert ("failed" in texts, f"{results.rows[2]['psnr']:.2f} dB" in texts) == (True, True)


def test_the_figure_shows_each_results_own_inset_and_error(study, photo, tmp_path):
    one = {**study, "images": study["images"][:1], "seeds": 0, "methods": [flat(128)]}
    rows = list(run_cases(study_from(one, "", tmp_path), tmp_path, in_process=True))
    [panel] = figure_row(rows, tmp_path / "images").results
    result = np.where(generate_mask(photo.shape, "blocks", 0.8)[:, :, None], 128, photo)
    np.testing.assert_array_equal(panel.inset, result[2:12, 4:14])
    errors = np.sqrt(np.mean((result - photo.astype(float)) ** 2, axis=2))
    np.testing.assert_allclose(panel.error, errors, rtol=1e-5)


def test_a_changed_function_is_never_taken_from_the_folder(study, tmp_path):
    def score(level):
        checked = study_from({**study, "seeds": 0, "methods": [flat(level)]}, "", tmp_path)
        return next(run_cases(checked, tmp_path, in_process=True)).measures.psnr

    assert score(0) < score(128)


def test_a_case_that_is_stored_as_version_1_is_reused(photo, tmp_path):
    study = {"images": [{"array": photo, "name": "a"}], "masks": [{"kind": "tube"}]}
    checked = study_from({**study, "methods": [HaLRTC(max_iterations=9)]}, "", tmp_path)
    fingerprint = f"(64, 80, 3)uint8{hashlib.sha256(photo.tobytes()).hexdigest()}"
    values = {"method": "halrtc", "tolerance": 1e-4, "max_iterations": 9, "grain": 0.0, "seed": 0}
    key = repr(((fingerprint, "a, tube 0.2, halrtc, seed 0", values), version("nltt-studio")))
    stem = f"a_tube_0.2_halrtc_0_{hashlib.sha256(key.encode()).hexdigest()[:10]}"
    measures = {"psnr": 12.5, "ssim": 0.5, "hole_psnr": 11, "seconds": 1, "threads": 1}
    measures |= {"versions": "", "result": "a.png", "plane_psnr": [], "curves": {}}
    stored = json.dumps({"version": 1, "measures": measures})
    for name, text in ((f"cases/{stem}.json", stored), ("images/a.png", "")):
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).write_text(text)
    [row] = run_cases(checked, tmp_path, in_process=True)
    assert (row.reused, row.measures.psnr) == (True, 12.5)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"figure_methods": ["biharmonik"]}, "Choose from: .*biharmonic"),
        ({"images": [{"file": "sample:cat", "inset": [290, 0, 20]}]}, "leaves the image"),
        ({"images": [{"file": "sample:cat", "inset": [1, 2]}]}, r"\[top, left, side\]"),
        ({"images": [np.zeros((9, 9))]}, "a bare array"),
        ({"methods": [flat(1), flat(2)]}, "methods a label"),
        ({"methods": [3]}, "no method 3"),
    ],
)
def test_mistakes_are_named_before_anything_runs(study, tmp_path, change, cause):
    with pytest.raises(InputError, match=cause):
        run_study({**study, **change}, tmp_path / "out")
    assert not (tmp_path / "out").exists()
