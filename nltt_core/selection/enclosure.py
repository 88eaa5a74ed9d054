"""Telling a thing, which has an edge round it, from a piece of floor, water or sky."""

import numpy as np
from scipy import ndimage

from nltt_core.arrays import Box, Floats, Mask
from nltt_core.masks import Stamp
from nltt_core.masks.editing import grown
from nltt_core.selection.scenery import Scenery, Sketch, pixels_in, reduced, step_for

# In pixels of a sketch: how far to each side of an outline the colours are compared.
_DEPTH = 3
# The difference that is an edge: a share of the spread of the view's colours, within 6..20 of 255.
_EDGE_SHARE, _EDGE_LEVELS, _SPREAD_PIXELS = 0.3, (6, 20), 9_000
# The share of a thing's outline that may lack an edge.
_MOST_OPEN = 0.25
# Ground runs out of the picture. For how much of the view's length a thing may do so, if it is
# small and if it is large, and the share of the view's area from which it is large.
_SMALL_CUT, _LARGE_CUT, _LARGE = 0.45, 0.2, 0.06


def is_enclosed(scenery: Scenery, part: Sketch, view: Box, beside: Stamp | None = None) -> bool:
    """Whether most of its outline follows an edge. Where it meets `beside`, it needs none."""
    step, stamp = part
    box = stamp.box.grown(_DEPTH, scenery.shape(step))
    inside = pixels_in(stamp, box)
    outside = ~inside & ~pixels_in(beside, box, step)
    # The box has room round the part, except where the picture ends.
    cut = inside[[0, -1]].sum() + inside[:, [0, -1]].sum()
    is_large = inside.sum() * step**2 > _LARGE * view.area
    if cut * step > (_LARGE_CUT if is_large else _SMALL_CUT) * max(view.shape):
        return False
    outline = inside & grown(outside)
    if not outline.any():
        return bool(inside.any() and outside.any())
    colours = scenery.colours(box, step).astype(np.float32)
    steps = _means(colours, inside, outline) - _means(colours, outside, outline)
    return bool(np.mean(np.linalg.norm(steps, axis=1) < _least_edge(scenery, view)) <= _MOST_OPEN)


def _least_edge(scenery: Scenery, view: Box) -> float:
    """On 0..255. A faded photo has fainter edges."""
    step = step_for(view, _SPREAD_PIXELS)
    spread = np.linalg.norm(scenery.colours(reduced(view, step), step).std(axis=(0, 1)))
    return float(np.clip(_EDGE_SHARE * spread, *_EDGE_LEVELS))


def _means(colours: Floats, side: Mask, places: Mask) -> Floats:
    """For each of the places, the mean colour of the pixels of `side` near it."""
    width, weights = 2 * _DEPTH + 1, side[:, :, None].astype(np.float32)
    sums, shares = (
        ndimage.uniform_filter(planes, (width, width, 1))[places]
        for planes in (colours * weights, weights)
    )
    return np.asarray(sums / shares)
