"""The quick part of a search: from a survey and the settings to a list of marks."""

from dataclasses import dataclass

import numpy as np

from nltt_core.arrays import Array, Box, Floats, Ints, Mask, any_per_pixel, as_4d
from nltt_core.detection.scores import SPREAD, chance, threshold
from nltt_core.detection.search import DamageSearch
from nltt_core.detection.spots import spots_of
from nltt_core.detection.survey import Survey
from nltt_core.errors import InputError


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
    sureness: Floats
    """For each mark, the chance of damage at its plainest pixel, 0..1."""
    busyness: Floats
    """For each mark, the standard deviation of the pixels around it, in levels of 255."""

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
        described = self.bounds[kept], self.sureness[kept], self.busyness[kept]
        return Marks(self.shape, self.places[pixels], numbers, *described)

    def mask(self) -> Mask:
        """H x W, or H x W x 1 x frames."""
        frames, rows, columns = self.shape
        mask = np.zeros((rows * columns, frames), bool)
        mask[self.places % len(mask), self.places // len(mask)] = True
        return mask.reshape((rows, columns) if frames == 1 else (rows, columns, 1, frames))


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
    survey: Survey, search: DamageSearch, inside: Mask | None = None, outside: Mask | None = None
) -> Marks:
    """The marks that `search` asks for, cut to lie within `inside` and clear of `outside`.

    The cost follows the amount of damage and not the photo's size. With no limit on size or tone,
    a higher sensitivity only adds pixels.
    """
    scores, least = _scores(survey, search.kind), threshold(search.sensitivity)
    chosen = (scores >= least - SPREAD) & (search.sensitivity > 0)
    if inside is not None:
        chosen &= _within(inside, survey)
    if outside is not None:
        chosen &= ~_within(outside, survey)
    spots, places = spots_of(chosen, survey.neighbours, scores, survey.grey), survey.places[chosen]
    order, starts = np.argsort(spots.numbers, kind="stable"), np.cumsum(spots.areas) - spots.areas
    frame, row, column = np.unravel_index(places[order], survey.shape)
    top, left = (np.minimum.reduceat(values, starts) for values in (row, column))
    bottom, right = (np.maximum.reduceat(values, starts) + 1 for values in (row, column))

    sizes = np.maximum(bottom - top, right - left)
    kept = (spots.peaks >= least) & (sizes >= search.smallest)
    kept &= sizes <= (search.largest or np.inf)
    if search.tone != "both":
        kept &= spots.is_light == (search.tone == "light")
    rank = np.argsort(spots.peaks, kind="stable")
    bounds = np.stack([top, left, bottom, right, frame[starts]], axis=1)
    described = bounds[rank], chance(spots.peaks[rank]), spots.busyness[rank]
    return Marks(survey.shape, places, np.argsort(rank)[spots.numbers], *described).only(kept[rank])
