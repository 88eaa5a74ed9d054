"""Kernels that say what it costs to copy each pixel of a hole from some offset.

A pixel is a flat index into an image with a frame of one pixel, and an offset is added to that.
The cost has two parts: each copy's misfit with what is known of its place, and the seams between
neighbours of different offsets (Kwatra et al. 2003).
"""

from typing import NamedTuple

import numpy as np

from nltt_core.arrays import Floats, Ints, Mask
from nltt_core.numerics.compiling import kernel, subroutine

FEATURES = 8
# A difference costs its size, and from about this many levels on, its square.
_KNEE = 50
# Even an invisible seam costs this much, so that pieces stay large.
_SEAM = 2
# A search counts a point without a source this many times as an average one.
_MISS = 1.5
_STRANGE_IN_SEARCH = 10
_MOST_DESCENTS = 5


class Scene(NamedTuple):
    """An image at one size. Each array has a row or an entry for each pixel."""

    features: Floats
    """Of the known pixels, and in the hole those of the structure."""
    trust: Floats
    """The weight of each feature in a misfit."""
    allowance: Floats
    """The misfit that is free in the hole. On rim and lines it is 0: they count as seams do."""
    masking: Floats
    """Half of what a squared difference is divided by. Texture hides a seam."""
    strangeness: Floats
    """What it costs to bring a pixel's colour into the hole."""
    usable: Mask
    """The pixels that may be copied."""
    active: Mask
    """The pixels that get an offset: the hole and its rim."""
    columns: int


@subroutine
def _visible(squares: float) -> np.float32:
    return np.float32(np.sqrt(squares) + squares / np.float32(_KNEE))


@subroutine
def _gap(scene: Scene, first: int, second: int) -> np.float32:
    total, a, b = np.float32(0), np.uint64(first), np.uint64(second)
    for f in range(FEATURES):
        total += (scene.features[a, f] - scene.features[b, f]) ** 2
    return _visible(total / (scene.masking[a] + scene.masking[b]))


@subroutine
def _misfit(scene: Scene, pixel: int, offset: int) -> np.float32:
    total, a, b = np.float32(0), np.uint64(pixel), np.uint64(pixel + offset)
    for f in range(FEATURES):
        total += scene.trust[a, f] * (scene.features[a, f] - scene.features[b, f]) ** 2
    if scene.allowance[a] > 0:
        total = max(total - scene.allowance[a], np.float32(0))
    else:
        total = _visible(total / (scene.masking[a] + scene.masking[b]))
    return np.float32(total + scene.strangeness[b])


@subroutine
def _seam(scene: Scene, pixel: int, other: int, first: int, second: int) -> np.float32:
    """The cost of two neighbours that have the offsets `first` and `second`."""
    if first == second:
        return np.float32(0)
    here = _gap(scene, pixel + first, pixel + second)
    return here + _gap(scene, other + first, other + second) + np.float32(_SEAM)


@kernel
def measure(scene: Scene, offsets: Ints, pixels: Ints, misfits: Floats, seams: Floats) -> None:
    """Set each pixel's misfit, and the cost of its seams to the right and below."""
    for index in range(len(pixels)):
        pixel = pixels[index]
        misfits[index], seams[index] = _misfit(scene, pixel, offsets[pixel]), 0
        for other in (pixel + 1, pixel + scene.columns):
            if scene.active[other]:
                seams[index] += _seam(scene, pixel, other, offsets[pixel], offsets[other])


class Graph(NamedTuple):
    """Room for the arguments of `minimum_cut`."""

    numbers: Ints
    """For each pixel of the scene: 0 between uses, and meanwhile 1 more than its node."""
    pixels: Ints
    excess: Floats
    pairs: Ints
    forward: Floats
    backward: Floats


@kernel
def offer(
    scene: Scene, offsets: Ints, offset: int, centres: Ints, reach: int, graph: Graph
) -> tuple[int, int]:
    """Fill `graph`, so that its cut is True for the pixels that had best change to `offset`.

    Those within `reach` of `centres` may change. This is an expansion move (Boykov, Veksler and
    Zabih 2001). Returns the numbers of nodes and of pairs.
    """
    numbers, pixels, excess = graph.numbers, graph.pixels, graph.excess
    nodes, pairs, size, columns = 0, 0, len(offsets), scene.columns
    for centre in centres:
        row, column = centre // columns, centre % columns
        for y in range(max(row - reach, 0), min(row + reach + 1, size // columns)):
            for x in range(max(column - reach, 0), min(column + reach + 1, columns)):
                pixel = y * columns + x
                is_new = scene.active[pixel] and not numbers[pixel] and offsets[pixel] != offset
                if is_new and 0 <= pixel + offset < size and scene.usable[pixel + offset]:
                    now = _misfit(scene, pixel, offsets[pixel])
                    pixels[nodes], excess[nodes] = pixel, now - _misfit(scene, pixel, offset)
                    numbers[pixel] = nodes = nodes + 1
    for node in range(nodes):
        pixel = pixels[node]
        for other in (pixel + 1, pixel + columns, pixel - 1, pixel - columns):
            partner, own, theirs = numbers[other] - 1, offsets[pixel], offsets[other]
            if not scene.active[other] or (partner >= 0 and other < pixel):
                continue
            now = _seam(scene, pixel, other, own, theirs)
            forward = _seam(scene, pixel, other, offset, theirs)
            if partner < 0:
                excess[node] += now - forward
                continue
            backward = forward if own == theirs else _seam(scene, pixel, other, own, offset)
            # Each node pays a share of today's seam, such that neither arc is negative.
            share = min(max(now / 2, now - forward), backward)
            excess[node] += share
            excess[partner] += now - share
            graph.pairs[pairs, 0], graph.pairs[pairs, 1] = node, partner
            graph.forward[pairs] = max(forward - now + share, np.float32(0))
            graph.backward[pairs], pairs = backward - share, pairs + 1
    for node in range(nodes):
        numbers[pixels[node]] = 0
    return nodes, pairs


class Template(NamedTuple):
    """Some pixels in a random order, and what their sources should look like."""

    pixels: Ints
    features: Floats
    weights: Floats
    masking: Floats


@subroutine
def _distance(scene: Scene, template: Template, offset: int, least: float) -> float:
    """The mean misfit of a template at `offset`. It gives up once that is clearly over `least`."""
    total, misses, count = np.float32(0), 0, len(template.pixels)
    for k in range(count):
        source = template.pixels[k] + offset
        if 0 <= source < len(scene.usable) and scene.usable[source]:
            squares, at = np.float32(0), np.uint64(source)
            for f in range(FEATURES):
                gap = template.features[k, f] - scene.features[at, f]
                squares += template.weights[k, f] * gap * gap
            total += squares / (template.masking[k] + scene.masking[at])
            total += np.float32(_STRANGE_IN_SEARCH) * scene.strangeness[at]
        else:
            misses += 1
        if total > least * (k + 5 - _MISS * misses) or misses > 0.4 * k + 3:
            return np.inf
    return float((total + count) / max(count - _MISS * misses, 1e-3))


@kernel
def best_offset(scene: Scene, template: Template, trials: Ints, tolls: Floats, taken: Mask) -> int:
    """The best of the offsets `trials`, moved to where its eight neighbours are no better.

    Each trial's distance is multiplied by its toll. Offsets that index a True in `taken` are left
    out. Returns 0 if none has enough sources.
    """
    best, least, toll = 0, np.inf, 1.0
    for index in range(len(trials)):
        if not taken[trials[index]]:
            distance = tolls[index] * _distance(
                scene, template, trials[index], least / tolls[index]
            )
            if distance < least:
                best, least, toll = trials[index], distance, tolls[index]
    least, centre = least / toll, 0
    for _ in range(_MOST_DESCENTS):
        if centre == best:
            break
        centre = best
        for turn in range(9):
            offset = centre + (turn // 3 - 1) * scene.columns + turn % 3 - 1
            if offset != centre and abs(offset) < len(scene.usable) and not taken[offset]:
                distance = _distance(scene, template, offset, least)
                if distance < least:
                    best, least = offset, distance
    return best
