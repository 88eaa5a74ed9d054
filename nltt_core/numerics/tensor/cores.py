"""Fitting the cores of a tensor train to known entries, with ranks that grow as the data allows.

Each sweep solves least squares for one core after another. A direction with a small singular value
is penalised more, so one spare direction in each unfolding does no harm, and grows if the data
needs it (after Grasedyck and Kraemer's stable ALS).
"""

from collections.abc import Callable

import numpy as np

from nltt_core.arrays import Floats, Ints, Mask

# The cost of a sweep grows with the square of this product of a core's two ranks.
_MOST_UNKNOWNS = 150
_MOST_RANK = 40
# A spare direction is penalised as if its singular value were this many times the noise level.
_SPARE = 0.6
# A direction is in use if its singular value is this many times a spare one's.
_IN_USE = 2.0
# Keeps the equations of a slice with few samples solvable.
_LEAST_PENALTY = 1e-12


class Samples:
    """The known entries of a tensor."""

    def __init__(self, tensor: Floats, known: Mask) -> None:
        self.values, self.share = tensor[known], float(known.mean())
        indices, shape = np.nonzero(known), tensor.shape
        self.by_slice = [_grouped(*pair) for pair in zip(indices, shape, strict=True)]
        """For each axis and each index along it, the numbers of the samples in that slice."""


def _grouped(indices: Ints, side: int) -> list[Ints]:
    ends = np.bincount(indices, minlength=side).cumsum()
    return np.split(np.argsort(indices, kind="stable"), ends[:-1])


class Train:
    """A tensor as cores of shape rank x side x next rank. It starts at rank 1."""

    def __init__(self, shape: tuple[int, ...], rng: np.random.Generator) -> None:
        self.shape, self._rng = shape, rng
        self.cores: list[Floats] = [1 + 0.3 * rng.standard_normal((1, side, 1)) for side in shape]
        self.is_capped = False
        """Whether a rank would have grown further, but for the cost."""

    @property
    def freedom(self) -> int:
        """How many numbers it takes to describe a tensor of these ranks."""
        return sum(core.size - core.shape[2] ** 2 for core in self.cores) + 1

    def dense(self) -> Floats:
        """The whole tensor."""
        product = np.ones((1, 1))
        for core in self.cores:
            product = (product @ core.reshape(len(core), -1)).reshape(-1, core.shape[2])
        return product.reshape(self.shape)

    def sweep(self, samples: Samples, noise: float, check: Callable[[], None]) -> float:
        """Refit every core once. `noise` sets the penalty. Returns the RMS error at the samples."""
        floors = self._floors(samples, noise)
        spectra = self._orthogonalise(floors)
        rights: list[Floats] = [np.ones((len(samples.values), 1))]
        for core, slices in zip(self.cores[:0:-1], samples.by_slice[:0:-1], strict=True):
            rights.append(_advanced(rights[-1], core.T, slices))
        left: Floats = np.ones((len(samples.values), 1))
        for k, slices in enumerate(samples.by_slice):
            check()
            right = rights.pop()
            penalty = noise**2 * self._penalty(k, spectra, floors) + _LEAST_PENALTY
            core = self.cores[k] = _fitted(left, right, samples.values, slices, penalty)
            if rights:
                u, spectra[k + 1], _ = np.linalg.svd(core.reshape(-1, core.shape[2]), False)
                self.cores[k] = u.reshape(*core.shape[:2], -1)
                # The next core is refitted from nothing, so it need not take up the other factors.
            left = _advanced(left, self.cores[k], slices)
        return float(np.sqrt(np.mean((left[:, 0] - samples.values) ** 2)))

    def _floors(self, samples: Samples, noise: float) -> list[float]:
        """For each unfolding, the singular value that a spare direction is taken to have."""
        ranks = [len(core) for core in self.cores] + [1]
        floors = [0.0]
        for k in range(1, len(self.shape)):
            unknowns = ranks[k - 1] * self.shape[k - 1] + self.shape[k] * ranks[k + 1]
            floors.append(_SPARE * noise * np.sqrt(unknowns / samples.share))
        return [*floors, 0.0]

    def _penalty(self, k: int, spectra: list[Floats], floors: list[float]) -> Floats:
        """For each entry of a slice of core k, the inverse of the variance expected of it."""
        before, after = (np.maximum(spectra[j], floors[j]) ** -2.0 for j in (k, k + 1))
        before, after = before * (k > 0), after * (k + 1 < len(self.shape))
        return np.asarray(self.shape[k] * np.add.outer(before * len(after), after * len(before)))

    def _orthogonalise(self, floors: list[float]) -> list[Floats]:
        """Adapt the ranks, and make each later core right-orthogonal. Returns the spectra."""
        cores = self.cores
        spectra: list[Floats] = [np.ones(1)] * (len(cores) + 1)
        for k in range(len(cores) - 1, 0, -1):
            rank, side, after = cores[k].shape
            u, values, vt = np.linalg.svd(cores[k].reshape(rank, -1), False)
            before = len(cores[k - 1])
            possible = min(side * after, before * self.shape[k - 1])
            wanted = min(int((values > _IN_USE * floors[k]).sum()) + 1, possible)
            if wanted > rank and wanted > min(_MOST_RANK, _MOST_UNKNOWNS // max(before, after)):
                wanted, self.is_capped = rank, True
            u, values, vt = u[:, :wanted], values[:wanted], vt[:wanted]
            cores[k - 1] = cores[k - 1] @ (u * values)
            if wanted > len(values):
                fresh = self._rng.standard_normal(vt.shape[1])
                fresh -= vt.T @ (vt @ fresh)
                vt, values = np.vstack([vt, fresh / np.linalg.norm(fresh)]), np.append(values, 0)
                cores[k - 1] = np.pad(cores[k - 1], ((0, 0), (0, 0), (0, 1)))
            cores[k], spectra[k] = vt.reshape(-1, side, after), values
        return spectra


def _advanced(interface: Floats, core: Floats, slices: list[Ints]) -> Floats:
    """Each sample's row of `interface` times its slice of `core`."""
    result = np.empty((len(interface), core.shape[2]))
    for index, rows in enumerate(slices):
        result[rows] = interface[rows] @ core[:, index]
    return result


def _fitted(
    left: Floats, right: Floats, values: Floats, slices: list[Ints], penalty: Floats
) -> Floats:
    """The core whose slices G minimise the error of left G right, plus `penalty` times G²."""
    core, ridge = np.empty((left.shape[1], len(slices), right.shape[1])), np.diag(penalty.ravel())
    for index, rows in enumerate(slices):
        design = (left[rows, :, None] * right[rows, None, :]).reshape(len(rows), penalty.size)
        solution = np.linalg.solve(design.T @ design + ridge, values[rows] @ design)
        core[:, index] = solution.reshape(penalty.shape)
    return core
