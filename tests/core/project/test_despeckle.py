from dataclasses import replace

import numpy as np
import pytest

from nltt_core.arrays import as_4d
from nltt_core.files import Photo
from nltt_core.project import (
    Area,
    Despeckle,
    Repair,
    Repairer,
    project_beneath,
    read_project,
    write_project,
)
from nltt_core.project.model import new_project
from nltt_core.runs import Settings

LIGHT, DARK, OUTSIDE = np.s_[10:13, 10:13], np.s_[30:32, 14:16], np.s_[20:23, 56:59]
THREAD, FAINT = np.s_[40], np.s_[20:22, 30:32]
PAINTED = Area.of(np.ones((48, 48), bool))


def cloth(channels=(3,)):
    """16 bits, with a weave, grain and one light thread."""
    rows, columns = np.indices((48, 64))
    grey = 30000 + 900 * np.sin(rows * 1.6) * np.sin(columns * 1.6)
    grey += np.random.default_rng(0).normal(0, 400, grey.shape)
    grey[THREAD] += 12000
    return np.multiply.outer(grey, np.ones(channels)).astype(np.uint16)


def dusty(clean):
    image = clean.copy()
    image[LIGHT], image[DARK], image[OUTSIDE] = 52000, 9000, 52000
    image[FAINT] += 3000
    return image


def despeckled(project, **choices):
    project = project if hasattr(project, "stack") else new_project("", Photo(project), Settings())
    new = project.stack.numbered([Repair(PAINTED, Despeckle(**choices))])
    return replace(project, stack=project.stack.with_repairs(Repairer(project).filled(new)))


@pytest.mark.parametrize(("sign", "channels"), [(0, (3,)), (1, ()), (-1, (3,))])
def test_specks_of_the_chosen_kind_go_and_all_else_keeps_its_bits(sign, channels):
    image = dusty(clean := cloth(channels))
    result, near = despeckled(image, sign=sign).image, np.zeros(image.shape, bool)
    for side, (rows, columns) in ((1, LIGHT), (-1, DARK), (1, FAINT)):
        if sign != -side:
            near[rows.start - 2 : rows.stop + 2, columns.start - 2 : columns.stop + 2] = True
            assert np.abs(result - 1.0 * clean)[rows, columns].mean() < 900
    np.testing.assert_array_equal(result[~near], image[~near])


def test_a_low_strength_spares_faint_specks_and_a_low_width_wide_ones():
    image = dusty(cloth())
    weak, narrow = despeckled(image, strength=0.4).image, despeckled(image, width=2).image
    assert (weak[FAINT] == image[FAINT]).all()
    assert (narrow[LIGHT] == image[LIGHT]).all()
    assert weak[LIGHT].max() < 33000
    assert narrow[DARK].min() > 27000


@pytest.mark.parametrize("image", [dusty(cloth()), np.full((48, 48), 7, np.uint8)])
def test_it_reopens_and_covers_the_specks_alone(image, tmp_path):
    project = despeckled(image, sign=1, strength=1.25, width=4)
    write_project(project, tmp_path / "a.nltt")
    reopened = read_project(tmp_path / "a.nltt")
    assert reopened.stack[1].operation == Despeckle(1, 1.25, 4)
    assert reopened.stack[1].fingerprint == project.stack[1].fingerprint
    assert reopened.stack[1].area.pixel_count == 48 * 48
    np.testing.assert_array_equal(reopened.exported().pixels, project.image)
    changed = as_4d(project.image != image).any(axis=2, keepdims=True)
    np.testing.assert_array_equal(reopened.stack.mask(image.shape), changed)


def test_a_fill_beneath_it_can_be_hidden_and_rerun_from_the_despeckled_area():
    image = dusty(cloth())
    image[2:8, 24:44], mask = 0, np.zeros((48, 64, 1, 1), bool)
    mask[2:8, 24:44] = True
    project = despeckled(
        Repairer(replace(new_project("", Photo(image), Settings()), mask=mask)).with_mask_filled()
    )
    beneath = project_beneath(project, [project.stack[1]])
    assert beneath.source_mask is None
    np.testing.assert_array_equal(beneath.mask, mask)
    hidden = project.stack.with_repairs([replace(project.stack[1], visible=False)])
    assert not replace(project, stack=hidden).image[2:8, 24:44].any()
