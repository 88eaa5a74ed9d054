"""Choosing the model of what lies over the picture."""

from collections.abc import Callable

import numpy as np

from nltt_core.arrays import Floats, Mask
from nltt_core.lifting.edged import edged_tint
from nltt_core.lifting.fields import blurred, enlarged, logarithm, slopes_of, squared, widened
from nltt_core.lifting.monochrome import monochrome_tint
from nltt_core.lifting.paper import paper_tint
from nltt_core.lifting.seams import SharpEdges
from nltt_core.lifting.tint import MOST_DENSITY, Tint

_LEAST_SIDE = 8


class Lifting:
    """The tints under a mask, found on a reduced copy and taken off the picture at full size.

    `picture` is rows x columns x channels on 0 to 1, reduced by `factor`. `inside` is its mask.
    `check` is called often, and may raise to cancel.
    """

    def __init__(
        self, picture: Floats, inside: Mask, factor: int, check: Callable[[], None]
    ) -> None:
        self._factor, self._inside = factor, inside
        self._mark, self._paper = _tints(picture, inside, check)
        self._edges = SharpEdges(picture, self._mark, factor) if self._mark and factor > 1 else None
        self.cut = np.zeros_like(inside)
        """Where the mask seems to cut through the mark."""
        if self._mark:
            self.cut = _false_edges(self._mark, self.marked, picture)

    @property
    def marked(self) -> Mask:
        """The pixels of the reduced copy that lie well within the mark."""
        if not self._mark:
            return np.zeros_like(self._inside)
        sizes = self._mark.density.max(axis=2)
        return np.asarray(sizes > np.average(sizes, weights=abs(sizes) + 1e-9) / 2)

    def applied(self, seen: Floats, corner: tuple[int, int]) -> tuple[Floats, Mask]:
        """A box of the picture at full size without the tints, and the pixels that they hide."""
        hidden = np.zeros(seen.shape[:2], bool)
        if self._mark:
            mark = self._in_box(self._mark, seen, corner)
            mark = self._edges.fitted(mark, seen, corner) if self._edges else mark
            hidden = widened(mark.density.mean(axis=2) > MOST_DENSITY, self._factor)
            seen = mark.removed_from(seen)
        if self._paper:
            seen = self._in_box(self._paper, seen, corner).removed_from(seen)
        return seen, hidden

    def _in_box(self, tint: Tint, seen: Floats, corner: tuple[int, int]) -> Tint:
        return Tint(enlarged(tint.density, self._factor, seen.shape, corner), tint.colour)


def _tints(
    picture: Floats, inside: Mask, check: Callable[[], None]
) -> tuple[Tint | None, Tint | None]:
    """A mark, and the unevenness of plain ground that is left without it."""
    if min(inside.shape) < _LEAST_SIDE:
        return None, None
    paper = paper_tint(picture, inside)
    # A mark is told by what lies round it.
    if inside.mean() > 0.98:
        return None, paper
    check()
    found = edged_tint(picture, inside, check), monochrome_tint(picture, inside)
    # What is small beside the shadow on a page is print or a highlighter, and was not meant.
    marks = [mark for mark in found if mark and mark.weight > (paper.weight / 2 if paper else 0)]
    if not marks:
        return None, paper
    # Paint dims the picture's contrast, so leaving it would seem smoother.
    mark = marks[0] if marks[0].is_paint else min(marks, key=lambda m: _roughness(m, picture))
    check()
    seam = widened(np.hypot(*np.gradient(mark.density.mean(axis=2))) > 0.04, 2)
    return mark, paper_tint(mark.removed_from(picture), inside, seam)


def _false_edges(mark: Tint, marked: Mask, picture: Floats) -> Mask:
    """The stretches of a mark's outline at which lifting it makes an edge, and removes none."""
    before, after = (
        np.dstack(slopes_of(blurred(logarithm(seen), 1.5)))
        for seen in (picture, mark.removed_from(picture))
    )
    outline = marked & widened(~marked, 1)
    change = (after - before) * outline[:, :, None]
    false = outline & (blurred((after * change).sum(axis=2), 6) > 0.7 * blurred(squared(change), 6))
    return false if false.sum() > 0.08 * outline.sum() else np.zeros_like(false)


def _roughness(tint: Tint, picture: Floats) -> float:
    """Lower for the tint that leaves less of the mark's edges."""
    logs = logarithm(tint.removed_from(picture))
    steps = (side[lag:] - side[:-lag] for lag in (1, 3, 9) for side in (logs, logs.swapaxes(0, 1)))
    return sum(float(np.log(squared(step) + 0.03**2).sum(dtype=float)) for step in steps)
