"""Completing any tensor at low TT rank, with no rank given. Held-out entries pick the model."""

from collections.abc import Callable
from functools import partial

import numpy as np

from nltt_core.arrays import Floats, Mask
from nltt_core.numerics.tensor.models import (
    Candidate,
    TuningSplit,
    regression,
    shrinkage,
    train_of_cores,
)
from nltt_core.numerics.tensor.slices import interpolate_slice

_HELD_SHARE = 0.05
_MOST_HELD = 20_000

Report = Callable[[float], None]
"""Called often with the progress, from 0 to 1. It may raise, to cancel."""


def complete_tensor(
    tensor: Floats, missing: Mask, seed: int = 0, report: Report = lambda progress: None
) -> tuple[Floats, float | None]:
    """An estimate of a float64 `tensor` from the entries that are not `missing`.

    Also returns the RMS error on held-out known entries, relative to the RMS of the known ones.
    That is None if only whole slices were missing, or if all known entries are equal.
    """
    kept = [_with_data(missing, axis) for axis in range(tensor.ndim)]
    inner = np.ix_(*kept)
    estimate, error = _completed(
        tensor[inner], ~missing[inner], np.random.default_rng(seed), report
    )
    for axis, known in enumerate(kept):
        if len(known) < tensor.shape[axis]:
            estimate = _with_every_slice(estimate, axis, known, tensor.shape[axis])
    report(1)
    return estimate, error


def _with_data(missing: Mask, axis: int) -> list[int]:
    others = tuple(other for other in range(missing.ndim) if other != axis)
    return [int(index) for index in np.flatnonzero(~missing.all(axis=others))]


def _with_every_slice(tensor: Floats, axis: int, known: list[int], count: int) -> Floats:
    slices = dict(zip(known, np.moveaxis(tensor, axis, 0), strict=True))
    for index in sorted(set(range(count)) - set(known)):
        slices[index] = interpolate_slice(slices.__getitem__, known, index)
    return np.stack([slices[index] for index in range(count)], axis)


def _completed(
    tensor: Floats, known: Mask, rng: np.random.Generator, report: Report
) -> tuple[Floats, float | None]:
    values = tensor[known]
    if known.all() or values.min() == values.max():
        return np.where(known, tensor, values[0]), None
    # In two steps, as the squares of very large or small values are out of range.
    peak = np.abs(values).max()
    scale = peak * np.sqrt(np.mean((values / peak) ** 2))
    scaled, done, checks = (np.where(known, tensor, 0) / scale).squeeze(), 0, 0

    def check() -> None:
        # No model knows beforehand how long it will take.
        nonlocal checks
        checks += 1
        report((done + checks / (checks + 60)) / (len(models) + 1))

    split = TuningSplit(scaled, known.squeeze(), _held_out(known.squeeze(), rng), check)
    models: list[Callable[[], Candidate | None]] = [
        partial(regression, split),
        partial(train_of_cores, split, rng),
        partial(shrinkage, split, True),
        partial(shrinkage, split, False),
    ]
    best = None
    for model in models:
        candidate = model()
        done, checks = done + 1, 0
        if candidate and (best is None or candidate.error < best.error):
            best = candidate
        if candidate and candidate.is_final:
            break
    assert best is not None
    with np.errstate(over="ignore"):
        return best.finish().reshape(tensor.shape) * scale, best.error


def _held_out(known: Mask, rng: np.random.Generator) -> Mask:
    """Some known entries, in the pattern of the missing ones, so that the test is like the task."""
    shifts = [int(rng.integers(1, side)) for side in known.shape]
    alike = np.flatnonzero(known & np.roll(~known, shifts, tuple(range(known.ndim))))
    wanted = int(np.clip(_HELD_SHARE * known.sum(), 1, _MOST_HELD))
    # A pattern that is nearly small enough stays whole: thinned, it would be easier to fill.
    if not min(wanted, 200) <= len(alike) <= 3 * _HELD_SHARE * known.sum():
        alike = rng.choice(alike if len(alike) > wanted else np.flatnonzero(known), wanted, False)
    held = np.zeros(known.shape, bool)
    held.flat[alike] = True
    return held
