"""A study's metrics, paired tests, labels and plots."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from nltt_core import InputError, ergas, inpaint, sam
from nltt_core.files import Bold
from nltt_core.studies import comparison, plots
from nltt_core.studies.definition import study_from
from nltt_core.studies.differences import difference_table
from nltt_core.studies.running import Measures, Row, run_cases
from nltt_core.studies.scoring import PSNR
from nltt_core.studies.tables import score_table, scores_as_latex


def made_up(scores, images=4, **study):
    """Rows with the given PSNRs, in the order image, damage, method, seed. Nothing is run."""
    images = [{"array": np.eye(8), "name": f"image {n}"} for n in range(images)]
    checked = study_from({"images": images, "masks": [{"kind": "tube"}], **study}, "", Path())
    return [
        Row(case, Measures(score, 0, 0, 0, 1, "", "", [], {}), {"psnr": score})
        for case, score in zip(checked.cases, np.ravel(scores).tolist(), strict=True)
    ]


def test_sam_and_ergas_follow_their_definitions_in_python_and_in_nltt_score(nltt, desk):
    truth, result = np.random.default_rng(0).integers(1, 60000, (2, 12, 13, 5), np.uint16)
    a, b = truth.astype(float), result.astype(float)
    cosines = (a * b).sum(axis=2) / np.linalg.norm(a, axis=2) / np.linalg.norm(b, axis=2)
    relative = ((a - b) ** 2).mean(axis=(0, 1)) / a.mean(axis=(0, 1)) ** 2
    expected = pytest.approx([np.degrees(np.arccos(cosines)).mean(), 100 * relative.mean() ** 0.5])
    np.save("a.npy", truth)
    np.save("b.npy", result)
    scores = json.loads(nltt("score", "a.npy", "b.npy", "--json")[1])
    assert [scores["sam"], scores["ergas"]] == expected
    assert "SAM" not in nltt("score", "photo.png", "photo.png")[1]
    # An empty border and a dead band change neither.
    assert sam(*(np.pad(cube, 1) for cube in (a, b))) == pytest.approx(scores["sam"])
    dead = (np.dstack([cube, 0 * cube]) for cube in (a, b))
    assert ergas(*dead) == pytest.approx(scores["ergas"])
    assert sam(a, 0 * b) == pytest.approx(90)


def test_the_paired_test_counts_each_image_once():
    rng = np.random.default_rng(0)
    scores = rng.normal(30, 5, (4, 1, 1)) + rng.normal(0, 0.4, (4, 3, 5)) + [[0], [2], [0]]
    rows = made_up(scores, methods=["auto", "nltt", "tsvd"], seeds=range(5))
    _, better, alike = difference_table(rows, PSNR, "auto")
    means = scores.mean(axis=2)
    test = stats.ttest_rel(means[:, 1], means[:, 0])
    low, high = test.confidence_interval()
    gain = np.mean(means[:, 1] - means[:, 0])
    assert better[:5] == ["tube 0.2", "nltt", 4, f"+{gain:.2f}", f"+{low:.2f} to +{high:.2f}"]
    assert alike[5] == f"{stats.ttest_rel(means[:, 2], means[:, 0]).pvalue:.3f}"
    assert (isinstance(better[3], Bold), isinstance(alike[3], Bold)) == (True, False)


def test_many_seeds_of_one_image_give_no_test():
    rows = made_up(np.arange(20.0) ** 2, 1, methods=["auto", "nltt"], seeds=range(10))
    assert difference_table(rows, PSNR, "auto")[1:] == []


def test_failed_infinite_and_equal_scores_give_no_interval():
    scores = [[30, None, np.inf, 30], [20, 21, 22, 20]]
    rows = made_up(scores, 2, methods=["auto", "nltt", "tsvd", "refined"])
    found = [line[3:] for line in difference_table(rows, PSNR, "auto")[1:]]
    assert found == [[text, "", "", ""] for text in ("failed", "infinite", "+0.00")]


def test_each_damage_has_its_own_mean_and_test():
    masks = [{"kind": "tube", "noise": [0, 15]}]
    rows = made_up([30, 31, 20, 24, 32, 35, 22, 27], 2, masks=masks, methods=["auto", "nltt"])
    table = score_table(rows, PSNR)
    assert table[-3:] == [
        ["mean", "tube", 0.2, 0, "31.00", "33.00"],
        ["mean", "tube", 0.2, 15, "21.00", "25.50"],
        ["mean", "", "", "", "26.00", "29.25"],
    ]
    assert "The rate is 0.2. The mask is tube." in scores_as_latex(table, 2, "")
    tests = [line[:4] for line in difference_table(rows, PSNR, "auto")[1:]]
    assert tests[1:] == [["tube 0.2, noise 15", "nltt", 2, "+4.50"], ["all", "nltt", 2, "+3.25"]]


@pytest.fixture
def metric_plugins(desk, monkeypatch):
    Path("own_metrics.py").write_text("def worst(a, b): return abs(a - 1.0 * b).max()")
    (record := desk / "own-1.dist-info").mkdir()
    (record / "METADATA").write_text("Metadata-Version: 2.1\nName: own\nVersion: 1\n")
    (record / "entry_points.txt").write_text(
        "[nltt.metrics]\nworst = own_metrics:worst\nbad = no:f"
    )
    monkeypatch.syspath_prepend(desk)
    yield {"images": "photo.png", "masks": [{"file": "mask.png"}], "methods": ["biharmonic"]}
    sys.modules.pop("own_metrics", None)


def test_an_own_metric_scores_finished_cases_and_fails_alone(metric_plugins, desk, photo, scratch):
    def black(image, missing):
        return image

    def spoils(truth, result):
        truth[:] = 0
        raise ValueError("no luck")

    def run(**more):
        study = study_from({**metric_plugins, "methods": ["biharmonic", black], **more}, "", desk)
        return study, list(run_cases(study, desk / "out", cores=1, in_process=True))

    run()
    study, rows = run(metrics=[spoils, {"name": "worst", "better": "lower"}, np.array_equal])
    worst = np.abs(photo.astype(int) - inpaint(photo, scratch, black)).max()
    assert (rows[0].reused, rows[1].scores["worst"]) == (True, worst)
    assert rows[0].error == "The metric spoils failed with ValueError: no luck."
    cells = [score_table(rows, metric)[1][-2:] for metric in study.metrics[2:]]
    assert cells[0] == ["failed", "failed"]
    assert [isinstance(cell, Bold) for cell in cells[1] + cells[2]] == [True, False, False, False]


@pytest.mark.parametrize(
    ("metric", "cause"),
    [
        ("own_metrics:worst", "no metric plug-in .* bad, worst"),
        ("own_metrics.py", "no metric plug-in"),
        ("bad", "failed to load with ModuleNotFoundError"),
        ({"name": "worst", "better": "less"}, '"higher" or "lower"'),
        ({"name": max, "label": "psnr"}, "Give the metric a label"),
    ],
)
def test_a_text_names_only_an_installed_metric(metric_plugins, desk, metric, cause):
    with pytest.raises(InputError, match=cause):
        study_from({**metric_plugins, "metrics": [metric]}, "", desk)
    assert "own_metrics" not in sys.modules


def test_labels_keep_their_words_whole_and_stay_in_their_columns(photo, tmp_path, monkeypatch):
    labels = ["nltt centre=False reweight=False share=True", "silrtc-tt max_iterations=10000"]
    name = "a photograph with a name that is far too long for one line"
    methods = [{"name": lambda image, missing: image, "label": label} for label in labels]
    table = {"images": [{"array": photo, "name": name}], "masks": [{"kind": "tube"}]}
    study, figures = study_from({**table, "methods": methods}, "", tmp_path), []
    monkeypatch.setattr(comparison, "write_figure", lambda figure, *_, dpi: figures.append(figure))
    comparison.write_comparisons(study, list(run_cases(study, tmp_path, in_process=True)), tmp_path)
    texts = {" ".join(text.get_text().split()): text for text in figures[0].axes[0].texts}
    first, second, side = (texts[words].get_window_extent() for words in (*labels, name))
    page = figures[0].bbox
    assert first.x1 < second.x0 and second.x1 < page.x1 and first.y1 < page.y1
    assert min(side.x0, side.y0) >= 0


def test_numbers_get_a_line_and_switches_do_not(tmp_path, monkeypatch):
    stems = []
    monkeypatch.setattr(plots, "write_figure", lambda figure, folder, stem: stems.append(stem[4:]))
    method = {"name": "nltt", "centre": [False, True], "beta": [0.1, 0.2]}
    plots.write_plots(made_up(range(4), 1, methods=[method]), [PSNR], tmp_path)
    rows = made_up(range(2), 1, methods=["auto"], masks=[{"noise": [5, 15]}])
    plots.write_plots(rows, [PSNR], tmp_path)
    expected = ["tube_0.2_by_method", "tube_0.2_by_beta", "by_added_noise"]
    assert stems == [f"image_0_{stem}" for stem in expected]
