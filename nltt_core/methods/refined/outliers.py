"""The sparse part: the chance that each known entry is wrong, from its distance to a prediction.

A right pixel's errors follow a multivariate t distribution, whose width varies over the picture.
A wrong value is equally likely anywhere in the range. Widths and shares are fitted to the data.
"""

from collections.abc import Callable
from math import lgamma, log, pi

import numpy as np
from scipy import ndimage

from nltt_core.arrays import PEAK, Array, Floats, Ints, Mask
from nltt_core.engine import Suspects
from nltt_core.methods.refined.held_out import held_out_errors
from nltt_core.numerics import channels_miss_alike, detail_precision
from nltt_core.numerics.compiling import kernel, subroutine

_ROUNDS = 3
_FREEDOM = 4.0
# The width at a pixel is measured on about this many known pixels around it.
_NEIGHBOURS = 60
_LEAST_VARIANCE = 1.0
_FIRST_SHARE, _LEAST_SHARE, _MOST_SHARE = 0.03, 1e-5, 0.4
_RIDGE = 0.01
# More bands than this are judged in blocks of neighbours, so that time follows their number.
_MOST_BANDS = 12
_SUSPECT = 0.3
# An entry that is left out by mistake soon returns. One that is kept by mistake hides in the
# estimate. So the first judgements use narrower variances than those fitted.
_FIRST_NARROWING = 0.4
_GAIN, _GAIN_POWER = 2.5, 0.3
_SURE, _SOFTNESS = 0.97, 1.3


def _by_pixel(array: Array) -> Array:
    """A 4-D array as pixels x channels, where the pixels of all frames count."""
    return np.ascontiguousarray(array.swapaxes(2, 3)).reshape(-1, array.shape[2])


class Judge:
    """The model of one crop's errors. All arguments and results are 4-D, like the crop's values."""

    def __init__(self, values: Floats, missing: Mask, suspected: Mask, suspects: Suspects) -> None:
        self._values, self._missing, self._suspects = values, missing, suspects
        # A channel that is never suspected, such as opacity, says nothing about the others.
        judged = ~missing & suspected.any(axis=(0, 1, 3), keepdims=True)
        self._known, self._suspected = _by_pixel(judged), _by_pixel(suspected)
        channels = values.shape[2]
        self._blocks = np.array_split(np.arange(channels), -(-channels // _MOST_BANDS))
        self._covariance: Floats = np.eye(channels)
        self._variances = self._screened = np.zeros(0)
        self._shares = _FIRST_SHARE, _FIRST_SHARE * (channels > 1)
        """Of entries that are wrong by themselves, and of pixels that are wrong whole."""
        self.chances = np.zeros_like(values)

    def screen(self, check: Callable[[], None]) -> None:
        """Fit the model, and set `chances`, by smooth predictions of held-out pixels."""
        precision, width = None, self._suspects.width
        for _ in range(_ROUNDS):
            errors, estimate = held_out_errors(self._values, self.unused, precision, width, check)
            self._fit(errors, _FIRST_NARROWING)
            if not channels_miss_alike(self.unused):
                precision = detail_precision(estimate)
        self._screened = self._variances

    @property
    def unused(self) -> Mask:
        """The entries that are missing, or too doubtful for a smooth prediction."""
        return self._missing | (self.chances > _SUSPECT)

    def review(
        self, estimate: Floats, shrunk: Floats, sigma: float, stage: float
    ) -> tuple[Mask, Floats]:
        """Judge again, by an `estimate` and what shrinking its groups at `sigma` made of it.

        `stage` runs from 0 at the first review to 1 at the last. Returns the entries to leave out,
        and a variance for each of the others, which weighs it by its chance of being right.
        """
        # Left out, an entry would move this many times as far as one pass has moved it.
        gains: Floats = _GAIN * ((self._screened / sigma**2 + 1) / 2) ** _GAIN_POWER
        gains = gains.astype(np.float32).reshape(*estimate.shape[:2], 1, -1)
        errors = self._values - estimate + gains * (estimate - shrunk)
        self._fit(errors, _FIRST_NARROWING + (1 - _FIRST_NARROWING) * stage)
        chances = np.minimum(self.chances, _SURE) * (self.chances > 1 - _SURE)
        variances = np.float32(_SOFTNESS * sigma**2) * gains * chances / (1 - chances)
        return self._missing | (self.chances > _SURE), variances

    def _fit(self, errors: Floats, narrowing: float) -> None:
        """One step of fitting. Then entries are judged with `narrowing` times the variances."""
        errors = _by_pixel(errors) * self._known
        if not len(self._variances):
            typical = np.median(np.abs(errors[self._known])) / 0.6745 if errors.any() else 0
            self._variances = np.full(len(errors), max(typical**2, _LEAST_VARIANCE))
            self._measure(*self._judge(errors, 4 * self._variances)[:2])
        distances, counts, whole = self._judge(errors, self._variances)
        right = self._known * (1 - _by_pixel(self.chances))
        weights = (_FREEDOM + counts) / (_FREEDOM * self._variances + distances)
        scaled = errors * right * np.sqrt(weights, dtype=np.float32)[:, None]
        self._measure(distances, counts)
        self._covariance = _shape_of((scaled.T @ scaled) / (right.T @ right + 1))
        self._count(whole)
        self._judge(errors, self._variances * narrowing / self._suspects.strength**2)

    def _measure(self, distances: Floats, counts: Floats) -> None:
        """Set each pixel's variance from the distances of the right entries around it."""
        weighted = distances * (_FREEDOM + counts) / (_FREEDOM + distances / self._variances)
        shape = *self._values.shape[:2], -1
        density = max(np.count_nonzero(counts) / counts.size, 0.01)
        sigma = (_NEIGHBOURS / (4 * pi * density)) ** 0.5
        own = 1 / (2 * pi * sigma**2)
        near, count = (
            ndimage.gaussian_filter(field.reshape(shape), (sigma, sigma, 0)).ravel()
            - 0.95 * own * field
            for field in (weighted, counts)
        )
        usual, few = np.median(self._variances), 0.1 * own
        self._variances = np.maximum((near + few * usual) / (count + few), _LEAST_VARIANCE)

    def _count(self, whole: Floats) -> None:
        counts = self._suspected.sum(axis=1)
        entries = (self.chances.sum() - whole @ counts) / max((1 - whole) @ counts, 1)
        pixels = whole.sum() / max(np.count_nonzero(counts), 1)
        self._shares = tuple(np.clip((entries, pixels), _LEAST_SHARE, _MOST_SHARE))

    def _judge(self, errors: Floats, variances: Floats) -> Floats:
        """Set `chances`. Returns three values for each pixel.

        They are the squared distance and the number of its right entries, and the chance that it
        is wrong whole.
        """
        sign = self._suspects.sign
        suspected = self._suspected & (sign * errors > 0) if sign else self._suspected
        chances, totals = np.zeros_like(errors), np.zeros((3, len(errors)))
        for block in self._blocks:
            size = len(block)
            halves = [lgamma((_FREEDOM + m) / 2) - lgamma(_FREEDOM / 2) for m in range(size + 1)]
            model = np.array(halves), *self._shares, (1 + abs(sign)) / PEAK
            data = errors, self._known, suspected, variances
            work = np.empty((size + 6, size + 1)), np.empty((2, size), np.int64)
            _judge_pixels(*data, block, self._covariance, *model, *work, chances, totals)
        rows, columns, channels, frames = self._values.shape
        self.chances = chances.reshape(rows, columns, frames, channels).swapaxes(2, 3)
        totals[2] /= len(self._blocks)
        return totals


def _shape_of(covariance: Floats) -> Floats:
    """A positive definite matrix near `covariance`, whose diagonal averages about 1."""
    values, axes = np.linalg.eigh(covariance.astype(np.float64))
    values = np.maximum(values, 0) + 1e-9
    return np.asarray(axes * (values / values.mean() + _RIDGE) @ axes.T)


@kernel
def _judge_pixels(
    errors: Floats,
    known: Mask,
    suspected: Mask,
    variances: Floats,
    block: Ints,
    covariance: Floats,
    halves: Floats,
    entry_share: float,
    pixel_share: float,
    density: float,
    work: Floats,
    places: Ints,
    chances: Floats,
    totals: Floats,
) -> None:
    """For each pixel, weigh the hypotheses that its worst 0, 1, 2, ... entries are wrong."""
    size = len(block)
    inverse, pulls, odds, distances = work[:size], work[size], work[size + 1], work[size + 2]
    seen, order = places[0], places[1]
    wrong, right = log(entry_share * density), log(1 - entry_share)
    for pixel in range(len(errors)):
        count = 0
        for c in block:
            if known[pixel, c]:
                seen[count] = c
                count += 1
        if not count:
            continue
        for a in range(count):
            for b in range(count):
                inverse[a, b] = covariance[seen[a], seen[b]]
        volume, distance = log(_invert(inverse, count)), 0.0
        for a in range(count):
            pulls[a] = 0
            for b in range(count):
                pulls[a] += inverse[a, b] * errors[pixel, seen[b]]
            distance += pulls[a] * errors[pixel, seen[a]]
        width, removed, best = _FREEDOM * variances[pixel], 0, 0
        while True:
            left, distances[removed] = count - removed, max(distance, 0.0)
            odds[removed] = (
                halves[left]
                + left * (right - log(pi * width) / 2)
                - (volume + (_FREEDOM + left) * log(1 + distances[removed] / width)) / 2
                + removed * wrong
            )
            if not left:
                odds[removed] = count * log(density) + log(entry_share**count + pixel_share)
            if odds[removed] > odds[best]:
                best = removed
            worst, most = -1, -1.0
            for a in range(count):
                is_open = inverse[a, a] > 0 and suspected[pixel, seen[a]]
                if is_open and pulls[a] ** 2 > most * inverse[a, a]:
                    worst, most = a, pulls[a] ** 2 / inverse[a, a]
            if worst < 0:
                break
            order[removed], removed = worst, removed + 1
            distance, volume = distance - most, volume + log(inverse[worst, worst])
            _leave_out(inverse, pulls, count, worst)
        total, peak = 0.0, odds[best]
        for k in range(removed + 1):
            odds[k] = np.exp(odds[k] - peak)
            total += odds[k]
        chance = 0.0
        for k in range(removed, 0, -1):
            chance += odds[k] / total
            chances[pixel, seen[order[k - 1]]] = chance
        for k in range(removed + 1):
            totals[0, pixel] += odds[k] / total * distances[k]
            totals[1, pixel] += odds[k] / total * (count - k)
        if removed == count:
            totals[2, pixel] += (
                odds[count] / total * pixel_share / (entry_share**count + pixel_share)
            )


@subroutine
def _invert(matrix: Floats, size: int) -> float:
    """Invert the positive definite corner of `matrix` in place. Returns its determinant."""
    determinant = 1.0
    for a in range(size):
        pivot, matrix[a, a] = matrix[a, a], 1
        determinant *= pivot
        for j in range(size):
            matrix[a, j] /= pivot
        for b in range(size):
            if b != a:
                factor, matrix[b, a] = matrix[b, a], 0
                for j in range(size):
                    matrix[b, j] -= factor * matrix[a, j]
    return determinant


@subroutine
def _leave_out(inverse: Floats, pulls: Floats, size: int, gone: int) -> None:
    """Make an inverse covariance, and its product with the errors, those of the other entries."""
    for a in range(size):
        if a != gone and inverse[a, a] > 0:
            factor = inverse[a, gone] / inverse[gone, gone]
            pulls[a] -= factor * pulls[gone]
            for b in range(size):
                inverse[a, b] -= factor * inverse[gone, b]
    inverse[gone, gone] = 0
