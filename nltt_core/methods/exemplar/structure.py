"""The structure of a hole: its lines, the smooth shading between them, and a tolerance.

Without it, pieces bring foreign things into plain areas, and steps into gradients.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from nltt_core.arrays import Box, Floats, Mask
from nltt_core.methods.exemplar.cross_sections import CrossSections
from nltt_core.methods.exemplar.edges import find_edges
from nltt_core.methods.exemplar.geometry import evenly_spaced, means_of_four, three_bands
from nltt_core.methods.exemplar.guides import drawn_lines
from nltt_core.methods.exemplar.lines import Line, join_edges
from nltt_core.numerics import box_blur, doubled, enlarged, gaussian_blur, halved, membrane_fill

# A hole is worked on at half the size while it is deeper than this. A long one without guides, of
# at least this depth and this many times its square in pixels, is halved once.
_MOST_DEPTH, _LONG_DEPTH, _LONG_HOLE = 40, 13, 25
# From this depth on, a line needs this score for each doubling, or false ones would streak across.
_SURE_DEPTH, _SCORE_PER_DOUBLING = 28, 3.0
_SURROUNDINGS = 52
# A line that is this many times as long as the hole is deep runs along a scratch by chance.
_LINE_PER_DEPTH = 10
# A fill's broad and fine deviations may be this many times the structure's errors on known pixels.
_TOLERANCES = (1.0, 2.0)
# Fine deviations are about this many times those measured at half the size.
_FINE_PER_HALVING, _SHARPENING = 1.8, 0.1
# Broad deviations are those that survive this blur. On a line they may be this share of all.
_BROAD_BLUR = 2
_BROAD_SHARE = 0.35
# The rim says little about the middle of a deep hole, where limiting would make mush. So beyond
# this depth the tolerance grows, by this power of it. On a line it grows as much only if
# that line's colours deviate by this many levels.
_SHALLOW, _EASING, _UNEVEN_LINE = 24, 2.5, 60.0
# Fine detail gets this many times the tolerance, and a line this share if there are guides.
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
        is_on_line, roughness = self.on_line[near][own][:, None], most[:, 1].mean()
        if self.guides:
            on_line = _GUIDED_SLACK
        else:
            on_line = 1 + slack * most[:, 1:] / _UNEVEN_LINE
            most *= 1 + np.minimum(_EXACT * most[:, 1:] / (mismatch + 0.1), 5) ** 4
        # Unless the whole rim is plain, the shading of a deep hole runs from one thing to another.
        most += ~is_on_line * (slack - 1) * roughness**2
        most *= np.where(is_on_line, on_line, slack)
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
    guides: list[Floats],
    check: Callable[[], None],
    factor: int = 1,
) -> Structure:
    """The structure of the pixels `own`, in an image of rows x columns x channels.

    `hole` marks every unknown pixel. `guides` are the user's lines, as rows and columns. All are
    `factor` times smaller than the photo.
    """
    core = Box.around(own)
    assert core is not None
    depth = int(ndimage.distance_transform_cdt(own[core.grown(1, own.shape).slices]).max())
    is_long = depth >= _LONG_DEPTH and np.count_nonzero(own) >= _LONG_HOLE * depth**2
    if depth > _MOST_DEPTH or (is_long and factor == 1 and not guides):
        return _found_at_half_size(colours, hole, own, guides, check, factor)
    box = core.grown(_SURROUNDINGS, own.shape)
    smooth, tolerances = colours.copy(), np.zeros((*own.shape, 2), "f4")
    line_pixels = np.zeros_like(own)
    colours, hole, own = colours[box.slices], hole[box.slices], own[box.slices]

    drawn = list(drawn_lines((g - box[:2] for g in guides), colours, hole, own))
    least_score = _SCORE_PER_DOUBLING * max(np.log2(max(factor * depth, 1) / _SURE_DEPTH), 0)
    # A line may leave through the part of this hole that another region fills.
    parts, _ = ndimage.label(hole)
    whole = (np.bincount(parts[own], minlength=parts.max() + 1) > 0)[parts]
    found = found_lines(colours, hole, whole, drawn, least_score, check)
    longest = _SURROUNDINGS + _LINE_PER_DEPTH * depth
    lines = drawn + [line for line in found if len(line.points) <= longest]
    sections = CrossSections(colours, hole)
    for line in lines:
        check()
        sections.add(line)
    check()
    bands, deviation, on_line = sections.result()
    check()
    start = np.where((on_line & hole)[:, :, None], bands, colours)
    unknown = hole & ~on_line

    # Hide a ring of known pixels, and see how well a smooth surface restores it.
    side = 2 * int(np.clip(depth / 4, 3, 8)) + 1
    ring = ndimage.maximum_filter(hole, side) & ~hole & ~on_line
    check()
    errors = _ring_errors(membrane_fill(start, unknown | ring, check) - start, ring, side)
    check()
    errors[on_line] = deviation[on_line, None] * np.array([_BROAD_SHARE, 1])
    filled = membrane_fill(np.dstack([start, errors]), unknown, check)
    smooth[box.slices], line_pixels[box.slices] = filled[:, :, :-2], on_line & hole
    tolerances[box.slices] = np.maximum(filled[:, :, -2:], 0) * np.array(_TOLERANCES)
    return Structure(smooth, tolerances, line_pixels, len(lines), len(drawn), depth)


def _found_at_half_size(
    colours: Floats,
    hole: Mask,
    own: Mask,
    guides: list[Floats],
    check: Callable[[], None],
    factor: int,
) -> Structure:
    """`find_structure` at half the size, which bounds its memory and the time between checks."""

    def by_plane(change: Callable[[Floats], Floats], values: Floats) -> Floats:
        planes = []
        for plane in np.moveaxis(values, 2, 0):
            check()
            planes.append(change(plane))
        return np.dstack(planes)

    moved: list[Floats] = [(guide + 0.5) / 2 - 0.5 for guide in guides]
    small = by_plane(means_of_four, colours), halved(hole), halved(own)
    structure = find_structure(*small, moved, check, 2 * factor)
    tolerance = structure.tolerance * np.array([1, _FINE_PER_HALVING], np.float32)
    # The enlarged lines are soft, and a fill may be sharper.
    slopes = ndimage.morphological_gradient(structure.colours.mean(axis=2), 3)
    tolerance[:, :, 1] += _SHARPENING * slopes * structure.on_line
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
    least_score: float,
    check: Callable[[], None],
) -> list[Line]:
    """The lines through `own` of the edges that reach it. See `join_edges` for `least_score`."""
    if min(hole.shape) < 2:
        return []
    if colours.shape[2] > 3:
        colours = np.dstack(three_bands(colours))
    guides = [points for line in drawn if len(points := evenly_spaced(line.points)) > 1]
    return join_edges(find_edges(colours, hole, own, check), hole, guides, least_score, check)
