"""Matching on the current estimate, in batches that are the same for any thread count."""

import numpy as np

from nltt_core.arrays import Floats, Ints, Mask
from nltt_core.groups import (
    Guide,
    Patch,
    candidate_costs,
    make_guide,
    match,
    patch_means,
    shifted_references,
)
from nltt_core.methods.refined.plan import Plan
from nltt_core.solving import Crop, detail_covariance

_GUIDE_CHANNELS = 3
# Threads want several batches, but a speck is not worth cutting up.
_LEAST_BATCHES, _LEAST_REFERENCES = 8, 24
# Multiplications in one batch, about 30 ms of them, which bounds the wait for Cancel.
_BATCH_WORK = 6e8


def principal_axes(estimate: Floats) -> Floats:
    """Channels x channels. Column 0 is the direction of most detail, roughly brightness."""
    return np.asarray(np.linalg.eigh(detail_covariance(estimate))[1][:, ::-1], np.float32)


class Search:
    def __init__(self, crop: Crop, plan: Plan, pixels: Mask) -> None:
        """`pixels`, frames x rows x columns, are those that references must touch."""
        self.plan, share = plan, crop.missing_share
        self._channels = crop.values.shape[2]
        self.patch = Patch(plan.depth, plan.side, plan.side).fitted(share[:, None])
        self._trust = 1 - np.float32(1 - plan.trust) * share
        self.costs = candidate_costs(share, crop.forbidden, self.patch, plan.penalty)
        self.wanted = patch_means(pixels, self.patch) > 0

    def guide(self, planes: Floats) -> Guide:
        """Of more than three channels, pass the principal ones first."""
        return make_guide(planes[:, :_GUIDE_CHANNELS], self._trust, self.costs, self.patch)

    def batches(self, turn: int) -> list[Ints]:
        """References, each batch from a band of rows."""
        patch, plan = self.patch, self.plan
        stride = min(plan.stride, patch.rows, patch.columns)
        references = shifted_references(self.wanted, (patch.depth, stride), turn)
        references = references[np.argsort(references[:, 1], kind="stable")]
        length = patch.depth * patch.rows * patch.columns
        searching = 8 * plan.reach**2 * (2 * plan.frame_reach + 1) * length * _GUIDE_CHANNELS
        work = length**2 * (length + self._channels * plan.group_size) / 2 + searching
        least = min(len(references) // _LEAST_REFERENCES + 1, _LEAST_BATCHES)
        count = max(int(len(references) * work / _BATCH_WORK), least)
        return [batch for batch in np.array_split(references, count) if len(batch)]

    def match(self, guide: Guide, references: Ints) -> tuple[Ints, Ints, Floats]:
        plan = self.plan
        return match(guide, references, plan.reach, plan.frame_reach, plan.group_size)
