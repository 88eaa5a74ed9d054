"""The pixels that might be damaged, and the marks that the settings choose among them."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from nltt_core.arrays import Array, Box, Floats, Ints, Mask, any_per_pixel, as_4d
from nltt_core.detection.scores import SPREAD, chance, threshold
from nltt_core.detection.search import DamageSearch
from nltt_core.errors import InputError

# Above this sensitivity, a person who checks the marks is offered those on ink too.
_OFFERS_INK = 0.75


@dataclass(frozen=True, eq=False)
class Survey:
    """The pixels that might be damaged, and those beside them. Each array has one entry a pixel."""

    shape: tuple[int, int, int]
    """Frames, rows and columns."""
    places: Ints
    """Rising indices into an array of `shape`."""
    dust: Array
    cracks: Array
    grey: Array
    is_ink: Mask
    """Whether it belongs to text or line art."""
    neighbours: Ints
    """2 x pairs: the entries that touch by a side or a corner."""
    is_cracked: bool
    """Whether the picture looks like a cracked print."""
    from_infrared: bool
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Marks:
    """Connected spots of damage, numbered from the least sure to the surest."""

    shape: tuple[int, int, int]
    """Frames, rows and columns."""
    places: Ints
    """For each marked pixel, its index into an array of `shape`."""
    numbers: Ints
    """For each marked pixel, the mark that it belongs to."""
    bounds: Ints
    """For each mark: top, left, bottom, right and frame."""
    peaks: Array
    """For each mark, its highest score."""
    is_light: Mask
    """For each mark, whether it is lighter than the pixels around it."""
    deviations: Floats
    """For each mark, the standard deviation of the pixels around it, in levels of 255."""

    @property
    def areas(self) -> Ints:
        return np.bincount(self.numbers, minlength=len(self))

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

    def only(self, kept: Mask) -> "Marks":
        """The marks for which `kept` is set, numbered again."""
        pixels = kept[self.numbers]
        numbers = (np.cumsum(kept) - 1)[self.numbers[pixels]]
        described = self.bounds[kept], self.peaks[kept], self.is_light[kept], self.deviations[kept]
        return Marks(self.shape, self.places[pixels], numbers, *described)

    def mask(self) -> Mask:
        """H x W, or H x W x 1 x frames."""
        frames, rows, columns = self.shape
        mask = np.zeros((rows * columns, frames), bool)
        mask[self.places % len(mask), self.places // len(mask)] = True
        return mask.reshape((rows, columns) if frames == 1 else (rows, columns, 1, frames))


def neighbours_of(places: Ints, rows: int, columns: int) -> Ints:
    """2 x pairs: the entries of `places` (rising flat indices) that touch by a side or corner."""
    column, has_row_below = places % columns, places // columns % rows < rows - 1
    pairs = []
    for down, across in ((0, 1), (1, -1), (1, 0), (1, 1)):
        wanted = places + down * columns + across
        found = np.minimum(np.searchsorted(places, wanted), len(places) - 1)
        touches = (places[found] == wanted) & (column + across >= 0) & (column + across < columns)
        touches &= has_row_below | (not down)
        pairs.append(np.array([np.flatnonzero(touches), found[touches]], np.int32))
    return np.hstack(pairs)


def marks_of(survey: Survey, chosen: Mask, scores: Array) -> Marks:
    """Joins and measures the `chosen` entries of `survey`. `scores` has one for every entry."""
    neighbours, grey, places = survey.neighbours, survey.grey, survey.places[chosen]
    has_first, has_second = chosen[neighbours]
    renumbered, size = np.cumsum(chosen, dtype=np.int32) - 1, int(chosen.sum())
    first, second = renumbered[neighbours[:, has_first & has_second]]
    graph = coo_array((np.ones(len(first), bool), (first, second)), shape=(size, size))
    count, numbers = connected_components(graph, directed=False)
    areas, peaks = np.bincount(numbers, minlength=count), np.zeros(count, scores.dtype)
    np.maximum.at(peaks, numbers, scores[chosen])

    crossing = neighbours[:, has_first != has_second]
    inner, outer = np.where(chosen[crossing[0]], crossing, crossing[::-1])
    mark, around = numbers[renumbered[inner]], grey[outer].astype(float)
    pixels = np.maximum(np.bincount(mark, minlength=count), 1)
    mean, square = (np.bincount(mark, values, count) / pixels for values in (around, around**2))
    is_light = np.bincount(numbers, grey[chosen], count) / areas > mean
    deviations = np.sqrt(np.maximum(square - mean**2, 0))

    order, starts = np.argsort(numbers, kind="stable"), np.cumsum(areas) - areas
    frame, row, column = np.unravel_index(places[order], survey.shape)
    top, left = (np.minimum.reduceat(values, starts) for values in (row, column))
    bottom, right = (np.maximum.reduceat(values, starts) + 1 for values in (row, column))
    bounds = np.stack([top, left, bottom, right, frame[starts]], axis=1)
    rank = np.argsort(peaks, kind="stable")
    described = bounds[rank], peaks[rank], is_light[rank], deviations[rank]
    return Marks(survey.shape, places, np.argsort(rank)[numbers], *described)


def _within(area: Mask, survey: Survey) -> Mask:
    """For each pixel of the survey, whether `area` holds it."""
    frames, rows, columns = survey.shape
    if area.shape[:2] != (rows, columns):
        size = " x ".join(map(str, area.shape[1::-1]))
        raise InputError(
            f"The search area is {size} pixels but the image is {columns} x {rows}. "
            "Use a mask of the image's size."
        )
    frame, row, column = np.unravel_index(survey.places, survey.shape)
    if as_4d(area).shape[3] == frames > 1:
        return np.asarray(as_4d(area)[row, column, :, frame].any(axis=1))
    return np.asarray(any_per_pixel(area)[row, column], bool)


def _scores(survey: Survey, kind: str) -> Array:
    if kind == "both" or (kind == "auto" and survey.is_cracked):
        return np.asarray(np.maximum(survey.dust, survey.cracks))
    return survey.cracks if kind == "cracks" else survey.dust


def select_marks(
    survey: Survey,
    search: DamageSearch,
    inside: Mask | None = None,
    outside: Mask | None = None,
    unattended: bool = False,
) -> Marks:
    """The marks that `search` asks for, cut to lie within `inside` and clear of `outside`.

    The cost follows the amount of damage and not the photo's size. With no limit on size or tone,
    a higher sensitivity only adds pixels. With `unattended`, no sensitivity marks ink.
    """
    scores, least = _scores(survey, search.kind), threshold(search.sensitivity)
    chosen = (scores >= least - SPREAD) & (search.sensitivity > 0)
    if unattended or search.sensitivity <= _OFFERS_INK:
        chosen &= ~survey.is_ink
    if inside is not None:
        chosen &= _within(inside, survey)
    if outside is not None:
        chosen &= ~_within(outside, survey)
    marks = marks_of(survey, chosen, scores)
    sizes = (marks.bounds[:, 2:4] - marks.bounds[:, :2]).max(axis=1)
    kept = (
        (marks.peaks >= least) & (sizes >= search.smallest) & (sizes <= (search.largest or np.inf))
    )
    if search.tone != "both":
        kept &= marks.is_light == (search.tone == "light")
    return marks.only(kept)
