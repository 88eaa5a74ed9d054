"""The default: `refined` for thin damage and scattered loss, then `exemplar` for wide holes."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import ndimage

from nltt_core.arrays import Box, Mask, all_per_pixel, any_per_pixel, as_4d
from nltt_core.masks import split
from nltt_core.methods.exemplar import solver as exemplar
from nltt_core.methods.options import Auto, Exemplar
from nltt_core.methods.refined import solver as refined
from nltt_core.solving import Inspection, Picture, Problem, Step

# From this width on, a low-rank fill is visibly flatter than what surrounds it.
_WIDE = 23
# A hole as wide as a body takes its limbs with it. Strokes that merely cross are narrower.
_BODY, _LIMB = 36, 7
# Sparser known pixels than this are scattered loss, whatever gaps lie between them.
_INTACT_SIDE = 5


def _wide_pixels(problem: Problem) -> Mask | None:
    """H x W: holes that a wide disc fits into, with their limbs. Lost in every plane."""
    return problem.remember("wide", lambda: _find_wide(all_per_pixel(problem.missing)))


def _find_wide(lost: Mask) -> Mask | None:
    # A wide disc holds two by two of these samples, so most masks are settled here.
    samples = lost[::8, ::8]
    if not (samples[1:, 1:] & samples[1:, :-1] & samples[:-1, 1:] & samples[:-1, :-1]).any():
        return None
    wide = None
    for region in split(as_4d(lost), 2 * _WIDE, 1024):
        near, hole = region.box.slices, lost[region.box.slices]
        if not ndimage.minimum_filter(region.pixels, _WIDE * 2 // 3, mode="nearest").any():
            continue
        depths = ndimage.distance_transform_edt(hole)
        centres = depths > _WIDE / 2
        if centres.any() and not ndimage.maximum_filter(hole, _INTACT_SIDE).all():
            wide = np.zeros(lost.shape, bool) if wide is None else wide
            limbs, _ = ndimage.label(depths > _LIMB / 2)
            body = np.isin(limbs, np.unique(limbs[depths > _BODY / 2]))
            wide[near] |= hole & ndimage.maximum_filter(body, 2 * _LIMB + 1)
            wide[near] |= hole & ndimage.maximum_filter(centres, _WIDE + 4)
    return wide


def solve(problem: Problem, options: Auto) -> Iterator[Step]:
    wide = _wide_pixels(problem)
    if wide is None:
        yield from refined.solve(problem, options)
        return
    thin = problem.missing & ~as_4d(wide)
    share = np.count_nonzero(any_per_pixel(thin)) / np.count_nonzero(problem.pixels)
    filled = Picture(thin)
    for step in refined.solve(problem, options, thin) if share else ():
        filled = filled.updated(step.pieces)
        yield replace(step, progress=step.progress * share)
    rest = problem.after(filled.pieces, as_4d(wide))
    for step in exemplar.solve(rest, Exemplar(), or_smooth=True):
        yield replace(step, progress=share + step.progress * (1 - share))


def inspect(
    problem: Problem, options: Auto, picture: Picture, at: tuple[int, int, int]
) -> Inspection:
    wide = _wide_pixels(problem)
    near = Box(at[0], at[1], at[0] + 1, at[1] + 1).grown(2, problem.shape)
    if wide is not None and wide[near.slices].any():
        return exemplar.inspect(problem, Exemplar(), picture, at)
    return refined.inspect(problem, options, picture, at)


def working_bytes(problem: Problem, options: Auto) -> int:
    wide = _wide_pixels(problem)
    if wide is None:
        return refined.working_bytes(problem, options)
    copying = exemplar.working_bytes(problem.after((), as_4d(wide)), Exemplar())
    return max(copying, refined.working_bytes(problem, options))
