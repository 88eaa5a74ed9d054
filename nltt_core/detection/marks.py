"""Joins pixels into marks, and measures each against the picture around it."""

from dataclasses import dataclass, fields

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from nltt_core.arrays import Array, Box, Floats, Ints, Mask
from nltt_core.detection.scores import chance

_SLENDER = 6  # From this many widths long, a mark is a line.


@dataclass(frozen=True, eq=False)
class Marks:
    """Connected spots of damage, numbered from the least sure to the surest.

    The arrays after `numbers` have one entry for each mark. Levels are of 255.
    """

    shape: tuple[int, ...]
    """Frames, rows and columns."""
    places: Ints
    """For each marked pixel, its index into an array of `shape`. They rise."""
    numbers: Ints
    """For each marked pixel, the mark that it belongs to."""
    bounds: Ints
    """Top, left, bottom, right and frame."""
    areas: Ints
    widths: Floats
    """The area over half the outline: the width of a line, or half that of a disc."""
    peaks: Array
    """The highest score."""
    grounds: Floats
    """The mean level of the pixels around it."""
    deviations: Floats
    """The standard deviation of those pixels."""
    contrasts: Floats
    """How far it stands out from them at most. Negative for a dark mark."""

    @property
    def is_light(self) -> Mask:
        return self.contrasts > 0

    @property
    def sizes(self) -> Ints:
        """The longer side of the box around each mark."""
        return np.asarray((self.bounds[:, 2:4] - self.bounds[:, :2]).max(axis=1))

    @property
    def is_line(self) -> Mask:
        return self.sizes > _SLENDER * self.widths

    @property
    def chances(self) -> Floats:
        """For each mark, the chance of damage at its plainest pixel, 0..1."""
        return chance(self.peaks)

    def __len__(self) -> int:
        return len(self.bounds)

    def box(self, number: int) -> Box:
        return Box(*self.bounds[number, :4].tolist())

    def frame(self, number: int) -> int:
        return int(self.bounds[number, 4])

    def holding(self, flags: Mask) -> Mask:
        """For each mark, whether `flags`, which has an entry for each pixel, is set within it."""
        return np.bincount(self.numbers[flags], minlength=len(self)) > 0

    def nearest(self, row: float, column: float, frame: int, reach: float) -> int | None:
        """The number of the mark nearest to a pixel, if it is within `reach` pixels."""
        frames, rows, columns = np.unravel_index(self.places, self.shape)
        distances = np.where(frames == frame, np.hypot(rows - row, columns - column), np.inf)
        return int(self.numbers[distances.argmin()]) if (distances <= reach).any() else None

    def only(self, kept: Mask) -> "Marks":
        """The marks for which `kept` is set, numbered again."""
        pixels = kept[self.numbers]
        numbers = (np.cumsum(kept) - 1)[self.numbers[pixels]]
        described = (getattr(self, field.name)[kept] for field in fields(self)[3:])
        return Marks(self.shape, self.places[pixels], numbers, *described)

    def mask(self) -> Mask:
        """H x W, or H x W x 1 x frames."""
        frames, rows, columns = self.shape
        mask = np.zeros((rows * columns, frames), bool)
        mask[self.places % len(mask), self.places // len(mask)] = True
        return mask.reshape((rows, columns) if frames == 1 else (rows, columns, 1, frames))


def _joined(rows: Ints, lefts: Ints, rights: Ints, columns: int) -> tuple[int, Ints]:
    """How many marks the runs of pixels form, and each run's mark. Corners join."""
    starts, stops = (rows * (columns + 1) + ends for ends in (lefts, rights))
    first = np.searchsorted(stops, starts + columns + 1)
    counts = np.searchsorted(starts, stops + columns + 1, "right") - first
    above = np.repeat(np.arange(len(rows)), counts)
    below = np.arange(len(above)) + (first + counts - np.cumsum(counts))[above]
    graph = coo_array((np.ones(len(above), bool), (above, below)), shape=(len(rows),) * 2)
    count, numbers = connected_components(graph, directed=False)
    return count, numbers


def _most(values: Array, numbers: Ints, count: int, least: int = 0) -> Array:
    most = np.full(count, least, values.dtype)
    np.maximum.at(most, numbers, values)
    return most


def marks_of(grey: Array, places: Ints, scores: Array) -> Marks:
    """The marks that `places` form: rising indices into `grey`, frames x rows x columns of uint8.

    `scores` has an entry for each place. The cost follows their number and not the picture's size.
    """
    _, height, width = grey.shape
    firsts = np.flatnonzero((np.diff(places, prepend=-2) > 1) | (places % width == 0))
    lengths = np.diff(firsts, append=len(places))
    frames, rows, lefts = np.unravel_index(places[firsts], grey.shape)
    count, runs = _joined(frames * (height + 1) + rows, lefts, lefts + lengths, width)
    peaks = _most(np.maximum.reduceat(scores, firsts), runs, count)
    order = np.argsort(peaks, kind="stable")
    runs = np.argsort(order)[runs]
    numbers, areas = np.repeat(runs, lengths), np.bincount(runs, lengths, count).astype(int)
    top, left = (-_most(-starts, runs, count, -grey.size) for starts in (rows, lefts))
    ends = (_most(values, runs, count) for values in (rows + 1, lefts + lengths, frames))

    is_marked, levels = np.zeros(grey.size, bool), grey.ravel()
    is_marked[places] = True
    sides = [firsts[lefts > 0], (firsts + lengths - 1)[lefts + lengths < width]]
    for step, has_room in ((-width, rows > 0), (width, rows < height - 1)):
        is_open = ~is_marked.take(places + step, mode="clip") & np.repeat(has_room, lengths)
        sides.append(np.flatnonzero(is_open))
    steps = np.repeat([-1, 1, -width, width], [len(side) for side in sides])
    inner = np.concatenate(sides)
    owners, around = numbers[inner], levels[places[inner] + steps].astype(float)
    outlines = np.maximum(np.bincount(owners, minlength=count), 1)
    grounds, squares = (np.bincount(owners, around**n, count) / outlines for n in (1, 2))

    own = levels[places]
    is_light = np.bincount(numbers, own, count) / areas > grounds
    extremes = np.where(is_light, _most(own, numbers, count), ~_most(~own, numbers, count))
    return Marks(
        grey.shape,
        places,
        numbers,
        np.stack([top, left, *ends], axis=1),
        areas,
        2 * areas / outlines,
        peaks[order],
        grounds,
        np.sqrt(np.maximum(squares - grounds**2, 0)),
        extremes - grounds,
    )


def marks_from(grey: Array, scores: Array, least: int) -> Marks:
    """The marks of one H x W frame whose `scores` reach `least`."""
    places = np.flatnonzero(scores >= least)
    return marks_of(grey[None], places, scores.ravel()[places])
