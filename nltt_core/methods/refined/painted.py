"""Passes for painted holes. Shrinking creeps in from the rim, so each patch is solved exactly."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from nltt_core.arrays import Floats, Ints, Mask
from nltt_core.groups.kriging import Prior, krige
from nltt_core.groups.matching import Guide, patch_means
from nltt_core.methods.options import Refined
from nltt_core.methods.problem import Crop
from nltt_core.methods.refined.plan import painted_plans
from nltt_core.methods.refined.search import Search, principal_axes
from nltt_core.workers import Workers

# A reference with less known than this has nothing to predict from.
_LEAST_KNOWN = 0.05


def _prior(search: Search, channels: int) -> Prior:
    side = search.plan.side
    distance = np.hypot(*np.indices(search.patch[1:])).astype(np.float32)
    taper = np.exp(-((distance / (2 + 0.42 * side)) ** 2))
    return Prior(taper, 0.1 + 0.05 * np.exp(-distance / 6), channels * search.plan.last_sigma**2)


def _predict(
    search: Search, guide: Guide, planes: Floats, missing: Mask, references: Ints
) -> tuple[int, Floats]:
    top, bottom = int(references[0, 1]), int(references[-1, 1]) + search.patch.rows
    sums = np.zeros((len(planes) + 2, bottom - top, planes.shape[2]), np.float32)
    groups = search.match(guide, references)
    krige(planes, missing, *groups, _prior(search, len(planes)), sums, top)
    return top, sums


def passes(
    crop: Crop, start: Floats, options: Refined, workers: Workers
) -> Iterator[tuple[Floats, float, Floats | None]]:
    """The estimate after each pass, the share of passes done, and the spread of the last."""
    missing, axes = crop.missing[:, :, 0, 0].copy(), principal_axes(start)
    planes = np.ascontiguousarray((start[..., 0] @ axes).transpose(2, 0, 1))
    searches = [Search(crop, plan, pixels[None]) for plan, pixels in painted_plans(crop, options)]
    for search in searches:
        search.wanted &= patch_means(missing[None], search.patch) < 1 - _LEAST_KNOWN
    count, holes = max(search.plan.passes for search in searches), np.flatnonzero(missing)
    for turn in range(count):
        sums = np.zeros((len(planes) + 2, *missing.shape), np.float32)
        for search in searches:
            predict = partial(_predict, search, search.guide(planes[None]), planes, missing)
            for top, band in workers.map(predict, search.batches(turn)):
                sums[:, top : top + band.shape[1]] += band
        totals = sums.reshape(len(sums), -1)[:, holes]
        means = totals / np.maximum(totals[-2], 1e-30)
        flat = planes.reshape(len(planes), -1)
        flat[:, holes] += means[:-2]
        estimate = start.copy()
        estimate.reshape(missing.size, -1)[holes] = (axes @ flat[:, holes]).T
        spread = np.zeros(missing.shape, np.float32)
        spread.flat[holes] = np.sqrt(np.maximum(means[-1] - means[0] ** 2, 0) / len(planes))
        yield estimate, (turn + 1) / count, spread if turn == count - 1 else None
