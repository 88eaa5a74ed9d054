import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from nltt_core.numerics.blur import box_blur, gaussian_blur


@given(st.integers(1, 20), st.integers(1, 20), st.sampled_from([(), (1,), (3,)]), st.integers(1, 2))
def test_blurs_equal_scipys_at_any_size(rows, columns, channels, size):
    image = np.random.default_rng(0).uniform(0, 255, (rows, columns, *channels)).astype("f4")
    bell = ndimage.gaussian_filter(image, size, truncate=2.5, axes=(0, 1))
    box = ndimage.uniform_filter(image, 6 * size + 1, axes=(0, 1))
    np.testing.assert_allclose(gaussian_blur(image, size), bell, atol=1e-3)
    np.testing.assert_allclose(box_blur(image, 6 * size + 1), box, atol=1e-3)
