"""What the rim says about a hole: its lines, the smooth shading between them, and how surely."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from nltt_core.arrays import Box, Floats, Mask
from nltt_core.methods.exemplar.bridges import Bridges
from nltt_core.methods.exemplar.courses import Course, join_edges
from nltt_core.methods.exemplar.edges import find_edges
from nltt_core.methods.exemplar.geometry import evenly_spaced
from nltt_core.methods.exemplar.guides import drawn_courses
from nltt_core.numerics import doubled, halved, membrane_fill

# Edges are found at a size at which no pixel of the hole is further than this from the rim.
_MOST_DEPTH = 64
_MERIT_PER_HALVING = 2.0
_SURROUNDINGS = 52
# A hole whose box has more pixels is sketched at half the size.
_MOST_AREA = 500_000
# A fill's broad and fine deviations may be this many times the sketch's errors on known pixels.
_TOLERANCES = (1.0, 2.0)
# Halving an image averages away about this much of its deviation from the sketch.
_HALVED_TOLERANCE = 0.75
# Broad deviations are those that survive this blur. On a line they are this share of all.
_BROAD_BLUR = 2.0
_BROAD_SHARE = 0.7


@dataclass(frozen=True)
class Sketch:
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

    def coarser(self) -> "Sketch":
        """The sketch at half the size."""
        counts = halved(np.ones(self.on_line.shape, np.float32))
        return replace(
            self,
            colours=halved(self.colours) / counts[:, :, None],
            tolerance=halved(self.tolerance) / counts[:, :, None] * _HALVED_TOLERANCE,
            on_line=halved(self.on_line.astype(np.float32)) > counts / 2,
        )

    def restrained(self, fill: Floats, own: Mask, box: Box, pull: float, slack: float) -> Floats:
        """`fill`, which shows `box`, with its deviation from the sketch limited to the tolerance.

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


def draw_sketch(
    colours: Floats, hole: Mask, own: Mask, guides: Iterable[Floats], check: Callable[[], None]
) -> Sketch:
    """The sketch of the pixels `own`, in an image of rows x columns x channels.

    `hole` marks every unknown pixel. `guides` are the user's lines, as rows and columns.
    """
    core = Box.around(own)
    assert core is not None
    if core.area > _MOST_AREA:
        return _enlarged_sketch(colours, hole, own, guides, check)
    depth = int(ndimage.distance_transform_cdt(own[core.grown(1, own.shape).slices]).max())
    scale = 1 << (max(depth - 1, 0) // _MOST_DEPTH).bit_length()
    box = core.grown(_SURROUNDINGS * scale, own.shape)
    sketched, tolerances, lines = (
        colours.copy(),
        np.zeros((*own.shape, 2), "f4"),
        np.zeros_like(own),
    )
    colours, hole, own = colours[box.slices], hole[box.slices], own[box.slices]

    drawn = list(drawn_courses((g - box[:2] for g in guides), colours, hole, own, scale))
    courses = drawn + found_courses(colours, hole, own, drawn, scale, check)
    bridges = Bridges(colours, hole, scale)
    for course in courses:
        check()
        bridges.add(course)
    check()
    bands, deviation, on_line = bridges.result()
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
    sketched[box.slices], lines[box.slices] = filled[:, :, :-2], on_line & hole
    tolerances[box.slices] = filled[:, :, -2:] * np.array(_TOLERANCES)
    if scale > 1:
        tolerances[box.slices] += _disagreement(start, unknown, filled[:, :, -1], check)[..., None]
    # The further the middle of a hole is from its rim, the less the rim says about it.
    tolerances[box.slices][~on_line] *= scale**0.75
    return Sketch(sketched, tolerances, lines, len(courses), len(drawn), scale)


def _enlarged_sketch(
    colours: Floats, hole: Mask, own: Mask, guides: Iterable[Floats], check: Callable[[], None]
) -> Sketch:
    """`draw_sketch` at half the size, which bounds its memory and the time between checks."""

    def by_plane(change: Callable[[Floats], Floats], values: Floats) -> Floats:
        planes = []
        for plane in np.moveaxis(values, 2, 0):
            check()
            planes.append(change(plane))
        return np.dstack(planes)

    counts = halved(np.ones(own.shape, np.float32))
    small = by_plane(lambda plane: halved(plane) / counts, colours)
    moved = [(guide + 0.5) / 2 - 0.5 for guide in guides]
    sketch = draw_sketch(small, halved(hole), halved(own), moved, check)
    tolerance = (sketch.tolerance / np.array([1, _HALVED_TOLERANCE**2])).astype(np.float32)
    return replace(
        sketch,
        scale=2 * sketch.scale,
        colours=by_plane(lambda plane: doubled(plane, own.shape), sketch.colours),
        tolerance=by_plane(lambda plane: doubled(plane, own.shape), tolerance),
        on_line=sketch.on_line.repeat(2, 0).repeat(2, 1)[: len(own), : own.shape[1]] & hole,
    )


def _ring_errors(misses: Floats, ring: Mask, side: int) -> Floats:
    """Rows x columns x 2: the root mean square of the broad misses, and of all, on the ring."""
    weight = ring.astype(np.float32)[:, :, None]
    blurred = _blurred(np.dstack([misses * weight, weight]))
    broad = blurred[:, :, :-1] / np.maximum(blurred[:, :, -1:], 1e-3)
    squares = np.dstack([(part**2).mean(axis=2) for part in (broad, misses)]) * weight
    sums = ndimage.uniform_filter(np.dstack([squares, weight]), side, axes=(0, 1))
    return np.asarray(np.sqrt(np.maximum(sums[:, :, :2], 0) / np.maximum(sums[:, :, 2:], 1e-3)))


def _disagreement(
    colours: Floats, unknown: Mask, noise: Floats, check: Callable[[], None]
) -> Floats:
    """Rows x columns: how much the rim's colours that blend at a pixel differ, beyond a ramp.

    A narrow ring is restored well even where the rim is half rock and half cloud, although the
    blend of the two is no guide to the middle of a large hole.
    """
    rim = ndimage.binary_dilation(unknown) & ~unknown
    if not rim.any():
        return np.zeros_like(noise)
    places = np.column_stack([np.argwhere(rim), np.ones(rim.sum())])
    rest = colours[rim] - places @ np.linalg.lstsq(places, colours[rim], rcond=None)[0]
    moments = np.zeros((*rim.shape, colours.shape[2] + 1), np.float32)
    moments[rim] = np.column_stack([rest, (rest**2).mean(axis=1)])
    moments = membrane_fill(moments, unknown, check)
    variance = moments[:, :, -1] - (moments[:, :, :-1] ** 2).mean(axis=2) - noise**2
    return np.asarray(np.sqrt(np.maximum(variance, 0)) * unknown)


def _blurred(values: Floats) -> Floats:
    return np.asarray(ndimage.gaussian_filter(values, _BROAD_BLUR, truncate=2.5, axes=(0, 1)))


def found_courses(
    colours: Floats,
    hole: Mask,
    own: Mask,
    drawn: list[Course],
    scale: int,
    check: Callable[[], None],
) -> list[Course]:
    """The courses through `own` of the edges that are found at 1 / `scale` of the size."""
    if colours.shape[2] > 3:
        colours = np.dstack([bands.mean(axis=2) for bands in np.array_split(colours, 3, axis=2)])
    for _ in range(scale.bit_length() - 1):
        check()
        colours = halved(colours) / halved(np.ones_like(colours[:, :, :1]))
        hole, own = halved(hole), halved(own)
    if min(hole.shape) < 2:
        return []
    guides = [evenly_spaced((course.points + 0.5) / scale - 0.5) for course in drawn]
    edges = find_edges(colours, hole, own, check)
    guides = [points for points in guides if len(points) > 1]
    # A false line is worse the longer it is.
    found = join_edges(edges, hole, guides, _MERIT_PER_HALVING * np.log2(scale), check)
    return [replace(course, points=(course.points + 0.5) * scale - 0.5) for course in found]
