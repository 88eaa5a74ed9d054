"""Follows a scratch along the film, through grain in which the network loses it.

The network sees about a hundred pixels of a line at once. Averaging along the whole line shows a
much fainter one, so each straight stretch that the network found is continued both ways.
"""

import numpy as np
from scipy import ndimage

from nltt_core.arrays import Array, Floats, Ints
from nltt_core.detection.scores import EVEN, PER_ODDS

_BLOCK = 24  # Rows that are averaged. A line may move by one column from block to block.
_SHORTEST_START, _MOST_STARTS = 30, 40
_POSSIBLE, _PLAIN = EVEN - 3 * PER_ODDS, EVEN + 3 * PER_ODDS // 2
_FOLLOWED = EVEN + 2 * PER_ODDS
_REACH = 60  # Columns on each side of the start.
# In standard deviations of the grain: what a block must show, and the most that it can count for.
_FAINTEST, _STRONGEST = 1.8, 5.0
_TURN_COST = 0.7  # Without it, a line wanders off into the grain.
_FEWEST_BLOCKS, _FAINT = 12, 20  # For a line that has no parallel; in blocks and levels of 255.
_MOST_SPREAD = 60  # Levels of 255 beyond the grain, among the pixels beside the line.


def _ridges(means: Floats) -> Floats:
    """How far each column stands above its sides, in deviations of the columns nearby."""
    padded = np.pad(means, ((0, 0), (3, 3)), "reflect")
    left, right = (padded[:, :-6] + padded[:, 1:-5]) / 2, (padded[:, 6:] + padded[:, 5:-1]) / 2
    height = means - (left + right) / 2
    grain = 1.48 * ndimage.median_filter(np.abs(height), (1, 31)) + 0.5
    # Unequal sides count against it, or a line would follow the edge of a letter.
    return np.asarray((height - np.abs(left - right) / 4) / grain)


def _path(ridges: Floats, column: int) -> list[int]:
    """The column in each block, from the first, of the best line that starts at `column`."""
    gains = np.clip(ridges, 0, _STRONGEST) - _FAINTEST
    totals, columns = np.full(ridges.shape[1], -np.inf), np.arange(ridges.shape[1])
    totals[column], best, end, origins = 0, 0.0, (0, column), []
    for block in range(1, len(gains)):
        padded = np.pad(totals, 1, constant_values=-np.inf)
        choices = np.stack([padded[:-2] - _TURN_COST, totals, padded[2:] - _TURN_COST])
        origins.append(columns + choices.argmax(axis=0) - 1)
        totals = choices.max(axis=0) + gains[block]
        if totals.max() > best:
            best, end = totals.max(), (block, int(totals.argmax()))
    path = [end[1]]
    for origin in reversed(origins[: end[0]]):
        path.append(int(origin[path[-1]]))
    return path[::-1]


def _crosses_faintly(means: Floats, blocks: Ints, path: Ints) -> bool:
    """Whether a line runs straight from side to side, and is fainter than a pole or wire."""
    if len(blocks) < max(0.85 * len(means), _FEWEST_BLOCKS):
        return False
    bend = path - np.polyval(np.polyfit(blocks, path, 1), blocks)
    sides = means[blocks[:, None], np.clip(path[:, None] + [-3, 3], 0, means.shape[1] - 1)]
    height = np.median(np.abs(means[blocks, path] - sides.mean(axis=1)))
    return bool(bend.std() < 1 and height < _FAINT)


def _follow(grey: Array, scores: Array, row: int, column: int, is_alone: bool) -> None:
    """Marks the upright line through a pixel, in a band of columns."""
    starts = np.arange(0, len(grey), _BLOCK)
    rows = np.diff(starts, append=len(grey))[:, None]
    means, first = np.add.reduceat(grey, starts, dtype=np.float32) / rows, row // _BLOCK
    near = np.arange(max(column - 1, 0), min(column + 2, grey.shape[1]))
    ridges = max(_ridges(means), _ridges(-means), key=lambda found: found[first, near].max())
    column = int(near[ridges[first, near].argmax()])
    up, down = _path(ridges[first::-1], column), _path(ridges[first:], column)
    path, top = np.array(up[:0:-1] + down), first + 1 - len(up)
    blocks = top + np.arange(len(path))
    # Without this, the gaps in a broken line are marked too.
    shows = ndimage.uniform_filter1d(np.minimum(ridges[blocks, path], _STRONGEST), 3) > _FAINTEST
    y = np.flatnonzero(np.isin(np.arange(len(grey)) // _BLOCK, blocks[shows]))
    if not y.size or (is_alone and not _crosses_faintly(means, blocks[shows], path[shows])):
        return
    x = np.clip(path[y // _BLOCK - top, None] + np.arange(-4, 5), 0, grey.shape[1] - 1)
    # Where the line crosses lettering or an edge, it shows least and a fill risks most.
    sides = ndimage.uniform_filter1d(grey[y[:, None], x[:, [0, 1, 7, 8]]].astype(float), 5, axis=0)
    spread = ndimage.maximum_filter1d(sides.max(1), 5) - ndimage.minimum_filter1d(sides.min(1), 5)
    calm = spread < _MOST_SPREAD + np.median(spread)
    line = y[calm, None], x[calm, 3:6]
    scores[line] = np.maximum(scores[line], _FOLLOWED)


def _stretches(scores: Array, least: int) -> list[tuple[int, bool, int, int]]:
    """Thin, straight spots: the highest score, whether it is upright, and that pixel's place."""
    labels, stretches = ndimage.label(scores >= least, np.ones((3, 3)))[0], []
    for number, box in enumerate(ndimage.find_objects(labels), 1):
        height, width = labels[box].shape
        length, breadth = max(height, width), min(height, width)
        if length >= _SHORTEST_START and breadth <= 6 + length / _BLOCK:
            own = scores[box] * (labels[box] == number)
            y, x = np.unravel_index(own.argmax(), own.shape)
            stretches.append((own[y, x], height > width, box[0].start + y, box[1].start + x))
    return stretches


def follow_tramlines(grey: Array, scores: Array) -> None:
    """Raises the H x W dust `scores` along the upright and level lines that they hold in part."""
    if min(grey.shape) < _SHORTEST_START:
        return
    stretches = _stretches(scores, EVEN - PER_ODDS)
    # Tramlines come in parallel. Three plain stretches vouch for the faint ones, and fewer may be
    # a pole or a wire.
    directions = [upright for peak, upright, *_ in stretches if peak >= _PLAIN]
    common = {upright for upright in directions if directions.count(upright) >= 3}
    if common:
        stretches += [item for item in _stretches(scores, _POSSIBLE) if item[0] < _PLAIN]
    for _, upright, y, x in sorted(set(stretches), reverse=True)[:_MOST_STARTS]:
        planes, row, column = ((grey, scores), y, x) if upright else ((grey.T, scores.T), x, y)
        left = max(column - _REACH, 0)
        grey_band, band = (plane[:, left : column + _REACH] for plane in planes)
        _follow(grey_band, band, row, column - left, upright not in common)
