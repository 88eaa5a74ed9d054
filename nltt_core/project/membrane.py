"""The smoothest field over a set of pixels that meets given values at its rim."""

from collections.abc import Callable

import numpy as np
import pyamg
from scipy import sparse

from nltt_core.arrays import Floats, Ints, Mask

_STEPS = ((-1, 0), (1, 0), (0, -1), (0, 1))
_TOLERANCE = 1e-5


def membrane(inside: Ints, rim: Ints, rim_values: Floats, check: Callable[[], None]) -> Floats:
    """Solve Laplace's equation at the pixels `inside`, given the values at the pixels of `rim`.

    Both are pixels x 2, rows and columns. `rim_values` has one row for each rim pixel and any
    further axes, and the result has one row for each pixel inside. A neighbour that is in neither
    list lies beyond the image. `check` is called often, and may raise to cancel.
    """
    count, planes = len(inside), rim_values.shape[1:]
    if not len(rim):
        return np.zeros((count, *planes))
    known = rim_values.reshape(len(rim), -1)
    degree, pull, links = np.zeros(count), np.zeros((count, known.shape[1])), []
    find_inside, find_on_rim = _finder(inside), _finder(rim)
    for step in _STEPS:
        is_inside, neighbour = find_inside(inside + step)
        is_rim, rim_pixel = find_on_rim(inside + step)
        degree += is_inside | is_rim
        pull[is_rim] += known[rim_pixel[is_rim]]
        links.append((np.flatnonzero(is_inside), neighbour[is_inside]))
    ends = tuple(np.concatenate(side).astype(np.int32) for side in zip(*links, strict=True))
    adjacency = sparse.csr_array((np.ones(len(ends[0])), ends), shape=(count, count))
    solver = pyamg.ruge_stuben_solver(sparse.csr_array(sparse.diags_array(degree) - adjacency))
    fields = [
        solver.solve(column.copy(), tol=_TOLERANCE, accel="cg", callback=lambda _: check())
        for column in pull.T
    ]
    return np.stack(fields, axis=1).reshape(count, *planes)


def _finder(pixels: Ints) -> Callable[[Ints], tuple[Mask, Ints]]:
    """A function that says of other pixels whether each is among `pixels`, and at which place."""

    def keys_of(some: Ints) -> Ints:
        return np.asarray((some[:, 0].astype(np.int64) << 32) + some[:, 1])

    keys, first = np.unique(keys_of(pixels), return_index=True)

    def find(others: Ints) -> tuple[Mask, Ints]:
        wanted = keys_of(others)
        at = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        return keys[at] == wanted, first[at]

    return find
