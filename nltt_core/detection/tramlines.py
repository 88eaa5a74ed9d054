"""Follows a scratch along the film, through grain in which the network loses it.

The network sees about a hundred pixels of a line at once. Averaging along the whole line shows a
much fainter one. Lines are upright here; level ones are found in the transposed picture.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from nltt_core.arrays import Array, Floats, Ints, Mask
from nltt_core.detection.marks import Marks, marks_from
from nltt_core.detection.scores import EVEN, FAINT, PER_ODDS, PLAIN
from nltt_core.engine import Workers

_BLOCK = 24  # Rows that are averaged. A line may move by one column from block to block.
_MOST_LINES = 100
# In standard deviations of the grain: what a block must show, and the most that it can count for.
_FAINTEST, _STRONGEST = 1.8, 5.0
_TURN_COST = 0.7  # Without it, a line wanders off into the grain.
# A line that has no parallel spans this many blocks, and is fainter than a wire, in levels of 255.
_FEWEST_BLOCKS, _WIRE = 12, 20
_CALM = 3  # The deviation among the means of columns nearby, in levels of 255.
_MOST_SPREAD = 60  # Levels of 255 beyond the grain, among the pixels beside the line.


class _Ridges(NamedTuple):
    """Blocks x columns, for lines of one tone."""

    heights: Floats
    """How far a column stands out from its sides, in levels of 255."""
    gains: Floats
    """What the block adds to a line's evidence. Negative where no line shows."""
    is_calm: Mask
    """Whether the picture is so smooth there that a faint line would show."""


class _Line(NamedTuple):
    blocks: Ints
    middles: Floats
    """Its column in each of those blocks."""
    width: float
    """Of its mean profile, with half a pixel on each side."""


def _ridges(grey: Array) -> list[_Ridges]:
    """For light lines and for dark ones."""
    blocks = [grey[top : top + _BLOCK] for top in range(0, len(grey), _BLOCK)]
    means = np.array([block.mean(axis=0, dtype=np.float32) for block in blocks])
    padded = np.pad(means, ((0, 0), (3, 3)), "reflect")
    left, right = (padded[:, :-6] + padded[:, 1:-5]) / 2, (padded[:, 6:] + padded[:, 5:-1]) / 2
    heights = means - (left + right) / 2
    grain = 1.48 * ndimage.median_filter(np.abs(heights).ravel(), 31).reshape(means.shape) + 0.5
    # It must stand out from both sides, or a line would run beside an edge or a wire.
    edges = np.abs(left - right) / 2
    is_calm = np.maximum(grain, edges) < _CALM
    return [
        _Ridges(signed, np.clip((signed - edges) / grain, 0, _STRONGEST) - _FAINTEST, is_calm)
        for signed in (heights, -heights)
    ]


def _totals(gains: Floats, first: Floats) -> Floats:
    """The evidence for the best line that ends in each block and column, with a column each side.

    `first` is what a line starts with in each column of the first block.
    """
    totals = np.full((len(gains), gains.shape[1] + 2), -np.inf, np.float32)
    totals[0, 1:-1] = first
    for before, now, gain in zip(totals, totals[1:], gains[1:], strict=False):
        turned = np.maximum(before[:-2], before[2:]) - _TURN_COST
        now[1:-1] = np.maximum(before[1:-1], turned) + gain
    return totals


def _traced(totals: Floats, block: int, column: int) -> list[int]:
    """The columns of the best line that ends at a place of `totals`, back to the first block."""
    path, costs = [column], np.array([_TURN_COST, 0, _TURN_COST])
    for before in totals[:block][::-1]:
        path.append(path[-1] - 1 + int((before[path[-1] - 1 : path[-1] + 2] - costs).argmax()))
    return [place - 1 for place in path]


def _through(gains: Floats, block: int, column: int) -> tuple[Ints, Ints]:
    """The blocks and columns of the best line through a place."""
    left, halves = max(column - len(gains), 0), []
    for half in (gains[block::-1], gains[block:]):
        band = half[:, left : column + len(gains)]
        totals = _totals(band, np.where(np.arange(band.shape[1]) == column - left, 0, -np.inf))
        halves.append(_traced(totals, *map(int, np.unravel_index(totals.argmax(), totals.shape))))
    path = np.array(halves[0][:-1] + halves[1][::-1]) + left
    return block + 1 - len(halves[0]) + np.arange(len(path)), path


def _line(ridges: _Ridges, blocks: Ints, path: Ints) -> _Line:
    near = np.clip(path[:, None] + np.arange(-1, 2), 0, ridges.gains.shape[1] - 1)
    profiles = np.maximum(ridges.heights[blocks[:, None], near], 1e-3)
    middles = (near * profiles).sum(axis=1) / profiles.sum(axis=1)
    return _Line(blocks, middles, 1 + profiles.sum() / (profiles.max(axis=1).sum() + 1e-9))


def _crossing(ridges: _Ridges) -> list[_Line]:
    """The lines that run straight from side to side, and are fainter than a pole or wire.

    Only calm blocks count. Busy ones may hide a scratch, and hold lines of their own.
    """
    blocks, lines = np.arange(len(ridges.gains)), []
    if len(blocks) < _FEWEST_BLOCKS:
        return []
    gains = (np.minimum(ridges.gains, 0) + _FAINTEST / 2) * ridges.is_calm
    totals = _totals(gains, gains[0])
    last = totals[-1]
    ends = np.flatnonzero((last > 0) & (last == ndimage.maximum_filter(last, 9)))
    ends = ends[np.minimum(ends, len(last) - ends) > _BLOCK // 2]  # Or it is the picture's frame.
    for end in ends[np.argsort(-last[ends], kind="stable")][:_MOST_LINES]:
        path = np.array(_traced(totals, blocks[-1], end)[::-1])
        shows, calm = gains[blocks, path] > 0, ridges.is_calm[blocks, path]
        if shows.sum() > max(0.75 * calm.sum(), _FEWEST_BLOCKS / 2, len(blocks) / 3):
            line = _line(ridges, blocks[shows], path[shows])
            middles = np.polyval(np.polyfit(line.blocks, line.middles, 1), blocks)
            is_straight = np.std(line.middles - middles[shows]) < 0.5
            if is_straight and np.median(ridges.heights[blocks, path][shows]) < _WIRE:
                lines.append(_Line(blocks, middles, line.width))
    return lines


def _pixels(grey: Array, line: _Line) -> tuple[Ints, Ints]:
    """The rows and columns that a line covers."""
    y = np.flatnonzero(np.isin(np.arange(len(grey)) // _BLOCK, line.blocks))
    if not y.size:
        return y, y
    middle = np.interp((y + 0.5) / _BLOCK - 0.5, line.blocks, line.middles)[:, None]
    x = np.clip(np.rint(middle).astype(int) + np.arange(-4, 5), 0, grey.shape[1] - 1)
    # Where the line crosses lettering or an edge, it shows least and a fill risks most.
    sides = ndimage.uniform_filter1d(grey[y[:, None], x[:, [0, 1, 7, 8]]].astype(float), 5, axis=0)
    spread = ndimage.maximum_filter1d(sides.max(1), 5) - ndimage.minimum_filter1d(sides.min(1), 5)
    calm = spread < _MOST_SPREAD + np.median(spread)
    covered = (np.abs(x - middle) < line.width / 2) & calm[:, None]
    return y[np.nonzero(covered)[0]], x[covered]


def _common_tone(marks: Marks, axis: int) -> bool | None:
    """Whether the plain, thin and straight marks along `axis` are light. None if they are few.

    Tramlines come in parallel. Three vouch for the faint ones, and fewer may be a pole or a wire.
    """
    sides = marks.bounds[:, 2:4] - marks.bounds[:, :2]
    length, breadth = sides[:, axis], sides[:, 1 - axis]
    lines = (length > _BLOCK) & (breadth <= 6 + length / _BLOCK) & (marks.peaks >= PLAIN)
    tones = np.bincount(marks.is_light[lines], minlength=2)
    return bool(tones.argmax()) if tones.max() >= 3 else None


def _suspected(ridges: _Ridges, scores: Array) -> list[_Line]:
    """The lines through the places where a ridge shows and the network suspects damage too."""
    suspicion = np.array(
        [scores[top : top + _BLOCK].mean(0) for top in range(0, len(scores), _BLOCK)]
    )
    evidence = ridges.gains + np.minimum((suspicion - FAINT) / PER_ODDS, _STRONGEST)
    starts = np.flatnonzero((ridges.gains > 0) & (evidence > 0))
    followed, lines, tried = np.zeros(evidence.shape, bool), [], 0
    for start in starts[np.argsort(-evidence.flat[starts], kind="stable")]:
        if not followed.flat[start] and tried < _MOST_LINES:
            blocks, path = _through(ridges.gains, *divmod(int(start), evidence.shape[1]))
            followed[
                blocks[:, None], np.clip(path[:, None] + np.arange(-2, 3), 0, scores.shape[1] - 1)
            ] = True
            tried, gains = tried + 1, ridges.gains[blocks, path]
            if np.count_nonzero(gains > 0) > 2:  # The stem of a letter is shorter.
                shows = ndimage.uniform_filter1d(gains, 3) > 0  # A broken line keeps its gaps.
                lines.append(_line(ridges, blocks[shows], path[shows]))
    return lines


def tramlines_of(grey: Array, scores: Array, workers: Workers) -> Mask:
    """H x W: the upright and level scratches in `grey`. `scores` are the network's for dust."""
    found = np.zeros(grey.shape, bool)
    if min(grey.shape) < _BLOCK:
        return found
    marks = marks_from(grey, scores, EVEN - PER_ODDS)

    def along(axis: int) -> list[tuple[Ints, ...]]:
        plane, suspected = (grey.T, scores.T) if axis else (grey, scores)
        light, dark = _ridges(plane)
        if (is_light := _common_tone(marks, axis)) is None:
            lines = _crossing(light) + _crossing(dark)
        else:
            lines = _suspected(light if is_light else dark, suspected)
        return [_pixels(plane, line)[:: -1 if axis else 1] for line in lines]

    for lines in workers.map(along, (0, 1)):
        for line in lines:
            found[line] = True
    return found
