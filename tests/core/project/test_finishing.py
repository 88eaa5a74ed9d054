"""Turning, cropping, the margin and the levels, as an export has them."""

import json
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from nltt_core.arrays import Box, as_4d
from nltt_core.engine import Picture
from nltt_core.errors import InputError
from nltt_core.files import Photo, Traits
from nltt_core.project import (
    Adjustments,
    Levels,
    Margin,
    Repairer,
    crop_limits,
    dragged_crop,
    histograms,
    light_at,
    new_project,
    picked,
    read_project,
    sampled_light,
    write_project,
)
from nltt_core.runs import Run, Settings

SAMPLES = Path(__file__).parent / "samples"
NOISE = np.random.default_rng(0).integers(0, 65536, (30, 40, 3)).astype(np.uint16)
RGB = Traits(colour="rgb")
STRIPES = np.tile(np.uint8([[60] * 4 + [180] * 4]), (56, 8))


def project_of(pixels, traits=RGB, **values):
    project = new_project("a.png", Photo(pixels, traits), Settings())
    return replace(project, adjustments=Adjustments(**values))


def exported(pixels, adjustments, traits=RGB):
    return replace(project_of(pixels, traits), adjustments=adjustments).exported().pixels


def filled(project):
    own = Margin(project.photo, project.composite, project.adjustments, project.never_from)
    return replace(project, margin_fills={key: piece.values for key, piece in own.pieces({})})


def forbid_solving(monkeypatch):
    monkeypatch.setattr(Run, "__init__", lambda *_, **__: pytest.fail("a solver ran"))


def test_each_turn_and_flip_acts_on_the_picture_as_it_is_seen():
    steps = [
        (lambda now: now.turned(1), lambda seen: np.rot90(seen, -1)),
        (lambda now: now.turned(-1), np.rot90),
        (Adjustments.flipped, np.fliplr),
        (lambda now: now.flipped(vertically=True), np.flipud),
    ]
    adjustments, seen, met = Adjustments(crop=Box(2, 3, 20, 35)), NOISE[2:20, 3:35], {1}
    for step in np.random.default_rng(1).integers(4, size=30):
        adjustments, seen = steps[step][0](adjustments), steps[step][1](seen)
        np.testing.assert_array_equal(exported(NOISE, adjustments), seen)
        met.add(adjustments.orientation)
    assert len(met) == 8


@pytest.mark.parametrize("mirrored", [False, True])
def test_a_typed_angle_turns_clockwise_by_that_much(mirrored):
    start = Adjustments(mirrored=mirrored)
    seen = exported(NOISE, start)
    np.testing.assert_array_equal(exported(NOISE, start.with_rotation(-90)), np.rot90(seen))
    assert [start.with_rotation(a).rotation for a in (-90, 93.5, 270, 180)] == [-90, 93.5, -90, 180]
    rows, columns = np.indices((90, 120))
    slanted = (100 + rows + np.tan(np.radians(5)) * columns).astype(np.float32)
    level = exported(slanted[:, ::-1] if mirrored else slanted, start.with_rotation(5), Traits())
    assert level.shape == (80, 106)
    assert np.ptp(level, axis=1).max() < 0.25


def test_a_channels_levels_come_before_those_of_all():
    own = (Levels(0.25, 0.75), Levels(), Levels(gamma=2))
    result = exported(NOISE, Adjustments(channel_levels=own, levels=Levels(white=0.5)))
    red, green, blue = np.moveaxis(NOISE / 65535, 2, 0)
    expected = np.dstack([2 * red - 0.5, green, np.sqrt(blue)]) * 2
    np.testing.assert_allclose(result, 65535 * expected.clip(0, 1), atol=0.51)


def test_black_and_white_is_mixed_between_the_two_levels_and_is_stored(tmp_path):
    values = {
        "channel_levels": (Levels(white=0.5), Levels(), Levels()),
        "levels": Levels(white=0.5),
    }
    project = project_of(np.uint8([[[50, 40, 10]]]), monochrome=True, **values)
    write_project(project, tmp_path / "a.nltt")
    grey = 2 * round(0.299 * 100 + 0.587 * 40 + 0.114 * 10)
    assert read_project(tmp_path / "a.nltt").exported().pixels.tolist() == [[[grey] * 3]]


def test_levels_leave_opacity_and_no_data_alone():
    brighter = Adjustments(levels=Levels(0.2, 0.6))
    grey = Traits(colour="grey", alpha=True, premultiplied=True)
    assert exported(np.uint8([[[51, 128]]]), brighter, grey).tolist() == [[[64, 128]]]
    gaps = Traits(colour="grey", nodata="7")
    assert exported(np.uint8([[7, 102]]), brighter, gaps).tolist() == [[7, 128]]


@pytest.mark.parametrize("order", ["black white grey", "grey white black"])
def test_the_pickers_take_a_cast_out_of_a_grey_ramp_in_any_order(order):
    ramp = np.linspace(0, 1, 21).repeat(8)[None, :, None].repeat(8, axis=0)
    cast = (0.15, 0.1, 0.02) + ramp ** np.array([0.85, 1, 1.3]) * (0.8, 0.75, 0.6)
    photo = Photo(np.rint(65535 * cast).astype(np.uint16), RGB)
    photo.pixels[4, 84] = 65535
    levels, columns = (Levels(),) * 3, {"black": 4, "grey": 84, "white": 164}
    for tone in order.split():
        levels = picked(levels, light_at(photo, Picture(photo.pixels), 4, columns[tone]), tone)
    result = exported(photo.pixels, Adjustments(channel_levels=levels))[0] / 257
    assert np.ptp(result, axis=1).max() < 3 < 50 < np.ptp(photo.pixels[0] / 257, axis=1).max()
    np.testing.assert_allclose(result[[0, -1]], [[0] * 3, [255] * 3], atol=0.5)
    with pytest.raises(InputError, match="Pick a darker one"):
        picked(levels, np.ones(3), "black")


def test_the_histogram_counts_what_the_crop_keeps():
    pixels = np.zeros((20, 30, 3), np.uint8)
    pixels[5:15, 10:20] = 10, 20, 30
    light = sampled_light(
        Photo(pixels, RGB), Picture(pixels), Adjustments(0, Box(5, 10, 15, 20)), 0
    )
    assert np.argwhere(histograms(light) == 100).tolist() == [[0, 10], [1, 20], [2, 30]]


def test_a_dragged_crop_keeps_its_ratio_its_far_corner_and_the_limits():
    box, limits = Box(10, 10, 30, 40), crop_limits((100, 100))
    assert dragged_crop(box, (-1, -1), (0, 8), 1.5, limits) == Box(0, -5, 30, 40)
    assert dragged_crop(box, (0, 1), (99, 70), 1.5, limits) == Box(0, 10, 40, 70)
    assert dragged_crop(box, (0, 1), (99, 4), None, limits) == Box(10, 4, 30, 10)
    assert dragged_crop(box, (1, 1), (900, 900), 2, limits) == Box(10, 10, 80, 150)


def test_only_a_crop_past_the_photo_has_a_margin():
    for angle in (0, 3, -30, 45):
        largest = Adjustments(angle).frame(NOISE.shape)
        assert not Adjustments(angle, largest).has_margin(NOISE.shape)
    assert Adjustments(8, Box(0, 0, 30, 40)).has_margin(NOISE.shape)
    assert Adjustments(0, Box(0, 0, 31, 40)).has_margin(NOISE.shape)


def test_the_margin_goes_on_with_the_picture_and_is_stored(tmp_path, monkeypatch):
    # Several parts, as a scan has.
    monkeypatch.setattr("nltt_core.project.margin._CELL", 48)
    monkeypatch.setattr("nltt_core.project.margin._MOST_CONTEXT", 24)
    values = {"crop": Box(-12, 0, 56, 64), "turns": 1, "channel_levels": (Levels(gamma=1.01),)}
    project = filled(project_of(STRIPES, Traits(colour="grey"), **values))
    assert len(project.margin_fills) == 2
    write_project(project, tmp_path / "a.nltt")
    forbid_solving(monkeypatch)
    again = read_project(tmp_path / "a.nltt")
    assert again.adjustments == project.adjustments
    result = again.exported().pixels
    np.testing.assert_array_equal(result, project.exported().pixels)
    np.testing.assert_allclose(np.rot90(result), STRIPES[[0] * 68], atol=12)


def test_the_corners_of_a_straightened_photo_hold_nothing_that_was_repaired():
    pixels = np.full((48, 48), 100, np.uint8)
    pixels[:10, :12] = 250
    project = filled(project_of(pixels, Traits(colour="grey"), angle=10, crop=Box(0, 0, 48, 48)))
    corners = project.adjustments.beyond(pixels.shape, Box(0, 0, 48, 48))
    assert project.exported().pixels[corners].max() > 200
    repaired = Repairer(replace(project, mask=as_4d(pixels > 200))).with_mask_filled()
    assert repaired.exported().pixels.max() < 103


def test_a_version_2_crop_past_the_photo_stays_mirrored(tmp_path, monkeypatch):
    with (
        zipfile.ZipFile(SAMPLES / "version-2.nltt") as old,
        zipfile.ZipFile(tmp_path / "a.nltt", "w") as new,
    ):
        manifest = json.loads(old.read("project.json"))
        manifest["adjustments"] |= {"angle": 30, "crop": [0, 0, 12, 16]}
        for name in old.namelist():
            new.writestr(name, json.dumps(manifest) if name == "project.json" else old.read(name))
    forbid_solving(monkeypatch)
    # The release exports the same sum.
    assert read_project(tmp_path / "a.nltt").exported().pixels.sum() == 18205769


def test_a_crop_that_misses_the_photo_is_refused():
    with pytest.raises(InputError, match="too little of the photo"):
        project_of(NOISE, crop=Box(-15, 0, -5, 20)).exported()


def test_a_jpeg_keeps_its_blocks_once_its_crop_is_taken_back():
    project = project_of(STRIPES, Traits("JPEG", "grey", original=b"blocks"), margin_seed=2)
    quick = replace(project, mask=as_4d(np.eye(56, 64) > 0))
    quick = replace(quick, settings=Settings().changed(method="biharmonic"))
    assert Repairer(quick).with_mask_filled().exported().traits.original == b"blocks"


def test_a_stored_finish_opens_whole_and_its_margin_still_fits(monkeypatch):
    forbid_solving(monkeypatch)
    project = read_project(SAMPLES / "version-3-finished.nltt")
    own = Levels(0.1), Levels(), Levels(gamma=2)
    assert project.adjustments == Adjustments(
        5, Box(-2, 0, 12, 17), True, 1, own, levels=Levels(white=0.9), margin_seed=3
    )
    assert project.exported().pixels.sum() == 22379177
