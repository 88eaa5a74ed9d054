"""What a mask leaves of the thing that it covers: a soft rim, or a frame that it misses.

Such pixels stay as they are, but a method gets them as missing, so that they feed no fill.
"""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from nltt_core.arrays import Array, Mask, all_per_pixel, any_per_pixel
from nltt_core.engine import Piece, Problem
from nltt_core.runs.transforms.transform import Transform

_MOST_NAMED = 12


class Leftovers(NamedTuple):
    missing: Mask
    """The problem's missing entries together with the leftovers."""
    warnings: tuple[str, ...]


def find_leftovers(image: Array, problem: Problem) -> Leftovers | None:
    """What the problem's mask leaves in its 4-D image. No number under the mask has any effect."""
    # Not at the top: the window must not wait for SciPy.
    from nltt_core.masks import PLAIN, RIM_MARGIN, is_scattered, missed_in_frames, soft_rim

    if (bounds := problem.bounds) is None:
        return None
    mask = problem.missing
    pixels = np.asarray(mask.all(axis=2)) if mask.shape[2] > 1 else mask[:, :, 0]
    count = pixels.shape[2]
    found = missed_in_frames(pixels) if count > 1 else {}
    if found and image.dtype.kind == "f":
        # A NaN hides nothing: it is a gap in the data, which other frames may well close.
        found = missed_in_frames(pixels & ~np.isnan(image[:, :, 0]))
    warnings = [_missed_frames(list(found), count)] if found else []
    unknown = mask if problem.ignored is None else mask | problem.ignored
    box = bounds.grown(RIM_MARGIN, image.shape)
    near, rim_pixels = box.slices, 0
    for frame in range(count):
        problem.workers.check()
        plane = pixels[near][:, :, frame]
        if is_scattered(plane):
            continue
        frames = slice(frame, frame + 1) if count > 1 else slice(None)
        hidden = unknown[near][..., frames if unknown.shape[3] > 1 else slice(None)]
        colours = image[near][:, :, : image.shape[2] - problem.alpha, frames]
        rim = soft_rim(plane, colours, PLAIN, problem.nodata, any_per_pixel(hidden))
        if rim.any():
            rim_pixels += int(np.count_nonzero(rim))
            found.setdefault(frame, np.zeros(image.shape[:2], bool))[near] |= rim
    if not found:
        return None
    if rim_pixels:
        warnings.append(
            f"The mask stops short of a soft rim of about {rim_pixels} pixels. The rim feeds no "
            "fill, but it stays in the picture. To remove it too, grow the mask: --grow auto, or "
            "Mask > Grow in the window."
        )
    missing = mask.copy()
    for frame, extra in found.items():
        missing[..., slice(frame, frame + 1) if count > 1 else slice(None)][extra] = True
    allowed = True if problem.source_mask is None else problem.source_mask
    return (
        Leftovers(missing, tuple(warnings)) if (allowed & ~all_per_pixel(missing)).any() else None
    )


def _missed_frames(frames: list[int], count: int) -> str:
    spans = [
        [f + 1 for _, f in run] for _, run in groupby(enumerate(frames), lambda f: f[1] - f[0])
    ]
    names = [str(span[0]) if len(span) == 1 else f"{span[0]} to {span[-1]}" for span in spans]
    listed = ", ".join(names[:_MOST_NAMED]) + " and others" * (len(names) > _MOST_NAMED)
    return (
        f"The mask misses frame{'s' * (len(frames) > 1)} {listed} of {count}, counting from 1, so "
        "what it covers in the other frames may still show there. No fill copies from that place. "
        "Mask it there too."
    )


class WithoutLeftovers(Transform):
    """The method fills the leftovers too, and its values for them are dropped."""

    def __init__(self, image: Array, problem: Problem, leftovers: Leftovers) -> None:
        self.image, self.problem = image, problem.widened(leftovers.missing)
        # Corrected entries pass too, so only what was added to the mask is dropped.
        wanted = problem.missing | ~leftovers.missing if problem.correction else problem.missing
        self._wanted = np.broadcast_to(wanted, problem.shape)
        # By the identity of a piece's `where`, which is stored too so that it stays unique.
        self._wheres: dict[int, tuple[Mask, Mask, Mask]] = {}

    def restore(self, piece: Piece) -> list[Piece]:
        if id(piece.where) not in self._wheres:
            wanted = self._wanted[piece.box.slices][..., piece.frames.start : piece.frames.stop]
            self._wheres[id(piece.where)] = piece.where, piece.where & wanted, wanted[piece.where]
        _, where, kept = self._wheres[id(piece.where)]
        return [piece.part(piece.box, where, kept)] if kept.any() else []
