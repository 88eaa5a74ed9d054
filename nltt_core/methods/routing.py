"""All that `auto` decides: which method fills which hole. The first row that fits applies.

| Kind of hole                                     | Found by              | Filled by            |
|--------------------------------------------------|-----------------------|----------------------|
| a connected hole that other frames do not have   | `local_holes`         | `planes.regression`  |
| a band or frame that is missing whole            | `lost_planes`         | `planes.lost`        |
| a hole at least 23 pixels wide, or a limb of one | `_wide_holes`         | `exemplar`           |
| thin damage beside a guide                       | `_beside_guides`      | `exemplar`           |
| a stroke across a line of an ink drawing         | `_beside_inked_lines` | `exemplar`           |
| all other thin damage, and scattered loss        |                       | `refined`            |

The regression leaves a hole that it predicts badly to the later rows. `auto.py` runs the methods.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np
from scipy import ndimage

from nltt_core.arrays import Box, Floats, Mask, all_per_pixel, any_per_pixel, as_4d
from nltt_core.engine import Piece, Problem, split
from nltt_core.methods.exemplar.geometry import evenly_spaced
from nltt_core.methods.exemplar.structure import found_lines
from nltt_core.methods.planes.lost import interpolate_planes
from nltt_core.methods.planes.reader import PlaneFill, PlaneReader, still_missing
from nltt_core.methods.planes.regression import predict_holes

# Above this chance that a known pixel's neighbour is missing, a plane's loss is scattered.
_SCATTERED = 0.4
# From this width on, a low-rank fill is visibly flatter than what surrounds it.
_WIDE = 23
# A hole at least `_BODY` wide is an object. Its parts down to `_LIMB` wide are copied with it.
_BODY, _LIMB = 36, 7
# Known pixels that never fill a square of this side are scattered loss, and hold no patch.
_INTACT_SIDE = 5
# Thin damage is copied this far to each side of a guide, and of a line in line art.
_GUIDE_REACH, _INK_REACH = 12, 5
_TILE = 512
# In line art, at most this share of the pixels is neither pure ink nor pure paper.
_MOST_MIDTONES = 0.3
_LINE_ART_WIDTH = 4
_MARGIN = 2 * _WIDE


@dataclass(frozen=True)
class Route:
    """How the missing entries of a problem are shared out. Masks are 4-D, as `Problem.missing`."""

    from_planes: tuple[Piece, ...]
    """The fills that other bands and frames give. Only making them shows where they are good."""
    rest: Mask
    """What those leave."""
    thin: Mask
    """The part of `rest` for `refined`."""
    copied: Mask | None
    """The part of `rest` for `exemplar`, if there is one."""


def route_of(problem: Problem) -> Route:
    """The table above, applied to a problem."""
    return problem.remember("route", lambda: _route(problem))


def _route(problem: Problem) -> Route:
    pieces = _predicted_from_other_frames(problem)
    if (lost := lost_planes(problem)).any():
        pieces += interpolate_planes(problem.after(pieces, still_missing(problem, pieces)), lost)
    rest = problem.after(pieces, still_missing(problem, pieces)) if pieces else problem
    copied = copied_pixels(rest)
    thin = rest.missing if copied is None else rest.missing & ~copied
    return Route(pieces, rest.missing, thin, copied)


def local_holes(missing: Mask) -> Mask | None:
    """H x W: a plane's connected holes that are too large to be chance clusters of random loss."""
    known = ~missing
    beside = (known[:, :-1] & missing[:, 1:]).sum() + (known[:-1] & missing[1:]).sum()
    chance = beside / max(2 * known.sum(), 1)
    if not missing.any() or not known.any() or chance > _SCATTERED:
        return None
    labels, _ = ndimage.label(missing)
    large = np.bincount(labels.ravel()) >= 12 + 3000 * chance**2
    large[0] = False
    return np.asarray(large[labels]) if large.any() else None


def _predicted_from_other_frames(problem: Problem) -> tuple[Piece, ...]:
    # Within one frame, `refined` predicts a band from the others better than a regression.
    if problem.shape[3] == 1 or problem.missing.shape[2:] == (1, 1):
        return ()
    missing, lost = np.broadcast_to(problem.missing, problem.shape), lost_planes(problem)
    known_somewhere = ~problem.missing.all(axis=(2, 3))

    def holes_of(plane: tuple[int, ...]) -> Mask | None:
        problem.workers.check()
        band, frame = plane
        return None if lost[plane] else local_holes(missing[..., band, frame] & known_somewhere)

    # The masks are found twice, as keeping them would take a copy of the whole mask.
    planes = [plane for plane in np.ndindex(lost.shape) if holes_of(plane) is not None]
    if not planes:
        return ()
    reader = PlaneReader(problem)

    def fill(plane: tuple[int, ...]) -> list[PlaneFill]:
        holes = holes_of(plane)
        assert holes is not None
        return list(predict_holes(reader, plane[0], plane[1], holes, problem.workers))

    return reader.pieces(chain.from_iterable(problem.workers.map(fill, planes)))


def lost_planes(problem: Problem) -> Mask:
    """Bands x frames: the planes of which nothing is known."""
    if problem.missing.shape[2:] == (1, 1):
        return np.zeros(problem.shape[2:], bool)
    return np.broadcast_to(problem.missing.all(axis=(0, 1)), problem.shape[2:])


def copied_pixels(problem: Problem) -> Mask | None:
    """H x W x 1 x (1 or frames): the pixels for `exemplar`, which are lost in every channel."""
    return problem.remember("copied pixels", lambda: _find_copied(problem))


def _find_copied(problem: Problem) -> Mask | None:
    missing, copied = problem.missing, None
    for frame in range(missing.shape[3] if problem.bounds else 0):
        lost = all_per_pixel(missing[..., frame])
        for find in (_wide_holes, _beside_guides, _beside_inked_lines):
            for box, pixels in find(problem, lost):
                if pixels.any():
                    if copied is None:
                        copied = np.zeros((*lost.shape, 1, missing.shape[3]), bool)
                    copied[box.slices][:, :, 0, frame] |= pixels
    return copied


def _has_intact_blocks(hole: Mask) -> bool:
    return not ndimage.maximum_filter(hole, _INTACT_SIDE).all()


def _wide_holes(problem: Problem, lost: Mask) -> Iterator[tuple[Box, Mask]]:
    assert problem.bounds is not None
    # A wide disc holds two by two of these samples, so most masks are settled here.
    samples = lost[problem.bounds.slices][::8, ::8]
    if not (samples[1:, 1:] & samples[1:, :-1] & samples[:-1, 1:] & samples[:-1, :-1]).any():
        return
    for region in split(as_4d(lost), _MARGIN, _TILE, problem.bounds):
        problem.workers.check()
        if min(region.core.shape) < _WIDE // 2:
            continue
        hole = lost[region.box.slices]
        if not ndimage.minimum_filter(region.pixels, _WIDE // 2, mode="nearest").any():
            continue
        depths = ndimage.distance_transform_edt(hole)
        problem.workers.check()
        centres = depths > _WIDE / 2
        if centres.any() and _has_intact_blocks(hole):
            limbs, count = ndimage.label(depths > _LIMB / 2)
            is_body = np.zeros(count + 1, bool)
            is_body[limbs[depths > _BODY / 2]] = True
            yield region.box, hole & ndimage.maximum_filter(is_body[limbs], 2 * _LIMB + 1)
            problem.workers.check()
            yield region.box, hole & ndimage.maximum_filter(centres, _WIDE + 4)


def _beside_guides(problem: Problem, lost: Mask) -> Iterator[tuple[Box, Mask]]:
    for guide in problem.guides:
        yield from _beside(problem, lost, guide, _GUIDE_REACH)


def _beside(problem: Problem, lost: Mask, line: Floats, reach: int) -> Iterator[tuple[Box, Mask]]:
    """The lost pixels within `reach` of where a polyline (points x 2) runs through a hole."""
    points = np.rint(evenly_spaced(np.asarray(line, float))).astype(int)
    points = points[((points >= 0) & (points < lost.shape)).all(axis=1)]
    for row, column in points[lost[tuple(points.T)]][::3].tolist():
        problem.workers.check()
        box = Box(row, column, row + 1, column + 1).grown(reach, lost.shape)
        if _has_intact_blocks(lost[box.grown(_MARGIN, lost.shape).slices]):
            yield box, lost[box.slices]


def _beside_inked_lines(problem: Problem, lost: Mask) -> Iterator[tuple[Box, Mask]]:
    """Where lines cross strokes on a drawing in pure ink. `refined` would break them."""
    bounds, check = problem.bounds, problem.workers.check
    assert bounds is not None
    if problem.shape[3] > 1:
        return
    # One look at the first hole settles it for a photograph.
    first = bounds.left + int(problem.pixels[bounds.top, bounds.left : bounds.right].argmax())
    if _midtones(problem, Box.centred(bounds.top, first, 64, lost.shape)) > _MOST_MIDTONES:
        return
    for region in split(as_4d(lost), _MARGIN, _TILE, bounds):
        check()
        is_stroke = ndimage.minimum_filter(region.pixels, _LINE_ART_WIDTH, mode="constant").any()
        if is_stroke and region.box.area < 4 * _TILE**2:
            crop = problem.crop(region.box)
            hole, own = any_per_pixel(crop.missing), region.pixels_in(region.box)
            for line in found_lines(crop.values[..., 0], hole, own, [], 0, check):
                yield from _beside(problem, lost, line.points + region.box[:2], _INK_REACH)


def _midtones(problem: Problem, box: Box) -> float:
    """The share of a box's known pixels that are neither ink nor paper. 1 if it has no contrast."""
    crop = problem.crop(box)
    grey = crop.values.mean(axis=(2, 3))[~crop.missing.any(axis=(2, 3))]
    span = np.ptp(grey) if grey.size else 0
    if span < 200:
        return 1
    places = (grey - grey.min()) / span
    ink, paper = np.mean(places < 0.015), np.mean(places > 0.985)
    return float(1 - ink - paper) if min(ink, paper) > 0.005 else 1
