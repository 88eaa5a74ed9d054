"""Folder runs: which files are pictures, and which results a second run makes again."""

import json
import shutil
from concurrent.futures import Future
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import nltt_core
from nltt_core.batch import Batch, MaskRecipe
from nltt_core.project import read_project
from nltt_core.runs import Settings

QUICK = ("--method", "biharmonic")
RUN = ("inpaint", "in", "--mask", "masks", "-o", "out", *QUICK)


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch):
    """Starting workers takes seconds. tests/core/cli uses real ones."""

    class Here:
        threads = 1

        def __init__(self, *_):
            self.slots, self.close = lambda: 1, lambda: None

        def submit(self, call):
            future = Future()
            future.set_result(call())
            return future

    monkeypatch.setattr("nltt_core.batch.executor.Processes", Here)


@pytest.fixture
def roll(desk):
    for folder, source in (("in", "photo.png"), ("masks", "mask.png")):
        Path(folder).mkdir()
        for name in "abc":
            shutil.copy(source, f"{folder}/{name}.png")


@pytest.fixture
def repaired(nltt):
    """Runs a command, and returns the stems of the pictures that it repaired."""

    def run(*words):
        files = json.loads(nltt(*words, "--json")[1])["files"]
        return "".join(sorted(Path(f["image"]).stem for f in files if f["status"] == "done"))

    return run


def stop_after_one(output="out"):
    settings = Settings().changed(method="biharmonic", seed=1)
    results = Batch([Path("in")], Path(output), MaskRecipe(Path("masks")), settings, True).run()
    assert next(results).image.name == "a.png"
    results.close()


def test_a_second_run_redoes_exactly_the_stale_results(roll, repaired, photo, scratch):
    assert repaired(*RUN) == "abc"
    assert sorted(path.name for path in Path("out").iterdir()) == ["a.png", "b.png", "c.png"]
    assert repaired(*RUN) == ""
    Image.fromarray(np.roll(scratch, 3)).save("masks/b.png")
    Image.fromarray(photo[::-1]).save("in/c.png")
    Path("in/a.png").touch()
    assert repaired(*RUN) == "bc"
    assert repaired(*RUN, "--grow", 1) == "abc"
    assert repaired(*RUN, "--grow", 1, "--overwrite") == "abc"


@pytest.mark.parametrize("flags", [("--overwrite",), ()])
def test_a_stopped_overwrite_goes_on_where_it_stopped(roll, repaired, flags):
    repaired(*RUN)
    stop_after_one()
    assert repaired(*RUN, "--seed", 1, *flags) == "bc"


def test_a_stopped_repair_in_place_repairs_nothing_twice(roll, repaired):
    stop_after_one("in")
    assert repaired(*RUN, "--seed", 1, "-o", "in", "--overwrite") == "bc"


def test_only_its_own_results_are_replaced_unasked(roll, nltt, repaired, photo):
    repaired(*RUN)
    Path("out/a.png").write_bytes(b"retouched by hand")
    status, _, err = nltt(*RUN, "--seed", 1)
    assert (status, "--overwrite: a.png" in err) == (2, True)
    assert Path("out/a.png").read_bytes() == b"retouched by hand"
    Path("other").mkdir()
    Image.fromarray(photo[::-1]).save("other/b.png")
    assert repaired("inpaint", "other", *RUN[2:]) == ""


@pytest.mark.parametrize(("cut", "redone"), [(-20, "ab"), (5, ""), (0, "")])
def test_a_damaged_record_replaces_nothing_that_it_does_not_list(
    roll, repaired, user_home, cut, redone
):
    repaired(*RUN)
    (record,) = (user_home / "state/batches").iterdir()
    record.write_bytes(record.read_bytes()[:cut])
    assert repaired(*RUN, "--seed", 1) == redone


def test_a_newer_record_is_refused_and_an_unwritable_one_is_told(roll, nltt, user_home):
    nltt(*RUN)
    (record,) = (user_home / "state/batches").iterdir()
    record.write_text('{"version": 99, "finished": true}')
    assert "newer NL-TT Studio" in nltt(*RUN)[2]
    shutil.rmtree(record.parent)
    record.parent.touch()
    status, _, err = nltt(*RUN, "--overwrite")
    assert (status, "3 repaired" in err, "cannot tell" in err) == (0, True, True)


def test_pictures_and_masks_in_one_folder_are_told_apart(desk, nltt, photo, scratch):
    Path("in").mkdir()
    for name in ("roll.jpg", "roll.tif", "a.jpg", "b.tif", "face_mask.jpg"):
        Image.fromarray(photo).save(f"in/{name}")
    for name in ("a.png", "b_mask.png", "face_mask_mask.png", "orphan_mask.png"):
        Image.fromarray(scratch).save(f"in/{name}")
    status, _, err = nltt("inpaint", "in", "--mask", "in", "-o", "out", *QUICK)
    assert (status, "2 failed: roll.jpg, roll.tif" in err) == (2, True)
    assert "Passed over (a mask): orphan_mask.png" in err
    assert {path.name for path in Path("out").iterdir()} == {"a.jpg", "b.tif", "face_mask.jpg"}


def test_masks_are_never_overwritten_and_pictures_never_matched(roll, nltt):
    status, _, err = nltt(*RUN, "-o", "masks", "--overwrite")
    assert (status, "would replace the mask" in err) == (2, True)
    shutil.copy("photo.png", "masks/b.png")
    assert "b.png looks like a picture" in nltt(*RUN)[2]


@pytest.mark.parametrize(("victim", "message"), [("masks", "the mask"), ("in", "another of the")])
def test_a_link_among_the_results_leads_to_no_input(roll, nltt, victim, message):
    Path("out").mkdir()
    Path("out/a.png").hardlink_to(f"{victim}/b.png")
    status, _, err = nltt(*RUN, "--overwrite")
    assert (status, f"would replace {message}" in err) == (2, True)


def test_a_fault_of_ours_is_logged_and_not_called_bad_input(roll, nltt, monkeypatch, user_home):
    monkeypatch.setattr("nltt_core.methods.biharmonic.solve", lambda *_: 1 / 0)
    status, _, err = nltt(*RUN)
    assert (status, "Unexpected error: ZeroDivisionError" in err) == (1, True)
    assert "Traceback" in (user_home / "state/errors.log").read_text()


def test_what_is_passed_over_is_named(roll, nltt, photo):
    Path("in/roll2").mkdir()
    for name in ("notes.txt", ".DS_Store", ".d.png"):
        Path("in", name).touch()
    Image.fromarray(photo).save("in/e.jfif", "JPEG")
    _, out, err = nltt(*RUN, "--mask", "mask.png", "-o", "in/out", "--json")
    names = {Path(item["path"]).name for item in json.loads(out)["passed_over"]}
    assert names == {"roll2", "notes.txt", ".d.png"}
    assert all(name in err for name in names)
    assert "4 repaired" in err


def test_planning_lists_each_folder_once(desk, monkeypatch):
    for folder in ("in", "masks"):
        Path(folder).mkdir()
        for number in range(200):
            Path(folder, f"{number}.png").touch()
    resolve, calls = Path.resolve, []
    monkeypatch.setattr(Path, "resolve", lambda path: calls.append(path) or resolve(path))
    plan = Batch([Path("in")], Path("out"), MaskRecipe(Path("masks")), Settings()).plan()
    assert [item.masking.file.name for item in plan.items] == [f"{n}.png" for n in range(200)]
    assert len(calls) < 4 * 200


def test_masks_and_projects_are_saved_beside_results(roll, nltt, repaired, photo, scratch):
    both = (*RUN, "--save-mask", "--save-project")
    assert repaired(*both) == "abc"
    np.testing.assert_array_equal(np.asarray(Image.open("out/a_mask.png")) > 0, scratch)
    assert nltt("inpaint", "photo.png", "--mask", "mask.png", "-o", "one.nltt", *QUICK)[0] == 0
    for path in ("out/a.png.nltt", "one.nltt"):
        project = read_project(Path(path))
        np.testing.assert_array_equal(project.photo.pixels, photo)
        np.testing.assert_array_equal(
            project.exported().pixels, nltt_core.inpaint(photo, scratch, "biharmonic")
        )
    Path("out/b_mask.png").unlink()
    assert repaired(*both) == "b"
    Path("out/a_mask.png").write_bytes(b"corrected")
    assert "a_mask.png exists" in nltt(*both, "--seed", 1)[2]
    assert Path("out/a_mask.png").read_bytes() == b"corrected"
