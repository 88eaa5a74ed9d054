"""The finder's flags."""

import numpy as np
import pytest
from PIL import Image


@pytest.fixture
def specks(desk):
    """A light speck on the left and a long dark one on the right."""
    sky = np.full((96, 128, 3), (110, 140, 190), np.uint8)
    sky[28:32, 29:32], sky[60:63, 85:107] = 255, 10
    Image.fromarray(sky).save("sky.png")
    Image.fromarray(np.indices((96, 128))[1] < 64).save("left.png")


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("", [True, True]),
        ("--tone dark", [False, True]),
        ("--largest 15", [True, False]),
        ("--smallest 15", [False, True]),
        ("--search-inside left.png", [True, False]),
        ("--search-outside left.png --damage dust", [False, True]),
        ("--sensitivity 0", [False, False]),
    ],
)
def test_flags_narrow_the_search(nltt, specks, flags, expected):
    assert nltt("detect", "sky.png", "-o", "found.png", *flags.split())[0] == 0
    assert (np.asarray(Image.open("found.png"))[[30, 61], [30, 95]] > 0).tolist() == expected


def test_sizes_that_exclude_everything_are_refused(nltt, specks):
    status, _, message = nltt(
        "detect", "sky.png", "-o", "m.png", "--smallest", "9", "--largest", "3"
    )
    assert status == 2 and "below the smallest" in message
