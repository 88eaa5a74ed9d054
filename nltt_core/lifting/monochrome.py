"""A coloured stain of any shape on a picture of one hue: a page, or a black and white print.

The hue of such a picture follows from its lightness, so any other hue tells each pixel's amount of
stain. Lightness and hue are the mean of the channels' logarithms, and what is left of them.
"""

import numpy as np

from nltt_core.arrays import Floats, Mask
from nltt_core.lifting.fields import blurred, logarithm, spread, squared, weighted_median
from nltt_core.lifting.seams import without_seam
from nltt_core.lifting.tint import Tint, is_mark

_MOST_SCATTER, _LEAST_HUE = 0.035, 0.03
# A tint that darkens more for each unit of hue is too grey to be measured by its hue.
_MOST_DARKENING = 2.5


def monochrome_tint(picture: Floats, inside: Mask) -> Tint | None:
    """The stain, or None unless there is one hue round the mask and one other under it."""
    clean = ~inside
    if picture.shape[2] < 3 or clean.sum() < 100:
        return None
    logs = logarithm(picture)
    tone = logs.mean(axis=2)
    # The hue of a dark pixel is mostly noise.
    trust = np.minimum(np.exp(2 * (tone - np.quantile(tone[clean], 0.7))), 1)
    toning = _Toning(logs[clean], trust[clean])
    strays = spread(toning.strays(logs), trust)
    sizes = np.sqrt(squared(strays))
    scatter = float(np.quantile(sizes[clean], 0.8, weights=trust[clean], method="inverted_cdf"))
    stained = inside & (sizes > max(4 * scatter, _LEAST_HUE))
    if scatter > _MOST_SCATTER or stained.sum() < 0.02 * inside.sum() + 4:
        return None
    # The picture's own colours are of several hues.
    hue = np.average(strays[stained], 0, trust[stained])
    if np.linalg.norm(hue) < 0.93 * np.average(sizes[stained], 0, trust[stained]):
        return None
    hue /= np.linalg.norm(hue)
    amount: Floats = strays @ hue
    for _ in range(3):
        darkening = _darkening(tone, amount * inside, scatter)
        if not 0.6 * hue.max() < darkening < _MOST_DARKENING:
            return None
        # A stain lightens no channel.
        darkening = max(darkening, float(hue.max()))
        strays = toning.strays(logs + darkening * amount[:, :, None])
        hue = np.average(strays[stained], 0, trust[stained])
        hue /= np.linalg.norm(hue) + 1e-9
        lifted_trust = np.minimum(trust * np.exp(2 * darkening * np.maximum(amount, 0)), 1)
        amount = _denoised(strays @ hue, lifted_trust**2, clean)
    amount *= np.clip(blurred(amount, 1) / (2 * scatter + 0.003) - 0.5, 0, 1) * inside
    usual = np.quantile(amount[stained], 0.7)
    even = Tint(((darkening - hue) * usual).astype(np.float32))
    if not is_mark(even, amount > usual / 2, picture):
        return None
    tint = without_seam(picture, even.times(amount / usual), even.density)
    # A stain's hue varies a little, and JPEG smears it over the ink. Stronger colours are kept.
    lifted = tint.removed_from(picture)
    rest = toning.strays(logarithm(lifted))
    noise, size = squared(toning.strays(logs[clean])).mean() + 1e-6, squared(rest)
    share = size / (size + 4 * noise) / (1 + (squared(rest * lifted) / 0.12**2) ** 4)
    share *= np.clip(4 * blurred(amount, 1) / usual, 0, 1)
    return Tint(tint.density - rest * share[:, :, None])


class _Toning:
    """The hue that the clean picture has at each lightness, as a parabola."""

    def __init__(self, logs: Floats, trust: Floats) -> None:
        tone = logs.mean(axis=1)
        self._ends, weights = np.quantile(tone, (0.01, 0.99)).tolist(), np.sqrt(trust)[:, None]
        for _ in range(3):
            hues = (logs - tone[:, None]) * weights
            self._curve = np.linalg.lstsq(self._powers(tone) * weights, hues, rcond=1e-4)[0]
            weights = np.sqrt(trust / (1 + squared(self.strays(logs)) / 0.02**2))[:, None]

    def _powers(self, tone: Floats) -> Floats:
        tone = np.clip(tone, *self._ends)
        return np.stack([np.ones_like(tone), tone, tone * tone], axis=-1)

    def strays(self, logs: Floats) -> Floats:
        """How each hue differs from that of its lightness."""
        tone = logs.mean(axis=-1)
        return np.asarray(logs - tone[..., None] - self._powers(tone) @ self._curve)


def _denoised(amount: Floats, weights: Floats, clean: Mask) -> Floats:
    """Each pixel keeps its own amount as far as that stands out from the noise."""
    smooth = spread(amount[:, :, None], weights)[:, :, 0]
    gaps = amount - smooth
    noise = np.average(gaps[clean] ** 2, weights=weights[clean]) + 1e-8
    local = blurred(gaps**2 * weights, 1) + 1e-12
    return np.asarray(smooth + gaps * weights * np.maximum(1 - 2 * noise / local, 0))


def _darkening(tone: Floats, amount: Floats, scatter: float) -> float:
    """By how much the stain lowers the lightness for each unit of its hue, or 0 if unknown."""
    ratios, weights = [np.zeros(1)], [np.zeros(1)]
    rough = blurred(abs(tone - blurred(tone, 1)), 1)
    for tones, amounts, roughs in ((tone, amount, rough), (tone.T, amount.T, rough.T)):
        for lag in (lag for lag in (3, 6, 12) if lag < len(tones)):
            rises, falls = amounts[lag:] - amounts[:-lag], tones[:-lag] - tones[lag:]
            clear = abs(rises) > max(3 * scatter, 0.3 * np.quantile(abs(rises), 0.995), 1e-4)
            ratios.append(falls[clear] / rises[clear])
            weights.append(abs(rises[clear]) / (0.01 + (roughs[lag:] + roughs[:-lag])[clear]) / lag)
    return float(weighted_median(np.concatenate(ratios), np.concatenate(weights)))
