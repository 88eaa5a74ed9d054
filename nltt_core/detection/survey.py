"""The slow part of a search, done once for a photo: every pixel that any setting could mark."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from PIL import Image

from nltt_core.arrays import Array, Ints, as_4d
from nltt_core.detection.context import leaned
from nltt_core.detection.infrared import infrared_scores
from nltt_core.detection.network import release_network
from nltt_core.detection.scales import Planes, picture_scores
from nltt_core.detection.scores import SPREAD, threshold, widened
from nltt_core.detection.spots import neighbours_of
from nltt_core.detection.stuck import stuck_pixels
from nltt_core.detection.tramlines import follow_tramlines
from nltt_core.display import Screen
from nltt_core.engine import Workers
from nltt_core.files import Photo

_STUCK_SCORE = 200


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
    neighbours: Ints
    """2 x pairs: the entries that touch by a side or a corner."""
    is_cracked: bool
    """Whether the picture looks like a cracked print."""
    from_infrared: bool
    notes: tuple[str, ...]


def survey_photo(
    photo: Photo,
    workers: Workers,
    infrared: bool = True,
    progress: Callable[[float], None] = lambda share: None,
) -> Survey:
    """Scores every frame of `photo`, from its infrared channel if it has one and `infrared` is set.

    `progress` gets the share done, 0..1. Cancelling `workers` raises Cancelled.
    """
    screen, pixels = Screen(photo), as_4d(photo.pixels)
    rows, columns, _, frames = pixels.shape
    parts, cracked_frames, from_infrared = [], 0, False
    infrared = infrared and photo.infrared is not None and frames == 1
    for frame in range(frames):

        def advance(share: float, frame: int = frame) -> None:
            progress((frame + share) / frames)

        rgb = screen.rgb(pixels[..., frame])
        grey = np.asarray(Image.fromarray(rgb).convert("L"))
        workers.check()
        scores = None
        if infrared and photo.infrared is not None:
            scores = infrared_scores(photo.infrared, grey)
        if scores is not None:
            planes, from_infrared = Planes(scores, scores, False), True
        else:
            planes = picture_scores(rgb, workers, advance)
            follow_tramlines(grey, planes.dust)
            planes.dust[stuck_pixels(rgb)] = _STUCK_SCORE
        workers.check()
        possible = widened(np.maximum(planes.dust, planes.cracks) >= threshold(1) - SPREAD)
        if photo.traits.alpha:
            possible &= pixels[:, :, -1, frame] != 0
        places = np.flatnonzero(possible)
        values = (plane.ravel()[places] for plane in (planes.dust, planes.cracks, grey))
        parts.append((places + frame * rows * columns, *values))
        cracked_frames += planes.is_cracked
    release_network()
    places, dust, cracks, greys = (np.concatenate(part) for part in zip(*parts, strict=True))
    neighbours = neighbours_of(places, rows, columns)
    if not from_infrared:
        dust = leaned(dust, neighbours, greys, frames * rows * columns)
    unusable = (
        "The infrared channel is blank or shows the picture, as it does with silver film, so the "
        "picture itself was searched."
    )
    return Survey(
        shape=(frames, rows, columns),
        places=places,
        dust=dust,
        cracks=cracks,
        grey=greys,
        neighbours=neighbours,
        is_cracked=2 * cracked_frames > frames,
        from_infrared=from_infrared,
        notes=(unusable,) if infrared and not from_infrared else (),
    )
