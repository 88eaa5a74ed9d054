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
from nltt_core.methods.exemplar.geometry import evenly_spaced
from nltt_core.methods.exemplar.guides import drawn_lines
from nltt_core.methods.exemplar.lines import Line, join_edges
from nltt_core.numerics import doubled, halved, membrane_fill

# Edges are found at a size at which no pixel of the hole is further than this from the rim.
_MOST_DEPTH = 64
_SCORE_PER_HALVING = 2.0
_SURROUNDINGS = 52
# A hole whose box has more pixels is worked on at half the size.
_MOST_AREA = 500_000
# A fill's broad and fine deviations may be this many times the structure's errors on known pixels.
_TOLERANCES = (1.0, 2.0)
# Fine deviations are about this many times those measured at half the size.
_FINE_PER_HALVING = 1.8
# Broad deviations are those that survive this blur. On a line they are this share of all.
_BROAD_BLUR = 2.0
_BROAD_SHARE = 0.7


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
    scale: int
    """1 for a hole up to 64 pixels deep, 2 for one up to 128, and so on."""

    def coarser(self) -> "Structure":
        """The structure at half the size."""
        counts = halved(np.ones(self.on_line.shape, np.float32))
        return replace(
            self,
            colours=halved(self.colours) / counts[:, :, None],
            tolerance=halved(self.tolerance) / counts[:, :, None],
            on_line=halved(self.on_line.astype(np.float32)) > counts / 2,
        )

    def limited(self, fill: Floats, own: Mask, box: Box, pull: float, slack: float) -> Floats:
        """`fill`, which shows `box`, with its deviation from `colours` limited to the tolerance.

        Lines lose the share `pull` of what remains. Fine detail gets `slack` times the tolerance.
        """
        colours, tolerance = self.colours[box.slices], self.tolerance[box.slices]
        gap = (fill - colours) * own[:, :, None]
        broad = _blurred(gap)
        fine = gap - broad
        for band, most, width in (
            (broad, tolerance[..., 0], 1),
            (fine, slack * tolerance[..., 1], 3),
        ):
            power = ndimage.uniform_filter(np.einsum("ijk,ijk->ij", band, band), width)
            excess = power / (band.shape[2] * most**2 + 1e-6)
            band /= np.sqrt(np.hypot(1, excess))[:, :, None]
        kept = 1 - np.float32(pull) * self.on_line[box.slices]
        return np.asarray(colours + (broad + fine) * kept[:, :, None])


def find_structure(
    colours: Floats, hole: Mask, own: Mask, guides: Iterable[Floats], check: Callable[[], None]
) -> Structure:
    """The structure of the pixels `own`, in an image of rows x columns x channels.

    `hole` marks every unknown pixel. `guides` are the user's lines, as rows and columns.
    """
    core = Box.around(own)
    assert core is not None
    if core.area > _MOST_AREA:
        return _found_at_half_size(colours, hole, own, guides, check)
    depth = int(ndimage.distance_transform_cdt(own[core.grown(1, own.shape).slices]).max())
    scale = 1 << (max(depth - 1, 0) // _MOST_DEPTH).bit_length()
    box = core.grown(_SURROUNDINGS * scale, own.shape)
    smooth, tolerances = colours.copy(), np.zeros((*own.shape, 2), "f4")
    line_pixels = np.zeros_like(own)
    colours, hole, own = colours[box.slices], hole[box.slices], own[box.slices]

    drawn = list(drawn_lines((g - box[:2] for g in guides), colours, hole, own, scale))
    lines = drawn + found_lines(colours, hole, own, drawn, scale, check)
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
    tolerances[box.slices] = filled[:, :, -2:] * np.array(_TOLERANCES)
    # The rim says less about a deep hole, whose middle would otherwise come out flat.
    tolerances[box.slices][~on_line] *= scale**0.75
    return Structure(smooth, tolerances, line_pixels, len(lines), len(drawn), scale)


def _found_at_half_size(
    colours: Floats, hole: Mask, own: Mask, guides: Iterable[Floats], check: Callable[[], None]
) -> Structure:
    """`find_structure` at half the size, which bounds its memory and the time between checks."""

    def by_plane(change: Callable[[Floats], Floats], values: Floats) -> Floats:
        planes = []
        for plane in np.moveaxis(values, 2, 0):
            check()
            planes.append(change(plane))
        return np.dstack(planes)

    counts = halved(np.ones(own.shape, np.float32))
    small = by_plane(lambda plane: halved(plane) / counts, colours)
    moved = [(guide + 0.5) / 2 - 0.5 for guide in guides]
    structure = find_structure(small, halved(hole), halved(own), moved, check)
    tolerance = (structure.tolerance * np.array([1, _FINE_PER_HALVING])).astype(np.float32)
    return replace(
        structure,
        scale=2 * structure.scale,
        colours=by_plane(lambda plane: doubled(plane, own.shape), structure.colours),
        tolerance=by_plane(lambda plane: doubled(plane, own.shape), tolerance),
        on_line=structure.on_line.repeat(2, 0).repeat(2, 1)[: len(own), : own.shape[1]] & hole,
    )


def _ring_errors(misses: Floats, ring: Mask, side: int) -> Floats:
    """Rows x columns x 2: the root mean square of the broad misses, and of all, on the ring."""
    weight = ring.astype(np.float32)[:, :, None]
    blurred = _blurred(np.dstack([misses * weight, weight]))
    broad = blurred[:, :, :-1] / np.maximum(blurred[:, :, -1:], 1e-3)
    squares = np.dstack([(part**2).mean(axis=2) for part in (broad, misses)]) * weight
    sums = ndimage.uniform_filter(np.dstack([squares, weight]), side, axes=(0, 1))
    return np.asarray(np.sqrt(np.maximum(sums[:, :, :2], 0) / np.maximum(sums[:, :, 2:], 1e-3)))


def _blurred(values: Floats) -> Floats:
    return np.asarray(ndimage.gaussian_filter(values, _BROAD_BLUR, truncate=2.5, axes=(0, 1)))


def found_lines(
    colours: Floats,
    hole: Mask,
    own: Mask,
    drawn: list[Line],
    scale: int,
    check: Callable[[], None],
) -> list[Line]:
    """The lines through `own` of the edges that are found at 1 / `scale` of the size."""
    if colours.shape[2] > 3:
        colours = np.dstack([bands.mean(axis=2) for bands in np.array_split(colours, 3, axis=2)])
    for _ in range(scale.bit_length() - 1):
        check()
        colours = halved(colours) / halved(np.ones_like(colours[:, :, :1]))
        hole, own = halved(hole), halved(own)
    if min(hole.shape) < 2:
        return []
    guides = [evenly_spaced((line.points + 0.5) / scale - 0.5) for line in drawn]
    edges = find_edges(colours, hole, own, check)
    guides = [points for points in guides if len(points) > 1]
    # A deep hole takes only the clearest lines, or false ones would streak across it.
    found = join_edges(edges, hole, guides, _SCORE_PER_HALVING * np.log2(scale), check)
    return [replace(line, points=(line.points + 0.5) * scale - 0.5) for line in found]
