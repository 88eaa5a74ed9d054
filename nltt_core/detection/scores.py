"""How much each pixel looks like damage."""

from itertools import product

import numpy as np
from scipy import ndimage

from nltt_core.arrays import Array, Box, Floats
from nltt_core.detection.evidence import CUES, Candidates, candidates, peak, whitened
from nltt_core.workers import Workers

# Log-odds of dust, and of a crack, for each unit of a cue: `python -m benchmarks.fit_detector`.
WEIGHTS = {
    "bias": (-6.98, -7.79),
    "shade": (-0.62, -1.98),
    "greyness": (-2.14, 1.14),
    "contrast": (2.85, 3.83),
    "clutter": (-0.49, -0.21),
    "crowding": (-1.30, -0.93),
    "length": (0.80, 1.50),
    "extent": (-0.67, -0.03),
    "unevenness": (-1.10, 0.45),
    "colour": (-1.14, 0.08),
    "jump": (-1.11, -3.43),
    "soft_rim": (-4.35, -4.78),
    "rim_contrast": (-1.01, 5.76),
    "brighter_rim": (0.52, -6.69),
    "unexplained": (2.08, -2.84),
    "halo": (-1.42, -6.55),
    "shading": (-0.43, 0.81),
}
# The sensitivity runs over this many log-odds on each side of even.
_SPAN = 6.0
# Missed dust costs more than a needless fill.
_DUST_LEANING = 1.2
# A colour photo has many light lines of its own, so there cracks need a higher sensitivity.
_COLOUR_CRACK_LEANING = -5.0
_SHORTEST_CRACK = 14
# Likely marks that cover more of a neighbourhood than this are lettering or a pattern.
_DENSE, _NEIGHBOURHOOD = 0.06, 61
_FRAME = 10
_TILE = 512
_MARGIN = 32
_NEIGHBOURS_SAY = 0.6


def _is_monochrome(rgb: Array) -> bool:
    """Black and white, or toned: brightness all but decides the colour."""
    step = max(min(rgb.shape[:2]) // 200, 1)
    colours = rgb[::step, ::step].reshape(-1, 3).astype(np.float64)
    powers = np.vander(colours.mean(axis=1) / 255, 4)
    return bool((colours - powers @ np.linalg.lstsq(powers, colours)[0]).std() < 6)


def _odds(found: Candidates, crack_leaning: float) -> Floats:
    dust, crack = (found.cues @ np.array([WEIGHTS[cue] for cue in CUES])).T
    likely = np.zeros(found.pixels.shape, np.float32)
    likely[found.pixels] = dust > -4
    density = ndimage.uniform_filter(likely, _NEIGHBOURHOOD)[found.pixels]
    dust += _DUST_LEANING - 100 * np.maximum(density - _DENSE, 0)
    crack[found.cues[:, CUES.index("length")] < np.log(_SHORTEST_CRACK)] -= 4
    return np.asarray(np.clip(np.maximum(dust, crack + crack_leaning), -_SPAN, _SPAN))


def _tile_scores(rgb: Array, is_print: bool) -> Array:
    scores = np.zeros(rgb.shape[:2], np.uint8)
    for light in (True, False):
        pixels, _, fringe = found = candidates(rgb, light)
        odds = np.zeros(pixels.shape, np.float32)
        odds[pixels] = _odds(
            found, -np.inf if not light else 0 if is_print else _COLOUR_CRACK_LEANING
        )
        total, count = (
            ndimage.uniform_filter(a.astype(np.float32), 5)[pixels] for a in (odds, pixels)
        )
        agreed = (1 - _NEIGHBOURS_SAY) * odds[pixels] + _NEIGHBOURS_SAY * total / count
        own = np.zeros_like(scores)
        own[pixels] = np.rint(128 + 127 / _SPAN * agreed)
        scores = np.maximum.reduce([scores, own, peak(own, 3) * fringe])
    return scores


def _spare_frame(scores: Array) -> None:
    """A line all along the border is the frame of the picture."""
    for lines in (scores, scores.T):
        for line in (*lines[:_FRAME], *lines[-_FRAME:]):
            if len(line) > 8 * _FRAME and (line > 100).mean() > 0.4:
                line[:] = 0


def damage_scores(rgb: Array, workers: Workers) -> Array:
    """Rows x columns of 0..255, from 8-bit RGB. Above 127, damage is the likelier."""
    is_print, whole = _is_monochrome(rgb), Box(0, 0, *rgb.shape[:2])
    rgb = whitened(rgb) if is_print else rgb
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
