"""One file through the pipeline: no-data, what the writer is told, and which names are refused."""

import os
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image

import nltt_core
from nltt_core.arrays import Box, as_4d
from nltt_core.batch import Job, MaskRecipe
from nltt_core.batch.job import repair_in_memory
from nltt_core.files import Photo
from nltt_core.project import Adjustments, Project, Repairer, read_project, write_project
from nltt_core.runs import Settings

QUICK = ("--method", "biharmonic")
FILL = ("inpaint", "photo.png", "--mask", "mask.png", *QUICK)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_saved_project_never_blends_no_data_with_data(nltt, desk):
    heights = np.full((64, 80), 500, np.int16)
    heights[:, :30] = -7
    tifffile.imwrite("in.tif", heights, extratags=[(42113, "s", 0, "-7", True)])
    assert nltt("inpaint", "in.tif", *FILL[2:], "-o", "a.nltt")[0] == 0
    project = read_project(Path("a.nltt"))
    faded = project.stack.with_repairs([replace(repair, opacity=0.5) for repair in project.stack])
    assert set(np.unique(replace(project, stack=faded).exported().pixels)) == {-7, 500}


def test_a_hole_without_data_near_it_is_told_by_inpaint_and_by_export(nltt, desk):
    heights, mask = np.full((40, 900), -7, np.int16), np.zeros((40, 900), bool)
    heights[:, :10], mask[20:22, 880:883] = 500, True
    tifffile.imwrite("in.tif", heights, extratags=[(42113, "s", 0, "-7", True)])
    Image.fromarray(mask).save("mask.png")
    told = nltt("inpaint", "in.tif", *FILL[2:], "-o", "out.tif", "--save-project")[2]
    assert "6 masked values stay no-data" in told
    assert "6 masked values stay no-data" in nltt("export", "out.tif.nltt", "-o", "again.tif")[2]


def test_a_batch_writes_the_bytes_of_a_single_repair(nltt, desk, photo):
    Image.fromarray(photo).save("a.jpg")
    assert nltt("inpaint", "a.jpg", "--mask", "mask.png", "-o", "b.jpg")[0] == 0
    job = Job(Path("a.jpg"), MaskRecipe(Path("mask.png")), Settings()).carried()
    assert repair_in_memory(job, "a.jpg", "a", 1)[0] == {"a.jpg": Path("b.jpg").read_bytes()}


def test_a_project_beside_the_result_holds_the_untouched_photo(nltt, desk, photo):
    np.save("in.npy", photo)
    assert nltt("inpaint", "in.npy", *FILL[2:], "-o", "out.npy", "--save-project")[0] == 0
    project = read_project(Path("out.npy.nltt"))
    np.testing.assert_array_equal(project.exported().pixels, np.load("out.npy"))
    for untouched in (project.photo.pixels, np.load("in.npy")):
        np.testing.assert_array_equal(untouched, photo)


def test_an_export_tells_the_writer_of_every_visible_repair(scratch):
    # The fill of a white page changes no value.
    white = Photo(np.full((64, 80), 255, np.uint8))
    project = Repairer(Project(white, as_4d(scratch))).with_mask_filled()

    def told(**changes):
        return replace(project, **changes).exported().repaired[:, :, 0, 0]

    crop = Box(5, 20, 50, 75)
    np.testing.assert_array_equal(told(), scratch)
    np.testing.assert_array_equal(told(adjustments=Adjustments(crop=crop)), scratch[crop.slices])
    assert told(adjustments=Adjustments(angle=3)).all()
    hidden = project.stack.with_repairs([replace(project.stack[1], visible=False)])
    assert told(stack=hidden).sum() == scratch[20:].sum()


@pytest.mark.parametrize("way", ["same", "dotted", "symbolic", "hard"])
@pytest.mark.parametrize(
    ("victim", "words"),
    [
        ("mask.png", FILL),
        ("other.png", (*FILL, "--source-mask", "other.png")),
        ("other.png", ("inpaint", "photo.png", "--detect", "--search-inside", "other.png")),
        ("photo.png", ("mask", "photo.png", "--kind", "text")),
        ("photo.png", ("detect", "photo.png")),
        ("holes.npy", ("complete", "cube.npy", "--mask", "holes.npy")),
        ("a.nltt", ("export", "a.nltt")),
        ("bands/1.png", ("inpaint", "bands", "--stack", "--mask", "mask.png")),
    ],
)
def test_no_output_replaces_another_input(nltt, desk, photo, scratch, victim, words, way):
    Image.fromarray(~scratch).save("other.png")
    np.save("cube.npy", photo)
    np.save("holes.npy", scratch)
    write_project(Project(Photo(photo), as_4d(scratch)), Path("a.nltt"))
    Path("bands").mkdir()
    for number in (1, 2):
        Image.fromarray(photo[:, :, number]).save(f"bands/{number}.png")
    name = {"same": victim, "dotted": f"bands/../{victim}"}.get(way, "link" + Path(victim).suffix)
    if way in ("symbolic", "hard"):
        try:
            (os.symlink if way == "symbolic" else os.link)(victim, name)
        except OSError:
            pytest.skip("this account may not make links")
    before = contents(desk)
    status, _, err = nltt(*words, "-o", name, "--overwrite")
    assert (status, "which is an input" in err, contents(desk)) == (2, True, before)


def test_files_beside_a_result_and_frames_in_a_folder_replace_no_mask(nltt, desk, photo):
    Path("out").mkdir()
    np.save("clip.npy", np.stack([photo, photo], 3))
    for mask, words in (
        ("out/a_mask.png", ("photo.png", "-o", "out/a.png", "--save-mask")),
        ("out/2.png", ("clip.npy", "--stack", "-o", "out")),
    ):
        shutil.copy("mask.png", mask)
        before = contents(desk)
        status, _, err = nltt("inpaint", *words, "--mask", mask, "--overwrite")
        assert (status, "which is an input" in err, contents(desk)) == (2, True, before)


def test_a_picture_and_a_folder_of_bands_are_repaired_in_place_on_request(nltt, desk, photo):
    Path("bands").mkdir()
    for number in (1, 2):
        Image.fromarray(photo[:, :, number]).save(f"bands/{number}.png")
    before = contents(desk)
    assert nltt(*FILL, "-o", "photo.png", "--overwrite")[0] == 0
    assert nltt("inpaint", "bands", "--stack", *FILL[2:], "-o", "bands", "--overwrite")[0] == 0
    changed = {path.name for path, data in contents(desk).items() if data != before[path]}
    assert changed == {"photo.png", "1.png", "2.png"}


def test_what_holds_the_original_says_so(nltt, desk):
    for words, holds in (
        ((*FILL, "-o", "a.nltt"), True),
        ((*FILL, "-o", "a.png", "--save-project"), True),
        ((*FILL, "-o", "b.png"), False),
        (("export", "a.nltt", "-o", "a.ora"), True),
        (("export", "a.nltt", "-o", "c.png", "--content", "comparison"), True),
        (("export", "a.nltt", "-o", "d.png", "--content", "repairs"), False),
    ):
        status, _, err = nltt(*words)
        assert (status, "the original photo" in err) == (0, holds), words
    for command in ("inpaint", "export"):
        assert "the original" in " ".join(nltt(command, "--help")[1].split())


def test_embedded_copies_are_kept_only_on_request(nltt, desk, photo):
    secret = b"unknown data that may be a picture"
    Image.fromarray(photo).save("in.jpg")
    Path("in.jpg").write_bytes(Path("in.jpg").read_bytes() + secret)
    fill = ("inpaint", "in.jpg", *FILL[2:])
    assert nltt(*fill, "-o", "a.jpg", "--save-project")[0] == 0
    assert nltt(*fill, "-o", "b.jpg", "--keep-embedded")[0] == 0
    assert nltt("export", "a.jpg.nltt", "-o", "c.jpg")[0] == 0
    assert nltt("export", "a.jpg.nltt", "-o", "d.jpg", "--keep-embedded")[0] == 0
    nltt_core.inpaint_file("in.jpg", "mask.png", "e.jpg", "biharmonic")
    nltt_core.inpaint_file("in.jpg", "mask.png", "f.jpg", "biharmonic", keep_embedded=True)
    assert [secret in Path(f"{name}.jpg").read_bytes() for name in "abcdef"] == [False, True] * 3
