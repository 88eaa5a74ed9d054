from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from nltt_core import InputError, inpaint, inpaint_file
from nltt_core.files import Photo
from nltt_core.project import (
    Area,
    HealColour,
    Lift,
    Project,
    Repairer,
    read_project,
    untinting,
    write_project,
)

ROWS, COLUMNS = np.indices((72, 80))
AWAY = np.hypot(ROWS - 35, COLUMNS - 41)
SPOT, BROWN = AWAY < 19, np.array([0.87, 0.72, 0.53])
ROUGH = (abs(ROWS - 36) < 25) & (abs(COLUMNS - 39) < 28)


def picture():
    """Colours that drift, with grain."""
    random = np.random.default_rng(0)
    drift = ndimage.gaussian_filter(random.normal(size=(*SPOT.shape, 3)), (7, 7, 0))
    return 150 + 15 * drift / drift.std() + random.normal(0, 3, (*SPOT.shape, 1))


def page():
    ink = (ROWS % 12 < 6) & (COLUMNS % 7 < 2)
    grain = np.random.default_rng(0).normal(0, 1, (*SPOT.shape, 1))
    return np.where(ink[..., None], 40, [230, 225, 210]) + grain


def stained(clean, amount=SPOT):
    return clean * BROWN ** amount[..., None]


def left(result, image, clean):
    """The share of the error that is left."""
    return np.linalg.norm(result - clean) / np.linalg.norm(image - clean)


@pytest.mark.parametrize(
    "stored",
    [
        lambda image: image.mean(axis=2).round().astype(np.uint8),
        lambda image: (257 * image).round().astype(np.uint16),
        lambda image: (image / 255).astype(np.float32),
    ],
    ids=["grey", "16-bit", "float"],
)
def test_a_roughly_painted_stain_goes_at_any_depth(stored):
    clean, image = stored(picture()), stored(stained(picture()))
    result = inpaint(image, ROUGH, lift=True)
    assert result.dtype == image.dtype
    assert left(result, image, 1.0 * clean) < 0.2
    np.testing.assert_array_equal(result[~ROUGH], image[~ROUGH])


def test_alpha_and_values_without_data_stay():
    image = np.dstack([stained(picture()), 100 + ROWS])
    image[30, 40, :3] = image[3, 3, :3] = np.nan
    result, known = inpaint(image, ROUGH, lift=True, alpha=True), ~np.isnan(image[..., 0])
    np.testing.assert_array_equal(result[..., 3], image[..., 3])
    np.testing.assert_array_equal(np.isnan(result), np.isnan(image))
    assert left(result[known, :3], image[known, :3], picture()[known]) < 0.2


def test_only_the_masked_frame_changes():
    clip = np.stack([stained(picture())] * 2, axis=3)
    result = inpaint(clip, ROUGH[..., None, None] & np.array([False, True]), lift=True)
    np.testing.assert_array_equal(result[..., 0], clip[..., 0])
    assert left(result[..., 1], clip[..., 1], picture()) < 0.2


@pytest.mark.parametrize(
    "tinted",
    [
        lambda: stained(page(), np.exp(-((AWAY / 5) ** 2))),
        lambda: page() * (1 - 0.4 * np.exp(-((AWAY / 14) ** 2)))[..., None],
    ],
    ids=["foxing", "shadow"],
)
def test_a_tint_without_an_edge_goes_from_a_page(tinted):
    assert left(inpaint(tinted(), ROUGH, lift=True), tinted(), page()) < 0.25


@pytest.mark.parametrize("frame", [225, 110], ids=["bare", "framed"])
def test_a_printed_grey_bar_stays_where_the_edge_of_a_shadow_crosses_it(frame):
    clean, bar = np.where((abs(ROWS - 36) > 24) & (COLUMNS % 7 < 2), 40, 225.0), np.s_[26:42, 30:50]
    clean[25:43, 29:51], clean[bar] = frame, 195
    light = 1 - 0.4 / (1 + np.exp((38 - ROWS) / 6))
    result = inpaint(ndimage.gaussian_filter(clean, 0.6) * light, lift=True)
    paper = result[18:54, 5:15]
    assert np.ptp(paper) < 10
    assert np.median(result[bar]) / paper.mean() == pytest.approx(195 / 225, abs=0.05)


def test_erasing_part_of_a_stored_lift_leaves_the_rest_as_it_was(tmp_path):
    photo = Photo(stained(picture()).round().astype(np.uint8))
    project = Repairer(Project(photo, ROUGH[..., None, None])).with_mask_filled(Lift())
    lifted = project.image
    for kept in (ROUGH & (COLUMNS < 40), AWAY < 8, ROUGH):
        repairs = Repairer(project).filled([replace(*project.stack, area=Area.of(kept))])
        write_project(replace(project, stack=project.stack.with_repairs(repairs)), tmp_path / "p")
        project = read_project(tmp_path / "p")
        expected = np.where(kept[..., None], lifted, photo.pixels)
        np.testing.assert_array_equal(project.image, expected)


def test_a_tide_line_that_hides_the_picture_is_filled():
    line = abs(AWAY - 19) < 1.2
    image = np.where(line[..., None], [25, 15, 8], stained(picture()))
    errors = abs(inpaint(image, ROUGH, lift=True) - picture())
    assert errors[line].mean() < 8
    assert errors[AWAY < 14].mean() < 8


@pytest.mark.parametrize("ground", [picture, page])
@pytest.mark.parametrize("colour", [(200, 60, 70), (90, 130, 200)])
def test_a_coloured_object_is_no_tint(ground, colour):
    image = np.where(SPOT[..., None], colour, ground()).round().astype(np.uint8)
    np.testing.assert_array_equal(inpaint(image, ROUGH, lift=True), image)


def test_an_edge_stays_sharp_when_the_tint_is_found_on_a_reduced_copy(monkeypatch):
    monkeypatch.setattr(untinting, "_MOST_PIXELS", 2000)
    image = stained(picture())
    assert left(inpaint(image, ROUGH, lift=True), image, picture()) < 0.15


@pytest.mark.parametrize("shape", [(1, 1), (3, 40), (9, 9, 2), (30, 30, 3), (30, 30, 5)])
@pytest.mark.parametrize("dtype", [bool, np.int16, float])
def test_a_flat_or_tiny_image_is_unchanged(shape, dtype):
    image, mask = np.ones(shape, dtype), np.zeros(shape[:2], bool)
    mask[:5, :5] = True
    np.testing.assert_array_equal(inpaint(image, mask, lift=True), image)


def test_healing_the_colour_keeps_the_lightness_and_an_edge_between_colours():
    clean = np.where((COLUMNS < 40)[..., None], [60, 70, 120], [220, 190, 150])
    clean = clean + np.random.default_rng(0).normal(0, 4, (*SPOT.shape, 1))
    image = clean + SPOT[..., None] * np.array([30, -15.28, 0])
    result, luma = inpaint(image, ROUGH, heal_colour=True), [0.299, 0.587, 0.114]
    assert left(result, image, clean) < 0.15
    np.testing.assert_allclose(result @ luma, image @ luma, atol=0.01)
    np.testing.assert_array_equal(result[~ROUGH], image[~ROUGH])


@pytest.mark.parametrize("treatment", [Lift(), HealColour()])
def test_the_repair_is_stored_and_can_be_made_again(tmp_path, treatment):
    photo = Photo(stained(picture()).round().astype(np.uint8))
    project = Repairer(Project(photo, ROUGH[..., None, None])).with_mask_filled(treatment)
    write_project(project, tmp_path / "p.nltt")
    opened = read_project(tmp_path / "p.nltt")
    (repair,) = opened.stack
    again = replace(opened, stack=opened.stack.with_repairs(Repairer(opened).filled([repair])))
    assert (repair.operation, repair.area.pixel_count) == (treatment, ROUGH.sum())
    assert (project.image != photo.pixels).any()
    np.testing.assert_array_equal(opened.image, project.image)
    np.testing.assert_array_equal(again.image, project.image)


def test_a_folder_is_lifted_as_a_file_is_and_a_fill_is_not_taken_for_it(nltt, desk):
    (desk / "in").mkdir()
    Image.fromarray(stained(picture()).round().astype(np.uint8)).save("in/a.png")
    Image.fromarray(ROUGH).save("rough.png")
    inpaint_file("in/a.png", "rough.png", "alone.png", lift=True)
    for flag in ("--heal-colour", "--lift"):
        assert "1 repaired" in nltt("inpaint", "in", "--mask", "rough.png", flag, "-o", "out")[2]
    assert (desk / "out/a.png").read_bytes() == (desk / "alone.png").read_bytes()


def test_the_command_says_when_there_is_nothing_to_lift(nltt, desk):
    Image.fromarray(page().round().astype(np.uint8)).save("page.png")
    status, _, said = nltt("inpaint", "page.png", "--lift", "-o", "out.png")
    assert (status, Lift.nothing_found in said) == (0, True)


def test_the_command_despeckles(nltt, desk):
    image = np.random.default_rng(0).integers(118, 124, (32, 32), np.uint8)
    image[12, 12] = 220
    Image.fromarray(image).save("dusty.png")
    assert nltt("inpaint", "dusty.png", "--despeckle", "-o", "out.png")[0] == 0
    result = np.asarray(Image.open("out.png"))
    assert result.max() < 130
    assert np.count_nonzero(result != image) < 30


@pytest.mark.parametrize(
    ("image", "mask", "choices", "message"),
    [
        (picture(), ROUGH, {"lift": True, "despeckle": True}, "separate repairs"),
        (picture(), ROUGH, {"lift": True, "method": "nltt"}, "cannot use settings"),
        (picture(), ROUGH[1:], {"lift": True}, "The mask is"),
        (picture()[..., 0], ROUGH, {"heal_colour": True}, "needs an RGB picture"),
        (picture(), None, {"heal_colour": True}, "covers the whole image"),
    ],
)
def test_what_cannot_be_done_is_refused(image, mask, choices, message):
    with pytest.raises(InputError, match=message):
        inpaint(image, mask, **choices)
