"""The pixels that might be damaged, and the marks that the settings choose among them."""

from dataclasses import dataclass

import numpy as np

from nltt_core.arrays import Array, Ints, Mask, any_per_pixel, as_4d
from nltt_core.detection.marks import Marks, marks_of
from nltt_core.detection.scores import SPREAD, threshold
from nltt_core.detection.search import DamageSearch
from nltt_core.errors import InputError

# Above this sensitivity, a person who checks the marks is offered those on ink too.
_OFFERS_INK = 0.75


@dataclass(frozen=True, eq=False)
class Survey:
    """The pixels that might be damaged. The three arrays after `places` have an entry for each."""

    grey: Array
    """The picture: frames x rows x columns of uint8."""
    places: Ints
    """Rising indices into `grey`."""
    dust: Array
    cracks: Array
    is_ink: Mask
    """Whether it belongs to text or line art."""
    is_cracked: bool = False
    """Whether the picture looks like a cracked print."""
    from_infrared: bool = False
    notes: tuple[str, ...] = ()

    @property
    def shape(self) -> tuple[int, ...]:
        return self.grey.shape

    def marks(self, chosen: Mask, scores: Array) -> Marks:
        """The marks that the `chosen` entries form. `scores` has one for every entry."""
        return marks_of(self.grey, self.places[chosen], scores[chosen])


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
    marks = survey.marks(chosen, scores)
    kept = (marks.peaks >= least) & (marks.sizes >= search.smallest)
    kept &= marks.sizes <= (search.largest or np.inf)
    if search.tone != "both":
        kept &= marks.is_light == (search.tone == "light")
    return marks.only(kept)
