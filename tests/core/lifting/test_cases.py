import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from nltt_core import inpaint


def read(path):
    return np.asarray(Image.open(path))


def rmse(image, truth, mask):
    return np.sqrt(np.mean((image[mask] - 1.0 * truth[mask]) ** 2))


@pytest.mark.parametrize(
    ("case", "most"), [("stain-on-text", 8), ("stain-on-photo", 45.5 / 4), ("translucent-mark", 8)]
)
def test_each_case_gives_its_right_result(nltt, shared_data, tmp_path, case, most):
    folder, output = shared_data / "cases" / case, tmp_path / "out.png"
    status, _, _ = nltt(
        "inpaint", folder / "in.png", "--mask", folder / "mask.png", "--lift", "-o", output
    )
    image, mask, truth = (read(folder / f"{name}.png") for name in ("in", "mask", "truth"))
    assert status == 0
    assert rmse(read(output), truth, mask > 0) < most
    np.testing.assert_array_equal(read(output)[mask == 0], image[mask == 0])
    assert rmse(inpaint(truth, mask, lift=True), truth, mask > 0) < 0.5


def test_a_mask_over_part_of_a_stain_lifts_that_part(shared_data):
    folder = shared_data / "cases" / "stain-on-photo"
    image, mask, truth = (read(folder / f"{name}.png") for name in ("in", "mask", "truth"))
    part, (row, column) = mask > 0, np.int64(ndimage.center_of_mass(mask > 0)) + 1
    part[:row, column:] = False
    result = inpaint(image, part, lift=True)
    assert rmse(result, truth, part) < rmse(image, truth, part) / 4
    np.testing.assert_array_equal(result[~part], image[~part])


def test_a_shadowed_page_comes_out_even_and_keeps_its_highlighter(nltt, shared_data, tmp_path):
    page, output = shared_data / "pages" / "highlighted.jpg", tmp_path / "out.png"
    assert nltt("inpaint", page, "--lift", "-o", output)[0] == 0
    before, after = read(page) / 1.0, read(output) / 1.0
    margins = [ndimage.median_filter(image[:, -8, 1], 9) for image in (before, after)]
    assert np.ptp(margins[0]) > 60
    assert np.ptp(margins[1]) < 10
    orange = before[..., 0] - before[..., 2] > 80
    assert orange.sum() > 2000
    assert np.median((after[..., 0] - after[..., 2])[orange]) > 80
    grey_bar, white_bar = (after[213:222, left : left + 6].mean() for left in (112, 101))
    assert grey_bar < 0.85 * white_bar
