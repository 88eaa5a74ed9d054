"""Dust on a printed screen, which the network cannot tell from the screen's own dots."""

import numpy as np
from PIL import Image
from scipy import ndimage

from nltt_core.arrays import Array, Box
from nltt_core.detection.network import MARGIN, network_scores, tiles_of
from nltt_core.detection.scores import EVEN, POSSIBLE, lowered, shifted
from nltt_core.engine import Workers
from nltt_core.numerics import enlarged

_SAMPLE = 256
_PERIODS = 3, 16  # In pixels.
# Each of a screen's two directions holds at least this share of the fine detail's power.
_LEAST_POWER = 0.05
# Ink and paper differ by this many levels over most of a print. A mesh in a photo does not.
_LEAST_SWING = 80


def _period(grey: Array) -> float | None:
    """The distance between the dots of a screen in the middle of the picture, if there is one."""
    side = min(*grey.shape, _SAMPLE)
    if side < 4 * _PERIODS[1]:
        return None
    top, left = ((length - side) // 2 for length in grey.shape)
    sample, window = grey[top : top + side, left : left + side], np.hanning(side)
    power = np.abs(np.fft.fft2((sample - sample.mean()) * np.outer(window, window))) ** 2
    frequency = np.hypot(*np.meshgrid(*[np.fft.fftfreq(side)] * 2))
    power *= (frequency * _PERIODS[0] <= 1) & (frequency * _PERIODS[1] >= 1)
    peaks = 25 * ndimage.uniform_filter(power, 5, mode="wrap")
    y, x = np.unravel_index(power.argmax(), power.shape)
    # Stripes have one direction only.
    if min(peaks[y, x], peaks[x, -y]) <= _LEAST_POWER * power.sum():
        return None
    return float(1 / frequency[y, x])


def _damage_scores(rgb: Array, workers: Workers) -> Array:
    scores = np.empty(rgb.shape[:2], np.uint8)

    def score(tile: Box) -> None:
        box = tile.grown(MARGIN, rgb.shape)
        scores[tile.slices] = network_scores(rgb[box.slices], 2)[0][tile.within(box).slices]

    list(workers.map(score, tiles_of(rgb.shape)))
    return scores


def screen_scores(grey: Array, workers: Workers) -> Array | None:
    """H x W scores for specks that hide the dots of a screen. None if `grey` is no such print."""
    if (period := _period(grey)) is None:
        return None
    cell = (round(period) - 1) | 1
    swing = ndimage.morphological_gradient(grey, cell)
    usual = np.median(swing[::4, ::4])
    if usual < _LEAST_SWING:
        return None
    blurred = Image.fromarray(ndimage.gaussian_filter(grey, period / 3.5))
    plain = np.asarray(blurred.reduce(step := max(round(period / 3), 1)).convert("RGB"))
    found = _damage_scores(plain, workers)
    found = enlarged(found, step, grey.shape)
    # The blur widens a speck. Its true outline is that of the area without dots.
    is_dark = np.asarray(blurred) < ndimage.uniform_filter(grey, 5 * cell)
    solid = (swing < usual / 3) & (is_dark == (grey < (int(grey.min()) + int(grey.max())) / 2))
    # The network cannot see that the dots are missing there, which makes a speck much likelier.
    found = shifted(found, EVEN - POSSIBLE)
    solid &= found > EVEN
    # Around that, it reaches as far as its own levels do, which are seldom those of the ink.
    high = ndimage.maximum_filter(grey * solid, cell + 2)
    low = ~ndimage.maximum_filter(~grey * solid, cell + 2)
    beyond = np.maximum(lowered(grey, high), lowered(low, grey))
    return np.asarray(found * ndimage.binary_closing(beyond <= lowered(high, low) // 3))
