"""The minimum cut costs what SciPy's maximum flow says that it must."""

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import maximum_flow

from nltt_core.numerics.cuts import minimum_cut


@pytest.mark.parametrize("side", [2, 5, 12, 30])
def test_the_cut_costs_as_much_as_the_maximum_flow(side):
    count = side * side
    nodes = np.arange(count).reshape(side, side)
    across, down = (nodes[:, :-1], nodes[:, 1:]), (nodes[:-1], nodes[1:])
    pairs = np.concatenate([np.stack(ends, -1).reshape(-1, 2) for ends in (across, down)])
    for seed in range(20):
        rng = np.random.default_rng(seed)
        excess = rng.integers(-40, 41, count) * (rng.random(count) < (seed + 1) / 20)
        forward, backward = rng.integers(0, 20, (2, len(pairs)))
        chosen = minimum_cut(excess, pairs, forward, backward)
        first, second = chosen[pairs.T]
        cost = np.abs(excess)[chosen != (excess > 0)].sum()
        cost += forward[first & ~second].sum() + backward[second & ~first].sum()
        tails = np.r_[pairs[:, 0], pairs[:, 1], np.full(count, count), nodes.flat]
        heads = np.r_[pairs[:, 1], pairs[:, 0], nodes.flat, np.full(count, count + 1)]
        sizes = np.r_[forward, backward, excess.clip(0), (-excess).clip(0)].astype(np.int32)
        graph = coo_array((sizes, (tails, heads)), (count + 2, count + 2)).tocsr()
        assert cost == maximum_flow(graph, count, count + 1).flow_value


def test_infinite_excess_fixes_a_node_and_a_tie_is_false():
    pairs, costs = np.array([[0, 1], [1, 2]]), np.array([1e6, 1e6])
    chosen = minimum_cut(np.array([np.inf, 0, -np.inf, 0]), pairs, costs, costs)
    assert chosen.tolist() == [True, False, False, False]
