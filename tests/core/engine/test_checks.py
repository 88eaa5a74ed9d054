import numpy as np
from PIL import Image

from nltt_core import inpaint


def test_a_one_bit_picture_is_a_mask_like_any_other(photo, scratch):
    loaded = np.asarray(Image.fromarray(np.uint8(scratch) * 255).convert("1"))
    results = (inpaint(photo, mask, "biharmonic") for mask in (loaded, scratch))
    np.testing.assert_array_equal(*results)
