"""The minimum cut of a graph, by the two search trees of Boykov and Kolmogorov (2004).

On grids of pixels it is many times quicker than SciPy's `maximum_flow`.
"""

import numpy as np

from nltt_core.arrays import Floats, Ints, Mask
from nltt_core.numerics.compiling import kernel

# What a node has in place of an arc to its parent.
_NO_PARENT, _ROOT = -1, -2


def minimum_cut(excess: Floats, pairs: Ints, forward: Floats, backward: Floats) -> Mask:
    """For each of N nodes, True or False, so that the sum of these costs is least.

    A node with a positive `excess` costs that much if it is False, and one with a negative excess
    costs its size if it is True. It may be infinite. Each of the E x 2 `pairs` of nodes costs
    `forward` if only its first is True, and `backward` if only its second is. These are finite and
    not negative. Where it makes no difference, a node is False.

    >>> costs = np.array([3.0, 1.0])
    >>> minimum_cut(np.array([9, 0, -9]), np.array([[0, 1], [1, 2]]), costs, costs).tolist()
    [True, True, False]
    """
    # Arcs 2k and 2k + 1 are the two directions of pair k.
    capacities = np.empty(2 * len(pairs), np.float32)
    capacities[::2], capacities[1::2] = forward, backward
    tails = np.array(pairs, np.int32, order="C").ravel()
    trees = np.zeros(len(excess), np.int8)
    nodes, following = np.zeros((6, len(excess)), np.int32), np.empty_like(tails)
    _grow_trees(np.array(excess, np.float32), tails, capacities, following, nodes, trees)
    return trees > 0


@kernel
def _grow_trees(
    excess: Floats, tails: Ints, capacities: Floats, following: Ints, nodes: Ints, trees: Ints
) -> None:
    """Leaves `trees` 1 where the source still reaches a node, and -1 or 0 elsewhere."""
    count = len(excess)
    first, parents, checked, depths = nodes[0], nodes[1], nodes[2], nodes[3]
    # The active nodes are a linked queue: -1 is not in it, and the last one points to itself.
    queue, orphans = nodes[4], nodes[5]
    for node in range(count):
        first[node] = queue[node] = -1
        trees[node] = 1 if excess[node] > 0 else -1 if excess[node] < 0 else 0
        parents[node] = _ROOT if trees[node] else _NO_PARENT
    for arc in range(len(tails)):
        following[arc], first[tails[arc]] = first[tails[arc]], arc
    head = last = -1
    for node in range(count - 1, -1, -1):
        if trees[node]:
            queue[node], head, last = max(head, node), node, max(last, node)

    time = 0
    while head >= 0:
        # Grow the tree of the first active node, until it meets the other tree.
        node, bridge = head, -1
        tree = trees[node]
        arc = first[node] if tree else -1
        while arc >= 0:
            other, along = tails[arc ^ 1], arc ^ (tree < 0)
            if capacities[along] > 0:
                if trees[other] == -tree:
                    bridge = along
                    break
                if trees[other] == 0 or (
                    checked[other] <= checked[node] and depths[other] > depths[node] + 1
                ):
                    if trees[other] == 0 and queue[other] < 0:
                        queue[last] = queue[other] = last = other
                    trees[other], parents[other] = tree, arc ^ 1
                    checked[other], depths[other] = checked[node], depths[node] + 1
            arc = following[arc]
        if bridge < 0:
            head, queue[node] = (queue[node] if queue[node] != node else -1), -1
            continue

        # Send what the path can carry. Side 0 is the source's tree, and side 1 the sink's.
        time += 1
        flow = capacities[bridge]
        for side in range(2):
            node = tails[bridge ^ side]
            while parents[node] != _ROOT:
                flow = min(flow, capacities[parents[node] ^ side ^ 1])
                node = tails[parents[node] ^ 1]
            flow = min(flow, abs(excess[node]))
        capacities[bridge] -= flow
        capacities[bridge ^ 1] += flow
        lost = 0
        for side in range(2):
            node = tails[bridge ^ side]
            while parents[node] != _ROOT:
                arc = parents[node]
                capacities[arc ^ side] += flow
                capacities[arc ^ side ^ 1] -= flow
                if capacities[arc ^ side ^ 1] <= 0:
                    parents[node], orphans[lost], lost = _NO_PARENT, node, lost + 1
                node = tails[arc ^ 1]
            excess[node] -= flow * trees[node]
            if excess[node] == 0:
                parents[node], orphans[lost], lost = _NO_PARENT, node, lost + 1

        # Give each orphan the parent that is nearest to a root, or else free it.
        while lost:
            lost -= 1
            node, best, least = orphans[lost], _NO_PARENT, count + 1
            tree, arc = trees[node], first[node]
            while arc >= 0:
                other = tails[arc ^ 1]
                if trees[other] == tree and capacities[arc ^ (tree > 0)] > 0:
                    above, depth = other, 0
                    while checked[above] != time and parents[above] >= 0:
                        above, depth = tails[parents[above] ^ 1], depth + 1
                    if parents[above] != _NO_PARENT:
                        depth += depths[above] if checked[above] == time else 0
                        if depth < least:
                            best, least = arc, depth
                        while checked[other] != time:
                            checked[other], depths[other], depth = time, depth, depth - 1
                            if parents[other] >= 0:
                                other = tails[parents[other] ^ 1]
                arc = following[arc]
            if best >= 0:
                parents[node], checked[node], depths[node] = best, time, least + 1
                continue
            trees[node], arc = 0, first[node]
            while arc >= 0:
                other = tails[arc ^ 1]
                if trees[other] == tree:
                    if capacities[arc ^ (tree > 0)] > 0 and queue[other] < 0:
                        queue[last] = queue[other] = last = other
                    if parents[other] == arc ^ 1:
                        parents[other], orphans[lost], lost = _NO_PARENT, other, lost + 1
                arc = following[arc]
