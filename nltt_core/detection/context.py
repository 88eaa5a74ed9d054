"""Weighs each spot by what the whole picture shows, which the network cannot see."""

import numpy as np

from nltt_core.arrays import Array, Mask
from nltt_core.detection.scores import PER_ODDS, PLAIN, POSSIBLE, shifted
from nltt_core.detection.survey import Survey

_SURE = PLAIN + PER_ODDS
# In log-odds: for every spot of a clean picture and of a dusty one, and for spots of the rare tone.
_CLEAN, _DUSTY, _RARE_TONE = -1.0, 0.5, -2.5
# A picture is dusty when its plain spots cover this share of it.
_DUSTY_SHARE = 0.004
# A tone is rare below this share of the plain spots, once there are enough of them to tell.
_RARE_SHARE, _ENOUGH = 0.25, 8
_OPAQUE = 2.0  # log-odds
_BLACK, _WHITE, _STEP = 42, 213, 50  # levels of 255


def _near_edges(survey: Survey) -> Mask:
    """The entries within two pixels of a sharp step. Without this, grain in a shadow is opaque."""
    levels, steps = survey.grey.ravel(), (2, -2, 2 * survey.shape[2], -2 * survey.shape[2])
    around = [levels.take(survey.places + step, mode="clip") for step in (0, *steps)]
    return np.asarray(np.ptp(around, axis=0) > _STEP)


def weighed_dust(survey: Survey) -> Array:
    """New dust scores for the entries of `survey`."""
    scores, grey = survey.dust, survey.grey.ravel()[survey.places]
    possible = (scores >= POSSIBLE) & ~survey.is_ink
    marks = survey.marks(possible, scores)
    plain = marks.peaks >= _SURE
    # Without this, clean photos get more marks and dusty ones fewer.
    dustiness = min(marks.areas[plain].sum() / np.prod(survey.shape) / _DUSTY_SHARE, 1)
    odds = np.full(len(scores), _CLEAN + (_DUSTY - _CLEAN) * dustiness**0.5)
    # Most of a scan's dust has one tone. Without this, a slide with dark dust loses its lights.
    if plain.sum() >= _ENOUGH:
        light = np.average(marks.is_light[plain], weights=np.sqrt(marks.areas[plain]))
        rarity = np.maximum(1 - np.where(marks.is_light, light, 1 - light) / _RARE_SHARE, 0)
        odds[possible] += _RARE_TONE * rarity[marks.numbers]
    # Where plain dust is black or white, such pixels gain, or those on busy ground are missed.
    opaque = ((grey < _BLACK) | (grey > _WHITE)) & _near_edges(survey)
    if (plainest := possible & (scores >= _SURE)).any():
        likeness = max(2 * opaque[plainest].mean() - 0.5, 0)
        odds[opaque] += _OPAQUE * dustiness * min(likeness, 1)
    return shifted(scores, np.rint(PER_ODDS * odds).astype(np.int16))
