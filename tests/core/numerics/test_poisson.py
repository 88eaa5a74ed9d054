import numpy as np
import pytest
from scipy import ndimage

from nltt_core.numerics import membrane, membrane_fill


def disc(side):
    rows, columns = np.indices((side, side)) / side - 0.5
    return np.hypot(rows, columns) < 0.42, rows**2 - columns**2 + rows


@pytest.mark.parametrize("side", [20, 300])
@pytest.mark.parametrize("gain", [65535, 1e200])
def test_a_harmonic_surface_is_restored(side, gain):
    hole, surface = disc(side)
    rim = ndimage.binary_dilation(hole) & ~hole
    values = np.stack([surface, np.ones_like(surface)], axis=2)[..., None] * gain
    # Rim pixels may be listed twice, and pixels may come in any order.
    places, known = np.tile(np.argwhere(rim), (2, 1)), np.tile(values[rim], (2, 1, 1))
    found = membrane(np.argwhere(hole)[::-1], places, known)[::-1]
    assert np.abs(found - values[hole]).max() < 5e-6 * gain


@pytest.mark.parametrize("share", [0.2, 0.4, 0.6, 0.9])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_ramp_is_restored_in_many_small_holes(share, dtype):
    hole = np.pad(np.random.default_rng(0).random((300, 300)) < share, 1)
    ramp = np.indices(hole.shape, dtype).sum(axis=0)[..., None] / 3
    assert np.abs(membrane_fill(ramp * ~hole[..., None], hole) - ramp).max() < 1


def test_the_number_of_iterations_does_not_grow_with_the_hole():
    def checks(side):
        hole, surface = disc(side)
        calls = []
        membrane_fill(surface[..., None], hole, lambda: calls.append(1))
        return len(calls)

    # The larger hole has nine times the area, and one more level.
    assert checks(600) < 2.2 * checks(200)


def test_cost_follows_the_pixels_and_not_their_box():
    inside = np.arange(5000)[:, None] * np.array([1000, 1000])
    found = membrane(inside, inside + np.array([0, 1]), np.arange(5000.0))
    np.testing.assert_allclose(found, np.arange(5000), atol=0.01)


def test_only_the_source_feeds_a_fill_and_a_part_without_one_gets_its_mean():
    values = np.float32([[3, 0, 0, 99, 0, 0, 99, 0, 7]])[..., None]
    filled = membrane_fill(values, values[..., 0] == 0, source=np.isin(values[..., 0], (3, 7)))
    np.testing.assert_allclose(filled.ravel(), [3, 3, 3, 99, 5, 5, 99, 7, 7], atol=1e-4)
