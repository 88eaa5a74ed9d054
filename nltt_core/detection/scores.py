"""Scores: the log-odds that a pixel is damaged, stored in one byte."""

import numpy as np

from nltt_core.arrays import Array

EVEN = 128
"""The score at which damage is as likely as not."""
PER_ODDS = 16
"""Steps of score in one unit of log-odds."""
FAINT, POSSIBLE, PLAIN = (EVEN + odds * PER_ODDS for odds in (-3, -2, 2))
"""Where the network has a hint of damage, where it suspects it, and where it is sure."""
# The sensitivity runs over this many log-odds on each side of its middle.
_SPAN = 3.0
# A mark must reach the threshold somewhere. It then spreads over pixels that score this much less,
# or soft specks and cracks would be marked in part.
SPREAD = round(1.5 * PER_ODDS)


def as_scores(odds: Array) -> Array:
    return np.asarray(np.clip(odds * PER_ODDS + (EVEN + 0.5), 0, 255), np.uint8)


def chance(scores: Array) -> Array:
    """The probability, 0..1, that each score stands for."""
    return np.asarray(1 / (1 + np.exp((EVEN - scores.astype(float)) / PER_ODDS)))


def threshold(sensitivity: float) -> int:
    """The score that a mark must reach."""
    return round(EVEN + PER_ODDS * (0.5 + _SPAN * (1 - 2 * sensitivity)))


def shifted(scores: Array, amount: Array | int) -> Array:
    """`scores` plus `amount`, kept within a byte."""
    return np.asarray(np.clip(scores.astype(np.int16) + amount, 0, 255), np.uint8)


def lowered(scores: Array, amount: Array | int) -> Array:
    """`scores` less `amount`, a byte, and at least zero."""
    return np.asarray(np.maximum(scores, amount) - amount)


def widened(plane: Array) -> Array:
    """Each pixel takes the highest value among itself and its four neighbours."""
    result = plane.copy()
    for source, target in ((plane, result), (plane.T, result.T)):
        np.maximum(target[1:], source[:-1], out=target[1:])
        np.maximum(target[:-1], source[1:], out=target[:-1])
    return result


def with_rim(scores: Array) -> Array:
    """Gives plain damage a margin. Without it, a speck's soft rim stays and feeds the fill."""
    return np.asarray(np.maximum(scores, lowered(widened(scores), SPREAD)))
