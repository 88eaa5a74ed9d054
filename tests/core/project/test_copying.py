import numpy as np
import pytest
from scipy import ndimage

from nltt_core import InputError
from nltt_core.arrays import Box
from nltt_core.engine import Picture
from nltt_core.files import Photo, Traits
from nltt_core.project import (
    Adjustments,
    Area,
    Clone,
    CopySource,
    Heal,
    Repair,
    Repairer,
    Stack,
    copied_pixels,
    new_project,
    suggested_source,
    with_copy,
)
from nltt_core.runs import Settings

NOISE = np.random.default_rng(0).integers(0, 2**16, (90, 120, 3), np.uint16)
DISC = np.hypot(*(np.indices((21, 21)) - 10)) < 10


def repaired(image, area, operation):
    return Picture(image, with_copy(Repair(area, operation), Picture(image)).pieces).render()


def test_a_clone_is_exact_at_full_depth_and_changes_nothing_else():
    expected = NOISE.copy()
    expected[10:31, 20:41][DISC] = NOISE[50:71, 80:101][DISC]
    result = repaired(NOISE, Area.of(DISC, 10, 20), Clone(CopySource((10, 20), (50, 80))))
    np.testing.assert_array_equal(result, expected, strict=True)


@pytest.mark.parametrize(
    ("how", "expected"),
    [
        ({"mirrored": True}, np.fliplr),
        ({"angle": 90}, lambda part: np.rot90(part, -1)),
        ({"angle": 90, "mirrored": True}, lambda part: np.rot90(np.fliplr(part), -1)),
    ],
)
def test_the_source_can_be_mirrored_and_turned(how, expected):
    source = CopySource((20, 30), (60, 90), **how)
    pixels, _ = copied_pixels(Picture(NOISE), source, Box(10, 20, 31, 41))
    np.testing.assert_array_equal(pixels[..., 0], expected(NOISE[50:71, 80:101]))


def test_a_scale_of_2_makes_the_copy_twice_as_large():
    pixels, _ = copied_pixels(
        Picture(NOISE), CopySource((0, 0), (40, 50), scale=2), Box(0, 0, 9, 9)
    )
    np.testing.assert_array_equal(pixels[::2, ::2, :, 0], NOISE[40:45, 50:55])


@pytest.mark.parametrize("corner", [(250, 245), (0, 0)])
def test_a_heal_has_the_sources_texture_in_the_targets_tone(corner):
    rows, columns = np.indices((300, 300))
    texture = 2000 * np.sin(rows * np.pi / 5) * np.cos(columns * np.pi / 5)
    truth = np.rint(20000 + 60 * rows + 30 * columns + texture).astype(np.uint16)
    damaged, area = truth.copy(), Area.of(DISC, *corner)
    damaged[area.box.slices][DISC[area.box.shifted(-corner[0], -corner[1]).slices]] = 0
    source = CopySource(corner, (corner[0] % 10 + 100, corner[1] % 10 + 100))
    np.testing.assert_allclose(repaired(damaged, area, Heal(source)), truth, atol=1)
    assert np.abs(repaired(damaged, area, Clone(source)) - truth.astype(int)).max() > 5000


def test_the_suggested_source_is_the_planted_twin_whatever_the_damage():
    image = ndimage.gaussian_filter(NOISE, (1, 1, 0))
    image[5:45, 10:50] = image[45:85, 70:110]
    area = Area.of(DISC, 15, 20)
    for damage in (0, 65535):
        image[15:36, 20:41][DISC] = damage
        source = suggested_source(Picture(image), area)
        assert np.subtract(source.point, source.anchor).tolist() == [40, 60]


def test_an_area_with_no_room_for_a_source_is_refused():
    with pytest.raises(InputError, match="no room"):
        suggested_source(Picture(NOISE), Area.of(np.ones((80, 100), bool)))


@pytest.mark.parametrize("kind", [np.int16, np.float32])
def test_no_data_is_never_blended_with_data(kind):
    heights = (500 + NOISE[:, :, 0] % 20).astype(kind)
    heights[:, :30] = -9999
    photo, area = Photo(heights, Traits(nodata="-9999")), Area.of(DISC, 10, 20)
    results = [Adjustments(angle=2).straightened(Picture(heights), Box(0, 0, 80, 100), -9999)]
    for source in (CopySource((10, 20), (50, 80)), CopySource((10, 20), (50, 25), angle=9)):
        new = Stack().numbered([Repair(area, Heal(source), feather=3)])
        (repair,) = Repairer(new_project("", photo, Settings())).filled(new)
        results.append(Picture(heights, repair.pieces).render())
    for result in results:
        np.testing.assert_allclose(result[result != -9999], 510, atol=40)


def test_a_fingerprint_does_not_depend_on_the_byte_order():
    clone = Repair(Area.of(DISC), Clone(CopySource((0, 0), (50, 50))))
    images = NOISE, NOISE.astype(">u2")
    assert len({with_copy(clone, Picture(image)).fingerprint for image in images}) == 1
