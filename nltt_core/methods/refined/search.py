"""Matching on the current estimate, in batches that are the same for any thread count."""

from itertools import pairwise

import numpy as np

from nltt_core.arrays import Floats, Ints, Mask
from nltt_core.engine import Crop
from nltt_core.methods.refined.defaults import Plan
from nltt_core.methods.refined.morphology import any_in_windows
from nltt_core.numerics import detail_covariance
from nltt_core.numerics.groups import (
    CLUSTER_SPAN,
    Guide,
    Patch,
    candidate_costs,
    match,
    shifted_references,
    with_spare_end,
)

GUIDE_CHANNELS = 3
# An axis with less detail than this share of the first may hold only rounding errors.
_MOST_RATIO = 1e4
# References along each side of a block.
_BLOCK_SIDE = 8
# Threads want several batches, but a speck is not worth cutting up.
_LEAST_BATCHES, _LEAST_REFERENCES = 8, 64
# Multiplications in one batch, about 30 ms of them, which bounds the wait for Cancel.
_BATCH_WORK = 6e8


def principal_axes(estimate: Floats, balance: float = 0) -> Floats:
    """Channels x channels. Column 0 is the direction of most detail, roughly brightness.

    Each column is lengthened by the first one's variance over its own, to the power `balance`.
    """
    variances, axes = np.linalg.eigh(detail_covariance(estimate))
    ratios = (variances[-1] + 1e-9) / (np.maximum(variances, variances[-1] / _MOST_RATIO) + 1e-9)
    return np.asarray((axes * ratios**balance)[:, ::-1], np.float32)


class Search:
    """The references of one plan in one crop, and how their groups are found."""

    def __init__(self, crop: Crop, plan: Plan, pixels: Mask, share: Floats) -> None:
        """References must touch `pixels`. `share` is the crop's `missing_share`, of one shape."""
        self.plan, self._channels = plan, crop.values.shape[2]
        self.patch = Patch(plan.depth, plan.side, plan.side).fitted(share[:, None])
        self._trust = 1 - np.float32(1 - plan.trust) * share
        self.costs = with_spare_end(
            candidate_costs(share, crop.forbidden, self.patch, plan.penalty)
        )
        self.wanted = any_in_windows(pixels, self.patch)

    def guide(self, values: Floats, channels: int) -> Guide:
        """`values` comes from `with_spare_rows`. Only its first three channels are compared."""
        return Guide(values, min(channels, GUIDE_CHANNELS), self._trust, self.costs, self.patch)

    def references(self, turn: int) -> Ints:
        """The corners of one matching, block by block, so that neighbours share distances."""
        stride = min(self.plan.stride, self.patch.rows, self.patch.columns)
        corners = shifted_references(self.wanted, (self.patch.depth, stride), turn)
        if len(corners) < _LEAST_REFERENCES // 2:
            return corners
        block = min(CLUSTER_SPAN // stride, _BLOCK_SIDE) * stride
        down, across = (corners[:, 1:] - corners[:, 1:].min(axis=0)).T // block
        return corners[np.lexsort((across, corners[:, 0], down))]

    def batches(self, turn: int) -> list[Ints]:
        """The references of one matching, in batches that each come from a band of rows."""
        patch, plan, references = self.patch, self.plan, self.references(turn)
        length = patch.depth * patch.rows * patch.columns
        searching = 4 * plan.reach**2 * (2 * plan.frame_reach + 1) * length * GUIDE_CHANNELS
        work = length**2 * (length + self._channels * plan.group_size) / 2 + searching
        least = min(len(references) // _LEAST_REFERENCES, _LEAST_BATCHES)
        count = max(int(len(references) * work / _BATCH_WORK), least, 1)
        # An even number keeps two threads busy to the end.
        count += count % 2 if count > 1 else 0
        ends = [len(references) * index // count for index in range(count + 1)]
        return [references[first:end] for first, end in pairwise(ends) if end > first]

    def match(self, guide: Guide, references: Ints) -> tuple[Ints, Ints, Floats]:
        plan = self.plan
        return match(guide, references, plan.reach, plan.frame_reach, plan.group_size)
