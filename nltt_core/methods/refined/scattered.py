"""Passes for scattered loss, cubes and video: shrink every group, average, and restore the data.

Arrays here are rows x frames x channels x columns, so that a band of rows is one flat stretch.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from nltt_core.arrays import PEAK, Array, Floats, Ints, Mask
from nltt_core.engine import Crop, Workers
from nltt_core.methods.options import Refined
from nltt_core.methods.refined.defaults import Plan, scattered_plan
from nltt_core.methods.refined.search import Search, principal_axes
from nltt_core.numerics import channels_miss_alike, detail_covariance
from nltt_core.numerics.compiling import kernel, subroutine
from nltt_core.numerics.groups import (
    Guide,
    Layout,
    Patch,
    add_windows,
    padded,
    shrink_groups,
    with_spare_rows,
)
from nltt_core.numerics.simd.emitting import LANES

# Overshooting each averaged step reaches the same result in fewer passes.
_STEP = 1.4
_GUIDE_PLANES = 2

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


def search_of(crop: Crop, plan: Plan, pixels: Mask | None = None) -> Search:
    """References cover `pixels`, frames x rows x columns, as well as what is missing."""
    share = crop.missing_share
    return Search(crop, plan, share > 0 if pixels is None else pixels | (share > 0), share)


def mixing_of(start: Floats, plan: Plan) -> Floats:
    """Planes x channels: takes the channels to the planes that are matched and shrunk."""
    mixing = principal_axes(start, plan.balance).T.copy()
    # Only the nearest patches have the later planes in a group, and they stand for all.
    mixing[1:] *= max(plan.group_size / plan.updated, 1) ** 0.5
    return mixing


def guide_of(search: Search, mixing: Floats, estimate: Floats) -> Guide:
    """What is matched in an estimate of rows x columns x channels x frames: its first planes."""
    planes = (mixing[:_GUIDE_PLANES] @ estimate.transpose(3, 0, 2, 1)).swapaxes(1, 2)
    return search.guide(with_spare_rows(planes)[0], planes.shape[1])


class _Band(NamedTuple):
    """What one batch of groups adds to the flat image, from entry `base` on."""

    groups: _Groups
    base: int
    sums: Floats
    squares: Floats
    """Empty unless the spread is wanted."""
    weights: Floats
    """Empty unless the groups are new."""


class Passes:
    """The estimate of one crop, and the groups of its latest matching."""

    def __init__(self, crop: Crop, start: Floats, search: Search, workers: Workers) -> None:
        self._search, self._workers = search, workers
        self.plan = self._search.plan
        self.use(crop.values, crop.missing)
        self._x = _banded(start).copy()
        self._ahead, self._planes, self._sums, self._squares, self._weights = np.zeros(
            (5, self._x.size + LANES), np.float32
        )
        self._mixing = mixing_of(start, self.plan)
        self._unmixing = np.linalg.inv(self._mixing)
        self._ahead[:-LANES] = self._x.ravel()
        self._layout = _layout(self._search.patch, self._x.shape)
        self._groups: list[_Groups] = []
        self._covariance = np.zeros((0, 0))

    def use(self, values: Floats, missing: Mask, variances: Floats | None = None) -> None:
        """Set the data that passes put back. `values` is zero where `missing`.

        With `variances`, one for each entry, they put back a weighted mean of the data and the
        estimate wherever the variance is above 0.
        """
        self._known, self._missing = _banded(values), _banded(missing)
        self._variances = _banded(values[:, :0] if variances is None else variances)
        self._coupled = variances is not None or not channels_miss_alike(missing)

    def _shaped(self, flat: Floats) -> Floats:
        return flat[:-LANES].reshape(self._x.shape)

    @property
    def estimate(self) -> Floats:
        """A copy, as rows x columns x channels x frames."""
        return self._x.transpose(0, 3, 2, 1).copy()

    def start(self, number: int) -> Iterator[_Band]:
        """Begin pass `number`, counted from 1. `gather` takes what this returns."""
        turn, since = divmod(number - 1, self.plan.rematch)
        np.matmul(self._mixing, self._shaped(self._ahead), out=self._shaped(self._planes))
        if since:
            bands = self._workers.start(partial(self._shrink, number, False), self._groups)
        else:
            guide = guide_of(self._search, self._mixing, self._x.transpose(0, 3, 2, 1))
            work = partial(self._match_and_shrink, number, guide)
            bands = self._workers.start(work, self._search.batches(turn))
            self._weights[:] = 0
        if self._coupled and not (since and len(self._covariance)):
            covariance, channels = detail_covariance(self.estimate), self._x.shape[2]
            covariance /= covariance.trace() / channels + 1e-9
            self._covariance = covariance + self.plan.coupling * np.eye(channels)
        self._sums[:] = 0
        return bands

    def _match_and_shrink(self, number: int, guide: Guide, references: Ints) -> _Band:
        corners, counts, _ = self._search.match(guide, references)
        _, frames, channels, columns = self._x.shape
        starts = corners @ (channels * columns, frames * channels * columns, 1)
        return self._shrink(number, True, (starts, counts))

    def _shrink(self, number: int, new: bool, groups: _Groups) -> _Band:
        plan, layout = self.plan, self._layout
        nearest = groups[0][:, : plan.updated]
        base = int(nearest.min())
        size = nearest.max() - base + layout.planes[-1] + layout.runs[-1] + padded(layout.run)
        sums, squares, weights = (
            np.zeros(size * wanted, np.float32) for wanted in (True, number == plan.passes, new)
        )
        sigma = plan.sigma(number / plan.passes)
        shrink_groups(self._planes, *groups, layout, plan.updated, sigma, sums, squares, base)
        if new:
            add_windows(*groups, layout, plan.updated, weights, base)
        return _Band(groups, base, sums, squares, weights)

    def gather(self, bands: Iterator[_Band]) -> None:
        """Add up what the groups found."""
        self._groups, totals = [], (self._sums, self._squares, self._weights)
        for groups, base, *parts in bands:
            self._groups.append(groups)
            for total, part in zip(totals, parts, strict=True):
                total[base : base + len(part)] += part
        sums = self._shaped(self._sums)
        sums[:] = self._unmixing @ sums

    @property
    def ahead(self) -> Floats:
        """What the groups are gathered from: the estimate, carried on by its momentum."""
        return self._shaped(self._ahead).transpose(0, 3, 2, 1)

    def halt(self, entries: Mask) -> None:
        """Take the momentum from some entries, which have jumped to or from their data."""
        np.copyto(self._shaped(self._ahead), self._x, where=_banded(entries))

    @property
    def shrunk(self) -> Floats:
        """The mean of what the gathered groups found, before the data is put back."""
        ahead, sums, weights = map(self._shaped, (self._ahead, self._sums, self._weights))
        return (ahead - sums / (weights[:, :, :1] + np.float32(1e-9))).transpose(0, 3, 2, 1)

    def move(self, number: int) -> None:
        """End pass `number`: move the estimate by what was gathered, and put the data back."""
        ahead, sums, weights = map(self._shaped, (self._ahead, self._sums, self._weights))
        system = np.empty((len(self._covariance), len(self._covariance) + 1))
        doubts = self._variances / np.float32(self.plan.sigma(number / self.plan.passes) ** 2)

        def update(rows: slice) -> None:
            averaged = self._x[rows], ahead[rows], sums[rows], weights[rows]
            data = self._known[rows], self._missing[rows]
            own_system, seen = system.copy(), np.empty(len(system), np.int64)
            errors = self._covariance, doubts[rows]
            _update(*averaged, *data, *errors, own_system, seen, self.plan.momentum)

        # Rows are independent, so how they are shared out changes nothing.
        step = -(-len(ahead) // self._workers.threads) if self._coupled else len(ahead)
        shares = [slice(top, top + step) for top in range(0, len(ahead), step)]
        list(self._workers.map(update, shares) if len(shares) > 1 else map(update, shares))

    def spread(self) -> Floats:
        """Rows x columns: how far the groups disagreed in the last pass."""
        sums, squares, weights = map(self._shaped, (self._sums, self._squares, self._weights))
        weights = np.maximum(weights[:, :, :1], 1e-9)
        # The squares are those of the planes, whose axes are at right angles.
        squares = squares * np.square(self._unmixing).sum(axis=0)[:, None]
        variance = (squares / weights - (sums / weights) ** 2).mean(axis=(1, 2))
        return np.asarray(np.sqrt(np.maximum(variance, 0)))


def passes(
    crop: Crop, start: Floats, options: Refined, workers: Workers
) -> Iterator[tuple[Floats, float, Floats | None]]:
    """The estimate after each pass, the share of passes done, and the spread of the last."""
    state = Passes(crop, start, search_of(crop, scattered_plan(crop, options)), workers)
    bands, count = state.start(1), state.plan.passes
    for number in range(1, count):
        state.gather(bands)
        state.move(number)
        # The next pass runs while the caller uses this one.
        bands = state.start(number + 1)
        yield state.estimate, number / count, None
    state.gather(bands)
    state.move(count)
    yield state.estimate, 1, state.spread()


@kernel
def _update(
    x: Floats,
    ahead: Floats,
    sums: Floats,
    weights: Floats,
    known: Floats,
    missing: Mask,
    covariance: Floats,
    doubts: Floats,
    system: Floats,
    seen: Ints,
    momentum: float,
) -> None:
    """Take the averaged step from `ahead`, put the data back, and look ahead again.

    `doubts` has no columns, or holds each entry's variance in the units of `covariance`.
    """
    rows, frames, channels, columns = x.shape
    are_exact = doubts.size == 0
    for row in range(rows):
        for frame in range(frames):
            new, data, lost = ahead[row, frame], known[row, frame], missing[row, frame]
            old, total, weight = x[row, frame], sums[row, frame], weights[row, frame, 0]
            for c in range(channels):
                for i in range(columns):
                    new[c, i] -= np.float32(_STEP) * total[c, i] / (weight[i] + np.float32(1e-9))
            doubt = doubts[row, frame]
            if len(covariance):
                _share_errors(new, data, lost, covariance, doubt, system, seen)
            for c in range(channels):
                for i in range(columns):
                    value = min(max(new[c, i], np.float32(0)), np.float32(PEAK))
                    if are_exact or doubt[c, i] == 0:
                        value = data[c, i] + value * np.float32(lost[c, i])
                    new[c, i] = value + np.float32(momentum) * (value - old[c, i])
                    old[c, i] = value


@subroutine
def _share_errors(
    new: Floats,
    data: Floats,
    lost: Mask,
    covariance: Floats,
    doubts: Floats,
    system: Floats,
    seen: Ints,
) -> None:
    """Correct each pixel's channels by the errors of the estimate in its known ones."""
    channels, columns = new.shape
    for i in range(columns):
        count = 0
        for c in range(channels):
            seen[count] = c
            count += not lost[c, i]
        if count == channels and doubts.size == 0:
            continue
        for a in range(count):
            for b in range(a, count):
                system[a, b] = covariance[seen[a], seen[b]]
            if doubts.size:
                system[a, a] += doubts[seen[a], i]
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
