"""What the tone of an old print tells."""

import numpy as np
from skimage import data

from nltt_core.detection.toning import is_toned, with_fringes

GREY = data.camera()[::4, ::4, None]
SEPIA = (GREY * np.array([1, 0.85, 0.6])).astype(np.uint8)


def test_sepia_is_toned_and_grey_and_warm_colour_are_not():
    assert is_toned(SEPIA)
    assert not is_toned(GREY.repeat(3, 2)) and not is_toned(data.astronaut())


def test_a_mark_spreads_over_its_grey_fringe_only():
    print_, scores = SEPIA.copy(), np.zeros(GREY.shape[:2], np.uint8)
    print_[8:13, 90:110], scores[10, 90:110], scores[20, 90:110] = 190, 200, 200
    spread = with_fringes(print_, scores)
    assert spread[8:13, 90:110].all() and not spread[15:20].any() and not spread[21:].any()
