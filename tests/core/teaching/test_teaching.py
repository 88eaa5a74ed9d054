from itertools import islice

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from nltt_core.numerics.tensor import admm
from nltt_core.teaching import Unfolding, moments, theorems, train_cores, train_error

sides = st.integers(1, 6)


@given(st.tuples(sides, sides, sides, sides), st.floats(0, 100), st.integers(0, 999))
def test_the_four_theorems_hold(shape, spread, seed):
    rng = np.random.default_rng(seed)
    group = rng.uniform(0, 255, (*shape[:3], 1)) + rng.normal(0, spread, shape)
    for actual, bound in (
        theorems.from_mean_column(group),
        theorems.from_mean_cube(group),
        theorems.from_first_cubes(group, 1 + seed % shape[3]),
        theorems.norm_change(group, group + rng.normal(0, spread, shape)),
    ):
        assert actual <= bound * (1 + 1e-9) + 1e-3


def test_the_second_bound_is_met_by_equally_distant_cubes():
    group = np.ones((2, 2, 1, 4)) * [1, -1, 1, -1]
    assert theorems.from_mean_cube(group) == (4, 4)


def test_slow_motion_takes_the_solvers_own_steps():
    rng = np.random.default_rng(0)
    start, missing = rng.uniform(0, 255, (4, 4, 3, 6)), rng.random((4, 4, 3, 6)) < 0.3
    *_, last = islice(moments(start, missing, 0.02), 1 + 3 * 5)
    *_, fifth = islice(admm.iterate(start, missing, 0.02), 5)
    assert (last.iteration, last.phase) == (5, "update")
    np.testing.assert_array_equal(last.x, fifth.x)


def test_a_rebuilt_group_has_the_rank_and_the_error_that_it_says():
    group = np.random.default_rng(0).uniform(0, 255, (4, 4, 3, 6))
    rebuilt = Unfolding(group, 2).rebuilt(3)
    assert np.linalg.matrix_rank(rebuilt.reshape(16, -1)) == 3
    assert np.isclose(Unfolding(group, 2).error(3), np.sqrt(np.mean((rebuilt - group) ** 2)))


def test_a_planted_train_is_found_at_the_ranks_of_its_unfoldings():
    rng = np.random.default_rng(0)
    shapes = (1, 6, 3), (3, 6, 4), (4, 3, 2), (2, 9, 1)
    group = np.einsum("aib,bjc,ckd,dpe->ijkp", *map(rng.standard_normal, shapes))
    ranks = [Unfolding(group, k).rank_within(1e-9) for k in (1, 2, 3)]
    cores = train_cores(group, ranks)
    assert tuple(core.shape for core in cores) == shapes
    assert train_error(group, cores) < 1e-9 < train_error(group, train_cores(group, [3, 3, 2]))
