"""Judges the network's cracks as whole lines, and says whether a picture is a cracked print."""

import numpy as np
from PIL import Image

from nltt_core.arrays import Array
from nltt_core.detection.marks import marks_from
from nltt_core.detection.scores import EVEN, PER_ODDS, PLAIN, POSSIBLE, lowered, shifted, widened
from nltt_core.detection.twins import weigh_by_twins
from nltt_core.engine import Workers

# Shares of the shorter side: a long crack, the long cracks of a cracked print together, and how
# far from a side of the picture the print's edge may lie.
_LONG, _CRACKED, _BORDER = 0.1, 0.6, 0.04
_EVEN_GROUND = 20  # The deviation of the pixels around a mark, in levels of 255.


def _favour_folds(grey: Array, scores: Array) -> None:
    """Paper folds and glass breaks from an edge, so a line that runs in from one is likelier."""
    marks, side = marks_from(grey, widened(scores), POSSIBLE), min(grey.shape)
    starts, ends = marks.bounds[:, :2], marks.bounds[:, 2:4]
    at_edge = np.minimum(starts, grey.shape - ends) < _BORDER * side
    runs_in = (at_edge & (ends - starts > _LONG * side)).any(axis=1)
    folds = marks.only(runs_in & marks.is_line & (marks.peaks > EVEN - PER_ODDS))
    # A plain line gains little, or it would spread into the collar or ear that it touches.
    own = scores.take(folds.places)
    means = np.bincount(folds.numbers, widened(scores).take(folds.places)) / folds.areas
    gains = np.clip(PLAIN - means, 0, PLAIN - EVEN + PER_ODDS).astype(np.int16)
    scores.put(folds.places, shifted(own, gains[folds.numbers]))


def judged_cracks(
    levels: list[Array], scores: list[Array], is_toned: bool, workers: Workers
) -> tuple[int, Array, bool]:
    """The level that shows the cracks best, their scores there, and whether the print is cracked.

    `levels` is the picture at several sizes, and `scores` has the network's cracks for each.
    """
    greys = [np.asarray(Image.fromarray(level).convert("L")) for level in levels]
    for grey, found in zip(greys, scores, strict=True):
        _favour_folds(grey, found)
    best = int(np.argmax([np.count_nonzero(found > PLAIN) / found.size for found in scores]))
    grey, found = greys[best], scores[best]
    weigh_by_twins(grey, found, workers)
    marks = marks_from(grey, found, EVEN - PER_ODDS)
    # Amid detail, a dark line is more often a twig or the rim of spectacles.
    is_own = ~marks.is_light & (marks.deviations > _EVEN_GROUND)
    own = marks.only(is_own).places
    found.put(own, np.minimum(found.take(own), EVEN))
    lengths = marks.sizes / min(grey.shape)
    long = (lengths > _LONG) & (marks.peaks >= PLAIN) & ~is_own
    # A toned picture is an old print, so it needs less, and its dark cracks count too.
    if is_toned:
        is_cracked = long.sum() > 1 or lengths[long].sum() > _CRACKED / 2
    else:
        is_cracked = lengths[long & marks.is_light].sum() > _CRACKED
    # Collars and ears are lines too, so a crack must be a little plainer than dust. It also fades
    # out, and a fill would draw it again from any glow left beside it.
    return best, widened(lowered(found, PER_ODDS)), bool(is_cracked)
