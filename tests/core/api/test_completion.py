"""`complete` and `nltt complete`."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from scipy import io

from nltt_core import InputError, complete


def planted(shape, rank=3, seed=0):
    rng, product = np.random.default_rng(seed), np.ones((1, 1))
    for axis, side in enumerate(shape, 1):
        after = rank if axis < len(shape) else 1
        product = (product @ rng.standard_normal((product.shape[1], side * after))).reshape(
            -1, after
        )
    return product.reshape(shape)


def lost(shape, known, seed=1):
    return np.random.default_rng(seed).random(shape) > known


def relative(result, truth):
    return np.linalg.norm(result - truth) / np.linalg.norm(truth)


@pytest.mark.parametrize(
    "shape", [(50, 60), (12, 12, 12), (20, 24, 16), (8, 8, 8, 8), (6,) * 5, (3,) * 8], ids=str
)
def test_a_planted_tensor_comes_back_with_no_rank_given(shape):
    truth, missing = planted(shape), lost(shape, 0.28)
    result = complete(np.where(missing, 1e9, truth), missing)
    assert relative(result, truth) < 1e-6
    np.testing.assert_array_equal(result[~missing], truth[~missing])


def test_ranks_beyond_the_cores_limit_come_back_too():
    truth = planted((22, 22, 22), rank=13)
    assert relative(complete(truth, lost(truth.shape, 0.7)), truth) < 1e-4


def test_noise_is_not_fitted():
    truth, missing = planted((10,) * 4), lost((10,) * 4, 0.3)
    noisy = truth + np.random.default_rng(2).normal(0, 0.5, truth.shape)
    assert np.sqrt(np.mean((complete(noisy, missing) - truth)[missing] ** 2)) < 0.25


@pytest.mark.parametrize(
    "change", [lambda x: x * 1e-200, lambda x: x * 1e200, lambda x: x + 1e4, np.float32]
)
def test_units_do_not_matter(change):
    truth, missing = change(planted((14, 14, 14))), lost((14,) * 3, 0.35)
    result = complete(truth, missing)
    assert result.dtype == truth.dtype
    assert np.abs(result - truth).max() < 1e-3 * np.ptp(truth)


def test_a_mask_nans_and_a_masked_array_agree():
    truth, missing = planted((9, 9, 9), 2), lost((9,) * 3, 0.5)
    expected = complete(truth, missing)
    np.testing.assert_array_equal(complete(np.where(missing, np.nan, truth)), expected)
    np.testing.assert_array_equal(complete(np.ma.array(truth, mask=missing)), expected)


@settings(max_examples=12)
@given(
    st.lists(st.integers(1, 4), min_size=2, max_size=4),
    st.floats(0.05, 0.95),
    st.sampled_from([np.uint8, np.int64, np.float16, bool]),
)
def test_any_small_tensor_is_filled_and_keeps_its_known_entries(shape, known, kind):
    tensor = np.random.default_rng(0).integers(0, 200, shape).astype(kind)
    missing = lost(shape, known)
    missing.flat[0] = False
    result = complete(tensor, missing)
    assert (result.dtype, np.isfinite(result).all()) == (tensor.dtype, True)
    np.testing.assert_array_equal(result[~missing], tensor[~missing])


@pytest.mark.parametrize(
    ("tensor", "missing", "cause"),
    [
        (np.zeros(5), None, "2 to 8 axes"),
        (np.zeros((1,) * 9), None, "2 to 8 axes"),
        (np.zeros((3, 3), complex), None, "complex"),
        (np.zeros((3, 4, 5)), np.zeros((4, 5)), "4 x 5 but the tensor is 3 x 4 x 5"),
        (np.zeros((3, 3)), np.ones((3, 3)), "Every entry"),
        (np.full((3, 3), np.inf), np.eye(3), "infinite"),
    ],
)
def test_bad_input_is_named(tensor, missing, cause):
    with pytest.raises(InputError, match=cause):
        complete(tensor, missing)


def test_the_command_takes_npy_and_mat_of_five_axes(nltt, desk):
    truth, missing = planted((5,) * 5, 2), lost((5,) * 5, 0.4)
    np.save("nans.npy", np.where(missing, np.nan, truth))
    status, out, _ = nltt("complete", "nans.npy", "-o", "out.npy", "--json")
    assert (status, json.loads(out)["filled_entries"]) == (0, missing.sum())
    assert relative(np.load("out.npy"), truth) < 1e-6

    io.savemat("both.mat", {"X": truth * ~missing, "Omega": ~missing})
    words = ["complete", "both.mat", "-o", "out.mat", "--mask", "both.mat", "--invert-mask"]
    assert "--variable" in nltt(*words)[2]
    assert "--mask-variable" in nltt(*words, "--variable", "X")[2]
    status, _, err = nltt(*words, "--variable", "X", "--mask-variable", "Omega")
    assert (status, "not Omega" in err) == (0, True)
    np.testing.assert_array_equal(io.loadmat("out.mat")["X"], np.load("out.npy"))


def test_the_command_takes_a_picture_as_the_mask(nltt, desk):
    truth, missing = planted((16, 20, 5), 2), lost((16, 20), 0.7)
    np.save("in.npy", truth * ~missing[:, :, None])
    Image.fromarray(missing).save("holes.png")
    assert nltt("complete", "in.npy", "--mask", "holes.png", "-o", "out.npy")[0] == 0
    assert relative(np.load("out.npy"), truth) < 1e-4


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("photo.png -o out.npy", "nltt inpaint"),
        ("in.npy -o out.png", "not a .npy"),
        ("cut.npy -o out.npy", "damaged"),
        ("in.npy -o cut.npy", "--overwrite"),
        ("in.npy -o out.npy --invert-mask", "Give --mask"),
        ("in.npy -o out.npy --seed -1", "Seed"),
    ],
)
def test_the_command_refuses_bad_input(nltt, desk, words, cause):
    np.save("in.npy", np.eye(9))
    Path("cut.npy").write_bytes(Path("in.npy").read_bytes()[:200])
    status, _, err = nltt("complete", *words.split())
    assert (status, cause in err, list(desk.glob("out.*"))) == (2, True, [])
