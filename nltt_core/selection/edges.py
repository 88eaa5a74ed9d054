"""From a rough outline to the object's edge at full resolution, and how soft that edge is."""

import numpy as np

from nltt_core.arrays import Array, Mask
from nltt_core.masks import Stamp
from nltt_core.masks.editing import grown, shrunk
from nltt_core.masks.outline import Outline, values_at
from nltt_core.selection.graph import PixelGraph
from nltt_core.selection.scenery import Scenery, Sketch, enlarged

# The evidence that a pixel keeps its side, in the outline's first and second row of pixels.
_HOLDS = 0.06, 0.25
_MOST_RAYS, _RAY_STEPS, _TINT_STEPS = 2000, 24, 3
# On 0..255: a rim ends where it falls by less than this in a step.
_FLAT = 0.5


def snapped(scenery: Scenery, sketch: Sketch) -> Stamp:
    """At each doubling of the resolution, a cut moves the outline by up to two pixels.

    The graph holds only those pixels, so its cost follows the outline's length.
    """
    step, (box, pixels) = sketch
    while True:
        pixels = _moved_to_edges(scenery.colours(box, step), pixels)
        if step == 1:
            return Stamp(box, pixels)
        step //= 2
        box = enlarged(box, 2).grown(0, scenery.shape(step))
        pixels = pixels.repeat(2, axis=1).repeat(2, axis=0)[: box.shape[0], : box.shape[1]]


def _moved_to_edges(rgb: Array, pixels: Mask) -> Mask:
    outers, inners = [pixels], [pixels]
    for _ in range(3):
        outers.append(grown(outers[-1]))
        inners.append(shrunk(inners[-1]))
    graph = PixelGraph(rgb, outers[3] ^ inners[3])
    first, second = (outers[row][graph.places] ^ inners[row][graph.places] for row in (1, 2))
    # A thin part has no fixed middle, so the cut would save its length by dropping it.
    thin = pixels[graph.places] & ~grown(grown(grown(inners[2])))[graph.places]
    holds = np.select([thin, first, second], [np.inf, *_HOLDS], np.inf)
    moved = pixels.copy()
    moved[graph.places] = graph.cut(np.where(pixels[graph.places], holds, -holds), 1)
    return moved


def rim_width(rgb: Array, pixels: Mask) -> int:
    """For how many pixels beyond its outline an object's colours still tint the picture.

    An object has many colours, so unlike in `soft_rim` each ray follows the one that it starts in.
    """
    outline = Outline.of(pixels)
    if not len(outline.starts):
        return 0
    outline = outline.some(slice(None, None, len(outline.starts) // _MOST_RAYS + 1))
    stride = max(pixels.shape) // 1000 + 1
    places = outline.along(stride * np.arange(1 - _TINT_STEPS, _RAY_STEPS))
    inside, outside = np.split(values_at(rgb, places).astype(np.float32), [_TINT_STEPS], axis=1)
    tints = inside.mean(axis=1) - outside[:, : 2 * _TINT_STEPS].mean(axis=1)
    tints /= np.linalg.norm(tints, axis=1, keepdims=True) + 1e-6
    falls = np.einsum("rdc,rc->rd", outside[:, :-1] - outside[:, 1:], tints)
    # A ray ends where it meets the object again.
    falls[np.logical_or.accumulate(values_at(pixels, places[:, _TINT_STEPS + 1 :]), axis=1)] = 0
    # An edge of the scene gives a few large slopes, which must not decide.
    limit = 3 * np.abs(falls).mean(axis=0)
    slopes = falls.clip(-limit, limit).mean(axis=0)
    return int(stride * (slopes > _FLAT).cumprod().sum())
