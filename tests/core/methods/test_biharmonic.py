"""Holes too large for scikit-image's direct solver."""

import numpy as np
import pytest
from skimage.restoration import inpaint_biharmonic

from nltt_core import inpaint
from nltt_core.errors import Cancelled
from nltt_core.methods import biharmonic


@pytest.mark.parametrize("known", [np.s_[:3], np.s_[::9, ::7], np.s_[:, [0, 1, -2, -1]]])
def test_iterating_gives_scikit_images_fill(photo, known, monkeypatch):
    image, mask = photo[:61, :75, :2].astype(float), np.ones((61, 75), bool)
    mask[known] = False
    monkeypatch.setattr(biharmonic, "_MOST_DIRECT_PIXELS", 0)
    monkeypatch.setattr(biharmonic, "inpaint_biharmonic", None)
    expected = inpaint_biharmonic(image, mask, channel_axis=-1)
    np.testing.assert_allclose(inpaint(image, mask, "biharmonic"), expected, atol=0.05)


def test_iterating_can_be_cancelled_midway(photo):
    holes, calls = np.ones(photo.shape[:2], bool), iter(range(50))
    holes[:3] = False

    def check():
        if next(calls, None) is None:
            raise Cancelled

    with pytest.raises(Cancelled):
        biharmonic.iterate_biharmonic(photo[:, :, 0], holes, check)
