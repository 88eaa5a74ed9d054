"""What "auto" means for s, h and beta: they follow the mask and the data's shape alone."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from nltt_core.arrays import Box, Mask
from nltt_core.methods.options import Refined
from nltt_core.solving import Crop

# The last sigma is this over beta.
_SIGMA_TIMES_BETA = 0.2


@dataclass(frozen=True)
class Plan:
    side: int
    stride: int
    group_size: int
    passes: int
    first_sigma: float
    last_sigma: float
    reach: int
    trust: float
    """The weight of a missing pixel in a distance, beside a known one."""
    penalty: float = 0
    """A candidate's distance grows by this times its share of missing pixels."""
    softness: float = 6.0
    """Of the weights of a painted hole's matches. Thin damage can trust its best few."""
    depth: int = 1
    frame_reach: int = 0
    rematch: int = 4
    """Passes between matchings."""
    updated: int = 16
    """Only the nearest patches of a group pass their estimates on."""
    momentum: float = 0.8
    coupling: float = 0.4
    """A ridge on the channels' covariance. Less lets a known channel say more about the others."""

    def sigma(self, stage: float) -> float:
        return float(self.first_sigma * (self.last_sigma / self.first_sigma) ** stage)

    def with_choices(self, options: Refined) -> "Plan":
        side = options.patch_size or self.side
        last = _SIGMA_TIMES_BETA / options.beta if options.beta else self.last_sigma
        return replace(
            self,
            side=side,
            stride=max(round(self.stride * side / self.side), 1),
            group_size=options.group_size or self.group_size,
            first_sigma=max(self.first_sigma, last) if self.first_sigma > self.last_sigma else last,
            last_sigma=last,
        )


PIXELS = Plan(8, 6, 48, 20, 25, 3, reach=24, trust=0.1)
ENTRIES = Plan(8, 6, 48, 20, 12, 2, reach=24, trust=0.1)
CUBE = Plan(8, 6, 24, 40, 15, 1, reach=16, trust=0.3, coupling=0.04, momentum=0.85)
VIDEO = Plan(8, 7, 24, 20, 30, 3, reach=8, trust=0.02, depth=2, frame_reach=3, momentum=0.85)

# For painted holes: the least depth, in pixels from the rim, that each plan is for.
PAINTED = (
    (0.0, Plan(8, 3, 64, 4, 2, 2, reach=20, trust=0.5, softness=1.2)),
    (3.5, Plan(14, 5, 64, 4, 2, 2, reach=28, trust=0.02, penalty=0.3)),
    (7.5, Plan(18, 7, 64, 4, 2, 2, reach=28, trust=0.02, penalty=0.3)),
)


def hole_depths(missing: Mask) -> np.ndarray:
    """Each missing pixel's distance from the nearest known one."""
    depths = np.zeros(missing.shape, np.float32)
    if box := Box.around(missing):
        near = box.grown(1, missing.shape).slices
        depths[near] = ndimage.distance_transform_edt(missing[near])
    return depths


def is_painted(crop: Crop) -> bool:
    """Whether whole pixels of a still image are missing, in holes with intact surroundings."""
    if len(crop.frames) > 1 or (crop.missing != crop.missing[:, :, :1]).any():
        return False
    missing = crop.missing[:, :, 0, 0]
    # Where known pixels hardly ever come in blocks, the loss is scattered.
    intact = ~ndimage.maximum_filter(missing, 3)
    return bool(intact.sum() > 0.15 * (~missing).sum())


def painted_plans(crop: Crop, options: Refined) -> list[tuple[Plan, Mask]]:
    """Each plan that the crop needs, with the pixels that it is for."""
    missing = crop.missing[:, :, 0, 0]
    depths = hole_depths(missing)
    # Neighbouring tiles agree along a cut if each works a little beyond it.
    rest = missing & ndimage.maximum_filter(crop.owned_pixels[0], 17)
    plans = []
    for least, plan in PAINTED[:0:-1]:
        if depths.max() > least:
            pixels = rest & ndimage.maximum_filter(depths > least, 2 * int(least) + 3)
            plans.append((plan, pixels))
            rest = rest & ~pixels
    plans.append((PAINTED[0][1], rest))
    return [(plan.with_choices(options), pixels) for plan, pixels in plans if pixels.any()]


def scattered_plan(crop: Crop, options: Refined) -> Plan:
    if len(crop.frames) > 1:
        plan = VIDEO
    elif (crop.missing == crop.missing[:, :, :1]).all():
        plan = PIXELS
    else:
        plan = CUBE if crop.values.shape[2] > 4 else ENTRIES
    return plan.with_choices(options)
