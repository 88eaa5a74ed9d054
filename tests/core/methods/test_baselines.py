"""Each baseline recovers a tensor that is planted in its own model, and reports what it did."""

import threading
import time
from itertools import islice

import numpy as np
import pytest

from nltt_core import (
    FCTN,
    TCTV,
    TSVD,
    HaLRTC,
    SiLRTCTT,
    TMacTT,
    generate_mask,
    inpaint,
    psnr,
    solve,
)
from nltt_core.engine import Suspects, Workers
from nltt_core.errors import Cancelled
from nltt_core.methods.baselines import tmac_tt
from nltt_core.numerics.tensor import ket_augment, ket_restore, tt_nuclear_norm
from nltt_core.runs import Run, Settings

BASELINES = [HaLRTC(), TSVD(), SiLRTCTT(), TMacTT()]


def on_255(tensor):
    return (tensor - tensor.min()) / np.ptp(tensor) * 255


def tucker(rng):
    factors = [rng.standard_normal((side, 2)) for side in (24, 26, 20)]
    return on_255(np.einsum("abc,ia,jb,kc", rng.standard_normal((2, 2, 2)), *factors))


def tubal(rng, shape=(40, 44, 3)):
    """Each Fourier slice along the third axis has rank 2."""
    left, right = (np.fft.fft(rng.standard_normal((n, 2, shape[2]))) for n in shape[:2])
    return on_255(np.fft.ifft(np.einsum("iak,jak->ijk", left, right)).real)


def kronecker(rng):
    """TT rank at most 2 after ket augmentation, but of high rank as a matrix."""
    tensor = np.ones(())
    for _ in range(6):
        tensor = np.multiply.outer(tensor, rng.permutation([1, 1, 1, -1]))
    return on_255(ket_restore(tensor, (64, 64)))


def network(rng):
    """Four factors, of which every two share an index of length 2."""
    factors = [rng.standard_normal([12 if j == k else 2 for j in range(4)]) for k in range(4)]
    return on_255(np.einsum("iabc,ajde,bdkf,cefl", *factors))


def terraces(rng):
    """Of low tubal rank, and flat in blocks of 8 x 8."""
    return tubal(rng, (5, 5, 3)).repeat(8, axis=0).repeat(8, axis=1)


def error(truth, method, rate):
    mask = generate_mask(truth.shape, "random", rate)
    return np.abs(inpaint(truth, mask, method, threads=1) - truth)[mask].mean()


@pytest.mark.parametrize(
    ("method", "plant", "rate", "limit", "rival"),
    [
        (HaLRTC(), tucker, 0.4, 0.1, SiLRTCTT(max_iterations=10)),
        (TSVD(), tubal, 0.45, 0.1, SiLRTCTT(max_iterations=60)),
        (TSVD(), lambda rng: tubal(rng, (30, 30, 8))[:, :, None], 0.5, 0.1, HaLRTC()),
        (SiLRTCTT(), kronecker, 0.5, 5, HaLRTC(max_iterations=100)),
        (TMacTT(rank_threshold=0.3), kronecker, 0.5, 0.1, SiLRTCTT()),
        (FCTN(), network, 0.3, 0.6, HaLRTC()),
        (TCTV(), terraces, 0.2, 3, TSVD()),
    ],
)
def test_a_planted_tensor_comes_back_where_another_model_fails(method, plant, rate, limit, rival):
    truth = plant(np.random.default_rng(1))
    assert error(truth, method, rate) < limit < error(truth, rival, rate) / 2


@pytest.mark.parametrize("rate", [0.7, 1])
def test_robust_tctv_parts_a_planted_tensor_from_its_outliers(rate):
    rng = np.random.default_rng(1)
    truth = terraces(rng)
    mask, wrong = rng.random(truth.shape) > rate, rng.random(truth.shape) < 0.1
    data = np.where(wrong, rng.uniform(0, 255, truth.shape), truth)
    *_, last = solve(data, mask, TCTV(), outliers=True, threads=1)
    assert np.abs(last.image - truth).mean() < 0.2
    assert (last.image == data)[~wrong & ~mask].mean() > 0.9
    np.testing.assert_allclose(last.sparse, (data - last.image) * ~mask, atol=1e-6)


def test_robust_tctv_changes_only_what_is_suspected_and_fills_holes_anywhere():
    truth = terraces(np.random.default_rng(1)) / 2 + 60
    data, (mask, area) = truth.copy(), np.zeros((2, 40, 40), bool)
    data[3, 3] = data[30, 30] = 255
    data[12, 12], mask[35, 4], area[:16, :16] = 0, True, True
    suspects = Suspects(area[:, :, None, None], sign=1)
    result = Run(data, mask, Settings(options=TCTV(), outliers=True), suspects=suspects).finish()
    assert (result[12, 12] == 0).all()
    assert (result[30, 30] == 255).all()
    np.testing.assert_allclose(result[[3, 35], [3, 4]], truth[[3, 35], [3, 4]], atol=3)


def test_fctn_splits_and_restores_a_picture_of_any_size():
    y, x = np.indices((67, 77))
    assert error(on_255(np.sin(y / 9) * np.cos(x / 7)), FCTN(max_iterations=60), 0.5) < 2


def nuclear(matrices):
    return np.linalg.svd(matrices, compute_uv=False).sum()


def tensor_nuclear(x):
    return nuclear(np.fft.fft(x).transpose(2, 0, 1)) / 3


@pytest.mark.parametrize(
    ("method", "objective"),
    [
        (HaLRTC(), lambda x: (nuclear(x.reshape(32, -1)) + nuclear(np.hstack(x))) / 2),
        (TSVD(), tensor_nuclear),
        (TCTV(), lambda x: sum(tensor_nuclear(np.diff(x, axis=k)) for k in (0, 1)) / 2),
    ],
)
def test_the_objective_is_the_papers(photo, method, objective):
    image = photo[:32, :32]
    *_, last = solve(image, generate_mask(image.shape, "random", 0.7), method)
    reported = last.history["objective"][-2]
    assert reported == pytest.approx(objective(last.image.astype(float)), rel=5e-3)


def test_silrtc_tt_lowers_the_tt_nuclear_norm_of_its_start(photo):
    image = photo[:32, :32]
    first, *_, last = solve(image, generate_mask(image.shape, "random", 0.3), SiLRTCTT())
    norms = [tt_nuclear_norm(ket_augment(s.image.astype(float))) for s in (first, last)]
    assert norms[1] < 0.99 * norms[0]


def test_tmac_tt_ends_at_the_best_fit_of_its_ranks(photo):
    image = photo[:16, :16]
    problem = Run(image, generate_mask(image.shape, "random", 0.5), Settings()).problem
    crop = problem.crop()
    start = np.where(crop.missing, crop.values[~crop.missing].mean(), crop.values)
    options = TMacTT(rank_threshold=0.05)
    *_, last = islice(tmac_tt.SOLVER.iterate(crop, start, options, Workers(1)), 100)
    least = 0
    for first, final in zip(
        *(tmac_tt.SOLVER.matrices(x, options) for x in (start, last.estimate)), strict=True
    ):
        tail = np.linalg.svd(final.values, compute_uv=False)[first.rank :]
        least += first.weight / 2 * (tail**2).sum()
    assert last.objective == pytest.approx(least, rel=0.01)


def test_tsvd_fills_a_cube_equally_well_whichever_way_it_is_turned(shared_data):
    cube = np.load(shared_data / "cubes/feathers.npy")[::6, ::6]
    mask = generate_mask(cube.shape, "random", 0.2)
    upright = psnr(cube, inpaint(cube, mask, "tsvd", threads=1))
    cube, mask = cube.swapaxes(0, 1), mask.swapaxes(0, 1)
    assert psnr(cube, inpaint(cube, mask, "tsvd", threads=1)) == pytest.approx(upright, abs=0.05)
    assert upright > psnr(cube, inpaint(cube, mask, "halrtc", threads=1)) + 2


@pytest.mark.parametrize("method", [*BASELINES, FCTN(), TCTV()], ids=lambda m: type(m).__name__)
def test_a_cancel_does_not_wait_for_a_long_decomposition(photo, scratch, method, monkeypatch):
    cancel, release, stuck = threading.Event(), threading.Event(), []

    def slow(tensor):
        cancel.set()
        stuck.append(time.monotonic())
        release.wait(30)
        return 1.0

    monkeypatch.setattr("nltt_core.methods.baselines.driver.norm_or_one", slow)
    try:
        with pytest.raises(Cancelled):
            Run(photo, scratch, Settings(options=method), cancel=cancel).finish()
        # It came back while the call was still under way.
        assert time.monotonic() - stuck[0] < 20
    finally:
        release.set()


@pytest.mark.parametrize("method", BASELINES, ids=lambda method: type(method).__name__)
def test_inspect_reports_the_true_start(photo, scratch, method):
    run = Run(photo, scratch, Settings(options=type(method)(max_iterations=40)))
    first, *_ = run
    report = run.inspect(31, 30)
    if isinstance(method, HaLRTC | TSVD):
        assert report.start == "zeros"
        wiped = (photo * ~scratch[:, :, None]).astype(float)
        matrix = wiped.reshape(64, -1) if isinstance(method, HaLRTC) else wiped.sum(axis=2)
        assert all(s.name and s.threshold is None and s.rank is None for s in report.spectra)
    else:
        assert report.start == first.step.label == "first estimate"
        tensor = ket_augment(first.picture.render()).astype(float)
        matrix = tensor.reshape(len(tensor), -1)
        assert sum(spectrum.weight for spectrum in report.spectra) == pytest.approx(1)
        applied = {(s.threshold, s.rank is None) for s in report.spectra}
        assert applied == ({(100, True)} if isinstance(method, SiLRTCTT) else {(None, False)})
    expected = np.linalg.svd(matrix, compute_uv=False)
    np.testing.assert_allclose(report.spectra[0].before[:4], expected[:4], rtol=2e-3)
    assert not np.allclose(report.spectra[0].before, report.spectra[0].now, rtol=1e-6)
