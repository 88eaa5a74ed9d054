import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from nltt_core.numerics.tensor.ket import ket_augment, ket_restore, ket_shape

sides = st.integers(1, 70)


def test_the_papers_image_becomes_eight_fours_and_a_three():
    assert ket_augment(np.zeros((256, 256, 3))).shape == (4,) * 8 + (3,)
    assert ket_shape((243, 256, 3, 27)) == (4,) * 8 + (3, 27)


def test_each_axis_picks_a_quarter_coarsest_first():
    image = np.arange(64).reshape(8, 8)
    tensor = ket_augment(image)
    for index in np.ndindex(4, 4, 4):
        block = image
        for quarter in index:
            half = len(block) // 2
            block = block[quarter // 2 * half :, quarter % 2 * half :][:half, :half]
        assert tensor[index] == block.item()


@given(sides, sides, st.lists(st.integers(1, 3), max_size=2))
def test_any_size_comes_back_and_is_padded_little(rows, columns, further):
    image = np.random.default_rng(0).random((rows, columns, *further))
    tensor = ket_augment(image)
    assert tensor.shape == ket_shape(image.shape)
    assert tensor.size <= 1.25**2 * image.size
    np.testing.assert_array_equal(ket_restore(tensor, image.shape), image)
