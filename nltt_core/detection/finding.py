"""The steps of a search in their order: the slow survey of a photo, then the choice of marks."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from PIL import Image

from nltt_core.arrays import Array, Box, Mask, as_4d
from nltt_core.detection.context import weighed_dust
from nltt_core.detection.halftone import screen_scores
from nltt_core.detection.infrared import infrared_scores
from nltt_core.detection.ink import ink_of
from nltt_core.detection.network import release_network, tiles_of
from nltt_core.detection.scales import DUST_PIXELS, picture_scores
from nltt_core.detection.scores import PLAIN, SPREAD, threshold, widened
from nltt_core.detection.search import DEFAULT_SENSITIVITY, DamageSearch
from nltt_core.detection.stuck import stuck_pixels
from nltt_core.detection.survey import Survey, select_marks
from nltt_core.detection.tramlines import tramlines_of
from nltt_core.detection.twins import weigh_by_twins
from nltt_core.detection.unattended import safe_marks
from nltt_core.display import Screen
from nltt_core.engine import Workers
from nltt_core.files import Photo

_STUCK_SCORE = 200
_LONE_WIDTH = 4  # In pixels.
_USUAL = threshold(DEFAULT_SENSITIVITY)
_NO_INFRARED = (
    "The infrared channel is blank or shows the picture, as it does with silver film, so the "
    "picture itself was searched."
)
_INK = (
    "Marks on text or line art were left out. If damage lies there, paint it, or search in the "
    "window at a sensitivity above 75%."
)


class Finding(NamedTuple):
    mask: Mask
    """H x W, or H x W x 1 x frames. Set on damage and its soft rim."""
    notes: list[str]
    """Sentences for the user, such as which marks were left alone."""


def _as_shown(screen: Screen, pixels: Array, workers: Workers) -> tuple[Array, Array]:
    """One frame in 8 bits: H x W x 3 of sRGB, and H x W of grey."""
    rgb, grey = np.empty((*pixels.shape[:2], 3), np.uint8), np.empty(pixels.shape[:2], np.uint8)

    def convert(tile: Box) -> None:
        rgb[tile.slices] = part = screen.rgb(pixels[tile.slices])
        grey[tile.slices] = np.asarray(Image.fromarray(part).convert("L"))

    list(workers.map(convert, tiles_of(pixels.shape)))
    return rgb, grey


def _from_picture(
    rgb: Array, grey: Array, workers: Workers, progress: Callable[[float], None], quick: bool
) -> tuple[Array, Array, Mask, bool]:
    """H x W scores for dust and for cracks, the ink, and whether it looks like a cracked print."""
    if (dust := screen_scores(grey, workers)) is not None:
        progress(1)
        return dust, np.zeros_like(dust), np.zeros(grey.shape, bool), False
    dust, cracks, is_cracked = picture_scores(rgb, workers, progress, quick)
    marked = (np.maximum(dust, cracks) if is_cracked else dust) >= _USUAL - SPREAD
    ink = ink_of(grey, marked, workers)
    # A ruled line starts no tramline, but a real one may cross lettering.
    lines = tramlines_of(grey, dust * ~ink, workers)
    weigh_by_twins(grey, dust, workers)
    # A lone line keeps its measured width. Scratched film is worth the network's margin too.
    if 0 < np.count_nonzero(lines) < _LONE_WIDTH * max(grey.shape):
        dust[widened(lines) & (dust < PLAIN)] = 0
    dust[lines], ink[lines] = np.maximum(dust[lines], PLAIN), False
    dust[stuck_pixels(rgb)] = _STUCK_SCORE
    return dust, cracks, ink, is_cracked


def survey_photo(
    photo: Photo,
    workers: Workers,
    infrared: bool = True,
    progress: Callable[[float], None] = lambda share: None,
    quick: bool = False,
) -> Survey:
    """Scores every frame of `photo`, from its infrared channel if it has one and `infrared` is set.

    `progress` gets the share done, 0..1. Cancelling `workers` raises Cancelled. `quick` is for
    marks that a full survey will replace.
    """
    screen, pixels = Screen(photo), as_4d(photo.pixels)
    rows, columns, _, frames = pixels.shape
    greys = np.empty((frames, rows, columns), np.uint8)
    parts, cracked_frames, from_infrared = [], 0, False
    infrared = infrared and photo.infrared is not None and frames == 1
    for frame in range(frames):

        def advance(share: float, frame: int = frame) -> None:
            progress((frame + share) / frames)

        rgb, grey = _as_shown(screen, pixels[..., frame], workers)
        greys[frame] = grey
        scores = None
        if infrared and photo.infrared is not None:
            scores = infrared_scores(photo.infrared, grey)
        if scores is not None:
            dust, cracks, ink, from_infrared = scores, scores, np.zeros(grey.shape, bool), True
        else:
            dust, cracks, ink, is_cracked = _from_picture(rgb, grey, workers, advance, quick)
            cracked_frames += is_cracked
        workers.check()
        possible = np.maximum(dust, cracks) >= threshold(1) - SPREAD
        if photo.traits.alpha:
            possible &= pixels[:, :, -1, frame] != 0
        places = np.flatnonzero(possible)
        values = (plane.ravel()[places] for plane in (dust, cracks, ink))
        parts.append((places + frame * rows * columns, *values))
    release_network()
    places, dust, cracks, ink = (np.concatenate(part) for part in zip(*parts, strict=True))
    notes = {_NO_INFRARED: infrared and not from_infrared, _INK: (dust[ink] >= _USUAL).any()}
    survey = Survey(
        greys,
        places,
        dust,
        cracks,
        ink,
        is_cracked=2 * cracked_frames > frames,
        from_infrared=from_infrared,
        notes=tuple(note for note, holds in notes.items() if holds),
    )
    return survey if from_infrared else replace(survey, dust=weighed_dust(survey))


def survey_view(photo: Photo, view: Box, frame: int, workers: Workers) -> Survey | None:
    """A quick survey of a part of one frame, reduced if it is large, to show before the whole.

    None if the whole takes little longer.
    """
    pixels = as_4d(photo.pixels)
    rows, columns, _, frames = pixels.shape
    box = view.overlap(Box(0, 0, rows, columns))
    if box is None or rows * columns * frames < 4 * DUST_PIXELS:
        return None
    factor = 2 ** max(int(np.log2(box.area / DUST_PIXELS) / 2), 0)
    rgb, part = _as_shown(Screen(photo), pixels[*box.slices, :, frame], workers)
    small = survey_photo(
        Photo(np.asarray(Image.fromarray(rgb).reduce(factor))), workers, quick=True
    )
    _, y, x = np.unravel_index(small.places, small.shape)
    down, across = np.indices((factor, factor)).reshape(2, 1, -1)
    y, x = box.top + factor * y[:, None] + down, box.left + factor * x[:, None] + across
    inside = (y < box.bottom) & (x < box.right)
    places = ((frame * rows + y) * columns + x)[inside]
    order = np.argsort(places)
    entries = np.nonzero(inside)[0][order]
    grey = np.zeros((frames, rows, columns), np.uint8)
    grey[frame, *box.slices] = part
    dust, cracks, is_ink = (plane[entries] for plane in (small.dust, small.cracks, small.is_ink))
    return Survey(grey, places[order], dust, cracks, is_ink, small.is_cracked)


def find_damage(
    photo: Photo,
    search: DamageSearch | None = None,
    *,
    inside: Mask | None = None,
    outside: Mask | None = None,
    threads: int | None = None,
    unattended: bool = False,
    progress: Callable[[float], None] = lambda share: None,
) -> Finding:
    """Finds the damage in a photo of any depth, frame by frame.

    Marks lie within `inside` and clear of `outside`, which are H x W masks. With `unattended`,
    large and doubtful marks are left out and named in the notes. `progress` gets the share done.

    >>> sky = np.full((64, 64, 3), 180, np.uint8)
    >>> sky[30:33, 40:44] = 20
    >>> mask, notes = find_damage(Photo(sky))
    >>> bool(mask[30:33, 40:44].all()), bool(mask[:20].any()), notes
    (True, False, [])
    """
    search = search or DamageSearch()
    with Workers(threads) as workers:
        survey = survey_photo(photo, workers, search.infrared, progress)
    marks, notes = select_marks(survey, search, inside, outside, unattended), list[str]()
    if unattended and not survey.from_infrared:
        marks, notes = safe_marks(marks, search, survey.is_cracked)
    return Finding(marks.mask(), [*survey.notes, *notes])
