import io
import json
import zipfile
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

from nltt_core.arrays import Box, as_4d
from nltt_core.files import Photo, Traits, read_photo
from nltt_core.project import (
    Adjustments,
    Project,
    Repairer,
    Stack,
    new_project,
    suitable_suffixes,
    write_project,
)
from nltt_core.runs import Run, Settings


@pytest.fixture
def project(desk, photo, scratch, monkeypatch):
    """a.nltt: a speck at half opacity, and a feathered scratch. No solver can run afterwards."""
    scan = Photo(photo, Traits("PNG", "rgb", dpi=(600, 600), xmp=b"<x>kept</x>"))
    quick = Settings().changed(method="biharmonic")
    speck, line = Repairer(Project(scan, as_4d(scratch), "", quick)).new_repairs()
    stack = Stack().with_repairs([replace(speck, opacity=0.5), replace(line, feather=1)])
    project = replace(new_project("scan.png", scan, quick), stack=stack)
    write_project(project, Path("a.nltt"))
    monkeypatch.setattr(Run, "__init__", None)
    return project


def test_export_writes_the_composite_with_the_photos_metadata(nltt, project):
    assert nltt("export", "a.nltt", "-o", "out.png") == (0, "", "")
    result = read_photo(Path("out.png"))
    np.testing.assert_array_equal(result.pixels, project.composite.render())
    assert (result.traits.xmp, round(result.traits.dpi[0])) == (b"<x>kept</x>", 600)
    status, _, message = nltt("export", "a.nltt", "-o", "out.png")
    assert (status, "--overwrite" in message) == (2, True)


@pytest.mark.parametrize("name", ["coffee", "lincoln"])
def test_a_released_project_exports_the_picture_that_it_showed(nltt, desk, shared_data, name):
    assert nltt("export", shared_data / f"released/{name}.nltt", "-o", "out.png")[0] == 0
    shown = Image.open(shared_data / f"released/{name}-shown.png")
    np.testing.assert_array_equal(Image.open("out.png"), shown)


def test_the_repairs_alone_over_the_photo_give_the_result(nltt, project, scratch):
    assert nltt("export", "a.nltt", "--content", "repairs", "-o", "out.png")[0] == 0
    layer = Image.open("out.png")
    np.testing.assert_array_equal(np.asarray(layer)[:, :, 3], scratch * 255)
    both = Image.alpha_composite(Image.open("photo.png").convert("RGBA"), layer)
    np.testing.assert_array_equal(both.convert("RGB"), project.composite.render())


@pytest.mark.parametrize("crop", [None, Box(5, 5, 50, 75)])
def test_the_layers_of_an_openraster_file_add_up_to_the_result(nltt, project, crop):
    project = replace(project, adjustments=Adjustments(crop=crop))
    write_project(project, Path("a.nltt"))
    status, _, message = nltt("export", "a.nltt", "-o", "out.ora")
    assert (status, "merged" in message) == (0, crop is not None)
    with zipfile.ZipFile("out.ora") as file:
        assert Path("out.ora").read_bytes()[30:54] == b"mimetypeimage/openraster"
        image = ElementTree.fromstring(file.read("stack.xml"))
        total = Image.new("RGBA", (int(image.get("w")), int(image.get("h"))))
        for layer in image[0][::-1]:
            pixels = Image.open(io.BytesIO(file.read(layer.get("src")))).convert("RGBA")
            opacity = float(layer.get("opacity"))
            pixels.putalpha(pixels.getchannel("A").point(lambda a, o=opacity: round(a * o)))
            total.alpha_composite(pixels, (int(layer.get("x")), int(layer.get("y"))))
    assert len(image[0]) == (2 if crop else 3)
    np.testing.assert_allclose(np.asarray(total)[:, :, :3], project.exported().pixels, atol=1)


def test_before_and_after(nltt, project, photo):
    assert nltt("export", "a.nltt", "--content", "comparison", "-o", "out.png")[0] == 0
    both = np.asarray(Image.open("out.png"))
    np.testing.assert_array_equal(both[:, :80], photo)
    np.testing.assert_array_equal(both[:, -80:], project.composite.render())


def test_many_projects_go_on_past_a_bad_one_and_never_share_a_file(nltt, project):
    write_project(project, Path("b.nltt"))
    write_project(replace(project, name="../../other.png"), Path("c.nltt"))
    Path("bad.nltt").write_text("no")
    status, printed, message = nltt("export", ".", "-o", "out", "--format", "tif", "--json")
    assert (status, "2 exported, 2 failed" in message) == (2, True)
    assert ["error" in file for file in json.loads(printed)["files"]] == [False, True, True, False]
    assert sorted(path.name for path in Path("out").iterdir()) == ["other.tif", "scan.tif"]
    assert nltt("export", "a.nltt", "b.nltt", "-o", "out", "--name", "{number}-{name}")[0] == 0
    assert Path("out/002-scan.png").exists()


@pytest.mark.parametrize("name", ["photo.png.nltt", "any.nltt"])
def test_an_original_is_never_replaced(nltt, project, name):
    before = Path("photo.png").read_bytes()
    write_project(replace(project, name="photo.png"), Path(name))
    status, _, message = nltt("export", name, "-o", ".", "--overwrite")
    assert (status, "original" in message, Path("photo.png").read_bytes()) == (2, True, before)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"proposed": (1,)}, "nobody has accepted"),
        ({"mask": as_4d(np.eye(64, 80) > 0)}, "not filled"),
    ],
)
def test_unfinished_work_is_not_exported(nltt, project, change, cause):
    write_project(replace(project, **change), Path("a.nltt"))
    for output in ("out.png", "out"):
        status, _, message = nltt("export", "a.nltt", "-o", output)
        assert (status, cause in message, Path(output).exists()) == (2, True, False)


def test_only_formats_that_suit_are_offered(photo):
    still = suitable_suffixes(Photo(photo, Traits("JPEG", "rgb")))
    assert set(still.values()) == {"TIFF", "PNG", "JPEG", "WebP", "JPEG XL", "AVIF", "HEIC"}
    clip = suitable_suffixes(Photo(np.stack([photo] * 2, 3), Traits(colour="rgb")))
    assert (".mp4" in clip, ".jpg" in clip) == (True, False)
