from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from nltt_core.files import CORNERS

FILL = ("--mask", "logo.png", "--method", "biharmonic", "-o")


@pytest.fixture
def stamped(tmp_path, monkeypatch):
    """Makes flat pictures of three sizes, with a logo 3 pixels from a corner, and one mask."""
    monkeypatch.chdir(tmp_path)

    def make(corner):
        flip = np.s_[:: -1 if "bottom" in corner else 1, :: -1 if "right" in corner else 1]
        Path("in").mkdir()
        sizes = {"logo": (30, 40), "in/a": (50, 24), "in/b": (20, 64), "in/c": (30, 40)}
        for name, size in sizes.items():
            pixels = np.full(size, 0 if name == "logo" else 90, np.uint8)
            pixels[3:7, 3:12] = 255
            Image.fromarray(pixels[flip]).save(f"{name}.png")

    return make


@pytest.mark.parametrize("corner", CORNERS)
def test_one_mask_removes_a_logo_from_pictures_of_any_size(nltt, stamped, corner):
    stamped(corner)
    for name in ("a.png", "b.png", "c.png"):
        assert nltt("inpaint", f"in/{name}", *FILL, name, "--anchor", corner)[0] == 0
        assert Image.open(name).getextrema() == (90, 90)


def test_a_mask_that_misses_or_does_not_fit_says_what_to_do(nltt, stamped):
    stamped("top-left")
    assert "--anchor" in nltt("inpaint", "in/a.png", *FILL, "a.png")[2]
    code, _, err = nltt("inpaint", "in/b.png", *FILL, "b.png", "--anchor", "bottom-left")
    assert (code, "outside the picture" in err) == (2, True)
