"""Passes for painted holes. Shrinking creeps in from the rim, so each patch is solved exactly."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from nltt_core.arrays import Floats, Ints, Mask
from nltt_core.groups import Guide, Prior, krige, patch_means
from nltt_core.methods.options import Refined
from nltt_core.methods.refined.plan import painted_plans
from nltt_core.methods.refined.search import Search, principal_axes
from nltt_core.solving import Crop, Workers

# A reference with less known than this has nothing to predict from.
_LEAST_KNOWN = 0.05
# Early passes overshoot, to get further. The last falls short, which averages two grids.
_FIRST_STEP, _LAST_STEP = 1.55, 0.85


def _prior(search: Search, channels: int) -> Prior:
    plan = search.plan
    distance = np.hypot(*np.indices(search.patch[1:])).astype(np.float32)
    return Prior(
        taper=np.exp(-((distance / (4 + 0.42 * plan.side)) ** 2)),
        smooth=0.1 + 0.08 * np.exp(-distance / 6),
        noise=float(channels * plan.last_sigma**2),
        softness=plan.softness,
        faith=0.6,
        centring=5.0,
    )


def colour_axes(estimate: Floats) -> Floats:
    """Principal axes, with the weaker ones doubled: a difference in hue tells objects apart."""
    axes = principal_axes(estimate)
    axes[:, 1:] *= 2
    return axes


def _predict(
    search: Search, prior: Prior, guide: Guide, planes: Floats, missing: Mask, references: Ints
) -> tuple[int, Floats]:
    top, bottom = int(references[0, 1]), int(references[-1, 1]) + search.patch.rows
    sums = np.zeros((len(planes) + 2, bottom - top, planes.shape[2]), np.float32)
    groups = search.match(guide, references)
    krige(planes, missing, *groups, prior, sums, top)
    return top, sums


def passes(
    crop: Crop, start: Floats, options: Refined, workers: Workers
) -> Iterator[tuple[Floats, float, Floats | None]]:
    """The estimate after each pass, the share of passes done, and the spread of the last."""
    missing, axes = crop.missing[:, :, 0, 0].copy(), colour_axes(start)
    planes = np.ascontiguousarray((start[..., 0] @ axes).transpose(2, 0, 1))
    searches = [Search(crop, plan, pixels[None]) for plan, pixels in painted_plans(crop, options)]
    for search in searches:
        search.wanted &= patch_means(missing[None], search.patch) < 1 - _LEAST_KNOWN
    count, holes = max(search.plan.passes for search in searches), np.flatnonzero(missing)
    priors, to_channels = [_prior(search, len(planes)) for search in searches], np.linalg.inv(axes)
    for turn in range(count):
        sums = np.zeros((len(planes) + 2, *missing.shape), np.float32)
        for search, prior in zip(searches, priors, strict=True):
            predict = partial(_predict, search, prior, search.guide(planes[None]), planes, missing)
            for top, band in workers.map(predict, search.batches(turn)):
                sums[:, top : top + band.shape[1]] += band
        totals = sums.reshape(len(sums), -1)[:, holes]
        means = totals / np.maximum(totals[-2], 1e-30)
        flat = planes.reshape(len(planes), -1)
        step = _FIRST_STEP + (_LAST_STEP - _FIRST_STEP) * (turn / (count - 1)) ** 2
        flat[:, holes] += step * means[:-2]
        estimate = start.copy()
        estimate.reshape(missing.size, -1)[holes] = flat[:, holes].T @ to_channels
        spread = np.zeros(missing.shape, np.float32)
        spread.flat[holes] = np.sqrt(np.maximum(means[-1] - means[0] ** 2, 0) / len(planes))
        yield estimate, (turn + 1) / count, spread if turn == count - 1 else None
