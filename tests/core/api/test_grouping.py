"""`map_groups` finds similar patches, and puts each back where it came from."""

import numpy as np
import pytest

from nltt_core import InputError, map_groups


@pytest.mark.parametrize(
    ("shape", "group_shape"),
    [((20, 23), (4, 4, 1, 5)), ((12, 9, 3, 3), (4, 4, 3, 2, 5)), ((3, 5, 7), (3, 4, 7, 2))],
)
def test_every_entry_returns_to_its_place(shape, group_shape):
    image = np.asfortranarray(np.random.default_rng(0).random(shape))

    def doubled(group, lost):
        assert group.shape == lost.shape == group_shape
        return 2 * group

    np.testing.assert_allclose(map_groups(doubled, image, None, 4, 5), 2 * image)


@pytest.mark.parametrize("unit", [1, 1e-200, -1e200])
def test_groups_hold_like_patches_and_only_holes_get_them(unit):
    truth = np.tile(np.random.default_rng(0).random((5, 5)), (16, 16)) * unit
    image, missing = truth.copy(), np.zeros(truth.shape, bool)
    image[6, 7], missing[6, 7] = truth.mean(), True

    def mean_of_known(group, lost):
        assert lost[..., 0].any()
        return np.where(lost, np.ma.array(group, mask=lost).mean(axis=-1)[..., None], group)

    np.testing.assert_allclose(map_groups(mean_of_known, image, missing, group_size=6), truth)
    np.testing.assert_array_equal(map_groups(mean_of_known, image, missing & False), image)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((lambda group, lost: group[..., 0], np.eye(9)), "returned the shape"),
        ((np.add, np.full((9, 9), np.nan)), "holes filled"),
        ((np.add, np.eye(9), np.eye(8)), "mask is 8 x 8"),
        ((np.add, np.eye(9), None, 0), "from 2 to 64"),
    ],
)
def test_a_mistake_is_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        map_groups(*arguments)
