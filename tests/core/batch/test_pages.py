"""The pages of a document are separate pictures."""

from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image

import nltt_core
from nltt_core.arrays import as_4d
from nltt_core.files import read_photo
from nltt_core.project import Project
from nltt_core.runs import REPLAY_BYTES, Settings

FILL = ("inpaint", "in.tif", "--mask", "mask.png", "-o", "out.tif")


def write_pages(name, pages):
    first, *rest = map(Image.fromarray, pages)
    first.save(name, save_all=True, append_images=rest)


@pytest.fixture(params=["grey", "colour"])
def pages(request, desk, photo):
    own = photo[:, :, 1] if request.param == "grey" else photo
    pages = np.stack([own, own[::-1], own[:, ::-1]])
    write_pages("in.tif", pages)
    return pages


def test_the_case_of_two_pages_of_text(nltt, shared_data, tmp_path, monkeypatch):
    monkeypatch.chdir(shared_data / "cases/document-pages")
    before, output = tifffile.imread("in.tif"), tmp_path / "out.tif"
    status, _, err = nltt(*FILL[:4], "-o", output)
    assert (status, "--pages all" in err, output.exists()) == (2, True, False)
    alone = nltt_core.inpaint(before[0], np.load("mask-page-1.npy")[:, :, 0])
    for mask in (("mask.png", "--pages", 1), ("mask-page-1.npy",)):
        assert nltt(*FILL[:3], *mask, "-o", output, "--overwrite")[0] == 0
        np.testing.assert_array_equal(tifffile.imread(output), [alone, before[1]])


@pytest.mark.parametrize(
    ("given", "places"), [("all", (0, 1, 2)), ("2-3", (1, 2)), ("1,3", (0, 2))]
)
def test_each_chosen_page_is_filled_as_if_it_were_alone(nltt, pages, scratch, given, places):
    assert nltt(*FILL, "--pages", given, "--grain", 1)[0] == 0
    wanted = [
        nltt_core.inpaint(page, scratch, grain=1) if place in places else page
        for place, page in enumerate(pages)
    ]
    np.testing.assert_array_equal(tifffile.imread("out.tif"), wanted)


def test_a_mask_with_pages_needs_no_choice_and_python_can_choose(nltt, pages, scratch):
    write_pages("mask.tif", np.uint8([0, 255, 0])[:, None, None] * scratch)
    assert nltt(*FILL, "--mask", "mask.tif", "--method", "biharmonic")[0] == 0
    nltt_core.inpaint_file("in.tif", "mask.png", "python.tif", "biharmonic", pages=[2])
    assert Path("python.tif").read_bytes() == Path("out.tif").read_bytes()
    assert (tifffile.imread("out.tif") != pages).reshape(3, -1).any(1).tolist() == [0, 1, 0]


def test_pages_are_filled_together_on_request(nltt, pages, scratch):
    assert nltt(*FILL, "--pages", "bands")[0] == 0
    together = nltt_core.inpaint(np.moveaxis(pages, 0, -1), scratch)
    np.testing.assert_array_equal(tifffile.imread("out.tif"), np.moveaxis(together, -1, 0))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("4", "has 3 pages"),
        *((text, "names no pages") for text in ("0", "3-2", "", "x", "1-99999999999")),
    ],
)
def test_pages_that_do_not_exist_are_refused(nltt, pages, given, message):
    status, _, err = nltt(*FILL, "--pages", given)
    assert (status, message in err) == (2, True)


def test_chosen_pages_outrank_a_file_that_calls_them_bands(nltt, desk, photo, scratch):
    bands = np.moveaxis(photo, 2, 0)
    tifffile.imwrite("in.tif", bands, photometric="minisblack", metadata={"axes": "CYX"})
    assert nltt(*FILL, "--pages", 2)[0] == 0
    wanted = [bands[0], nltt_core.inpaint(bands[1], scratch), bands[2]]
    np.testing.assert_array_equal(tifffile.imread("out.tif"), wanted)


def test_a_watched_run_goes_through_the_pages_and_can_be_inspected(pages, scratch):
    settings = Settings().changed(method="nltt", patch_size=4, group_size=4, max_iterations=2)
    run = Project(read_photo(Path("in.tif")), as_4d(scratch)).run(settings, None, REPLAY_BYTES)
    progress = [snapshot.step.progress for snapshot in run]
    assert (progress == sorted(progress), progress.count(1)) == (True, 1)
    result = run.history.snapshots[-1].picture.render()
    alone = nltt_core.inpaint(pages[2], scratch, settings.options)
    np.testing.assert_array_equal(result[..., 2].squeeze(), alone)
    assert set(run.inspect(31, 30, 2).group.corners[:, 2]) == {2}
