from concurrent.futures import ThreadPoolExecutor

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from threadpoolctl import threadpool_info

from nltt_core.groups.dense import padded
from nltt_core.groups.kriging import Prior, krige
from nltt_core.groups.matching import Patch, make_guide, match
from nltt_core.groups.shrinking import Layout, shrink_groups
from nltt_core.solving.workers import single_threaded_blas


@given(st.integers(1, 9), st.integers(1, 30), st.integers(1, 3), st.integers(0, 99))
def test_matching_finds_the_nearest_patches(side, count, channels, seed):
    rng = np.random.default_rng(seed)
    planes = rng.uniform(0, 255, (1, channels, 13, 17)).astype(np.float32)
    trust = rng.uniform(0.1, 1, (1, 13, 17)).astype(np.float32)
    costs = rng.uniform(1, 2, (1, 14 - side, 18 - side)).astype(np.float32)
    guide = make_guide(planes, trust, costs, Patch(1, side, side))
    corners, counts, _ = match(guide, np.array([[0, 2, 3]]), 20, 0, count)

    def distance(corner):
        gap = (
            planes[0, :, corner[0] :, corner[1] :][:, :side, :side]
            - planes[0, :, 2:, 3:][:, :side, :side]
        )
        return float((gap**2 * trust[0, 2:, 3:][:side, :side]).sum() * costs[0][tuple(corner)])

    found = [distance(corner) for corner in corners[0, : counts[0], 1:]]
    assert corners[0, 0].tolist() == [0, 2, 3]
    np.testing.assert_allclose(
        found, sorted(map(distance, np.ndindex(costs.shape[1:])))[:count], rtol=1e-3, atol=1
    )


@given(st.integers(2, 11), st.integers(2, 20), st.integers(1, 3), st.floats(2, 30))
def test_shrinking_takes_each_singular_value_to_its_cube_over_square_plus_t(
    side, count, channels, sigma
):
    patches = np.random.default_rng(side).uniform(0, 255, (count, channels, side * side))
    image = np.r_[patches.ravel(), np.zeros(8)].astype(np.float32)
    window = np.tile(np.arange(padded(side)) < side, side).astype(np.float32)
    layout = Layout(np.arange(channels) * side**2, np.arange(side) * side, side, window)
    removed, starts = np.zeros_like(image), np.arange(count)[None] * patches[0].size
    shrink_groups(image, starts, np.array([count]), layout, count, sigma, removed, removed[:0], 0)
    matrix = (patches - patches.mean(axis=0)).reshape(-1, side**2)
    u, d, v = np.linalg.svd(matrix, full_matrices=False)
    expected = (u * d**3 / (d**2 + sigma**2 * max(matrix.shape))) @ v
    np.testing.assert_allclose(matrix - removed[:-8].reshape(matrix.shape), expected, atol=0.05)


@given(st.integers(3, 9), st.integers(0, 99))
def test_kriging_is_the_conditional_mean(side, seed):
    rng, count = np.random.default_rng(seed), 12
    planes = rng.uniform(0, 255, (2, side, side * (count + 1))).astype(np.float32)
    missing = np.zeros(planes.shape[1:], bool)
    missing[:, :side] = rng.random((side, side)) < 0.4
    missing[0, :2] = True, False
    corners = np.array([[[0, 0, side * k] for k in range(count + 1)]])
    ones, out = np.ones((side, side), np.float32), np.zeros((4, *missing.shape), np.float32)
    equal = np.ones((1, count + 1), np.float32)
    krige(
        planes, missing, corners, np.array([count + 1]), equal, Prior(ones, 0 * ones, 500.0), out, 0
    )
    own, *others = (p.reshape(2, -1).astype(float) for p in np.split(planes, count + 1, axis=2))
    mean, lost = np.mean(others, axis=0), missing[:, :side].ravel()
    centred = (others - mean).reshape(-1, side**2)
    covariance = centred.T @ centred / count
    known = covariance[~lost][:, ~lost] + 501 * np.eye((~lost).sum())
    expected = mean[:, lost] + (own - mean)[:, ~lost] @ np.linalg.solve(
        known, covariance[~lost][:, lost]
    )
    np.testing.assert_allclose(
        planes[:, missing] + out[:2, missing] / out[2, missing], expected, atol=0.5
    )


def test_blas_is_held_to_one_thread_whichever_thread_comes_and_goes():
    def counts():
        return {lib["num_threads"] for lib in threadpool_info() if lib["user_api"] == "blas"}

    def inside():
        with single_threaded_blas():
            return counts()

    first, second = single_threaded_blas(), single_threaded_blas()
    with ThreadPoolExecutor(1) as other:
        first.__enter__()
        other.submit(second.__enter__).result()
        first.__exit__(None, None, None)
        assert other.submit(counts).result() == {1}
        other.submit(second.__exit__, None, None, None).result()
        assert other.submit(inside).result() == inside() == {1}
