"""The compiled kernels against plain NumPy, with their working memory full of NaNs."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view

from nltt_core.numerics.groups import (
    Layout,
    Patch,
    Prior,
    displacements,
    krige,
    make_guide,
    match,
    padded,
    patch_means,
    shrink_groups,
    with_spare_rows,
)
from nltt_core.numerics.groups.dense import scratch


def spoil_scratch():
    scratch((1 << 23,))[0][0][:] = np.nan


@given(
    st.integers(1, 12),
    st.integers(1, 70),
    st.integers(1, 4),
    st.integers(1, 30),
    st.integers(1, 4),
    st.integers(0, 99),
)
def test_matching_finds_the_nearest_patches(side, count, channels, reach, frames, seed):
    rng, patch = np.random.default_rng(seed), Patch(min(frames, 2), side, side)
    planes = rng.uniform(0, 255, (frames, channels, 29, 75)).astype(np.float32)
    trust = rng.uniform(0.1, 1, (frames, 29, 75)).astype(np.float32)
    shape = np.subtract(trust.shape, patch) + 1
    costs = rng.uniform(1, 2, shape).astype(np.float32)
    costs[rng.random(shape) < 0.1] = np.inf
    # They overlap each other and touch the borders, where windows slide.
    references = np.unique(np.r_[rng.integers(0, shape, (12, 3)), [shape - 1, 0 * shape]], axis=0)
    spoil_scratch()
    corners, counts, distances = match(
        make_guide(planes, trust, costs, patch), references, reach, 1, count
    )
    patches = sliding_window_view(planes.swapaxes(0, 1), patch, (1, 2, 3))
    for index, own in enumerate(map(tuple, references)):
        weights = sliding_window_view(trust, patch)[own]
        first = np.clip(np.subtract(own[1:], reach), 0, np.maximum(shape[1:] - 2 * reach, 0))
        window = slice(max(own[0] - 1, 0), own[0] + 2), *(slice(n, n + 2 * reach) for n in first)
        gaps = patches[(slice(None), *window)] - patches[(slice(None), *own)][:, None, None, None]
        scores = np.full(shape, np.inf)
        scores[window] = (gaps**2 * weights).sum((0, 4, 5, 6)) / channels / weights.sum()
        scores[window] = (scores[window] + 1e-3) * costs[window]
        scores[own] = np.inf
        expected = np.sort(scores[np.isfinite(scores)])[: count - 1]
        assert counts[index] == len(expected) + 1
        found = corners[index, 1 : counts[index]]
        np.testing.assert_allclose(scores[tuple(found.T)], expected, rtol=1e-3)
        np.testing.assert_allclose(distances[index, 1 : counts[index]], expected, rtol=1e-3)
        assert (np.delete(corners[index], range(1, counts[index]), 0) == own).all()


@pytest.mark.parametrize("patch", [Patch(1, 1, 1), Patch(1, 4, 3), Patch(2, 7, 9)])
def test_patch_means(patch):
    values = np.random.default_rng(0).random((3, 7, 9))
    expected = sliding_window_view(values, patch).mean((3, 4, 5))
    np.testing.assert_allclose(patch_means(values, patch), expected, rtol=1e-5)


@given(st.integers(2, 11), st.integers(2, 20), st.integers(1, 3), st.floats(2, 30))
def test_shrinking_takes_each_singular_value_to_its_cube_over_square_plus_t(
    side, count, channels, sigma
):
    patches = np.random.default_rng(side).uniform(0, 255, (count, channels, side * side))
    image = np.r_[patches.ravel(), np.zeros(8)].astype(np.float32)
    window = np.tile(np.arange(padded(side)) < side, side).astype(np.float32)
    layout = Layout(np.arange(channels) * side**2, np.arange(side) * side, side, window)
    removed, starts = np.zeros_like(image), np.arange(count)[None] * patches[0].size
    spoil_scratch()
    shrink_groups(image, starts, np.array([count]), layout, count, sigma, removed, removed[:0], 0)
    matrix = (patches - patches.mean(axis=0)).reshape(-1, side**2)
    u, d, v = np.linalg.svd(matrix, full_matrices=False)
    expected = (u * d**3 / (d**2 + sigma**2 * max(matrix.shape))) @ v
    np.testing.assert_allclose(matrix - removed[:-8].reshape(matrix.shape), expected, atol=0.05)


def test_later_planes_enter_a_group_only_from_its_nearest_patches():
    count, nearest, length = 12, 5, 16
    patches = np.random.default_rng(0).uniform(0, 255, (count, 2, length))
    image = np.r_[patches.ravel(), np.zeros(8)].astype(np.float32)
    layout = Layout(np.arange(2) * length, np.arange(2) * 8, 8, np.ones(length, np.float32))
    removed, starts = np.zeros_like(image), np.arange(count)[None] * patches[0].size
    shrink_groups(image, starts, np.array([count]), layout, nearest, 20, removed, removed[:0], 0)
    first, later = (part - part.mean(axis=0) for part in (patches[:, 0], patches[:nearest, 1]))
    ridge = 20**2 * 2 * count
    inverse = np.linalg.inv(first.T @ first + later.T @ later + ridge * np.eye(length))
    expected = np.zeros_like(patches)
    expected[:nearest] = ridge * np.stack([first[:nearest], later], axis=1) @ inverse
    np.testing.assert_allclose(removed[:-8].reshape(patches.shape), expected, atol=0.05)


@given(st.integers(3, 19), st.sampled_from([1, 64]), st.integers(0, 99))
def test_kriging_is_the_conditional_mean(side, radius, seed):
    rng, count = np.random.default_rng(seed), 12
    planes = rng.uniform(0, 255, (2, side, side * (count + 1))).astype(np.float32)
    missing = np.zeros(planes.shape[1:], bool)
    missing[:, :side] = rng.random((side, side)) < rng.uniform(0, 0.5)
    missing[0, :2] = True, False
    numbers = np.where(missing, missing.cumsum().reshape(missing.shape) - 1, -1).astype(np.int32)
    corners = np.array([[[0, 0, side * k] for k in range(count + 1)]])
    groups = corners, np.array([count + 1]), np.ones((1, count + 1), np.float32)
    taper = np.exp(-displacements(side, side) / 9)
    out = np.zeros((missing.sum(), 4), np.float32)
    spoil_scratch()
    prior = Prior(taper, 0 * taper, 500.0, radius=radius)
    krige(with_spare_rows(planes)[0], numbers, groups, prior, out, 0)
    own, *others = (p.reshape(2, -1).astype(float) for p in np.split(planes, count + 1, axis=2))
    mean, lost = np.mean(others, axis=0), missing[:, :side].ravel()
    pixels = np.indices((side, side)).reshape(2, -1)
    gaps = np.hypot(*(pixels[:, :, None] - pixels[:, None]))
    used = ~lost & (gaps[:, lost].min(axis=1) <= radius)
    centred = (others - mean).reshape(-1, side**2)
    covariance = centred.T @ centred / count * np.exp(-gaps / 9)
    known = covariance[used][:, used] + 501 * np.eye(used.sum())
    weights = np.linalg.solve(known, covariance[used][:, lost])
    expected = mean[:, lost] + (own - mean)[:, used] @ weights
    np.testing.assert_allclose(planes[:, missing] + out[:, :2].T / out[:, 2], expected, atol=0.5)
