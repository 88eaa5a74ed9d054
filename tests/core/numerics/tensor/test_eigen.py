import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nltt_core.numerics.tensor.eigen import eigenpairs_above
from nltt_core.numerics.tensor.eigen_kernel import diagonalise

SPECTRA = {
    "even": lambda side: np.linspace(0, 1, side),
    "falling fast": lambda side: 0.3 ** np.arange(side),
    "repeated": lambda side: (np.arange(side) % 3) / 2,
    "rank one": lambda side: np.eye(side)[0],
    "all equal": np.ones,
    "zero": np.zeros,
}


def planted(spectrum, seed):
    basis = np.linalg.qr(np.random.default_rng(seed).normal(size=(len(spectrum),) * 2))[0]
    return (basis * spectrum) @ basis.T


@given(
    st.integers(1, 70),
    st.sampled_from(list(SPECTRA)),
    st.sampled_from([1e-25, 1, 1e9, 1e30]),
    st.sampled_from(["dense", "diagonal", "with empty rows"]),
    st.integers(0, 99),
)
def test_the_kernel_finds_planted_eigenpairs(side, kind, scale, form, seed):
    spectrum = SPECTRA[kind](side)
    gram = np.diag(spectrum) if form == "diagonal" else planted(spectrum, seed)
    if form == "with empty rows":
        gram = np.kron(gram, np.diag([0, 1]))
    floor = 0.00123
    values, vectors, has_converged = diagonalise((gram * scale).astype("f4"), floor * scale)
    values = values.astype(float) / scale
    assert has_converged
    np.testing.assert_allclose(values, np.sort(spectrum[spectrum > floor]), atol=1e-5)
    np.testing.assert_allclose(vectors.T @ vectors, np.eye(len(values)), atol=1e-5)
    np.testing.assert_allclose(gram @ vectors, vectors * values, atol=1e-5)


@pytest.mark.parametrize("side", [448, 449])
def test_large_matrices_give_the_same_answer_on_both_sides_of_the_kernels_limit(side):
    spectrum = np.linspace(0, 1, side)
    gram = planted(spectrum, 0).astype("f4")
    values, vectors = eigenpairs_above(gram, 0.9)
    np.testing.assert_allclose(values, spectrum[spectrum > 0.9], atol=2e-5)
    np.testing.assert_allclose(gram @ vectors, vectors * values, atol=2e-5)


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_the_kernel_does_not_claim_an_answer_for_a_matrix_that_is_not_finite(value):
    gram = np.eye(20, dtype="f4")
    gram[3, 4] = gram[4, 3] = value
    assert not diagonalise(gram, 0.5)[2]
