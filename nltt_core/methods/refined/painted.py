"""Passes for painted holes. Shrinking would fill them too slowly, so each patch is kriged."""

from collections.abc import Iterable, Iterator
from functools import lru_cache

import numpy as np

from nltt_core.arrays import Floats, Ints, Mask
from nltt_core.engine import Crop, Workers
from nltt_core.methods.options import Refined
from nltt_core.methods.refined.colour_limits import keep_nearby_hues
from nltt_core.methods.refined.defaults import Plan, painted_plans
from nltt_core.methods.refined.search import Search, principal_axes
from nltt_core.numerics.groups import (
    Patch,
    Prior,
    displacements,
    krige,
    patch_means,
    with_spare_rows,
)

# A reference with less known than this has nothing to predict from.
_LEAST_KNOWN = 0.05
# Early passes overshoot, to get further. The last falls short, which averages two grids.
_FIRST_STEP, _LAST_STEP = 1.55, 0.85
# Above this beta the noise is too small to matter. The priors that smooth a fill weaken instead.
_FULL_PRIOR_BETA = 0.1


@lru_cache(32)
def _prior(plan: Plan, patch: Patch, channels: int) -> Prior:
    distance = displacements(patch.rows, patch.columns)
    strength = min(_FULL_PRIOR_BETA / plan.beta, 1)
    return Prior(
        taper=np.exp(-strength * (distance / (4.6 + 0.48 * plan.side)) ** 2),
        smooth=strength * (0.1 + 0.08 * np.exp(-distance / 6)),
        noise=float(channels * plan.last_sigma**2),
        softness=strength * plan.softness,
        faith=0.85,
        centring=3.5,
        radius=plan.radius,
    )


def colour_axes(estimate: Floats) -> Floats:
    """Principal axes, with the weaker ones doubled: a difference in hue tells objects apart."""
    axes = principal_axes(estimate)
    axes[:, 1:] *= 2
    return axes


def in_colour_axes(estimate: Floats, axes: Floats) -> tuple[Floats, Floats]:
    """A still image as planes along `axes`, in the two forms that `with_spare_rows` gives."""
    rows, columns, channels, _ = estimate.shape
    return with_spare_rows((axes.T @ estimate.reshape(-1, channels).T).reshape(-1, rows, columns))


def searches(crop: Crop, options: Refined) -> list[tuple[Search, Mask]]:
    """A search for each width of hole in the crop, with the pixels that it is for."""
    share, found = crop.missing[None, :, :, 0, 0].astype(np.float32), []
    for plan, pixels in painted_plans(crop, options):
        search = Search(crop, plan, pixels[None], share)
        search.wanted = search.wanted & (patch_means(share, search.patch) < 1 - _LEAST_KNOWN)
        found.append((search, pixels))
    return found


class _Passes:
    """The estimate of one crop, in its colour axes. Missing pixels are numbered row by row."""

    def __init__(self, crop: Crop, start: Floats, options: Refined, workers: Workers) -> None:
        missing, axes = crop.missing[:, :, 0, 0], colour_axes(start)
        self._to_channels, self._channels = np.linalg.inv(axes), len(axes)
        workers.check()
        self._values, planes = in_colour_axes(start, axes)
        self._planes = planes.reshape(len(planes), -1)
        self.holes = np.flatnonzero(missing)
        self._numbers = np.full(missing.shape, -1, np.int32)
        self._numbers.ravel()[self.holes] = np.arange(len(self.holes))
        self._holes_above = np.searchsorted(
            self.holes, np.arange(len(missing) + 1) * missing.shape[1]
        )
        workers.check()
        self._searches = [search for search, _ in searches(crop, options)]
        self.count = max(search.plan.passes for search in self._searches)

    def jobs(self, turn: int) -> list[tuple[Search, Ints]]:
        return [(search, batch) for search in self._searches for batch in search.batches(turn)]

    def predict(self, job: tuple[Search, Ints]) -> tuple[int, Floats]:
        """The first missing pixel that a batch can reach, and `krige`'s sums from there on."""
        search, references = job
        rows = references[:, 1].tolist()
        first, end = self._holes_above[[min(rows), max(rows) + search.patch.rows]].tolist()
        sums = np.zeros((end - first, self._channels + 2), np.float32)
        groups = search.match(search.guide(self._values, self._channels), references)
        prior = _prior(search.plan, search.patch, self._channels)
        krige(self._values, self._numbers, groups, prior, sums, first)
        return first, sums

    def advance(self, predictions: Iterable[tuple[int, Floats]], step: float) -> Floats:
        """Move each missing pixel by `step` times its mean predicted change. Returns all means."""
        totals = np.zeros((len(self.holes), self._channels + 2), np.float32)
        for first, sums in predictions:
            totals[first : first + len(sums)] += sums
        means = totals.T / np.maximum(totals[:, -2], 1e-30)
        self._planes[:, self.holes] += step * means[:-2]
        return np.asarray(means)

    def filled(self, start: Floats) -> Floats:
        estimate = start.copy()
        pixels = estimate.reshape(-1, self._channels)
        pixels[self.holes] = self._planes[:, self.holes].T @ self._to_channels
        return estimate


def passes(
    crop: Crop, start: Floats, options: Refined, workers: Workers
) -> Iterator[tuple[Floats, float, Floats | None]]:
    """The estimate after each pass, the share of passes done, and the spread of the last."""
    state = _Passes(crop, start, options, workers)
    predictions = workers.start(state.predict, state.jobs(0))
    for number in range(1, state.count + 1):
        # The next pass is planned during this one, and runs while the caller uses this one.
        following = state.jobs(number) if number < state.count else []
        lateness = ((number - 1) / (state.count - 1)) ** 2
        means = state.advance(predictions, _FIRST_STEP + (_LAST_STEP - _FIRST_STEP) * lateness)
        predictions, spread = workers.start(state.predict, following), None
        estimate = state.filled(start)
        if number == state.count:
            workers.check()
            keep_nearby_hues(estimate[..., 0], crop.missing[:, :, 0, 0])
            variance = np.maximum(means[-1] - means[0] ** 2, 0) / start.shape[2]
            spread = np.zeros(start.shape[:2], np.float32)
            spread.ravel()[state.holes] = np.sqrt(variance)
        yield estimate, number / state.count, spread
