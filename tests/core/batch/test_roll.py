"""A roll finds each photo's project by its pixels, whatever has happened to the files."""

import json
import os
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, PngImagePlugin

from nltt_core import InputError
from nltt_core.batch import Roll, project_path
from nltt_core.project import Repairer, read_project, stamp_of, write_project
from nltt_core.runs import Settings

QUICK = Settings().changed(method="biharmonic")
HERE = Path(__file__).parent


def scan(name, seed, **options):
    """Every scan has one size and one time, as when an archive of them is unpacked."""
    pixels = np.random.default_rng(seed).integers(100, 200, (24, 32), np.uint8)
    pixels[0, 0] = seed
    Image.fromarray(pixels).save(name, **options)
    os.utime(name, (1e9, 1e9))


def repaired(project, row):
    mask = project.mask.copy()
    mask[row, 5:9] = True
    return Repairer(replace(project, mask=mask)).with_mask_filled()


def repair(roll, name, row, **changes):
    project, path, _ = roll.open(roll.folder / name, QUICK)
    roll.save(roll.folder / name, replace(repaired(project, row), **changes), path)


def shown(roll):
    """For each photo: its stage, which scan it opens as, and the rows of its repairs."""
    found = {}
    for photo in list(roll.stages):
        project = roll.open(photo, QUICK)[0]
        assert project.name == photo.name
        rows = [repair.area.box.top for repair in project.stack]
        found[photo.stem] = roll.stages[photo], project.exported().pixels[0, 0], *rows
    return found


def names(folder):
    return sorted(path.name for path in folder.glob("*.nltt"))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Scans 1 and 2 are repaired in the row of their number. Scan 3 is untouched."""
    monkeypatch.chdir(tmp_path)
    for number in (1, 2, 3):
        scan(f"{number}.tif", number)
    roll = Roll(tmp_path)
    for number in (1, 2):
        repair(roll, f"{number}.tif", number)
    return tmp_path


@pytest.fixture(params=["indexed", "without an index", "while it is open"])
def reopened(request, folder):
    roll = Roll(folder)

    def reopen():
        if request.param == "while it is open":
            roll.refresh()
            return roll
        if request.param == "without an index":
            Path(".nltt-index.jsonl").unlink()
        return Roll(folder)

    return reopen


def rename(*pairs):
    for old, new in pairs:
        Path(f"{old}.tif").replace(f"{new}.tif")


def test_renumbering_after_a_deletion_never_shows_the_deleted_photo(reopened):
    rename((2, 1), (3, 2))
    roll = reopened()
    assert shown(roll) == {"1": ("repaired", 2, 2), "2": ("untouched", 3)}
    assert [read_project(path).photo.pixels[0, 0] for path in roll.orphans] == [1]


def test_swapped_and_renamed_photos_keep_their_repairs(reopened):
    rename((1, "x"), (2, 1), ("x", 2), (2, "é b"), (3, 2))
    assert shown(reopened()) == {
        "1": ("repaired", 2, 2),
        "2": ("untouched", 3),
        "é b": ("repaired", 1, 1),
    }


def test_a_duplicate_starts_untouched(reopened):
    shutil.copy2("2.tif", "0.tif")
    found = shown(reopened())
    assert (found["0"], found["2"]) == (("untouched", 2), ("repaired", 2, 2))


def test_projects_are_renamed_after_their_photos_and_a_restored_photo_finds_its_own(folder):
    Path("1.tif").rename("away")
    rename((2, 1), (3, 2))
    Roll(folder)
    assert read_project(Path("1.tif.nltt")).photo.pixels[0, 0] == 2
    assert names(folder) == ["1.tif.2.nltt", "1.tif.nltt"]
    Path("away").rename("back.tif")
    assert shown(Roll(folder))["back"] == ("repaired", 1, 1)
    assert names(folder) == ["1.tif.nltt", "back.tif.nltt"]


def test_a_folder_that_cannot_be_written_to_is_matched_all_the_same(folder, monkeypatch):
    rename((1, "x"), (2, 1), ("x", 2))

    def refuse(*_):
        raise PermissionError(13, "Permission denied")

    for name in ("rename", "replace"):
        monkeypatch.setattr(Path, name, refuse)
    found = shown(Roll(folder))
    assert (found["1"], found["2"]) == (("repaired", 2, 2), ("repaired", 1, 1))


def test_a_rescan_is_shown_and_stays_marked_until_the_earlier_project_is_set_aside(
    folder, reopened
):
    scan("1.tif", 9)
    roll = reopened()
    assert shown(roll)["1"] == ("replaced", 9)
    repair(roll, "1.tif", 7)
    roll = Roll(folder)
    assert shown(roll)["1"] == ("replaced", 9, 7)
    roll.set_earlier_aside(folder / "1.tif")
    roll = Roll(folder)
    assert shown(roll)["1"] == ("repaired", 9, 7)
    assert read_project(roll.orphans[0]).photo.pixels[0, 0] == 1


def test_new_metadata_keeps_the_repairs_and_is_exported(folder):
    scan("4.png", 4)
    repair(Roll(folder), "4.png", 4)
    notes = PngImagePlugin.PngInfo()
    notes.add_itxt("XML:com.adobe.xmp", "<x:xmpmeta>Grandma</x:xmpmeta>")
    scan("4.png", 4, pnginfo=notes)
    project = Roll(folder).open(folder / "4.png", QUICK)[0]
    assert (len(project.stack), b"Grandma" in project.exported().traits.xmp) == (1, True)


def test_files_are_read_once_and_not_again_when_they_are_renamed(folder):
    def read_on_opening():
        Roll(folder, (read := []).append)
        return sorted(path.name for path in read)

    assert read_on_opening() == []
    rename((1, "a"), (2, "b"))
    assert read_on_opening() == []
    Path(".nltt-index.jsonl").unlink()
    assert read_on_opening() == ["a.tif", "a.tif.nltt", "b.tif", "b.tif.nltt"]
    assert read_on_opening() == []


def test_a_folder_that_is_only_looked_at_is_left_as_it_is(desk):
    Roll(desk).open(desk / "photo.png", QUICK)
    assert sorted(path.name for path in desk.iterdir()) == ["mask.png", "photo.png"]


def test_exported_ends_when_the_name_or_the_project_changes(folder):
    roll = Roll(folder)
    for name in ("1.tif", "3.tif"):
        roll.mark_exported(folder / name)
    assert list(Roll(folder).stages.values()) == ["exported", "repaired", "exported"]
    rename((1, "a"), (3, "b"))
    roll = Roll(folder)
    assert list(roll.stages.values()) == ["repaired", "repaired", "untouched"]
    roll.mark_exported(folder / "a.tif")
    assert Roll(folder).stages[folder / "a.tif"] == "exported"
    write_project(repaired(read_project(Path("a.tif.nltt")), 9), Path("a.tif.nltt"))
    assert Roll(folder).stages[folder / "a.tif"] == "repaired"


def test_a_proposal_stays_one_without_the_index(folder):
    repair(Roll(folder), "3.tif", 3, proposed=(1,))
    Path(".nltt-index.jsonl").unlink()
    assert shown(Roll(folder))["3"] == ("proposed", 3, 3)


@pytest.mark.parametrize("suffix", [".png", ".jpg"])
def test_a_result_belongs_to_the_project_saved_beside_it(desk, nltt, photo, scratch, suffix):
    Image.fromarray(np.tile(photo, (2, 1, 1))).save(f"a{suffix}")
    Image.fromarray(np.vstack([scratch, scratch & False])).save("mask.png")
    Path("out").mkdir()
    words = f"a{suffix} --mask mask.png -o out/a{suffix} --method biharmonic --save-project"
    assert nltt("inpaint", *words.split())[0] == 0
    roll, result = Roll(desk / "out"), desk / f"out/a{suffix}"
    assert roll.stages == {result: "repaired"}
    project, path, _ = roll.open(result, QUICK)
    roll.save(result, repaired(project, 60), path)
    assert len(Roll(desk / "out").open(result, QUICK)[0].stack) == len(project.stack) + 1


def test_a_damaged_project_is_named_when_its_photo_is_opened(folder):
    Path("1.tif.nltt").write_bytes(b"PK")
    with pytest.raises(InputError, match=r"1\.tif\.nltt"):
        Roll(folder).open(folder / "1.tif", QUICK)


def test_a_version_1_roll_keeps_every_stage_and_repair(folder):
    repair(Roll(folder), "3.tif", 3)
    scan("4.tif", 4)
    Path(".nltt-index.jsonl").unlink()
    stages = {"1.tif": "exported", "2.tif": "proposed", "3.tif": "repaired", "4.tif": "exported"}
    photos = {
        name: [stage, stamp_of(project_path(folder / name))] for name, stage in stages.items()
    }
    Path(".nltt-roll.json").write_text(json.dumps({"version": 1, "photos": photos}))
    expected = {
        "1": ("exported", 1, 1),
        "2": ("proposed", 2, 2),
        "3": ("repaired", 3, 3),
        "4": ("exported", 4),
    }
    assert shown(Roll(folder)) == expected == shown(Roll(folder))
    shutil.copytree(folder, copy := folder / "copy", copy_function=shutil.copy)
    assert Roll(copy).open(copy / "2.tif", QUICK)[0].unaccepted == [1]


def test_stored_indexes_open_a_damaged_one_is_ignored_and_a_newer_one_is_refused(desk):
    shutil.copy(HERE / "roll-version-1.json", ".nltt-roll.json")
    assert list(Roll(desk).stages.values()) == ["untouched", "exported"]
    index = Path(".nltt-index.jsonl")
    for text in ('{"version": 1, "photos": 3}', '{"version": 2}\n{"name": 3, "stage": []}\n[]', ""):
        index.write_text(text)
        assert set(Roll(desk).stages.values()) == {"untouched"}
    index.write_text('{"version": 3}')
    with pytest.raises(InputError, match="newer"):
        Roll(desk)
