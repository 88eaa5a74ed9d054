"""An object's rough outline by a Segment Anything model (Kirillov et al. 2023).

Its encoder reads a view once, which takes seconds. Its decoder answers each prompt from that.
"""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from PIL import Image
from scipy import ndimage

from nltt_core.arrays import Array, Box, Floats, Mask
from nltt_core.masks import Stamp
from nltt_core.models import SLIMSAM, Network, open_network
from nltt_core.selection.prompt import Prompt
from nltt_core.selection.scenery import (
    Scenery,
    Sketch,
    enlarged,
    pixels_in,
    reduced,
    step_for,
    trimmed,
)

_SIDE, _CELLS = 1024, 256
_MEAN, _SPREAD = (0.485, 0.456, 0.406), (0.229, 0.224, 0.225)
_POINTS_PER_SCRIBBLE = 4
# The model offers a thing, a part and a detail. The largest wins if it is nearly as sure.
_NEARLY = 0.86
# How much of a box the object's own box must fill.
_LEAST_FIT, _GOOD_FIT = 0.4, 0.7


class _Offer(NamedTuple):
    """One of the three masks with which the decoder answers."""

    logits: Floats
    """For each cell of the view."""
    cells: Mask
    sureness: float
    """The model's own estimate, times the share of the mask that does not hang on the threshold."""


@dataclass(frozen=True, eq=False)
class EncodedView:
    """A box of a picture, as the model has read it."""

    box: Box
    embeddings: dict[str, Array]
    decoder: Network

    @classmethod
    def of(cls, scenery: Scenery, box: Box, cancel: threading.Event | None = None) -> Self:
        """Raises `MissingModel` if none is installed, and `Cancelled` once `cancel` is set."""
        step = 1 << max((max(box.shape) // _SIDE).bit_length() - 1, 0)
        window = reduced(box, step)
        size = [max(round(side * _SIDE / max(window.shape)), 1) for side in window.shape]
        picture = Image.fromarray(scenery.colours(window, step))
        rgb = np.asarray(picture.resize((size[1], size[0]), Image.Resampling.BILINEAR))
        values = np.zeros((1, 3, _SIDE, _SIDE), np.float32)
        values[0, :, : size[0], : size[1]] = ((rgb / 255 - _MEAN) / _SPREAD).transpose(2, 0, 1)
        encoder, decoder = SLIMSAM.files
        outputs = open_network(SLIMSAM, encoder.name).run({"pixel_values": values}, cancel)
        # The encoder holds on to gigabytes for as long as it or one of its outputs is kept.
        embeddings = {name: outputs[name].copy() for name in encoder.outputs}
        return cls(enlarged(window, step), embeddings, open_network(SLIMSAM, decoder.name))

    @property
    def _cell(self) -> float:
        """The side of one of the decoder's cells, in pixels."""
        return max(self.box.shape) / _CELLS

    def holds(self, box: Box) -> bool:
        return self.box.overlap(box) == box

    def at_marks(self, scenery: Scenery, prompt: Prompt) -> Sketch | None:
        """The object under a first click or scribble."""
        offers = self._offers([prompt])
        least = _NEARLY * max(offer.sureness for offer in offers)
        best = max(offers, key=lambda offer: (offer.sureness >= least, offer.cells.sum()))
        return self._sketch(scenery, best)

    def in_box(self, scenery: Scenery, box: Box, guess: Sketch) -> Sketch | None:
        """The object that fills a box best, if any does.

        The decoder takes only points, so they are chosen within a `guess`.
        """
        if not (marks := _spread(guess, 3)) or not self.box.holds(*marks[0]):
            return None

        def fit(offer: _Offer) -> float:
            own = self._around(_without_crumbs(offer.cells))
            shared = (own.overlap(box) or Box(0, 0, 0, 0)).area
            # A rough box is drawn too large rather than too small.
            return shared / (box.area + 3 * (own.area - shared))

        offers = []
        for some in (marks[:1], marks):
            offers += self._offers([Prompt(some)])
            best = max(offers, key=lambda offer: fit(offer) * offer.sureness**0.5)
            if fit(best) > _GOOD_FIT:
                break
        return self._sketch(scenery, best, box) if fit(best) > _LEAST_FIT else None

    def revised(self, scenery: Scenery, prompts: Sequence[Prompt], present: Stamp) -> Sketch | None:
        """The object that fits all the prompts, and otherwise differs least from `present`."""
        step = step_for(present.box, 10_000)
        window = reduced(present.box, step)
        rough = Sketch(step, Stamp(window, pixels_in(present, window, step)))
        offers = self._offers([Prompt(_spread(rough, 1)) if p.box else p for p in prompts])
        kept = self._cells_at((np.argwhere(rough.stamp.pixels) + window[:2]) * step + step // 2)
        said = [(self._cells_at(np.array(p.marks)), p.adds) for p in prompts if p.marks]

        def merit(offer: _Offer) -> float:
            obeyed = [(offer.cells[marks] == adds).mean() for marks, adds in said]
            overlap = offer.cells[kept].sum() / (len(kept[0]) + 1)
            return float(sum(obeyed) + obeyed[-1] + overlap + offer.sureness)

        return self._sketch(scenery, max(offers, key=merit))

    def _around(self, cells: Mask) -> Box:
        """The box of the picture that holds these cells."""
        sides = Box.around(cells) or (0, 0, 0, 0)
        return Box(*(round(side * self._cell) for side in sides)).shifted(*self.box[:2])

    def _cells_at(self, places: Array) -> tuple[Array, ...]:
        inside = (places - self.box[:2]).clip(0, np.subtract(self.box.shape, 1))
        return tuple((inside / self._cell).astype(int).T)

    def _offers(self, prompts: Sequence[Prompt]) -> list[_Offer]:
        marks = [
            (*mark, prompt.adds)
            for prompt in prompts
            for mark in prompt.marks[:: -(-len(prompt.marks) // _POINTS_PER_SCRIBBLE) or 1]
            if self.box.holds(*mark)
        ]
        given = np.array([[marks]], np.int64)
        points = (given[..., 1::-1] + 0.5 - self.box[1::-1]) * _SIDE / max(self.box.shape) - 0.5
        inputs = {"input_points": points.astype(np.float32), "input_labels": given[..., 2].copy()}
        outputs = self.decoder.run(inputs | self.embeddings)
        rows, columns = (int(np.ceil(side / self._cell)) for side in self.box.shape)
        masks, scores = outputs["pred_masks"][0, 0, :, :rows, :columns], outputs["iou_scores"][0, 0]
        firm = (masks > 1).sum(axis=(1, 2)) / np.maximum((masks > -1).sum(axis=(1, 2)), 1)
        return list(map(_Offer, masks, masks > 0, (scores.clip(0) * firm).tolist()))

    def _sketch(self, scenery: Scenery, offer: _Offer, within: Box | None = None) -> Sketch | None:
        """At the step that makes a cell two to four pixels wide."""
        cells = _without_crumbs(offer.cells)
        logits = np.pad(np.where(offer.cells & ~cells, -offer.logits, offer.logits), 1, "edge")
        step = 1 << max(int(self._cell).bit_length() - 2, 0)
        near = self._around(cells).grown(int(self._cell) + 1, scenery.box.shape).overlap(self.box)
        if not (near := near and near.overlap(within or near)):
            return None
        window = reduced(near, step)
        top, left, bottom, right = (
            np.divide(enlarged(window, step).within(self.box), self._cell) + 1
        )
        fine = Image.fromarray(logits).transform(
            window.shape[::-1],
            Image.Transform.EXTENT,
            (left, top, right, bottom),
            Image.Resampling.BILINEAR,
        )
        stamp = trimmed(window, np.asarray(fine) > 0)
        return stamp and Sketch(step, stamp)


def _without_crumbs(cells: Mask) -> Mask:
    """Without the specks that the model strews where it is in doubt."""
    labels, _ = ndimage.label(cells, np.ones((3, 3)))
    sizes = np.bincount(labels[cells], minlength=1)
    return np.asarray(cells & (sizes >= 0.02 * sizes.max())[labels])


def _spread(sketch: Sketch, count: int) -> tuple[tuple[int, int], ...]:
    """Rows and columns that lie deep within a sketch, and far from each other."""
    step, (box, pixels) = sketch
    depths = ndimage.distance_transform_edt(np.pad(pixels, 1))[1:-1, 1:-1]
    places, marks = np.argwhere(pixels), []
    depths, gaps = depths[pixels], np.full(len(places), float(max(box.shape)))
    for _ in range(min(count, len(places))):
        place = places[(np.sqrt(depths) * gaps).argmax()]
        gaps = np.minimum(gaps, np.hypot(*(places - place).T))
        row, column = (place + box[:2]) * step + step // 2
        marks.append((int(row), int(column)))
    return tuple(marks)
