"""Passes for scattered loss, cubes and video: shrink every group, average, and restore the data.

Arrays here are rows x frames x channels x columns, so that a band of rows is one flat stretch.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from nltt_core.arrays import Array, Floats, Ints, Mask
from nltt_core.compiling import kernel
from nltt_core.groups import LANES, Guide, Layout, Patch, add_windows, padded, shrink_groups
from nltt_core.methods.options import Refined
from nltt_core.methods.refined.plan import scattered_plan
from nltt_core.methods.refined.search import Search, principal_axes
from nltt_core.solving import PEAK, Crop, Workers, detail_covariance

# Overshooting each averaged step reaches the same result in fewer passes.
_STEP = 1.4

_Groups = tuple[Ints, Ints]


def _banded(array: Array) -> Array:
    return np.ascontiguousarray(array.transpose(0, 3, 2, 1))


def _layout(patch: Patch, shape: tuple[int, ...]) -> Layout:
    _, frames, channels, columns = shape
    window = np.zeros((patch.depth, patch.rows, padded(patch.columns)), np.float32)
    window[..., : patch.columns] = np.outer(np.kaiser(patch.rows, 2), np.kaiser(patch.columns, 2))
    lines = np.add.outer(np.arange(patch.depth), np.arange(patch.rows) * frames)
    runs = lines.ravel() * channels * columns
    return Layout(np.arange(channels) * columns, runs, patch.columns, window.ravel())


class _Passes:
    def __init__(self, crop: Crop, start: Floats, options: Refined, workers: Workers) -> None:
        self.plan, self._workers = scattered_plan(crop, options), workers
        self._search = Search(crop, self.plan, crop.missing_share > 0)
        self._known, self._missing = _banded(crop.values), _banded(crop.missing)
        self._coupled = bool((crop.missing != crop.missing[:, :, :1]).any())
        self._x = _banded(start).copy()
        self._ahead, self._weights = self._flat(), self._flat()
        self._ahead[:-LANES] = self._x.ravel()
        self._layout = _layout(self._search.patch, self._x.shape)
        self._groups: list[_Groups] = []
        self._covariance = np.zeros((0, 0))

    def _flat(self) -> Floats:
        return np.zeros(self._x.size + LANES, np.float32)

    def _shaped(self, flat: Floats) -> Floats:
        return flat[:-LANES].reshape(self._x.shape)

    @property
    def estimate(self) -> Floats:
        return np.asarray(_banded(self._x))

    def _match(self, guide: Guide, references: Ints) -> _Groups:
        corners, counts, _ = self._search.match(guide, references)
        _, frames, channels, columns = self._x.shape
        return corners @ (channels * columns, frames * channels * columns, 1), counts

    def rematch(self, turn: int) -> None:
        x, channels = self._x, self._x.shape[2]
        if channels > 3:
            x = principal_axes(self.estimate)[:, :3].T @ x
        if self._coupled:
            covariance = detail_covariance(self.estimate)
            covariance /= covariance.trace() / channels + 1e-9
            self._covariance = covariance + self.plan.coupling * np.eye(channels)
        matching = partial(self._match, self._search.guide(x.transpose(1, 2, 0, 3)))
        self._groups, self._weights = [], self._flat()
        for groups in self._workers.map(matching, self._search.batches(turn)):
            self._groups.append(groups)
            add_windows(*groups, self._layout, self.plan.updated, self._weights)

    def _shrink(self, sigma: float, spread: bool, groups: _Groups) -> tuple[int, Floats, Floats]:
        layout, nearest = self._layout, groups[0][:, : self.plan.updated]
        base = int(nearest.min())
        size = nearest.max() - base + layout.planes[-1] + layout.runs[-1] + padded(layout.run)
        sums, squares = np.zeros(size, np.float32), np.zeros(size * spread, np.float32)
        shrink_groups(self._ahead, *groups, layout, self.plan.updated, sigma, sums, squares, base)
        return base, sums, squares

    def advance(self, sigma: float, spread: bool) -> Floats | None:
        sums, squares = self._flat(), self._flat()
        shrinking = partial(self._shrink, sigma, spread)
        for base, band, band_squares in self._workers.map(shrinking, self._groups):
            sums[base : base + len(band)] += band
            squares[base : base + len(band_squares)] += band_squares
        sums, squares, weights = (self._shaped(flat) for flat in (sums, squares, self._weights))
        data = self._known, self._missing, self._covariance, self.plan.momentum
        _update(self._x, self._shaped(self._ahead), sums, weights, *data)
        if not spread:
            return None
        weights = np.maximum(weights[:, :, :1], 1e-9)
        variance = (squares / weights - (sums / weights) ** 2).mean(axis=(1, 2))
        return np.asarray(np.sqrt(np.maximum(variance, 0)))


def passes(
    crop: Crop, start: Floats, options: Refined, workers: Workers
) -> Iterator[tuple[Floats, float, Floats | None]]:
    """The estimate after each pass, the share of passes done, and the spread of the last."""
    state = _Passes(crop, start, options, workers)
    plan = state.plan
    for number in range(1, plan.passes + 1):
        turn, since = divmod(number - 1, plan.rematch)
        if not since:
            state.rematch(turn)
        spread = state.advance(plan.sigma(number / plan.passes), number == plan.passes)
        yield state.estimate, number / plan.passes, spread


@kernel
def _update(
    x: Floats,
    ahead: Floats,
    sums: Floats,
    weights: Floats,
    known: Floats,
    missing: Mask,
    covariance: Floats,
    momentum: float,
) -> None:
    """Take the averaged step from `ahead`, put the data back, and look ahead again."""
    rows, frames, channels, columns = x.shape
    system = np.empty((channels, channels + 1))
    for row in range(rows):
        for frame in range(frames):
            new, data, lost = ahead[row, frame], known[row, frame], missing[row, frame]
            old, total, weight = x[row, frame], sums[row, frame], weights[row, frame, 0]
            for c in range(channels):
                for i in range(columns):
                    new[c, i] -= np.float32(_STEP) * total[c, i] / (weight[i] + np.float32(1e-9))
            if len(covariance):
                _share_errors(new, data, lost, covariance, system)
            for c in range(channels):
                for i in range(columns):
                    value = min(max(new[c, i], np.float32(0)), np.float32(PEAK))
                    value = data[c, i] + value * np.float32(lost[c, i])
                    new[c, i] = value + np.float32(momentum) * (value - old[c, i])
                    old[c, i] = value


@kernel
def _share_errors(
    new: Floats, data: Floats, lost: Mask, covariance: Floats, system: Floats
) -> None:
    """What a pixel's known channels say the estimate got wrong also corrects its missing ones."""
    channels, columns = new.shape
    seen = np.empty(channels, np.int64)
    for i in range(columns):
        count = 0
        for c in range(channels):
            seen[count] = c
            count += not lost[c, i]
        if count == channels:
            continue
        for a in range(count):
            for b in range(a, count):
                system[a, b] = covariance[seen[a], seen[b]]
            system[a, count] = data[seen[a], i] - new[seen[a], i]
        for a in range(count):
            for b in range(a + 1, count):
                factor = system[a, b] / system[a, a]
                for j in range(b, count + 1):
                    system[b, j] -= factor * system[a, j]
        for a in range(count - 1, -1, -1):
            for b in range(a + 1, count):
                system[a, count] -= system[a, b] * system[b, count]
            system[a, count] /= system[a, a]
            for c in range(channels):
                new[c, i] += covariance[seen[a], c] * system[a, count]
