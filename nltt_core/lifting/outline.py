"""Finding a mark's outline: a closed line along which the picture takes one and the same step."""

from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage
from scipy.spatial.distance import cdist

from nltt_core.arrays import Box, Floats, Mask
from nltt_core.lifting.fields import (
    blurred,
    depth_in,
    logarithm,
    sampled,
    slopes_of,
    squared,
    steepest_angle,
    whitening,
    widened,
)
from nltt_core.lifting.tint import MOST_DENSITY, Tint

REACH = 2.0
"""The two sides of an edge are read this many pixels from it."""
# Both are steps of the logarithm.
_LEAST_STEP, _NOISE = 0.08, 0.03
_LINE_COST = 0.5
_TRIED, _VOTERS = 300, 3000
_ROUNDS = 25


class MarkOutline(NamedTuple):
    region: Floats
    """From 0 to 1, in the picture reduced by `scale`."""
    scale: int
    follows_mask: bool
    """Whether it was sought as one patch of about the mask's shape, and not as strokes."""
    score: float
    """It grows with the length and the clearness of the line, and with how it fills the mask."""

    @property
    def is_clear(self) -> bool:
        """Strokes need more, as a picture has many things that are thin and of one colour."""
        return self.score > (7.5 if self.follows_mask else 22)


class Edges:
    """The colours on the light and the dark side of each pixel, across its strongest edge."""

    def __init__(self, picture: Floats, inside: Mask, scale: int) -> None:
        self.inside, self.scale, picture = inside, scale, blurred(picture, 0.5)
        self.near, self.depth = widened(inside, 1), depth_in(inside)
        self._picture, logs = picture, logarithm(picture)
        self.metric = whitening(logs)
        down, across = slopes_of(logs @ self.metric)
        angle = steepest_angle(logs @ self.metric, 1)
        normals, places = np.array([np.cos(angle), np.sin(angle)]), np.indices(inside.shape)
        ahead, behind = (sampled(picture, places + way * normals) for way in (REACH, -REACH))
        rises = (ahead - behind).sum(axis=2) > 0
        self.to_light = np.where(rises, normals, -normals)
        self.light = np.where(rises[:, :, None], ahead, behind)
        self.dark = np.where(rises[:, :, None], behind, ahead)
        self.steps = squared((logarithm(self.light) - logarithm(self.dark)) @ self.metric)
        slopes = squared(down * normals[0, :, :, None] + across * normals[1, :, :, None])
        self.shares = np.minimum(np.sqrt(slopes / (self.steps + _NOISE**2)), 0.6)
        """Of the step, which the pixel itself takes. Across an edge they add up to about 1."""

    def guesses(self) -> list[tuple[Tint, bool]]:
        """Tints that would explain many edges, each with whether its outline follows the mask's."""
        strong = (self.shares > 0.25) & (self.steps > _LEAST_STEP**2)
        inwards = np.array(np.gradient(blurred(self.depth, 2)))
        facing = (inwards * self.to_light).sum(axis=0) * (self.depth < 0.7 * self.depth.max() + 3)
        beyond = np.where(self.near, 1, -self.near.sum() / max((~self.near).sum(), 1))
        found = []
        for colour, outer, inner in ((0.0, self.light, self.dark), (1.0, self.dark, self.light)):
            densities = np.log((abs(outer - colour) + 0.004) / (abs(inner - colour) + 0.004))
            usable = strong & (abs(densities).max(axis=2) < MOST_DENSITY)
            tried = _some(densities[usable & self.near], _TRIED)
            if len(tried) < 20:
                continue
            voters, spots = _some(densities[usable], _VOTERS), tried @ self.metric
            widths = 0.03 * squared(spots)[:, None] + _NOISE**2
            alike = np.exp(-cdist(spots, voters @ self.metric, "sqeuclidean") / (2 * widths))
            worth = np.log1p(squared(spots) / 0.02)
            # The picture's own edges cancel: they lie beyond the mask too, and face both ways.
            for follows, votes in ((False, beyond), (True, facing * self.near * (2 * colour - 1))):
                votes = _some(votes[usable], _VOTERS)
                totals = alike @ votes * worth
                if totals[best := totals.argmax()] > 0:
                    density = np.average(voters, 0, alike[best] * np.maximum(votes, 0))
                    found.append((Tint(density.astype(np.float32), colour), follows))
        return found

    def evidence(self, tint: Tint) -> tuple[Floats, Floats]:
        """How much better the tint's edge explains each pixel than no edge, and the way into it."""
        gains = []
        for inner, outer in ((self.dark, self.light), (self.light, self.dark)):
            logs = logarithm(tint.removed_from(inner))
            slack = _NOISE**2 + 0.015 * squared((logs - logarithm(inner)) @ self.metric)
            left = squared((logs - logarithm(outer)) @ self.metric)
            gains.append(np.log((self.steps + slack) / (left + slack)))
        return np.maximum(*gains), np.where(gains[0] > gains[1], -self.to_light, self.to_light)

    def outline(self, tint: Tint, follows_mask: bool) -> MarkOutline:
        """The region in the mask whose outline the tint explains best."""
        gains, inwards = self.evidence(tint)
        pulls = 1.3 * np.maximum(gains, 0) * self.shares
        # A step that is common round the mask too, as that of ink is, says less.
        chance = 4 * float(pulls[~self.near].sum() / max((~self.near).sum(), 1))
        costs = _LINE_COST + chance + 0.4 * follows_mask + 0.3 * np.maximum(-gains, 0)
        bonus = follows_mask * 0.15 * np.clip(self.depth / self.depth.max() - 0.15, 0, 0.5)
        # No tint lies where taking it off would leave less than black, or far more than white.
        lifted = tint.removed_from(self._picture)
        bonus -= 0.5 * ((lifted < -0.15) | (lifted > 1.6)).any(axis=2)
        region, box = np.zeros_like(costs), Box.around(widened(self.inside, 2))
        assert box
        own = box.slices
        pulls = (inwards * pulls)[:, *own]
        region[own] = _cheapest_region(pulls, costs[own], bonus[own], self.inside[own])
        labels, _ = ndimage.label(region > 0.5)
        sizes = np.bincount(labels.ravel())
        sizes[0] = 0
        solid = (sizes >= max(0.06 * sizes.max(), 16))[labels]
        if not solid.any():
            return MarkOutline(region, self.scale, follows_mask, 0)
        normals = np.array(np.gradient(blurred(solid.astype(np.float32), 0.8)))
        lengths = np.hypot(*normals)
        agreeing = np.where(gains > 0, (normals * inwards).sum(axis=0), lengths)
        clearness = ((gains * agreeing).sum() - chance * lengths.sum()) / np.sqrt(lengths.sum() + 1)
        # The share of the mask that lies near the region, the middle counting most.
        is_near = ndimage.distance_transform_edt(~solid) <= 0.3 * self.depth.max() + 1
        filling = np.average(is_near, weights=self.depth)
        # A broad brown patch with a long, clear outline is a stain even in a far wider mask.
        is_stain = tint.is_brown and clearness > 25 and solid.sum() > 6 * lengths.sum()
        weight = filling ** (1.5 if is_stain else 6)
        score = float(clearness * weight * self.scale**0.25)
        return MarkOutline(region * widened(solid, 1), self.scale, follows_mask, score)


def _some(rows: Floats, most: int) -> Floats:
    return rows[:: len(rows) // most + 1]


def _cheapest_region(pulls: Floats, costs: Floats, bonus: Floats, inside: Mask) -> Floats:
    """The `a` on 0 to 1, 0 outside, that minimises costs |grad a| - pulls . grad a - bonus a.

    The problem is convex, and ADMM solves it with a cosine transform in each round.
    """
    shape = tuple(fft.next_fast_len(length, True) for length in inside.shape)
    padding = [(0, new - old) for new, old in zip(shape, inside.shape, strict=True)]
    allowed, costs = np.pad(inside, padding, "edge"), np.pad(costs, padding, "edge")
    pulls = np.pad(pulls, [(0, 0), *padding]).astype(np.float32)
    # Differences lie between pixels.
    pulls = (pulls + np.array([np.roll(pulls[axis], -1, axis) for axis in (0, 1)])) / 2
    down, across = (2 - 2 * np.cos(np.pi * np.arange(n, dtype=np.float32) / n) for n in shape)
    stiffness, hold = 2.0, 0.01
    divisor = down[:, None] + across + hold
    region, surplus = np.zeros((2, *shape), np.float32)
    slopes, duals, wanted = np.zeros((3, 2, *shape), np.float32)
    pulls, costs = pulls / stiffness, costs / stiffness
    bonus = np.pad(bonus, padding).astype(np.float32) / stiffness
    for _ in range(_ROUNDS):
        wanted[0, -1], wanted[1, :, -1] = 0, 0
        sums = bonus + hold * (region - surplus) - wanted[0] - wanted[1]
        sums[1:] += wanted[0, :-1]
        sums[:, 1:] += wanted[1, :, :-1]
        free = fft.idctn(fft.dctn(sums) / divisor)
        region = np.clip(free + surplus, 0, 1) * allowed
        surplus += free - region
        slopes[0, :-1], slopes[1, :, :-1] = np.diff(free, axis=0), np.diff(free, axis=1)
        moved = slopes + duals + pulls
        kept = moved * np.maximum(1 - costs / np.sqrt(moved[0] ** 2 + moved[1] ** 2 + 1e-12), 0)
        duals += slopes - kept
        wanted = kept - duals
    return np.asarray(region[: inside.shape[0], : inside.shape[1]])
