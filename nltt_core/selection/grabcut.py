"""An object's rough outline with no trained model, by GrabCut (Rother et al. 2004).

The colours of the object and of its surroundings are learnt in turns with a cut between the two.
"""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from nltt_core.arrays import Box, Floats, Mask
from nltt_core.masks import Stamp
from nltt_core.masks.editing import grown
from nltt_core.selection.enclosure import is_enclosed
from nltt_core.selection.graph import PixelGraph
from nltt_core.selection.mixtures import log_likelihoods
from nltt_core.selection.prompt import Prompt, opposed
from nltt_core.selection.scenery import Scenery, Sketch, parts_at, pixels_in, reduced, step_for

_PIXELS, _TRIAL_PIXELS = 40_000, 9_000
_STIFFNESS = 7
_MOST_EVIDENCE = 8
# Background in the mask costs a fill little, but a piece of the object outside it spoils the fill.
_BIAS = 1.1
_TRIALS, _GROWTH, _LEAST_REACH = 7, 1.7, 6
_CORRECTION_TRIALS = 3
# As a share of the object's length: how far from it a further part is looked for.
NEAR = 0.6
# As a share of a scribble's length: how far from it its thing may reach.
_SCRIBBLE_REACH = 1.25
# As a share of the view's length: how far a band reaches from the marks, and the least in pixels.
_BAND, _LEAST_BAND = 0.015, 4


def in_box(scenery: Scenery, box: Box) -> Sketch:
    """What differs from the surroundings of a box."""
    near = box.grown(round(0.15 * box.area**0.5) + 2, scenery.box.shape)
    step = step_for(near, _PIXELS)
    window = reduced(near, step)
    graph = PixelGraph(scenery.colours(window, step))
    inner = reduced(box, step).within(window)
    # From 0 in the middle to 1 at the sides of the box.
    rows, columns = (
        np.abs(2 * (graph.places[axis] + 0.5 - inner[axis]) / inner.shape[axis] - 1)
        for axis in (0, 1)
    )
    outwards = np.cbrt(rows**3 + columns**3)
    leaning = 0.1 + 1.5 * (1 - 2 * outwards**2).clip(-1)
    leaning[np.maximum(rows, columns) > 1] = -np.inf
    inside, outside = outwards < 0.85, outwards > 1
    if outside.any():
        # Part of the box is background, so the first guess leaves out what is most like that.
        fits = log_likelihoods(graph.colours, graph.colours[outside], 8)
        inside &= fits <= np.quantile(fits[inside], 0.8)
    chosen = _separated(graph, leaning, inside, outside, rounds=2, clusters=8)
    # Only at the end, or the object's colours would take in more background with each round.
    chosen = _separated(graph, leaning + _BIAS, chosen, ~chosen, rounds=1, clusters=8)
    return Sketch(step, Stamp(window, graph.as_mask(chosen)))


def at_marks(scenery: Scenery, prompt: Prompt, view: Box) -> Sketch:
    """The thing under a click or scribble, or a band round that if it lies on plain ground.

    Its size is unknown, so it is cut out of surroundings of several widths.
    """
    trials = [_trial(scenery, prompt, reach) for reach in _reaches(prompt, max(view.shape) / 2)]
    parts = (part for _, part in sorted(trials, key=lambda trial: -trial[0]))
    things = (part for part in parts if is_enclosed(scenery, part, view))
    return next(things, None) or _band(scenery, prompt, view)


def correction(scenery: Scenery, prompts: Sequence[Prompt], present: Stamp, view: Box) -> Sketch:
    """The part that the last prompt adds to `present` or takes from it, or else a band."""
    prompt = prompts[-1]
    length = max(Box.union([present.box, prompt.bounds]).shape)
    reaches = _reaches(prompt, min(max(view.shape) / 2, NEAR * length))[:_CORRECTION_TRIALS]
    for reach in reaches:
        part = _changed(scenery, prompts, present, reach)
        # What is taken away is mostly ground, and the selection bounds it already.
        if not prompt.adds or is_enclosed(scenery, part, view, present):
            return part
    step, (box, pixels) = _band(scenery, prompt, view)
    return Sketch(step, Stamp(box, pixels & ~grown(grown(opposed(prompts, box, step)))))


def _reaches(prompt: Prompt, most: float) -> list[int]:
    """How far from the marks to look, in pixels, the furthest first."""
    if len(prompt.marks) > 1:
        most = min(most, _SCRIBBLE_REACH * np.hypot(*prompt.bounds.shape))
    reaches = {max(round(most / _GROWTH**trial), _LEAST_REACH) for trial in range(_TRIALS)}
    return sorted(reaches, reverse=True)


def _band(scenery: Scenery, prompt: Prompt, view: Box) -> Sketch:
    """What a small brush would paint along the marks."""
    radius = max(round(_BAND * max(view.shape)), _LEAST_BAND)
    near = prompt.bounds.grown(radius, scenery.box.shape)
    step = step_for(near, _PIXELS)
    window = reduced(near, step)
    distances = ndimage.distance_transform_edt(~prompt.marked(window, step))
    return Sketch(step, Stamp(window, distances * step <= radius))


def _changed(scenery: Scenery, prompts: Sequence[Prompt], present: Stamp, reach: int) -> Sketch:
    """The pixels within `reach` of the last prompt that change sides."""
    prompt = prompts[-1]
    near = prompt.bounds.grown(reach, scenery.box.shape)
    step = step_for(near, _PIXELS)
    window = reduced(near, step)
    graph, marked = PixelGraph(scenery.colours(window, step)), prompt.marked(window, step)
    settled = (pixels_in(present, window, step) == prompt.adds).ravel()
    outwards = ndimage.distance_transform_edt(~marked).ravel() * step / reach
    # The marks pull at what is near them. Further off, a pixel needs evidence to change sides.
    leaning = 3 * np.exp(-outwards / 0.3) - 1
    leaning[(outwards > 1) | grown(grown(opposed(prompts, window, step))).ravel()] = -np.inf
    leaning[settled | marked.ravel()] = np.inf
    part = (outwards <= max(0.08, 1.5 * step / reach)) & ~settled
    rest = (outwards > 0.3) & ~settled & ~part
    for _ in range(2):
        if not (part.any() and rest.any()):
            break
        own = log_likelihoods(graph.colours, graph.colours[part], 3)
        if settled.any():
            own = np.maximum(own, log_likelihoods(graph.colours, graph.colours[settled], 6) - 2)
        evidence = own - log_likelihoods(graph.colours, graph.colours[rest], 8)
        chosen = graph.cut(evidence.clip(-_MOST_EVIDENCE, _MOST_EVIDENCE) + leaning, _STIFFNESS)
        part = parts_at(graph.as_mask(chosen & ~settled), marked).ravel()
        rest = ~settled & ~part
    return Sketch(step, Stamp(window, graph.as_mask(part)))


def _trial(scenery: Scenery, prompt: Prompt, reach: int) -> tuple[float, Sketch]:
    """A part within `reach` of the marks, after a score of how much it looks like one thing."""
    near = prompt.bounds.grown(round(1.15 * reach), scenery.box.shape)
    step = step_for(near, _TRIAL_PIXELS)
    window = reduced(near, step)
    graph, marked = PixelGraph(scenery.colours(window, step)), prompt.marked(window, step)
    outwards = ndimage.distance_transform_edt(~marked).ravel() * step / reach
    leaning = np.select([outwards == 0, outwards > 1], [np.inf, -np.inf], 0.6 - 1.2 * outwards)
    chosen = _separated(graph, leaning, outwards < 0.25, outwards > 0.7, rounds=2, clusters=5)
    pixels = ndimage.binary_fill_holes(parts_at(graph.as_mask(chosen), marked))
    return _score(graph, pixels, outwards > 1, step), Sketch(step, Stamp(window, pixels))


def _score(graph: PixelGraph, pixels: Mask, beyond: Mask, step: int) -> float:
    """High for a compact part with colours of its own and a strong edge all round."""
    chosen = pixels[graph.places]
    links = graph.pairs[np.not_equal(*chosen[graph.pairs.T])]
    if not len(links):
        return -np.inf
    own = np.tanh(_evidence(graph, chosen, ~chosen, 5)[chosen] / 4).mean()
    contrast = np.log(np.linalg.norm(np.subtract(*graph.colours[links.T]), axis=1) + 4).mean()
    # About three links cross each pixel of an outline.
    at_border = 3 * (pixels[[0, -1]].sum() + pixels[:, [0, -1]].sum())
    unbounded = (beyond[links].sum() + at_border) / len(links)
    side = np.sqrt(chosen.sum())
    ragged = np.log(max(len(links) / side, 8))
    size = 0.03 * np.log(side * step) - 1 / side
    return float(own + 0.25 * contrast - 0.2 * ragged - unbounded + size)


def _separated(
    graph: PixelGraph, leaning: Floats, inside: Mask, outside: Mask, rounds: int, clusters: int
) -> Mask:
    """`inside` and `outside` are first guesses, and `leaning` is evidence apart from colour."""
    for _ in range(rounds):
        if not (inside.any() and outside.any()):
            break
        inside = graph.cut(_evidence(graph, inside, outside, clusters) + leaning, _STIFFNESS)
        outside = ~inside
    return inside


def _evidence(graph: PixelGraph, inside: Mask, outside: Mask, clusters: int) -> Floats:
    """For each pixel: how much better its colour fits those inside than those outside."""
    own, other = (
        log_likelihoods(graph.colours, graph.colours[side], clusters) for side in (inside, outside)
    )
    return np.asarray((own - other).clip(-_MOST_EVIDENCE, _MOST_EVIDENCE))
