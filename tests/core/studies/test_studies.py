import csv
import operator
import os
import shutil
import signal
import threading
import time
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from nltt_core import Refined, inpaint
from nltt_core.batch.executor import run_tasks
from nltt_core.masks.generate import generate_mask
from nltt_core.metrics import psnr
from nltt_core.studies.definition import read_study

STUDIES = Path(__file__).resolve().parents[3] / "studies"
STUDY = """
images = [{ file = "photo.png", name = "=a|b_$x^$ & <i>" }]
seeds = [0, 1]
[[masks]]
kind = "tube"
rates = [0.3, 0.5]
[[methods]]
name = "refined"
patch_size = [4, 6]
"""


def results(folder):
    with (Path(folder) / "results.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_a_study_writes_everything_survives_a_failure_and_resumes(nltt, desk, photo):
    Path("s.toml").write_text(STUDY + '[[methods]]\nname = "exemplar"')
    status, _, err = nltt("study", "s.toml", "-o", "out")
    rows = results("out")
    assert (status, len(rows)) == (1, 12)
    assert "no intact patch" in err
    assert all(
        row["psnr"] and "numpy" in row["versions"] for row in rows if row["method"] == "refined"
    )
    first = rows[0]
    expected = inpaint(photo, generate_mask(photo.shape, "tube", 0.3, 0), Refined(patch_size=4))
    np.testing.assert_array_equal(Image.open(f"out/images/{first['result']}"), expected)
    assert float(first["psnr"]) == psnr(photo, expected)
    assert first["image"].startswith("'=a")
    scores = [float(row["psnr"]) for row in rows[:2]]
    assert f"{np.mean(scores):.2f} ± {np.std(scores, ddof=1):.2f}" in Path(
        "out/tables.md"
    ).read_text("utf-8")
    assert r"=a\|b\_\$x^\$ &amp; &lt;i&gt;" in Path("out/tables.md").read_text("utf-8")
    assert r"b\_\$x\textasciicircum{}\$ \&" in Path("out/tables.tex").read_text("utf-8")
    assert {"rate", "size", "iteration"} <= {
        p.stem.rpartition("_")[2] for p in Path("out/plots").iterdir()
    }

    Path("s.toml").write_text(STUDY)
    Path(f"out/images/{first['result']}").unlink()
    status, _, err = nltt("study", "s.toml", "-o", "out")
    assert (status, results("out")[0]["psnr"]) == (0, first["psnr"])
    assert "8 cases: 7 done before" in err


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("rates", "rate", "Did you mean 'rates'"),
        ("0.5]", "5]", "at most 1"),
        ('"tube"', '"tubes"', "no mask kind"),
        ("[4, 6]", "[4, 600]", "from 2 to 32"),
        ("patch_size", "patchsize", "no setting 'patchsize'"),
        ("photo.png", "absent", "no image 'absent'"),
        ("[0, 1]", '["one"]', "cannot hold 'one'"),
        ("[0, 1]", "[0, 0]", "Two cases"),
        ("seeds", "version = 9\nseeds", "newer"),
        ("]]", "]", "not valid TOML"),
    ],
)
def test_mistakes_are_named_before_anything_runs(nltt, desk, old, new, message):
    Path("s.toml").write_text(STUDY.replace(old, new))
    status, _, err = nltt("study", "s.toml", "-o", "out")
    assert (status, Path("out").exists()) == (2, False)
    assert message in err


@pytest.mark.parametrize("path", sorted(STUDIES.glob("*.toml")), ids=lambda path: path.stem)
def test_the_shipped_studies_are_valid(request, path):
    data = None if path.stem == "samples" else request.getfixturevalue("shared_data")
    assert len(read_study(path, data).cases) >= 4


def test_a_local_process_that_dies_fails_only_its_own_task():
    # A worker can import only what is installed, so the work is built from the standard library.
    tasks = [abs, os._exit, str]
    outcomes = {outcome.index: outcome for outcome in run_tasks(operator.call, tasks, cores=1)}
    assert [outcomes[index].result for index in range(3)] == [1, None, "1"]
    assert "died" in outcomes[1].error


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_a_cluster_that_loses_a_worker_gives_the_same_results(nltt, desk, photo, scratch):
    distributed = pytest.importorskip("distributed")
    Path("s.toml").write_text(STUDY)
    Path("in").mkdir()
    shutil.copy("photo.png", "in")
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        victim, killed = cluster.workers[0], threading.Event()

        def kill_when_busy():
            deadline = time.monotonic() + 120
            while time.monotonic() < deadline and not killed.wait(0.01):
                if cluster.scheduler.workers[victim.worker_address].processing:
                    os.kill(victim.pid, signal.SIGKILL)
                    killed.set()

        killer = threading.Thread(target=kill_when_busy)
        killer.start()
        address = ("--scheduler", cluster.scheduler_address)
        status, _, err = nltt("study", "s.toml", "-o", "far", *address)
        killer.join()
        assert (status, killed.is_set()) == (0, True), err
        assert nltt("inpaint", "in", "--mask", "mask.png", "-o", "batch", *address)[0] == 0
    assert nltt("study", "s.toml", "-o", "near")[0] == 0
    assert [row["psnr"] for row in results("far")] == [row["psnr"] for row in results("near")]
    np.testing.assert_array_equal(Image.open("batch/photo.png"), inpaint(photo, scratch))
