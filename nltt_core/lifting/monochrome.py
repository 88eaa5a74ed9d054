"""A coloured stain of any shape on a picture of one hue: a page, or a black and white print.

Such a picture's hue follows from its lightness, so any other hue tells each pixel's amount of stain.
"""

import numpy as np

from nltt_core.arrays import Floats, Mask
from nltt_core.lifting.fields import *
from nltt_core.lifting.tint import *

_MOST_SCATTER = 0.035
_LEAST_HUE = 0.03

def monochrome_tint(picture: Floats, inside: Mask) -> Tint | None:
    if picture.shape[2] < 3 or (~inside).sum() < 100:
        return None
    logs = logarithm(picture)
    tone = logs.mean(axis=2)
    hues = logs - tone[:, :, None]
    # The hue of a dark pixel is mostly noise.
    trust = np.minimum(np.exp(2 * (tone - np.quantile(tone[~inside], 0.7))), 1)
    ends, kept = np.quantile(tone[~inside], (0.01, 0.99)), ~inside

    def powers(tone: Floats) -> Floats:
        return np.clip(tone, *ends)[..., None] ** np.arange(3, dtype=np.float32)

    weights = np.sqrt(trust[kept])[:, None]
    for _ in range(3):
        curve = np.linalg.lstsq(powers(tone[kept]) * weights, hues[kept] * weights, rcond=1e-4)[0].astype(np.float32)
        strays = hues - powers(tone) @ curve
        weights = np.sqrt(trust[kept] / (1 + squared(strays[kept]) / 0.02**2))[:, None]
    smooth = spread(strays, trust, 1)
    sizes = np.sqrt(squared(smooth))
    scatter = float(np.quantile(sizes[kept], 0.8, weights=trust[kept], method="inverted_cdf"))
    strong = inside & (sizes > max(4 * scatter, _LEAST_HUE))
    DEBUG.update(scatter=scatter,strong=strong.sum()/inside.sum())
    if scatter > _MOST_SCATTER or strong.sum() < 0.02 * inside.sum() + 4:
        return None
    beyond = (sizes[kept] > max(4 * scatter, _LEAST_HUE)).mean()
    hue = np.average(smooth[strong], 0, trust[strong])
    agreement = np.linalg.norm(hue) / np.average(sizes[strong], 0, trust[strong])
    DEBUG.update(agree=agreement,beyond=beyond)
    if agreement < 0.93:
        return None
    hue /= np.linalg.norm(hue)
    amount = smooth @ hue
    for _ in range(3):
        darkening = _darkening(tone, amount * inside, float(hue.max()), scatter)
        strays = hues - powers(tone + darkening * amount) @ curve
        hue = np.average(strays[strong], 0, trust[strong])
        hue /= np.linalg.norm(hue)
        sure = np.minimum(trust * np.exp(2 * darkening * np.maximum(amount, 0)), 1)
        amount = _denoised(strays @ hue, sure, kept)
    floor = 2 * scatter + 0.003
    amount *= np.clip(blurred(amount, 1) / floor - 0.5, 0, 1) * inside
    usual = np.quantile(amount[strong], 0.7)
    if usual <= 0: return None
    tint = Tint(((darkening - hue) * usual).astype(np.float32))
    DEBUG.update(mdens=tint.density.round(2))
    if tint.density.max() > 1.5 or not shows_picture(tint, amount / usual, picture):
        return None
    return tint.times(amount / usual)


def _denoised(amount: Floats, trust: Floats, clean: Mask) -> Floats:
    """Each pixel keeps its own amount as far as that stands out from the noise."""
    smooth = spread(amount[:, :, None], trust**2, 1)[:, :, 0]
    gaps = amount - smooth
    noise = np.average(gaps[clean] ** 2, weights=trust[clean] ** 2) + 1e-8
    local = blurred(gaps**2 * trust**2, 1)
    return smooth + gaps * trust**2 * np.maximum(1 - 2 * noise / (local + 1e-12), 0)


def _darkening(tone: Floats, amount: Floats, least: float, scatter: float) -> float:
    """By how much the stain lowers the logarithm of lightness, for each unit of its hue."""
    ratios, weights = [], []
    for lag in (3, 6, 12):
        for turned, amounts in ((tone, amount), (tone.T, amount.T)):
            rises, falls = amounts[lag:] - amounts[:-lag], turned[:-lag] - turned[lag:]
            clear = abs(rises) > max(3 * scatter, 0.3 * np.quantile(abs(rises), 0.995)) if rises.size else rises > 0
            rough = blurred(abs(turned - blurred(turned, 1)), 1)
            ratios.append(falls[clear] / rises[clear])
            weights.append(abs(rises[clear]) / (0.01 + (rough[lag:] + rough[:-lag])[clear]) / lag)
    # A stain lightens no channel.
    return float(np.clip(weighted_median(np.concatenate([[1.2], *ratios]), np.concatenate([[0], *weights])), least, 4))
