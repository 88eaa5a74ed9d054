from itertools import islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nltt_core.numerics.tensor import admm
from nltt_core.numerics.tensor.shrinkage import svt
from nltt_core.numerics.tensor.unfoldings import tt_nuclear_norm, tt_weights


def plain_svt(matrix, threshold):
    u, values, v = np.linalg.svd(matrix, full_matrices=False)
    return (u * np.maximum(values - threshold, 0)) @ v


def literal_admm(data, missing, beta, iterations):
    """The paper's equations, with its column-major unfoldings and full SVDs."""
    shapes = [(np.prod(data.shape[:k]), np.prod(data.shape[k:])) for k in range(1, data.ndim)]
    alpha = np.array([min(shape) for shape in shapes]) / sum(min(shape) for shape in shapes)
    x, y = data.copy(), [np.zeros(data.shape) for _ in shapes]
    for _ in range(iterations):
        m = [
            plain_svt((x + y_k / beta).reshape(shape, order="F"), 1 / beta).reshape(
                x.shape, order="F"
            )
            for y_k, shape in zip(y, shapes, strict=True)
        ]
        mean = sum(a * (m_k - y_k / beta) for a, m_k, y_k in zip(alpha, m, y, strict=True))
        x = np.where(missing, mean, data)
        y = [y_k + beta * (x - m_k) for y_k, m_k in zip(y, m, strict=True)]
    return x


def after(iterations, start, missing, beta):
    return next(islice(admm.iterate(start, missing, beta), iterations - 1, None)).x


@given(st.integers(1, 30), st.integers(1, 30), st.floats(0.01, 900), st.sampled_from("fdD"))
def test_fast_svt_equals_a_plain_svd(rows, columns, threshold, kind):
    real, imaginary = np.random.default_rng(rows).uniform(0, 255, (2, rows, columns))
    matrix = real + 1j * imaginary if kind == "D" else real
    shrunk, _ = svt(matrix.astype(kind), threshold)
    np.testing.assert_allclose(
        shrunk, plain_svt(matrix, threshold), atol=0.1 if kind == "f" else 1e-6
    )


@pytest.mark.parametrize("shape", [(8, 8, 3, 20), (6, 6, 3, 2, 12)])
def test_a_planted_low_rank_tensor_is_recovered(shape):
    rng, truth = np.random.default_rng(0), np.ones((1, 1))
    for axis, side in enumerate(shape):
        core = rng.normal(size=(truth.shape[-1], side, 1 if axis == len(shape) - 1 else 2))
        truth = np.tensordot(truth, core, 1)
    truth = truth.reshape(shape) * 30
    missing = rng.random(shape) < 0.4
    found = after(300, truth * ~missing, missing, 0.01)
    assert np.linalg.norm(found - truth) < 1e-3 * np.linalg.norm(truth)


def test_admm_equals_the_literal_equations():
    rng = np.random.default_rng(1)
    missing = rng.random((5, 5, 3, 9)) < 0.5
    data = rng.uniform(0, 255, missing.shape) * ~missing
    np.testing.assert_allclose(
        after(25, data, missing, 0.05), literal_admm(data, missing, 0.05, 25), atol=1e-6
    )


def test_weights_and_norm():
    assert tt_weights((16, 16, 3, 42)) == pytest.approx(np.array([16, 126, 42]) / 184)
    tensor = np.random.default_rng(0).normal(size=(4, 5, 6))
    norms = [np.linalg.norm(tensor.reshape(rows, -1), "nuc") for rows in (4, 20)]
    assert tt_nuclear_norm(tensor) == pytest.approx(0.4 * norms[0] + 0.6 * norms[1])
