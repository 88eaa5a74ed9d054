"""The structure of a hole: its lines, the smooth shading between them, and a tolerance.

Without it, patches bring foreign things into plain areas, and steps into gradients.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from nltt_core.arrays import Box, Floats, Mask
from nltt_core.methods.exemplar.cross_sections import CrossSections
from nltt_core.methods.exemplar.edges import find_edges
from nltt_core.methods.exemplar.geometry import enlarged, evenly_spaced, means_of_four, three_bands
from nltt_core.methods.exemplar.guides import drawn_lines
from nltt_core.methods.exemplar.lines import Line, join_edges
from nltt_core.numerics import box_blur, doubled, halved, membrane_fill
from nltt_core.numerics.blur import gaussian_blur

# Edges are found at a size at which no pixel of the hole is further than this from the rim.
_MOST_DEPTH = 40
_SCORE_PER_HALVING = 3.0
_SURROUNDINGS = 52
# A deep hole whose box has more pixels is worked on at half the size.
_MOST_AREA = 60_000
# A fill's broad and fine deviations may be this many times the structure's errors on known pixels.
_TOLERANCES = (1.0, 2.0)
# Fine deviations are about this many times those measured at half the size.
_FINE_PER_HALVING = 1.8
# Broad deviations are those that survive this blur. On a line they are this share of all.
_BROAD_BLUR = 2
_BROAD_SHARE = 0.7
# The rim says little about the middle of a deep hole, where limiting would make mush. So beyond
# this depth the tolerance grows, by this power of it. On a line it grows only if that line's
# colours deviate by about this many levels or more.
_SHALLOW, _EASING, _UNEVEN_LINE = 24, 2.5, 60.0
_FINE_SLACK, _GUIDED_SLACK = 2.0, 0.5
# Pieces that disagree by less than this share of the tolerance continue a pattern, and are right.
_EXACT = 0.22


@dataclass(frozen=True)
class Structure:
    """A fill without texture. Its arrays have the rows and columns of a crop."""

    colours: Floats
    tolerance: Floats
    """Rows x columns x 2: how far a fill's broad and fine parts may differ from `colours`."""
    on_line: Mask
    """The pixels of the hole that take their colour from a line."""
    lines: int
    guides: int
    """How many of the lines the user drew."""
    depth: int
    """How far the hole's middle is from its rim, in pixels of the image."""

    def coarser(self) -> "Structure":
        """The structure at half the size."""
        return replace(
            self,
            colours=means_of_four(self.colours),
            tolerance=means_of_four(self.tolerance),
            on_line=halved(self.on_line.view(np.uint8)) > 2,
        )

    def limited(
        self, fill: Floats, own: Mask, mismatch: float, check: Callable[[], None]
    ) -> Floats:
        """The `fill` of the pixels `own` (count x channels), brought within the tolerance.

        `mismatch` is how far the fill's pieces disagree where they meet, in levels.
        """
        core = Box.around(own)
        assert core is not None
        near = core.grown(2, own.shape).slices
        own, slack = own[near], max(self.depth / _SHALLOW, 1) ** _EASING
        colours, most = self.colours[near][own], self.tolerance[near][own]
        if self.guides:
            on_line = _GUIDED_SLACK
        else:
            on_line = 1 + slack * most[:, 1:] / _UNEVEN_LINE
            most *= 1 + (_EXACT * most[:, 1:] / (mismatch + 0.1)) ** 4
        most *= np.where(self.on_line[near][own][:, None], on_line, slack)
        gap = np.zeros((*own.shape, fill.shape[1]), np.float32)
        gap[own] = fill - colours
        check()
        broad = gaussian_blur(gap, _BROAD_BLUR)
        gap -= broad
        for band, limit, width in ((broad, most[:, 0], 1), (gap, _FINE_SLACK * most[:, 1], 3)):
            check()
            power = box_blur(np.einsum("ijk,ijk->ij", band, band), width)[own]
            excess = power / (band.shape[2] * limit**2 + 1e-6)
            colours += band[own] / np.sqrt(np.hypot(1, excess))[:, None]
        return np.asarray(colours)


def find_structure(
    colours: Floats,
    hole: Mask,
    own: Mask,
    guides: Iterable[Floats],
    check: Callable[[], None],
    least_score: float = 0,
) -> Structure:
    """The structure of the pixels `own`, in an image of rows x columns x channels.

    `hole` marks every unknown pixel. `guides` are the user's lines, as rows and columns. For
    `least_score`, see `join_edges`.
    """
    core = Box.around(own)
    assert core is not None
    depth = int(ndimage.distance_transform_cdt(own[core.grown(1, own.shape).slices]).max())
    if core.area > _MOST_AREA and depth > _MOST_DEPTH:
        return _found_at_half_size(colours, hole, own, guides, least_score, check)
    scale = 1 << (max(depth - 1, 0) // _MOST_DEPTH).bit_length()
    box = core.grown(_SURROUNDINGS * scale, own.shape)
    smooth, tolerances = colours.copy(), np.zeros((*own.shape, 2), "f4")
    line_pixels = np.zeros_like(own)
    colours, hole, own = colours[box.slices], hole[box.slices], own[box.slices]

    drawn = list(drawn_lines((g - box[:2] for g in guides), colours, hole, own, scale))
    lines = drawn + found_lines(colours, hole, own, drawn, scale, check, least_score)
    sections = CrossSections(colours, hole, scale)
    for line in lines:
        check()
        sections.add(line)
    check()
    bands, deviation, on_line = sections.result()
    check()
    start = np.where((on_line & hole)[:, :, None], bands, colours)
    unknown = hole & ~on_line

    # Hide a ring of known pixels, and see how well a smooth surface restores it.
    side = 2 * int(np.clip(depth / 4, 3, 8 * scale)) + 1
    ring = ndimage.maximum_filter(hole, side) & ~hole & ~on_line
    check()
    errors = _ring_errors(membrane_fill(start, unknown | ring, check) - start, ring, side)
    check()
    errors[on_line] = deviation[on_line, None] * np.array([_BROAD_SHARE, 1])
    filled = membrane_fill(np.dstack([start, errors]), unknown, check)
    smooth[box.slices], line_pixels[box.slices] = filled[:, :, :-2], on_line & hole
    tolerances[box.slices] = np.maximum(filled[:, :, -2:], 0) * np.float32(_TOLERANCES)
    return Structure(smooth, tolerances, line_pixels, len(lines), len(drawn), depth)


def _found_at_half_size(
    colours: Floats,
    hole: Mask,
    own: Mask,
    guides: Iterable[Floats],
    least_score: float,
    check: Callable[[], None],
) -> Structure:
    """`find_structure` at half the size, which bounds its memory and the time between checks."""

    def by_plane(change: Callable[[Floats], Floats], values: Floats) -> Floats:
        planes = []
        for plane in np.moveaxis(values, 2, 0):
            check()
            planes.append(change(plane))
        return np.dstack(planes)

    moved = [(guide + 0.5) / 2 - 0.5 for guide in guides]
    small = by_plane(means_of_four, colours), halved(hole), halved(own)
    structure = find_structure(*small, moved, check, least_score + _SCORE_PER_HALVING)
    tolerance = structure.tolerance * np.float32([1, _FINE_PER_HALVING])
    smooth = by_plane(lambda plane: doubled(plane, own.shape), structure.colours)
    np.copyto(smooth, colours, where=~hole[:, :, None])
    return replace(
        structure,
        depth=2 * structure.depth,
        colours=smooth,
        tolerance=enlarged(tolerance, 2, own.shape),
        on_line=enlarged(structure.on_line, 2, own.shape) & hole,
    )


def _ring_errors(misses: Floats, ring: Mask, side: int) -> Floats:
    """Rows x columns x 2: the root mean square of the broad misses, and of all, on the ring."""
    weight = ring.astype(np.float32)[:, :, None]
    blurred = gaussian_blur(np.dstack([misses * weight, weight]), _BROAD_BLUR)
    broad = blurred[:, :, :-1] / np.maximum(blurred[:, :, -1:], 1e-3)
    squares = np.dstack([np.einsum("ijk,ijk->ij", part, part) for part in (broad, misses)])
    squares *= weight / misses.shape[2]
    sums = box_blur(np.dstack([squares, weight]), side)
    return np.asarray(np.sqrt(np.maximum(sums[:, :, :2], 0) / np.maximum(sums[:, :, 2:], 1e-3)))


def found_lines(
    colours: Floats,
    hole: Mask,
    own: Mask,
    drawn: list[Line],
    scale: int,
    check: Callable[[], None],
    least_score: float = 0,
) -> list[Line]:
    """The lines through `own` of the edges that are found at 1 / `scale` of the size."""
    if colours.shape[2] > 3:
        colours = np.dstack(three_bands(colours))
    for _ in range(scale.bit_length() - 1):
        check()
        colours = means_of_four(colours)
        hole, own = halved(hole), halved(own)
    if min(hole.shape) < 2:
        return []
    guides = [evenly_spaced((line.points + 0.5) / scale - 0.5) for line in drawn]
    edges = find_edges(colours, hole, own, check)
    guides = [points for points in guides if len(points) > 1]
    # A deep hole takes only the clearest lines, or false ones would streak across it.
    least_score += _SCORE_PER_HALVING * np.log2(scale)
    found = join_edges(edges, hole, guides, least_score, check)
    return [replace(line, points=(line.points + 0.5) * scale - 0.5) for line in found]
