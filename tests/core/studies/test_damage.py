"""What a study does to its images, and the study files that users have stored."""

import pickle
import tomllib
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from nltt_core import InputError, complete, corrupt, generate_mask, psnr, run_study
from nltt_core.studies.definition import read_study, study_from
from nltt_core.studies.panels import figure_row
from nltt_core.studies.running import run_cases

SAMPLES = Path(__file__).parent / "samples"
EXAMPLE = Path(__file__).resolve().parents[3] / "examples" / "robust.toml"


def rows_of(folder, **study):
    checked = study_from({"images": ["photo.png"], **study}, "", folder)
    return list(run_cases(checked, folder / "out", cores=1, in_process=True))


def test_a_method_sees_only_the_damage_and_is_scored_against_the_clean_image(desk, photo, scratch):
    seen = {}

    def method(image, missing):
        seen.update(image=image.copy(), missing=missing.copy())
        return image

    damage = {"kind": "lines", "file": "mask.png", "bands": 2, "noise": 9, "outliers": 0.1}
    [row] = rows_of(desk, masks=[damage], methods=[method], seeds=3)
    missing = np.dstack([generate_mask(photo.shape, "lines", seed=3) | scratch] * 3)
    missing[:, :, 1] = True
    given = np.where(missing, 0, corrupt(photo, noise=9, outliers=0.1, seed=3))
    np.testing.assert_array_equal(seen["missing"], missing)
    np.testing.assert_array_equal(seen["image"], given)
    assert row.scores["psnr"] == psnr(photo, given)
    drawn = figure_row([row], desk / "out/images").damaged.picture
    np.testing.assert_array_equal(drawn, given)


def test_a_changed_mask_file_runs_its_case_again(desk, scratch):
    study = {"masks": [{"file": "mask.png"}], "methods": ["biharmonic"]}
    assert [rows_of(desk, **study)[0].reused for _ in range(2)] == [False, True]
    Image.fromarray(scratch[::-1]).save("mask.png")
    assert not rows_of(desk, **study)[0].reused


@pytest.mark.parametrize("switches", [{}, {"noise": 9}])
def test_complete_is_a_method_that_takes_the_seed_and_reaches_a_worker(desk, photo, switches):
    small = photo[:12, :12]
    study = {"images": [{"array": small}], "masks": [{"kind": "random", "rates": 0.6}], "seeds": 2}
    study["methods"] = [{"name": "complete", **switches}]
    [row] = rows_of(desk, **study)
    missing = generate_mask(small.shape, "random", 0.6, 2)
    expected = complete(small, missing, seed=2, **switches)
    if not switches:
        known = np.ma.array(small, mask=missing)
        expected = expected.clip(known.min(axis=(0, 1)), known.max(axis=(0, 1)))
    np.testing.assert_array_equal(Image.open(f"out/images/{row.measures.result}"), expected)
    assert rows_of(desk, **study)[0].reused
    assert pickle.loads(pickle.dumps(row.case.settings)) == row.case.settings


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"masks": [{}]}, "does no damage"),
        ({"masks": [{"rates": 0.5, "noise": 1}]}, "'kind' is missing"),
        ({"masks": [{"outliers": 10}]}, "from 0 to 1"),
        ({"masks": [{"outliers": True}]}, "cannot hold True"),
        ({"masks": [{"noise": -1}]}, "0 or more"),
        ({"masks": [{"bands": 0}]}, "from 1"),
        ({"masks": [{"bands": 4}]}, "on photo: There is no band 4"),
        ({"masks": [{"bands": [1, 2, 3]}]}, "marks everything"),
        ({"masks": [{"file": "absent.png"}]}, "no mask 'absent.png'"),
        ({"masks": [{"file": "black.png"}]}, "marks nothing"),
        ({"masks": [{"file": "mask.png", "images": "sample:cat"}]}, "mask.png on cat: .*80 x 64"),
        ({"images": [{"file": "photo.png", "crop": [0, 0, 65]}]}, "crop of photo leaves"),
        ({"images": [{"file": "sample:camera", "cube": True}]}, "only from a colour photo"),
        ({"methods": [{"name": "biharmonic", "outliers": True}]}, "cannot remove outliers"),
        ({"methods": [{"name": "complete", "beta": 1}]}, "unknown key 'beta'"),
        ({"reference": "nltt"}, "Choose from: biharmonic"),
    ],
)
def test_mistakes_are_named_before_anything_runs(desk, change, cause):
    Image.new("L", (80, 64)).save("black.png")
    with pytest.raises(InputError, match=cause):
        rows_of(desk, **{"masks": [{"kind": "tube"}], "methods": ["biharmonic"], **change})
    assert not Path("out").exists()


def test_a_study_of_version_1_opens(desk):
    study = read_study(SAMPLES / "study-version-1.toml", desk)
    assert (len(study.cases), study.figure_methods) == (16, ("nltt centre=False",))
    assert study.cases[-1].describe() == "a, text 0.9, nltt centre=True, seed 1"


def test_a_study_of_version_2_opens(desk):
    study = read_study(SAMPLES / "study-version-2.toml", desk)
    assert [case.describe() for case in study.cases[1::2]] == [
        "a, lines 0.9 + mask.png + bands 3, 4, outliers 0.1, robust, seed 0",
        "a, lines 0.9 + mask.png + bands 3, 4, noise 5, outliers 0.1, robust, seed 0",
        "b, noise 15, robust, seed 0",
    ]
    shapes = [case.subject.load().pixels.shape for case in study.cases[3:5]]
    assert (shapes, study.reference) == ([(64, 80, 16), (16, 16, 3)], "robust")


def test_the_robust_example_cut_down_shows_what_the_switches_gain(tmp_path, monkeypatch):
    # Plots take most of the time, and have their own tests.
    monkeypatch.setattr("nltt_core.studies.report.write_plots", lambda *_: None)
    labels = {case.variant.label for case in read_study(EXAMPLE).cases}
    assert {"auto", "nltt", "tctv", "fctn"} < labels
    study = tomllib.loads(EXAMPLE.read_text("utf-8"))
    kept = ("auto", "auto + both")
    study["methods"] = [m for m in study["methods"] if m.get("label", m["name"]) in kept]
    study["images"] = [{**image, "crop": [*image["crop"][:2], 24]} for image in study["images"][3:]]
    results = run_study({**study, "seeds": 0, "masks": study["masks"][:1]}, tmp_path, threads=1)
    plain, robust = results.rows[2:]
    assert robust["psnr"] > plain["psnr"] + 3
    assert robust["sam"] < plain["sam"] and robust["ergas"] < plain["ergas"]
    assert results.rows[0]["sam"] is None
    for name in ("tables.md", "tables.tex"):
        text = (tmp_path / name).read_text("utf-8")
        assert "SAM in degrees" in text and "Each method minus auto + both," in text
    assert (tmp_path / "figures" / "comparison_random_0.3_outliers_0.1.pdf").exists()
