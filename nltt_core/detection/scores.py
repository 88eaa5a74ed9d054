"""How much each pixel looks like damage."""

from itertools import product

import numpy as np
from scipy import ndimage

from nltt_core.arrays import Array, Box, Floats, Mask
from nltt_core.detection.classifier import log_odds
from nltt_core.detection.evidence import candidates, peak, prepared
from nltt_core.solving import Workers

# The sensitivity runs over this many log-odds on each side of even.
_SPAN = 6.0
# Where some dust is plain, a doubtful mark is likelier to be dust too. The log-odds of plain
# dust, and the share of the pixels at which that counts in full:
_PLAIN_DUST, _DUSTY = 3.3, 0.0015
# What a mark then gains. Without colour, more of a picture's own marks look like dust.
_MOST_LEANING, _MOST_PRINT_LEANING = 1.3, 0.4
# A picture has many light lines of its own, so a crack must be plain somewhere along its length.
_CRACK_LEANING = -2.5
_POSSIBLE_CRACK, _PLAIN_CRACK = -2.5, 1.0
# The log-odds that a whole crack gains at most, and the sum of plain ones that earns it that.
_MOST_BACKING, _FULL_BACKING = 5.0, 60.0
# Likely marks that cover more of a neighbourhood than this are lettering or a pattern.
_DENSE, _NEIGHBOURHOOD = 0.08, 61
_FRAME = 10
_TILE = 512
_MARGIN = 32
_NEIGHBOURS_SAY = 0.6


def _agreed(odds: Floats, pixels: Mask) -> Floats:
    """Each candidate's odds, drawn towards those of its neighbours."""
    spread = np.zeros(pixels.shape, np.float32)
    spread[pixels] = np.clip(odds, -_SPAN, _SPAN)
    total, count = (ndimage.uniform_filter(a, 5, np.float32)[pixels] for a in (spread, pixels))
    return np.asarray((1 - _NEIGHBOURS_SAY) * spread[pixels] + _NEIGHBOURS_SAY * total / count)


def _dust(odds: Floats, pixels: Mask, is_print: bool) -> Floats:
    likely = np.zeros(pixels.shape, np.float32)
    likely[pixels] = odds > -4
    density = ndimage.uniform_filter(likely, _NEIGHBOURHOOD)[pixels]
    odds = _agreed(odds - 100 * np.maximum(density - _DENSE, 0), pixels)
    dustiness = np.count_nonzero(odds > _PLAIN_DUST) / pixels.size / _DUSTY
    leaning = _MOST_PRINT_LEANING if is_print else _MOST_LEANING
    return np.asarray(odds + leaning * min(dustiness, 1))


def _cracks(odds: Floats, pixels: Mask) -> Floats:
    """A crack that is plain in one stretch is followed through its doubtful ones."""
    odds, possible = _agreed(odds, pixels), np.zeros_like(pixels)
    possible[pixels] = odds > _POSSIBLE_CRACK
    labels = ndimage.label(peak(possible, 3))[0][pixels]
    plain = np.bincount(labels, np.maximum(odds - _PLAIN_CRACK, 0))[labels]
    backing = _MOST_BACKING * np.minimum(plain / _FULL_BACKING, 1)
    return np.asarray(odds + _CRACK_LEANING + backing)


def _as_scores(odds: Floats, pixels: Mask) -> Array:
    scores = np.zeros(pixels.shape, np.uint8)
    scores[pixels] = np.rint(128 + 127 * np.clip(odds / _SPAN, -1, 1))
    return scores


def _tile_scores(rgb: Array, is_print: bool) -> Array:
    layers = [np.zeros(rgb.shape[:2], np.uint8)]
    for light in (True, False):
        pixels, cues, fringe = candidates(rgb, light, is_print)
        if not len(cues):
            continue
        odds = log_odds(cues)
        dust = _as_scores(_dust(odds[:, 0], pixels, is_print), pixels)
        layers += [dust, peak(dust, 3) * fringe]
        if light:
            cracks = _as_scores(_cracks(odds[:, 1], pixels), pixels)
            # A crack fades out, and a fill would draw it again from any glow left on the rim.
            layers.append(peak(peak(cracks, 3) * fringe, 3))
    return np.asarray(np.maximum.reduce(layers))


def _spare_frame(scores: Array) -> None:
    """A line all along the border is the frame of the picture."""
    for lines in (scores, scores.T):
        for line in (*lines[:_FRAME], *lines[-_FRAME:]):
            if len(line) > 8 * _FRAME and (line > 100).mean() > 0.4:
                line[:] = 0


def damage_scores(rgb: Array, workers: Workers) -> Array:
    """Rows x columns of 0..255, from 8-bit RGB. Above 127, damage is the likelier."""
    rgb, is_print = prepared(rgb)
    whole = Box(0, 0, *rgb.shape[:2])
    corners = product(range(0, whole.bottom, _TILE), range(0, whole.right, _TILE))
    tiles = [Box(y, x, y + _TILE, x + _TILE).grown(0, rgb.shape) for y, x in corners]

    def score(tile: Box) -> Array:
        box = tile.grown(_MARGIN, rgb.shape)
        return _tile_scores(rgb[box.slices], is_print)[tile.within(box).slices]

    scores = np.empty(whole.shape, np.uint8)
    for tile, found in zip(tiles, workers.map(score, tiles), strict=True):
        scores[tile.slices] = found
    _spare_frame(scores)
    return scores
