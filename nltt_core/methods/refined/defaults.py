"""Choosing s, h and beta where the user has not, from the mask and the data's shape alone."""

from dataclasses import dataclass, replace

import numpy as np

from nltt_core.arrays import Mask
from nltt_core.engine import Crop
from nltt_core.methods.options import Refined
from nltt_core.methods.refined.morphology import grown_by_disc, grown_by_square
from nltt_core.numerics import channels_miss_alike

# The last sigma is this over beta.
_SIGMA_TIMES_BETA = 0.2
_OVERLAP = 8


@dataclass(frozen=True)
class Plan:
    """The settings of the passes for one kind of damage. Lengths are in pixels."""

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
    """How evenly a painted hole's matches are weighted. Low values favour the best few."""
    radius: int = 64
    """In a painted hole's patch, known pixels further than this from the hole are not used."""
    depth: int = 1
    frame_reach: int = 0
    rematch: int = 4
    """Passes between matchings."""
    updated: int = 16
    """Only the nearest patches of a group pass their estimates on."""
    balance: float = 0.1
    """How far the weaker principal axes of the channels are raised. At 0.5, all are as strong."""
    momentum: float = 0.8
    coupling: float = 0.4
    """A ridge on the channels' covariance. Less lets a known channel say more about the others."""

    def sigma(self, stage: float) -> float:
        """The noise level, on 0..255, of the pass that ends at `stage`, from 0 to 1."""
        return float(self.first_sigma * (self.last_sigma / self.first_sigma) ** stage)

    @property
    def beta(self) -> float:
        return _SIGMA_TIMES_BETA / self.last_sigma

    def with_choices(self, options: Refined) -> "Plan":
        """This plan with the values that the user has set."""
        side = options.patch_size or self.side
        last = _SIGMA_TIMES_BETA / options.beta if options.beta else self.last_sigma
        group_size = options.group_size or self.group_size
        return replace(
            self,
            side=side,
            stride=max(round(self.stride * side / self.side), 1),
            group_size=group_size,
            # Matches beyond the usual number would weigh next to nothing.
            softness=self.softness * max(group_size / self.group_size, 1) ** 2,
            first_sigma=max(self.first_sigma, last) if self.first_sigma > self.last_sigma else last,
            last_sigma=last,
        )


# Grey pictures and mostly known ones gain little from balance, and need the denser references.
DENSE = Plan(8, 6, 48, 20, 25, 3, reach=24, trust=0.1, balance=0)
PIXELS = Plan(8, 8, 48, 18, 22, 2.5, reach=24, trust=0.1, rematch=3, balance=0.2, momentum=0.82)
ENTRIES = Plan(8, 8, 48, 18, 14, 2, reach=24, trust=0.1, rematch=3, balance=0.05, momentum=0.82)
CUBE = Plan(8, 8, 24, 32, 15, 1, 16, trust=0.3, rematch=2, updated=8, coupling=0.04, momentum=0.85)
# The passes that a cube needs at these shares of lost entries.
_CUBE_PASSES = (0.8, 0.9, 0.95), (CUBE.passes, 38, 46)
VIDEO = Plan(8, 7, 24, 20, 30, 3, reach=8, trust=0.02, depth=2, frame_reach=3, momentum=0.85)
# Rain starts from what the other frames show, so a few passes are enough.
RAIN = replace(VIDEO, passes=8, first_sigma=20, last_sigma=4)

# For painted holes: the least depth, in pixels from the rim, that each plan is for.
PAINTED = (
    (0.0, Plan(8, 3, 64, 4, 2, 2, reach=24, trust=0.5, softness=1.2, radius=4)),
    (3.5, Plan(14, 5, 64, 5, 2, 2, reach=32, trust=0.06, penalty=0.3, radius=7)),
    (7.5, Plan(18, 7, 64, 5, 2, 2, reach=32, trust=0.06, penalty=0.3, radius=7)),
)


def is_painted(crop: Crop) -> bool:
    """Whether whole pixels of a still image are missing, in holes with intact surroundings."""
    if len(crop.frames) > 1 or not channels_miss_alike(crop.missing):
        return False
    return not has_scattered_loss(crop.missing[:, :, 0, 0])


def has_scattered_loss(missing: Mask) -> bool:
    """Whether the known pixels of a rows x columns mask hardly ever come in blocks."""
    intact = missing.size - np.count_nonzero(grown_by_square(missing, 1))
    return bool(intact <= 0.15 * (missing.size - np.count_nonzero(missing)))


def painted_plans(crop: Crop, options: Refined) -> list[tuple[Plan, Mask]]:
    """Each plan that the crop needs, with the pixels that it is for, as rows x columns."""
    missing = crop.missing[:, :, 0, 0].copy()
    # Neighbouring tiles agree along a cut if each works a little beyond it.
    rest = missing & grown_by_square(crop.owned_pixels[0], _OVERLAP)
    deep = []
    for depth, plan in PAINTED[1:]:
        inner = ~grown_by_disc(~missing, depth)
        if not inner.any():
            break
        deep.append((plan, grown_by_square(inner, int(depth) + 1)))
    plans = []
    for plan, near in reversed(deep):
        plans.append((plan, rest & near))
        rest &= ~near
    plans.append((PAINTED[0][1], rest))
    return [(plan.with_choices(options), pixels) for plan, pixels in plans if pixels.any()]


def scattered_plan(crop: Crop, options: Refined) -> Plan:
    if len(crop.frames) > 1:
        plan = VIDEO
    elif channels_miss_alike(crop.missing):
        plan = PIXELS if crop.values.shape[2] > 1 and crop.missing.mean() > 0.5 else DENSE
    elif crop.values.shape[2] > 4:
        plan = replace(CUBE, passes=round(np.interp(crop.missing.mean(), *_CUBE_PASSES)))
    else:
        plan = ENTRIES
    return plan.with_choices(options)
