"""Finding the frames of a clip in which a mask misses the thing that it covers in the others."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import ndimage

from nltt_core.arrays import Box, Floats, Mask
from nltt_core.masks.outline import is_inside, is_scattered, places_of, widened

_LEAST_PIXELS = 16
# Two regions cover the same thing if they share this much of their union.
_SAME, _SAME_IN_A_PAIR = 0.5, 0.9
# Blocks dropped at random line up by chance in fewer frames than this.
_LEAST_FRAMES = 5
# The place of a moving thing is a guess, so this many pixels around it count too.
_SLACK = 3


@dataclass(frozen=True, eq=False)
class _Sighting:
    """A connected region of one frame's mask."""

    frame: int
    box: Box
    pixels: Mask
    count: int

    @property
    def middle(self) -> Floats:
        return np.add(self.box[:2], self.box[2:]) / 2

    def likeness(self, other: "_Sighting") -> float:
        """The share of their union that both cover."""
        if (box := self.box.overlap(other.box)) is None:
            return 0
        first, second = (one.pixels[box.within(one.box).slices] for one in (self, other))
        shared = int(np.count_nonzero(first & second))
        return shared / (self.count + other.count - shared)


def missed_in_frames(mask: Mask) -> dict[int, Mask]:
    """By frame, the H x W pixels where an H x W x frames mask leaves a thing uncovered.

    A thing is a region that keeps its shape and moves little from frame to frame. It is missed in
    the gaps between its frames if those are fewer, and before and after them if it is masked in
    most of the clip. The picture is not read.

    >>> mask = np.zeros((20, 20, 4), bool)
    >>> mask[5:10, 5:15, :3] = True
    >>> {frame: int(pixels.sum()) for frame, pixels in missed_in_frames(mask).items()}
    {3: 50}
    """
    missed: dict[int, Mask] = {}
    areas = np.count_nonzero(mask, axis=(0, 1))
    for track in _tracks(mask):
        for frame, nearest, speed in _gaps(track, areas, mask.shape):
            places = places_of(nearest.pixels) + nearest.box[:2]
            places += np.rint(speed * (frame - nearest.frame)).astype(int)
            places = places[is_inside(places, mask.shape)]
            if mask[*places.T, frame].sum() < len(places) / 2:
                pixels = np.zeros(mask.shape[:2], bool)
                pixels[*places.T] = True
                pixels = widened(pixels, _SLACK) if speed.any() else pixels
                missed[frame] = missed.get(frame, False) | (pixels & ~mask[:, :, frame])
    return dict(sorted(missed.items()))


def _tracks(mask: Mask) -> list[list[_Sighting]]:
    """The regions of all frames, in a list for each thing."""
    tracks: list[list[_Sighting]] = [[]]
    latest = np.zeros(mask.shape[:2], np.int32)
    for frame in range(mask.shape[2]):
        plane = np.ascontiguousarray(mask[:, :, frame])
        if not 0 < np.count_nonzero(plane) < plane.size / 2 or is_scattered(plane):
            continue
        labels, _ = ndimage.label(plane, np.ones((3, 3)))
        counts = np.bincount(labels[plane])
        for label, (rows, columns) in enumerate(ndimage.find_objects(labels), 1):
            if counts[label] < _LEAST_PIXELS:
                continue
            box = Box(rows.start, columns.start, rows.stop, columns.stop)
            seen = _Sighting(frame, box, labels[box.slices] == label, int(counts[label]))
            number = int(np.bincount(latest[box.slices][seen.pixels]).argmax())
            if not number or seen.likeness(tracks[number][-1]) < _SAME:
                number = len(tracks)
                tracks.append([])
            tracks[number].append(seen)
            latest[box.slices][seen.pixels] = number
    return [track for track in tracks if len(track) > 1]


def _gaps(
    track: list[_Sighting], areas: Floats, shape: tuple[int, ...]
) -> list[tuple[int, _Sighting, Floats]]:
    """Each frame that should hold the thing, a sighting near it, and the pixels moved per frame."""
    first, last = track[0], track[-1]
    is_mostly_masked = len(track) > shape[2] / 2
    if len(track) == 2 and first.likeness(last) < _SAME_IN_A_PAIR:
        return []
    if not is_mostly_masked and len(track) < max(_LEAST_FRAMES, (last.frame - first.frame + 2) / 2):
        return []
    gaps = [
        (frame, before, _speed(before, after))
        for before, after in pairwise(track)
        for frame in range(before.frame + 1, after.frame)
    ]
    ends = (first, track[1], range(first.frame)[::-1])
    for end, inner, frames in (ends, (last, track[-2], range(last.frame + 1, shape[2]))):
        speed = _speed(end, inner)
        # A thing that jumps or changes shape is still masked, and one at the edge may have left.
        is_leaving = speed.any() and end.box.grown(1, shape) != Box(*end.box + np.r_[-1, -1, 1, 1])
        if is_mostly_masked and frames and not is_leaving:
            is_dropped = areas[frames[0]] < areas[end.frame] - end.count / 2
            gaps += [(frame, end, speed) for frame in frames if is_dropped]
    return gaps


def _speed(one: _Sighting, other: _Sighting) -> Floats:
    return (other.middle - one.middle) / (other.frame - one.frame)
