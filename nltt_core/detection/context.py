"""Weighs each spot by what the whole picture shows, which the network cannot see.

Where much dust is plain, a doubtful spot is likelier to be dust too. And most of a scan's dust has
one tone: dark on a slide, light on a negative. So a spot of the other tone is less likely.
"""

import numpy as np

from nltt_core.arrays import Array, Ints, Mask
from nltt_core.detection.scores import EVEN, PER_ODDS, shifted
from nltt_core.detection.spots import spots_of

_POSSIBLE, _PLAIN = EVEN - 2 * PER_ODDS, EVEN + 3 * PER_ODDS
# In log-odds: for every spot of a clean picture and of a dusty one, and for spots of the rare tone.
_CLEAN, _DUSTY, _RARE_TONE = -1.0, 0.5, -2.5
# A picture is dusty when its plain spots cover this share of it.
_DUSTY_SHARE = 0.004
# A tone is rare below this share of the plain spots, once there are enough of them to tell.
_RARE_SHARE, _ENOUGH = 0.25, 8
_OPAQUE = 2.0  # log-odds
_BLACK, _WHITE, _STEP = 42, 213, 50  # levels of 255


def _near_edges(neighbours: Ints, grey: Array) -> Mask:
    """The entries within two pixels of a sharp step in brightness."""
    near, (first, second) = np.zeros(len(grey), bool), grey[neighbours].astype(np.int16)
    near[neighbours[:, np.abs(first - second) > _STEP]] = True
    near[neighbours[:, near[neighbours].any(axis=0)]] = True
    return near


def leaned(scores: Array, neighbours: Ints, grey: Array, pixels: int) -> Array:
    """New dust scores for the surveyed entries of a picture of `pixels` pixels."""
    possible = scores >= _POSSIBLE
    spots = spots_of(possible, neighbours, scores, grey)
    plain = spots.peaks >= _PLAIN
    dustiness = min(spots.areas[plain].sum() / pixels / _DUSTY_SHARE, 1)
    odds = np.full(len(scores), _CLEAN + (_DUSTY - _CLEAN) * dustiness**0.5)
    if plain.sum() >= _ENOUGH:
        light = np.average(spots.is_light[plain], weights=np.sqrt(spots.areas[plain]))
        rarity = np.maximum(1 - np.where(spots.is_light, light, 1 - light) / _RARE_SHARE, 0)
        odds[possible] += _RARE_TONE * rarity[spots.numbers]
    # Where the plain dust is opaque, so that it is black or white, other such pixels gain.
    opaque = ((grey < _BLACK) | (grey > _WHITE)) & _near_edges(neighbours, grey)
    if (plainest := scores >= _PLAIN).any():
        likeness = max(2 * opaque[plainest].mean() - 0.5, 0)
        odds[opaque] += _OPAQUE * dustiness * min(likeness, 1)
    return shifted(scores, np.rint(PER_ODDS * odds).astype(np.int16))
