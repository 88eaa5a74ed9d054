"""Colouring the lines in a hole, by interpolating their cross-sections between its rims."""

import numpy as np

from nltt_core.arrays import Floats, Ints, Mask
from nltt_core.methods.exemplar.geometry import (
    band_around,
    evenly_spaced,
    headings_of,
    is_known_at,
    normal_of,
    sample,
)
from nltt_core.methods.exemplar.lines import Line

# Half the width of a band, and the length over which its cross-section is averaged on each side.
_HALF_WIDTH, _DRAWN_HALF_WIDTH = 8, 11
_AVERAGED = 9
# Bands are blended over their whole width, and hold the fill within this share of it.
_HELD_SHARE = 0.8
# A line that is seen on one side only loses certainty, by this many levels per averaged length.
# Without that, its far end overrides the texture there.
_LONE_DRIFT = 2.0
_NEVER = 1e9


class CrossSections:
    """The colours that lines give to the pixels near them, and how certain those are."""

    def __init__(self, colours: Floats, hole: Mask) -> None:
        """`colours` is rows x columns x channels."""
        self._colours, self._hole = colours, hole
        # Weighted sums of the colours, the deviation, the offset from the middle, and 1.
        self._sums = np.zeros((hole.size, colours.shape[2] + 3), np.float32)

    def add(self, line: Line) -> None:
        """Lay a band along `line`, interpolated between the known pixels at its ends."""
        points = evenly_spaced(line.points)
        if len(points) < 3:
            return
        half = _DRAWN_HALF_WIDTH if line.is_drawn else _HALF_WIDTH
        # Offsets are half a pixel apart at most, to keep a sharp edge sharp.
        grid = band_around(points, np.arange(-half, half + 0.25, 0.5))
        strip, known = sample(self._colours, grid), is_known_at(self._hole, grid)
        drift = 0 if line.is_drawn else _LONE_DRIFT
        band = _interpolated(strip, known, _AVERAGED, drift)

        pixels, steps = _covered(grid, self._hole.shape)
        headings = headings_of(points)[steps]
        gaps = np.stack(np.divmod(pixels, self._hole.shape[1]), axis=1) - points[steps]
        along, across = ((gaps * axis).sum(axis=1) for axis in (headings, normal_of(headings)))
        found = sample(band, np.stack([steps + along, 2 * (across + half)], axis=1))
        deviation, offset = np.sqrt(found[:, -1]), np.minimum(np.abs(across) / half, 1)
        weight = ((1.02 - offset) / (1 + 3 * offset**3) / (deviation + 1)) ** 2
        # Where lines overlap, a guide or the clearer line lies in front.
        weight *= np.exp(0.7 * line.score) * (deviation < 1e3)
        if line.is_drawn:
            deviation *= 0.5 + 0.5 * offset
        rows = np.column_stack([found[:, :-1], deviation, offset, np.ones(len(pixels))])
        self._sums[pixels] += rows * weight[:, None]

    def result(self) -> tuple[Floats, Floats, Mask]:
        """The colours, their standard deviation along the lines, and the pixels that have them."""
        sums = self._sums.reshape(*self._hole.shape, -1)
        means = sums[:, :, :-1] / np.maximum(sums[:, :, -1:], 1e-30)
        on_line = (sums[:, :, -1] > 0) & (means[:, :, -1] < _HELD_SHARE)
        return means[:, :, :-2], means[:, :, -2], on_line


def _covered(grid: Floats, shape: tuple[int, ...]) -> tuple[Ints, Ints]:
    """The flat indices of the pixels under a band, and for each the nearest step along it."""
    fine = np.concatenate([grid, (grid[1:] + grid[:-1]) / 2])
    steps = np.concatenate([np.arange(len(grid)), np.arange(len(grid) - 1)]).repeat(grid.shape[1])
    nearest = np.rint(fine).astype(int).reshape(-1, 2)
    inside = ((nearest >= 0) & (nearest < shape)).all(axis=1)
    pixels, first = np.unique(nearest[inside] @ (shape[1], 1), return_index=True)
    return pixels, steps[inside][first]


def _interpolated(strip: Floats, known: Mask, averaged: int, drift: float) -> Floats:
    """Steps x offsets x (channels + 1): the colours along each offset, then their variance."""
    before, before_variance, before_gap = _last_known(strip, known, averaged)
    after, after_variance, after_gap = (
        array[::-1] for array in _last_known(strip[::-1], known[::-1], averaged)
    )
    share = before_gap / (before_gap + after_gap)
    colours = before + share[..., None] * (after - before)
    variance = before_variance + share * (after_variance - before_variance)
    variance += share * (1 - share) * ((after - before) ** 2).mean(axis=2)
    gap = np.minimum(before_gap, after_gap)
    variance += (np.maximum(before_gap, after_gap) == _NEVER) * (drift * gap / averaged) ** 2
    variance[gap == _NEVER] = _NEVER
    return np.dstack([colours, variance]).astype(np.float32)


def _last_known(strip: Floats, known: Mask, averaged: int) -> tuple[Floats, Floats, Floats]:
    """The mean and variance of the last known samples at each offset, and how far back they lie."""
    steps, offsets = np.indices(known.shape)
    counts = known.cumsum(axis=0)
    order = np.argsort(~known, axis=0, kind="stable")
    ranked = np.dstack([strip, (strip**2).mean(axis=2)])[order, offsets]
    totals = np.concatenate([np.zeros_like(ranked[:1]), ranked]).cumsum(axis=0, dtype=np.float64)
    used = np.minimum(counts, averaged)
    means = (totals[counts, offsets] - totals[counts - used, offsets]) / np.maximum(used, 1)[
        ..., None
    ]
    variance = np.maximum(means[..., -1] - (means[..., :-1] ** 2).mean(axis=2), 0)
    gaps = steps - order[np.maximum(counts - 1, 0), offsets] + 0.5
    return means[..., :-1], variance, np.where(used >= 3, gaps, _NEVER)
