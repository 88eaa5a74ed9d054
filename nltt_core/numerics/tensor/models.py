"""Three ways to complete a tensor at low rank. Each is tuned on entries that it does not fit."""

import copy
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from nltt_core.arrays import Array, Floats, Mask
from nltt_core.numerics.tensor.cores import Samples, Train
from nltt_core.numerics.tensor.gaussian import fit_gaussian
from nltt_core.numerics.tensor.unfoldings import tt_shapes, unfold

EXACT = 1e-6
"""A held-out error below this, relative to the known entries' RMS, needs no other model."""

_FIRST_NOISE, _LAST_NOISE = 0.5, 1e-9
_MOST_SWEEPS = 400
_FEW_SAMPLES = 20_000
_MOST_PASSES = 600
_MOMENTUM = 0.92
_LONGEST_SHORT_SIDE = 1500
_MOST_COLUMNS = 128
_MOST_MISSING_IN_A_ROW = 24


@dataclass(frozen=True)
class TuningSplit:
    """A tensor with RMS 1 and zeros where not `known`, of which models may not fit `held`."""

    tensor: Floats
    known: Mask
    held: Mask
    check: Callable[[], None]
    """Called often. It may raise, to cancel."""

    @property
    def training(self) -> Mask:
        return self.known & ~self.held

    def error(self, estimate: Floats) -> float:
        """The RMS error at the held-out entries."""
        return float(np.sqrt(np.mean((estimate[self.held] - self.tensor[self.held]) ** 2)))


@dataclass(frozen=True)
class Candidate:
    """A tuned model: its held-out error, and how to fit it to all known entries."""

    error: float
    finish: Callable[[], Floats]
    is_final: bool = False
    """Whether no later model is worth its time."""


def regression(split: TuningSplit) -> Candidate | None:
    """Low rank in one unfolding with a short side, such as pixels x (bands and dates)."""
    found = []
    for k, sides in enumerate(tt_shapes(split.tensor.shape), 1):
        missing = _tall(~split.known, k)
        counts = missing.sum(axis=1)
        if min(sides) > min(_MOST_COLUMNS, max(sides) // 10):
            continue
        if counts[counts > 0].mean() > min(_MOST_MISSING_IN_A_ROW, 0.6 * min(sides)):
            continue
        error = split.error(_regressed(split, k, split.training))
        # Where a few patterns repeat, as under a cloud, other unfoldings have little to add.
        packed = np.packbits(missing[counts > 0], axis=1)
        _, rows, repeats = np.unique(packed, axis=0, return_index=True, return_counts=True)
        commonest = np.sort(repeats * counts[counts > 0][rows])[-(min(sides) // 4 + 1) :]
        repeat = commonest.sum() > 0.4 * counts.sum() and counts.max() < min(sides)
        is_final = repeat and error < 0.2 * float(split.tensor[split.held].std())
        finish = partial(_regressed, split, k, split.known)
        found.append(Candidate(error, finish, is_final or error < EXACT))
    return min(found, key=lambda candidate: candidate.error, default=None)


def _tall(tensor: Array, k: int) -> Array:
    matrix: Array = unfold(tensor, k)
    return matrix if len(matrix) >= matrix.shape[1] else matrix.T


def _regressed(split: TuningSplit, k: int, known: Mask) -> Floats:
    rows, missing = _tall(split.tensor * known, k), _tall(~known, k)
    filled = fit_gaussian(rows, missing, split.check).filled(rows, missing, split.check)
    is_turned = len(rows) != len(unfold(split.tensor, k))
    return (filled.T if is_turned else filled).reshape(known.shape)


def train_of_cores(split: TuningSplit, rng: np.random.Generator) -> Candidate:
    """Small TT ranks, fitted to the known entries alone. It is exact where the tensor is."""
    samples, train = Samples(split.tensor, split.training), Train(split.tensor.shape, rng)
    are_few = len(samples.values) < _FEW_SAMPLES
    error, best, best_noise, waited = np.inf, train, _FIRST_NOISE, 0
    for noise, _ in _sweeps(train, samples, split.check):
        now = split.error(train.dense())
        waited = 0 if now < 0.99 * error else waited + 1
        if now < error:
            error, best, best_noise = now, copy.deepcopy(train), noise
        if waited > (30 if are_few else 8):
            break
    samples = Samples(split.tensor, split.known)
    if are_few and error >= EXACT and not train.is_capped:
        # With few samples, the held-out ones may be just those that an exact fit needs.
        again = Train(split.tensor.shape, rng)
        for _, residual in _sweeps(again, samples, split.check):
            if again.freedom > 2 * len(samples.values) or again.is_capped:
                break
            if residual < EXACT / 30 and again.freedom < 0.9 * len(samples.values):
                return Candidate(residual, again.dense, True)

    def finish() -> Floats:
        for _ in range(3):
            best.sweep(samples, best_noise, split.check)
        return best.dense()

    return Candidate(error, finish, error < EXACT or not (are_few or train.is_capped))


def _sweeps(
    train: Train, samples: Samples, check: Callable[[], None]
) -> Iterator[tuple[float, float]]:
    """Sweep with an ever lower penalty. Yields each sweep's noise level and its RMS error."""
    noise = _FIRST_NOISE
    for _ in range(_MOST_SWEEPS):
        residual = train.sweep(samples, noise, check)
        yield noise, residual
        if residual < _LAST_NOISE:
            return
        noise = max(min(0.93 * noise, 3 * residual), _LAST_NOISE)


def shrinkage(split: TuningSplit, equal_weights: bool) -> Candidate | None:
    """Any TT ranks: the small singular values of every unfolding are shrunk, less at each pass.

    The unfoldings count equally, or as in the paper: in proportion to their shorter sides.
    """
    sides = {k: min(shape) for k, shape in enumerate(tt_shapes(split.tensor.shape), 1)}
    sides = {k: side for k, side in sides.items() if side <= _LONGEST_SHORT_SIDE}
    if not sides or (equal_weights and len(set(sides.values())) == 1):
        return None
    total = sum(sides.values())
    weights = {k: 1 / len(sides) if equal_weights else side / total for k, side in sides.items()}

    def after_pass(x: Floats, previous: Floats, known: Mask, noise: float) -> Floats:
        ahead, mean = x + _MOMENTUM * (x - previous), np.zeros_like(x)
        for k, weight in weights.items():
            split.check()
            mean += weight * _shrunk(unfold(ahead, k), noise).reshape(x.shape)
        return np.where(known, split.tensor, mean)

    training = split.training
    best = x = previous = np.where(training, split.tensor, split.tensor[training].mean())
    error, noise, best_noise, waited = np.inf, _FIRST_NOISE, _FIRST_NOISE, 0
    for _ in range(_MOST_PASSES):
        previous, x = x, after_pass(x, previous, training, noise)
        now = split.error(x)
        waited = 0 if now < 0.995 * error or noise > error else waited + 1
        if now < error:
            error, best, best_noise = now, x, noise
        if waited > 15 or error < EXACT / 100:
            break
        noise = max(min(0.96 * noise, 3 * now), EXACT)

    def finish() -> Floats:
        x = previous = np.where(split.known, split.tensor, best)
        for _ in range(20):
            previous, x = x, after_pass(x, previous, split.known, best_noise)
        return x

    return Candidate(error, finish, error < EXACT)


def shrunk_unfoldings(tensor: Floats, noise: float) -> Floats:
    """The mean of the TT unfoldings, shrunk for that noise and weighted by their shorter sides."""
    sides = {k: min(shape) for k, shape in enumerate(tt_shapes(tensor.shape), 1)}
    most = max(_LONGEST_SHORT_SIDE, min(sides.values()))
    sides = {k: side for k, side in sides.items() if side <= most}
    parts = (side * _shrunk(unfold(tensor, k), noise).ravel() for k, side in sides.items())
    return np.asarray(sum(parts) / sum(sides.values())).reshape(tensor.shape)


def _shrunk(matrix: Floats, noise: float) -> Floats:
    """Each singular value d becomes d³ / (d² + t), where t is what noise of that RMS would give."""
    if len(matrix) > matrix.shape[1]:
        return _shrunk(matrix.T, noise).T
    t, gram = noise**2 * matrix.shape[1], matrix @ matrix.T
    return np.asarray(matrix - t * np.linalg.inv(gram + t * np.eye(len(gram))) @ matrix)
