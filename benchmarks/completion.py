"""`complete` beside TensorLy, and the filling of clouds and lost planes."""

import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.common import Table
from nltt_core import complete, generate_mask, inpaint
from nltt_core.arrays import Array, Mask

_PLANTED = (((30, 30, 30), 0.25), ((14, 14, 14, 14), 0.25), ((8, 8, 8, 8, 8), 0.3))
_RANK, _ITERATIONS = 3, 300


def _planted(shape: tuple[int, ...], rng: np.random.Generator) -> Array:
    product = np.ones((1, 1))
    for axis, side in enumerate(shape, 1):
        rank = _RANK if axis < len(shape) else 1
        product = (product @ rng.standard_normal((product.shape[1], side * rank))).reshape(-1, rank)
    return product.reshape(shape)


def _tensorly(tucker_ranks: list[int], cp_rank: int) -> list[Callable[[Array, Mask], Array]]:
    import tensorly
    from tensorly.decomposition import parafac, robust_pca, tucker

    def limits(missing: Mask) -> dict[str, Any]:
        return {"mask": (~missing).astype(float), "n_iter_max": _ITERATIONS, "tol": 1e-10}

    return [
        lambda x, m: tensorly.cp_to_tensor(parafac(x, cp_rank, random_state=0, **limits(m))),
        lambda x, m: tensorly.tucker_to_tensor(
            tucker(x, tucker_ranks, random_state=0, **limits(m))
        ),
        lambda x, m: robust_pca(x, reg_E=1e3, verbose=0, **limits(m) | {"tol": 1e-6})[0],
    ]


def _tensors(data: Path) -> Iterator[tuple[str, Array, float, list[int], int]]:
    """A name, the tensor, the share that is known, and the Tucker and CP ranks for TensorLy."""
    rng = np.random.default_rng(0)
    for shape, rate in _PLANTED:
        inner = [min(_RANK**2, side) for side in shape[1:-1]]
        name = "TT rank 3, " + " x ".join(map(str, shape))
        yield (
            name,
            _planted(shape, rng),
            rate,
            [_RANK, *inner, _RANK],
            _RANK ** min(len(shape) - 1, 3),
        )
    cube = np.load(data / "cubes/toy.npy")[::4, ::4].astype(float)
    yield "toy cube, 64 x 64 x 11", cube, 0.25, [16, 16, 2], 20


def any_tensor(data: Path) -> Table:
    """Relative error over the whole tensor, with its known entries kept, and CPU seconds on one
    thread. Entries are lost at random. `complete` is given no rank. TensorLy's masked
    decompositions start from the known mean and run at most 300 iterations. On the planted
    tensors, Tucker is given the true ranks, and CP a rank of 9 for order 3 and 27 above. On the
    cube, each has the best of four ranks that were tried. `robust_pca`, with its sparse part
    suppressed, is nuclear-norm completion. TensorLy's tensor train takes no mask.
    """
    table: Table = [["Tensor", "Known", "complete", "TensorLy CP", "Tucker", "robust_pca"]]
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for name, truth, rate, tucker_ranks, cp_rank in _tensors(data):
            missing, cells = generate_mask(truth.shape, "random", rate), []
            start = np.where(missing, truth[~missing].mean(), truth)
            for method in (complete, *_tensorly(tucker_ranks, cp_rank)):
                began = time.process_time()
                result = np.where(missing, method(start, missing), truth)
                error = np.linalg.norm(result - truth) / np.linalg.norm(truth)
                cells.append(f"{error:.1e} in {time.process_time() - began:.1f} s")
            table.append([name, f"{rate:.0%}", *cells])
    return table


def clouds_and_lost_planes(data: Path) -> Table:
    """RMSE at the missing entries, in the data's own units. The dates are four bands of the toy
    cube times 12, on five dates, each band and date with its own gain (0.7 to 1.3) and offset (0 to
    500), and noise of 10. The cloud is a disc 120 pixels wide on the middle date.
    """
    rng = np.random.default_rng(0)
    toy, feathers = (np.load(data / f"cubes/{name}.npy") for name in ("toy", "feathers"))
    dates = toy[:, :, 1::3, None] * 12.0 * rng.uniform(0.7, 1.3, (4, 5)) + rng.uniform(
        0, 500, (4, 5)
    )
    dates += rng.normal(0, 10, dates.shape)
    cloud, everything = np.hypot(*(np.indices(toy.shape[:2]) - 128)) < 60, np.ones((256, 256), bool)
    cases = [
        ("A cloud on one date", dates, 2, cloud),
        ("toy without band 6", toy, 5, everything),
        ("feathers without band 3", feathers, 2, everything),
        ("bus without frame 16", np.load(data / "video/bus.npy"), 15, everything),
    ]
    table: Table = [["Case", "inpaint", "complete", "Mean of the neighbours"]]
    for name, stored, index, hole in cases:
        truth, missing = stored.astype(float), np.zeros(stored.shape, bool)
        missing[hole, ..., index] = True
        mean = (np.roll(truth, 1, -1) + np.roll(truth, -1, -1)) / 2
        results = inpaint(truth * ~missing, missing), complete(truth * ~missing, missing), mean
        errors = [np.sqrt(np.mean((result - truth)[missing] ** 2)) for result in results]
        table.append([name, *(f"{error:.2f}" for error in errors)])
    return table
