"""What holds for every method, on ordinary and on awkward input."""

import threading
from dataclasses import replace

import numpy as np
import pytest

import nltt_core
from nltt_core import InputError, inpaint, solve
from nltt_core.engine import Crop
from nltt_core.engine.fields import parameters
from nltt_core.errors import Cancelled
from nltt_core.methods.registry import BUILT_IN
from nltt_core.numerics import first_estimate
from nltt_core.runs.run import Run
from nltt_core.runs.settings import Settings

QUICK = {
    "nltt": {"patch_size": 6, "group_size": 8, "max_iterations": 30},
    "tmac-tt": {"max_iterations": 20},
    # At its default ranks, `fctn` overfits a solid hole in a picture this small.
    "fctn": {"max_iterations": 30, "rank_share": 0.1},
    "tctv": {"max_iterations": 40},
}


@pytest.fixture(params=BUILT_IN)
def method(request):
    if BUILT_IN[request.param].model:
        request.getfixturevalue(request.param)
    return BUILT_IN[request.param].options(**QUICK.get(request.param, {}))


# The stand-in for LaMa's network only blurs, and the method refuses single entries.
without_lama = pytest.mark.parametrize(
    "method", [name for name in BUILT_IN if name != "lama"], indirect=True
)


def filled_or_refused(image, mask, method):
    try:
        result = inpaint(image, mask, method)
    except InputError as error:
        reasons = {nltt_core.Exemplar: "no intact patch", nltt_core.LaMa: "2 frames"}
        assert reasons[type(method)] in str(error)
        return None
    assert (result.shape, result.dtype) == (image.shape, image.dtype)
    assert np.isfinite(result).all()
    np.testing.assert_array_equal(result[~mask], image[~mask])
    return result


def share_of_flat_error(image, mask, result):
    """The fill's mean error over that of filling with the mean of the known entries."""
    image = image.astype(float)
    return np.abs(result - image)[mask].mean() / np.abs(image[~mask].mean() - image)[mask].mean()


@without_lama
def test_what_the_method_models_is_recovered(method):
    """A smooth surface for biharmonic. For the rest, a repeating pattern that no blur restores."""
    image = np.tile(np.random.default_rng(0).uniform(30, 220, (4, 4, 3)), (16, 16, 1))
    mask = np.zeros((64, 64), bool)
    for top, left in ((9, 10), (20, 41), (35, 22), (47, 50), (52, 7)):
        mask[top : top + 4, left : left + 5] = True
    most = 3
    if isinstance(method, nltt_core.Biharmonic):
        y, x = np.indices(mask.shape) - 32.0
        image, most = x**2 + y**2 + x**2 * y / 50, 0.002
    if isinstance(method, BUILT_IN["tmac-tt"].options):
        method = replace(method, rank_threshold=0.1)
    assert np.median(np.abs(inpaint(image, mask, method) - image)[mask]) < most


def test_hidden_values_and_threads_have_no_effect(photo, scratch, method):
    scratch[:4, :4] = scratch[-3:, 40:50] = True
    spoiled = np.where(scratch[:, :, None], 255 - photo, photo)
    result = inpaint(photo, scratch, method, threads=1, grain=1)
    np.testing.assert_array_equal(result, inpaint(spoiled, scratch, method, threads=3, grain=1))
    np.testing.assert_array_equal(result[~scratch], photo[~scratch])
    assert share_of_flat_error(photo, scratch, result) < 0.6


@pytest.mark.parametrize("shape", [(24, 20, 3), (20, 20, 6), (20, 20, 3, 5)])
@without_lama
def test_single_entries_of_any_order(shape, method):
    rng = np.random.default_rng(0)
    image, mask = rng.random(shape).cumsum(axis=0).astype(np.float32), rng.random(shape) < 0.5
    if (result := filled_or_refused(image, mask, method)) is not None:
        np.testing.assert_array_equal(
            result, inpaint(np.where(mask, np.nan, image), None, method, threads=1)
        )
        assert share_of_flat_error(image, mask, result) < 0.8


@pytest.mark.parametrize("level", [np.uint8(0), np.uint8(255), np.uint16(777), np.float32(-3.5)])
def test_a_flat_image_stays_flat(level, method):
    image, mask = np.full((30, 30, 3), level), np.zeros((30, 30), bool)
    mask[:5, :5] = mask[12:18, 10:25] = True
    np.testing.assert_array_equal(inpaint(image, mask, method, grain=1), image)


@pytest.mark.parametrize("shape", [(1, 2), (1, 40), (40, 1, 3), (2, 2, 3), (5, 4), (3, 3, 1, 2)])
def test_images_smaller_than_a_patch(shape, method):
    image, mask = (
        np.random.default_rng(0).integers(0, 256, shape, np.uint8),
        np.zeros(shape[:2], bool),
    )
    mask[0, 0] = True
    filled_or_refused(image, mask, type(method)())


def test_one_known_pixel(photo, method):
    mask = np.ones((30, 30), bool)
    mask[7, 9] = False
    if (result := filled_or_refused(photo[:30, :30], mask, method)) is not None:
        assert (result == photo[7, 9]).all()


@pytest.mark.parametrize("scale", [-1.0, 1e-300, 1.7e308 / 128, np.float32(3e38 / 128)])
def test_negative_tiny_and_huge_floats(photo, scratch, method, scale):
    truth, mask = photo[20:44, 30:70], scratch[20:44, 30:70].copy()
    mask[:, :22] = False
    image = ((truth - 128.0) * scale).astype(type(scale))
    image[mask] = np.inf
    result = filled_or_refused(image, mask, method) / scale + 128
    assert share_of_flat_error(truth, mask, result) < 0.9


def test_a_thousand_tiny_holes(method):
    image, mask = (
        np.add.outer(np.arange(128), np.arange(128)).astype(np.uint8),
        np.zeros((128, 128), bool),
    )
    mask.flat[np.random.default_rng(0).choice(mask.size, 1000, replace=False)] = True
    assert share_of_flat_error(image, mask, filled_or_refused(image, mask, method)) < 0.2


def _flat_mean(crop, _):
    return np.full_like(crop.values, crop.values[~crop.missing].mean())


def _first_estimate_only(crop, _):
    return first_estimate(crop.values, crop.missing)


def _one_column_off(_, estimate):
    return np.roll(estimate, 1, axis=1)


def _too_dark(_, estimate):
    return 0.95 * estimate


def break_every_method(monkeypatch, fault):
    """Pass each estimate through `fault` on its way out of the solver."""
    piece = Crop.piece
    monkeypatch.setattr(
        Crop, "piece", lambda crop, estimate, *a, **k: piece(crop, fault(crop, estimate), *a, **k)
    )


@pytest.mark.parametrize("fault", [_first_estimate_only, _one_column_off, _too_dark])
@without_lama
def test_a_broken_method_fails_to_recover_its_model(method, fault, monkeypatch):
    break_every_method(monkeypatch, fault)
    with pytest.raises(AssertionError):
        test_what_the_method_models_is_recovered(method)


@without_lama
def test_a_flat_fill_fails_the_tests_of_awkward_input(photo, scratch, method, monkeypatch):
    break_every_method(monkeypatch, _flat_mean)
    checks = (
        lambda: test_negative_tiny_and_huge_floats(photo, scratch, method, -1.0),
        lambda: test_hidden_values_and_threads_have_no_effect(photo, scratch, method),
        lambda: test_single_entries_of_any_order((24, 20, 3), method),
    )
    # Exemplar refuses the single entries, as no patch is intact.
    for check in checks[: 2 if isinstance(method, nltt_core.Exemplar) else 3]:
        with pytest.raises(AssertionError, match="share_of_flat_error"):
            check()


def test_parameters_at_both_ends_of_their_range(photo, method):
    mask, settings = np.zeros((34, 34), bool), Settings(options=method)
    mask[16:18, 16:18] = True
    for parameter in parameters(method):
        for end in (False, True) if parameter.kind is bool else (parameter.low, parameter.high):
            filled_or_refused(
                photo[:34, :34], mask, settings.changed(**{parameter.name: end}).options
            )
        if parameter.kind is not bool:
            with pytest.raises(InputError, match="from"):
                settings.changed(**{parameter.name: parameter.high + 1})


def test_snapshots_are_immutable_and_end_in_the_result(photo, scratch, method):
    snapshots = list(solve(photo, scratch, method))
    progress = [snapshot.progress for snapshot in snapshots]
    assert progress == sorted(progress)
    assert progress.index(1) == len(progress) - 1
    assert not snapshots[0].image.flags.writeable
    np.testing.assert_array_equal(snapshots[-1].image, inpaint(photo, scratch, method))


def test_cancel_and_inspect(photo, scratch, method):
    cancel = threading.Event()
    run = Run(photo, scratch, Settings(options=method), cancel=cancel)
    states = iter(run)
    next(states)
    cancel.set()
    with pytest.raises(Cancelled):
        next(states)
    for pixel in ((31, 30), (63, 0)):
        inspection = run.inspect(*pixel)
        assert inspection.spectra or "no groups" in inspection.note


@pytest.mark.parametrize(
    ("image", "mask", "cause"),
    [
        (np.zeros((1, 1)), np.ones((1, 1)), "whole image"),
        (np.zeros((4, 5)), np.ones((5, 4)), "5 x 4 but the image is 4 x 5"),
        (np.full((4, 4), np.inf), np.eye(4), "infinite"),
        (np.zeros(4), np.ones(4), "H x W"),
        (np.zeros((4, 4), complex), np.eye(4), "complex"),
    ],
)
def test_bad_input_is_refused_at_the_call(image, mask, cause):
    with pytest.raises(InputError, match=cause):
        solve(image, mask)


def test_an_empty_mask_returns_a_copy(photo):
    result = inpaint(photo, np.zeros(photo.shape[:2]))
    assert result is not photo
    np.testing.assert_array_equal(result, photo)


def test_a_job_too_large_for_memory_is_refused_beforehand(photo, scratch, monkeypatch):
    monkeypatch.setattr("psutil.virtual_memory", lambda: type("Memory", (), {"available": 1000}))
    with pytest.raises(InputError, match=r"memory.*smaller"):
        solve(photo, scratch)
