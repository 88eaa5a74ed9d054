"""Selecting with no model: on drawn objects, whose outline is known, and on photos."""

import tracemalloc

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from nltt_core.arrays import Box
from nltt_core.masks import Stamp
from nltt_core.selection import Prompt, Scenery, Silhouette
from nltt_core.selection.edges import snapped
from nltt_core.selection.scenery import Sketch, pixels_in, reduced

RED, BLUE = (210, 50, 40), (40, 60, 200)
SHAPE = 150, 203


def disc(row, column, radius, shape=SHAPE):
    rows, columns = np.ogrid[: shape[0], : shape[1]]
    return np.hypot(rows - row, columns - column) < radius


def drawn(*things, blur=0):
    """Grainy grass, with things as pairs of a mask and a colour."""
    shape = things[0][0].shape
    rgb = np.full((*shape, 3), (80.0, 140, 60))
    for mask, colour in things:
        cover = ndimage.gaussian_filter(mask.astype(float), blur)[..., None]
        rgb += cover * (colour - rgb)
    return (rgb + np.random.default_rng(0).normal(0, 4, rgb.shape)).clip(0, 255).astype(np.uint8)


def selected(rgb, *prompts):
    scenery = Scenery.of(rgb)
    silhouette = Silhouette(scenery, scenery.box)
    for prompt in prompts:
        silhouette = silhouette.after(prompt)
    return pixels_in(silhouette.tight, scenery.box), pixels_in(silhouette.with_rim, scenery.box)


def click(row, column, adds=True):
    return Prompt(((row, column),), adds=adds)


@pytest.mark.parametrize(
    "prompt", [click(80, 90), Prompt(((60, 90), (85, 110))), Prompt(box=Box(28, 60, 118, 150))]
)
def test_a_click_a_scribble_or_a_box_gives_the_outline_to_the_pixel(prompt):
    thing = disc(70, 100, 33)
    tight, with_rim = selected(drawn((thing, RED), (disc(30, 175, 20), RED)), prompt)
    np.testing.assert_array_equal(tight, thing)
    assert with_rim[disc(70, 100, 35)].all() and not with_rim[~disc(70, 100, 38)].any()


def test_an_object_at_the_corner_of_the_picture():
    thing = disc(145, 200, 40)
    for prompt in (click(149, 202), Prompt(box=Box(98, 150, *SHAPE))):
        np.testing.assert_array_equal(selected(drawn((thing, RED)), prompt)[0], thing)


@pytest.mark.parametrize("blur", [1, 3, 6])
def test_the_mask_takes_in_the_soft_rim_and_little_more(blur):
    thing = disc(75, 100, 35)
    cover = ndimage.gaussian_filter(thing.astype(float), blur)
    _, with_rim = selected(drawn((thing, RED), blur=blur), Prompt(box=Box(20, 45, 130, 155)))
    assert cover[~with_rim].max() < 0.01
    assert not with_rim[~disc(75, 100, 35 + 3 * blur + 6)].any()


def test_a_rough_outline_snaps_to_the_edge_and_keeps_a_thin_part():
    thing = disc(70, 100, 45) & ~disc(70, 150, 25)
    thing[68:72, 8:60] = True
    scenery = Scenery.of(drawn((thing, RED)))
    window = reduced(scenery.box, 4)
    rough = pixels_in(Stamp(scenery.box.shifted(0, 3), thing), window, 4)
    found = snapped(scenery, Sketch(4, Stamp(window, rough))).pixels
    assert found[69:71, 14:60].all()
    assert np.count_nonzero((found != thing)[:, 60:]) < 10


def test_further_clicks_add_and_take_away_only_their_own_part():
    body = disc(75, 80, 30)
    head = disc(75, 122, 18) & ~body
    rgb = drawn((body, RED), (head, BLUE))
    both, both_rimmed = selected(rgb, click(75, 80), click(75, 125))
    assert np.count_nonzero(both != (body | head)) < 10
    left, rimmed = selected(rgb, click(75, 80), click(75, 125), click(75, 70, adds=False))
    assert np.count_nonzero(left != head) < 10
    assert rimmed[head].all() and not rimmed[:, :98].any() and both_rimmed[rimmed].all()


def test_taking_away_a_soft_part_takes_its_rim_too():
    body, head = disc(75, 60, 30), disc(75, 135, 30)
    rgb = drawn((body, RED), (head, BLUE), blur=4)
    _, with_rim = selected(rgb, click(75, 60), click(75, 135), click(75, 135, adds=False))
    assert with_rim[body].all() and not with_rim[:, 115:].any()


def test_a_click_does_not_undo_an_earlier_one():
    bar = np.zeros(SHAPE, bool)
    bar[60:90, 30:170] = True
    tight, _ = selected(drawn((bar, RED)), click(75, 90), click(75, 120, adds=False))
    assert tight[75, 90] and not tight[75, 120]


@pytest.mark.parametrize("first", [[], [click(45, 100)]])
@pytest.mark.parametrize("marks", [((100, 100),), ((85, 100), (115, 104))])
def test_marks_on_plain_ground_take_only_a_band(first, marks):
    wall, thing = np.indices(SHAPE)[0] < 60, disc(45, 100, 28)
    tight, _ = selected(drawn((wall, BLUE), (thing, RED)), *first, Prompt(marks))
    away = ndimage.distance_transform_edt(~Prompt(marks).marked(Box(0, 0, *SHAPE), 1))
    assert tight[away <= 1].all() and not tight[(away > 8) & ~thing].any()


def test_a_faint_thing_in_a_faded_photo_is_not_taken_for_ground():
    thing = disc(70, 100, 33)
    tight, _ = selected(drawn((thing, RED)) // 12 + 150, click(80, 90))
    np.testing.assert_array_equal(tight, thing)


@pytest.mark.parametrize(
    ("photo", "box", "marks"),
    [
        ("hall.jpg", Box(52, 0, 455, 138), ((465, 90), (568, 108))),
        ("hall.jpg", None, ((600, 60),)),
        ("boat.png", Box(532, 205, 605, 440), ((588, 6), (588, 209))),
    ],
)
def test_a_reflection_or_a_wake_does_not_bring_the_floor_or_river(shared_data, photo, box, marks):
    rgb = np.asarray(Image.open(shared_data / "objects" / photo).convert("RGB"))
    first = [Prompt(box=box)] if box else []
    added = selected(rgb, *first, Prompt(marks))[0] & ~selected(rgb, *first)[0]
    away = ndimage.distance_transform_edt(~Prompt(marks).marked(Box(0, 0, *added.shape), 1))
    assert 0 < away[added].max() < 30


@pytest.mark.parametrize("shape", [(1, 1), (1, 40), (3, 2), (40, 40)])
def test_a_flat_or_tiny_picture_gives_no_error(shape):
    rgb, last = np.full((*shape, 3), 90, np.uint8), (shape[0] - 1, shape[1] - 1)
    for first in (click(0, 0), Prompt(box=Box(0, 0, *shape)), click(0, 0, adds=False)):
        tight, with_rim = selected(rgb, first, click(*last, adds=False), click(*last))
        assert tight[last] and with_rim[tight].all()


def test_only_the_surroundings_of_an_object_in_a_scan_are_read():
    thing, read = disc(200, 200, 60, (400, 400)), []
    rgb, place = drawn((thing, RED)), Box(2000, 3000, 2400, 3400)

    def reader(box):
        assert place.overlap(box) == box
        read.append(box.area)
        return rgb[box.within(place).slices]

    scenery = Scenery(Box(0, 0, 4000, 6000), reader, {})
    tracemalloc.start()
    found = Silhouette(scenery, scenery.box).after(Prompt(box=Box(2125, 3125, 2275, 3275)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_array_equal(pixels_in(found.tight, place), thing)
    assert sum(read) < 2 * place.area and peak < scenery.box.area


@pytest.mark.parametrize(
    ("photo", "mask", "box"),
    [
        ("objects/baseball.png", "baseball", Box(120, 130, 385, 320)),
        ("objects/boat.png", "boat", Box(532, 205, 605, 440)),
        ("objects/lanterns.jpg", "lanterns", Box(92, 240, 210, 355)),
    ],
)
def test_a_box_gives_the_object_of_a_published_mask(shared_data, photo, mask, box):
    """Those masks reach about 8 pixels beyond their objects."""
    rgb = np.asarray(Image.open(shared_data / photo).convert("RGB"))
    mask = np.asarray(Image.open(shared_data / f"objects/{mask}_mask.png").convert("L")) > 127
    found, mask = selected(rgb, Prompt(box=box))[1][box.slices], mask[box.slices]
    assert found[ndimage.binary_erosion(mask, iterations=8)].mean() > 0.97
    assert mask[found].mean() > 0.7


def test_a_box_takes_all_of_the_lifebuoy_behind_its_slats(shared_data):
    rgb = np.asarray(Image.open(shared_data / "photos/kodim19.png").convert("RGB"))
    rack = np.asarray(Image.open(shared_data / "objects/lifebuoy_mask.png").convert("L")) > 127
    red = ndimage.binary_opening(rack & (rgb[:, :, 0] > 1.6 * rgb[:, :, 1] + 30))
    _, found = selected(rgb, Prompt(box=Box(468, 48, 596, 160)))
    assert red.sum() > 1000 and found[red].all()
    assert rack[found].mean() > 0.95
