"""Finding the edges that run into a hole."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from nltt_core.arrays import Floats, Ints, Mask
from nltt_core.methods.exemplar.geometry import normal_of, sample
from nltt_core.numerics.compiling import kernel

# Gradients are taken after this blur, and are trusted from this far outside a hole.
_BLUR = 0.8
_CLEARANCE = 2
_DIRECTIONS = 180
# An edge is followed away from the hole for between these many pixels.
_SHORTEST, _LONGEST = 7, 48
# A gradient of this many levels per pixel counts as noise.
_NOISE = 1.2
_LEAST_EVIDENCE = 7.0
# A row of dots stays below this. Taken for an edge, it would smear a printed screen.
_LEAST_EVIDENCE_PER_PIXEL = 0.4
_MOST_EDGES = 500
_NEAR = np.array([-8, 8])
_OFFSETS = np.arange(-4.0, 4.5)


@dataclass(frozen=True)
class Edge:
    """A straight piece of an edge that ends at a hole. Points are row and column."""

    end: Floats
    """Where it reaches the hole."""
    heading: Floats
    """The unit vector along it, into the hole."""
    length: int
    evidence: float
    """Grows with the length, and with how evenly the gradient points across the edge."""
    section: Floats
    """Offsets x channels: the mean colours across it, from its right to its left."""

    @property
    def middle(self) -> Floats:
        return self.end - self.heading * (self.length / 2)


def find_edges(colours: Floats, hole: Mask, own: Mask, check: Callable[[], None]) -> list[Edge]:
    """The edges that reach `own`, the most evident first.

    `colours` is rows x columns x 3 or fewer channels. `hole` marks every unknown pixel.
    """
    known = (~hole).astype(np.float32)[:, :, None]
    sums, weights = (
        ndimage.gaussian_filter(a, (_BLUR, _BLUR, 0)) for a in (colours * known, known)
    )
    smooth = sums / np.maximum(weights, 1e-6)
    gradients = np.stack(np.gradient(smooth / colours.shape[2] ** 0.5, axis=(0, 1)), axis=2)
    gradients = np.ascontiguousarray(gradients, np.float32)
    smooth_and_known = np.dstack([smooth, known])
    cross = ndimage.generate_binary_structure(2, 1)
    clear = ~ndimage.binary_dilation(hole, cross, _CLEARANCE)
    starts = np.argwhere(ndimage.binary_dilation(own, cross, _CLEARANCE + 1) & clear)
    check()
    rays = _best_rays(gradients, clear, starts)
    evidence, strength = rays[:, 0], rays[:, 3]
    free = evidence > np.maximum(_LEAST_EVIDENCE, _LEAST_EVIDENCE_PER_PIXEL * rays[:, 2])
    edges: list[Edge] = []
    rows, scratch = starts[:, 0].astype(float), np.empty((_LONGEST + 1, 5, colours.shape[2]))
    found = np.empty((_MOST_EDGES, 2, 2))
    headings = np.stack([np.sin(rays[:, 1]), np.cos(rays[:, 1])], axis=1)
    for index in np.argsort(-evidence * np.sqrt(strength), kind="stable"):
        if not free[index]:
            continue
        check()
        length = int(rays[index, 2])
        end, heading = line = np.array([starts[index], headings[index]])
        for _ in range(2):
            _centre(gradients, line, length, scratch)
        # Neighbouring rays have found the same edge.
        normal, near = normal_of(heading), slice(*np.searchsorted(rows, end[0] + _NEAR))
        gaps = starts[near] - end
        beside = (np.abs(gaps @ normal) < 1.6) & (np.hypot(*gaps.T) < 8)
        free[near] &= ~(beside & (headings[near] @ heading > 0.9))
        gaps = end - found[: len(edges), 0]
        same = (np.abs(gaps @ normal) < 1.2) & (np.hypot(*gaps.T) < 8)
        if not (same & (found[: len(edges), 1] @ heading > 0.95)).any():
            found[len(edges)] = end, heading
            strip = _strip(end, heading, min(length, 16), _OFFSETS)
            seen = sample(smooth_and_known, strip)
            weights = seen[:, :, -1:] ** 4 + 1e-6
            section = (seen[:, :, :-1] * weights).sum(axis=0) / weights.sum(axis=0)
            edges.append(Edge(end, heading, length, float(evidence[index]), section))
        if len(edges) == _MOST_EDGES:
            break
    return [edge for edge in edges if _is_sharp(edge)]


def _is_sharp(edge: Edge) -> bool:
    """Whether the colour changes fastest at the edge itself. Shading would give false lines."""
    steps = np.diff(edge.section, axis=0)
    middle = steps[3:5].mean(axis=0)
    along = steps @ middle
    return bool(max(along[:2].min(), along[-2:].min()) < 0.95 * (middle @ middle))


def _strip(end: Floats, heading: Floats, length: int, offsets: Floats) -> Floats:
    """Length x offsets x 2: points behind `end`, and to each side of that line."""
    line = end - np.arange(length)[:, None] * heading
    return np.asarray(line[:, None] + offsets[:, None] * normal_of(heading))


@kernel
def _centre(gradients: Floats, line: Floats, length: int, across: Floats) -> None:
    """Move `line`, an end and a heading, onto the steepest points near it. `across` is scratch.

    A ray is up to a pixel off, which would blur a thin line across the hole.
    """
    rows, columns, _, channels = gradients.shape
    down, right = line[1, 0], line[1, 1]
    for c in range(channels):
        across[_LONGEST, 0, c] = 0
        for step in range(length):
            for side in range(5):
                row = min(max(line[0, 0] - step * down - (side - 2) * right, 0), rows - 1.001)
                column = min(max(line[0, 1] - step * right + (side - 2) * down, 0), columns - 1.001)
                total = 0.0
                for y in range(int(row), int(row) + 2):
                    for x in range(int(column), int(column) + 2):
                        share = (1 - abs(y - row)) * (1 - abs(x - column))
                        total += share * (
                            gradients[y, x, 1, c] * down - gradients[y, x, 0, c] * right
                        )
                across[step, side, c] = total
            across[_LONGEST, 0, c] += across[step, 2, c] / length
    # A weighted straight fit of the steepest point's offset against the step.
    weights = steps = squares = shifts = products = 0.0
    for step in range(length):
        total = moment = 0.0
        for side in range(5):
            likeness = 0.0
            for c in range(channels):
                likeness += across[step, side, c] * across[_LONGEST, 0, c]
            total += max(likeness, 0) ** 2 + 1e-9
            moment += max(likeness, 0) ** 2 * (side - 2)
        weight, shift = np.sqrt(total), moment / total
        weights, steps, squares = (
            weights + weight,
            steps + weight * step,
            squares + weight * step**2,
        )
        shifts, products = shifts + weight * shift, products + weight * step * shift
    slope = (products - steps * shifts / weights) / (squares - steps**2 / weights + 1e-9)
    shift, size = (shifts - slope * steps) / weights, np.sqrt(1 + slope**2)
    line[0, 0], line[0, 1] = line[0, 0] - right * shift, line[0, 1] + down * shift
    line[1, 0], line[1, 1] = (down + right * slope) / size, (right - down * slope) / size


@kernel
def _best_rays(gradients: Floats, clear: Mask, starts: Ints) -> Floats:
    """For each start: the evidence, angle, length and mean gradient of its best ray."""
    rows, columns, _, channels = gradients.shape
    best = np.zeros((len(starts), 4))
    sums = np.zeros(channels)
    for turn in range(_DIRECTIONS):
        angle = 2 * np.pi * turn / _DIRECTIONS
        down, across = np.sin(angle), np.cos(angle)
        for index in range(len(starts)):
            row, column = starts[index, 0] + 0.5, starts[index, 1] + 0.5
            # The ray must lead into the hole.
            y, x = int(np.floor(row + 9 * down)), int(np.floor(column + 9 * across))
            if 0 <= y < rows and 0 <= x < columns and clear[y, x]:
                continue
            energy = 0.0
            for channel in range(channels):
                sums[channel] = 0
            for length in range(1, _LONGEST + 1):
                y, x = int(np.floor(row)), int(np.floor(column))
                if not (0 <= y < rows and 0 <= x < columns and clear[y, x]):
                    break
                row, column, agreed = row - down, column - across, 0.0
                energy += _NOISE**2
                for channel in range(channels):
                    vertical, horizontal = gradients[y, x, 0, channel], gradients[y, x, 1, channel]
                    normal = horizontal * down - vertical * across
                    energy += normal**2 + 2 * (vertical * down + horizontal * across) ** 2
                    sums[channel] += normal
                    agreed += sums[channel] ** 2
                if length >= _SHORTEST:
                    # 1 if the gradient is the same at every step, and points across the ray.
                    evenness = agreed / (length * energy)
                    if evenness < 0.25:
                        break
                    evidence = -length * (np.log(1.04 - evenness) + 0.3)
                    if evidence > best[index, 0]:
                        best[index, 0], best[index, 1] = evidence, angle
                        best[index, 2], best[index, 3] = length, np.sqrt(agreed) / length
    return best
