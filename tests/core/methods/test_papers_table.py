"""Every method of the paper's Table 1 against its published figure, on one of the table's cells."""

import csv

import numpy as np
import pytest
from PIL import Image

from nltt_core import inpaint
from nltt_core.masks import generate_mask
from nltt_core.metrics import psnr


# The paper's mask is not known, and another mask of the same kind moves a figure by about 0.3 dB.
# The baselines' upper bounds tell them from the first estimate, which scores about 28.
@pytest.mark.parametrize(
    ("method", "published", "least", "most"),
    [
        ("auto", "nltt", 2, 4),
        ("nltt", "nltt", -0.3, 1.5),
        ("halrtc", "halrtc", -0.5, 1.5),
        ("tsvd", "tsvd", -0.5, 1.5),
        ("silrtc-tt", "silrtc-tt", -0.5, 1.5),
        ("tmac-tt", "tmac-tt", -1, 1.5),
    ],
)
def test_lena_with_a_tube_mask_at_rate_one_fifth(shared_data, method, published, least, most):
    with (shared_data / "paper_tables.csv").open() as file:
        rows = {tuple(row[1:5]): row[5] for row in csv.reader(file)}
    truth = np.asarray(Image.open(shared_data / "paper/lena.png").convert("RGB"))
    result = inpaint(truth, generate_mask(truth.shape, "tube", 0.2, 5), method)
    assert least < psnr(truth, result) - float(rows["lena", "tube", "0.2", published]) < most
