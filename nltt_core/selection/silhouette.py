"""A selected object, and what each further prompt makes of it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import ndimage

from nltt_core.arrays import Box, Mask
from nltt_core.masks import Stamp
from nltt_core.masks.editing import grown, shrunk
from nltt_core.masks.outline import widened
from nltt_core.selection import grabcut
from nltt_core.selection.edges import rim_width, snapped
from nltt_core.selection.prompt import Prompt, opposed
from nltt_core.selection.scenery import (
    Scenery,
    Sketch,
    parts_at,
    pixels_in,
    reduced,
    trimmed,
)
from nltt_core.selection.segment_anything import EncodedView

# In pixels of a sketch: how far snapping can move an outline, at all resolutions together.
_SNAP_REACH = 4
# The mask reaches this far beyond the soft rim: in pixels, and as a share of the object's width.
_LEAST_MARGIN, _MARGIN_SHARE = 2, 0.01


@dataclass(frozen=True, eq=False)
class Silhouette:
    """It starts empty and never changes: `after` gives the next one.

    >>> rgb = np.zeros((60, 60, 3), np.uint8)
    >>> rgb[20:40, 10:30] = 200, 90, 40
    >>> scenery = Scenery.of(rgb)
    >>> Silhouette(scenery, scenery.box).after(Prompt(marks=((25, 25),))).tight.box
    Box(top=20, left=10, bottom=40, right=30)
    """

    scenery: Scenery
    view: Box
    """What the user sees of the picture. Colours are compared no further away than that."""
    encoded: EncodedView | None = None
    """Without it, the object is found by its colours."""
    prompts: tuple[Prompt, ...] = ()
    tight: Stamp | None = None
    """The object up to its edge."""
    with_rim: Stamp | None = None
    """What must be masked to remove it."""
    margin: int = 0
    """The most pixels by which that reaches beyond the edge."""

    def is_near(self, prompt: Prompt) -> bool:
        """Whether marks probably point to more of this object. A box is always another one."""
        if prompt.box or self.tight is None:
            return False
        box = self.tight.box
        near = box.grown(round(grabcut.NEAR * max(box.shape)), self.scenery.box.shape)
        return near.overlap(prompt.bounds) is not None

    def after(self, prompt: Prompt) -> Self:
        """A prompt that adds never takes away, and the reverse. Only its own part changes."""
        prompts = (*self._standing(prompt), prompt)
        prompted, part = replace(self, prompts=prompts), self._part(prompts)
        if not (change := part and self._at_full_size(part, prompt.adds)):
            return prompted
        return prompted._with(change) if prompt.adds else prompted._without(change)

    def _standing(self, prompt: Prompt) -> list[Prompt]:
        """The earlier prompts, less those that this one takes back by saying the reverse there."""
        reach = max(self.tight.box.shape) // 12 + 2 if self.tight else 0
        near = prompt.bounds.grown(reach, self.scenery.box.shape)
        return [
            earlier
            for earlier in self.prompts
            if earlier.adds == prompt.adds or near.overlap(earlier.bounds) != earlier.bounds
        ]

    def _part(self, prompts: tuple[Prompt, ...]) -> Sketch | None:
        """Roughly, what the last prompt adds or takes away."""
        scenery, present, prompt = self.scenery, self.tight, prompts[-1]
        encoded = self.encoded if self.encoded and self.encoded.holds(prompt.bounds) else None
        if prompt.box:
            guess = grabcut.in_box(scenery, prompt.box)
            return _solid((encoded and encoded.in_box(scenery, prompt.box, guess)) or guess)
        if present is None:
            if not prompt.adds:
                return None
            found = encoded and encoded.at_marks(scenery, prompt)
            return _solid(found or grabcut.at_marks(scenery, prompt, self.view))
        if encoded and (whole := encoded.revised(scenery, prompts, present)):
            part = _difference(_solid(whole) if prompt.adds else whole, present, prompt)
            step, (box, pixels) = part
            obeys = pixels[prompt.marked(box, step)].any()
            if obeys and not pixels[opposed(prompts, box, step)].any():
                return part
        # This also serves where the model passes over a click, or goes against an earlier one.
        return grabcut.correction(scenery, prompts, present, self.view)

    def _at_full_size(self, part: Sketch, adds: bool) -> Stamp | None:
        """The pixels that change sides, once the new outline has snapped to the edge."""
        if not (stamp := trimmed(*part.stamp)):
            return None
        step = part.step
        window = stamp.box.grown(2 * _SNAP_REACH, self.scenery.shape(step))
        changed, present = pixels_in(stamp, window), pixels_in(self.tight, window, step)
        if not adds:
            changed |= _scraps(present, changed)
        rough = present | changed if adds else present & ~changed
        box, pixels = snapped(self.scenery, Sketch(step, Stamp(window, rough)))
        for _ in range(_SNAP_REACH):
            changed = grown(changed)
        reached = changed.repeat(step, axis=1).repeat(step, axis=0)[: box.shape[0], : box.shape[1]]
        return trimmed(box, reached & (pixels == adds) & (pixels != pixels_in(self.tight, box)))

    def _with(self, added: Stamp) -> Self:
        tight, shape = _combined(self.tight, added, True), self.scenery.box.shape
        width = np.count_nonzero(tight.pixels if tight else 0) ** 0.5
        seen = added.box.grown(round(width / 20) + 24, shape)
        margin = rim_width(self.scenery.colours(seen, 1), pixels_in(tight, seen))
        margin += _LEAST_MARGIN + round(_MARGIN_SHARE * width)
        box = added.box.grown(margin + 3, shape)
        # A slit of a few pixels between two parts holds the colours of both.
        rimmed = shrunk(shrunk(grown(grown(widened(pixels_in(added, box), margin)))))
        with_rim = _combined(self.with_rim, Stamp(box, rimmed), True)
        return replace(self, tight=tight, with_rim=with_rim, margin=max(margin, self.margin))

    def _without(self, removed: Stamp) -> Self:
        tight, shape = _combined(self.tight, removed, False), self.scenery.box.shape
        box = removed.box.grown(self.margin + 2, shape)
        around = box.grown(self.margin, shape)
        kept = widened(pixels_in(tight, around), self.margin)[box.within(around).slices]
        with_rim = _combined(self.with_rim, Stamp(box, ~kept), False)
        return replace(self, tight=tight, with_rim=with_rim)


def _combined(stamp: Stamp | None, other: Stamp, adds: bool) -> Stamp | None:
    """With the other's pixels, or without them."""
    box = Box.union([stamp.box, other.box]) if stamp else other.box
    pixels = pixels_in(stamp, box)
    pixels[other.box.within(box).slices][other.pixels] = adds
    return trimmed(box, pixels)


def _solid(sketch: Sketch) -> Sketch:
    """Without small holes. Those are mostly details of the object, which would feed the fill."""
    step, (box, pixels) = sketch
    labels, _ = ndimage.label(~np.pad(pixels, 1))
    small = np.bincount(labels.ravel()) < 0.15 * np.count_nonzero(pixels)
    small[labels[0, 0]] = False
    return Sketch(step, Stamp(box, pixels | small[labels[1:-1, 1:-1]]))


def _difference(whole: Sketch, present: Stamp, prompt: Prompt) -> Sketch:
    """What the model's new outline adds to `present`, or takes away under the marks."""
    step = whole.step
    box = Box.union([whole.stamp.box, reduced(present.box, step)])
    new, old = pixels_in(whole.stamp, box), pixels_in(present, box, step)
    smaller, larger = (old, new) if prompt.adds else (new, old)
    marked, differing = prompt.marked(box, step), larger & ~smaller
    # Two outlines of the same edge differ by slivers.
    apart = differing & (marked | ~grown(grown(smaller)))
    seeds = marked | grown(old) if prompt.adds else marked
    return Sketch(step, Stamp(box, parts_at(grown(grown(apart)) & differing, seeds)))


def _scraps(present: Mask, removed: Mask) -> Mask:
    """The slivers and specks that would be left beside what is removed."""
    left, beside = present & ~removed, grown(grown(removed))
    slivers = left & beside & ~grown(shrunk(left))
    labels, _ = ndimage.label(left & ~slivers, np.ones((3, 3)))
    is_small = np.bincount(labels.ravel()) < 0.05 * np.count_nonzero(removed)
    is_small[np.r_[0, labels[[0, -1]].flat, labels[:, [0, -1]].flat]] = False
    return np.asarray(slivers | parts_at(is_small[labels], grown(beside)))
