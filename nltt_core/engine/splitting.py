"""Splitting a mask into regions that can be solved alone, so that cost follows the mask."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import ndimage

from nltt_core.arrays import Box, Mask, any_per_pixel

# The mask is first looked at in square cells of this side.
_CELL = 16
_SPARSE = 0.25


@dataclass(frozen=True, eq=False)
class Region:
    """A part of a mask that is solved alone. `core` is the smallest box that holds its pixels."""

    core: Box
    pixels: Mask
    """The missing pixels in `core` that belong to this region and to no other."""
    box: Box
    """The core with its surroundings."""
    core_frames: range = range(1)
    frames: range = range(1)
    """The core frames with their neighbours."""
    is_shown: bool = True
    """False if only the last step's pieces are used, so that earlier steps need none."""

    @property
    def size(self) -> int:
        """Pixels in the crop, over all its frames."""
        return self.box.area * len(self.frames)

    @cached_property
    def work(self) -> int:
        """Missing pixels."""
        return int(np.count_nonzero(self.pixels)) * len(self.core_frames)

    @property
    def cost(self) -> int:
        """This region's weight in the progress: its missing pixels, plus a fixed amount."""
        return self.work + 100

    @property
    def focus(self) -> tuple[int, int]:
        """A missing pixel near the middle."""
        rows, columns = self.pixels.shape
        row = _middle(np.asarray(self.pixels.any(axis=1)), rows)
        column = _middle(self.pixels[row], columns)
        return self.core.top + row, self.core.left + column

    def pixels_in(self, box: Box) -> Mask:
        """`pixels` in a box that holds the core."""
        result = np.zeros(box.shape, bool)
        result[self.core.within(box).slices] = self.pixels
        return result


def _middle(line: Mask, length: int) -> int:
    places = np.flatnonzero(line)
    return int(places[np.abs(places - length // 2).argmin()])


def split(missing: Mask, margin: int, tile: int, bounds: Box | None = None) -> list[Region]:
    """Regions of a 4-D mask: clusters of damage, cut into tiles where wider than about `tile`.

    Every region's box holds a known entry. Tiles and margins grow with the widest hole in a
    cluster, because a cut through a hole shows unless both sides see all of its rim. `bounds`, a
    box that holds every missing entry, saves reading the rest of the mask.

    >>> missing = np.zeros((500, 500, 1, 1), bool)
    >>> missing[10, 10] = missing[400, 400] = True
    >>> [tuple(region.box) for region in split(missing, 5, 100)]
    [(5, 5, 16, 16), (395, 395, 406, 406)]
    """
    shape = missing.shape[:2]
    # Two more cells on each side, so that the depth of a hole is measured to its rim.
    near = bounds.grown(2 * _CELL, shape) if bounds else Box(0, 0, *shape)
    near = near._replace(top=near.top // _CELL * _CELL, left=near.left // _CELL * _CELL)
    missing = missing[near.slices]
    pixels = any_per_pixel(missing)
    labels, _ = ndimage.label(_cells(missing, np.logical_or), np.ones((3, 3)))
    depth = ndimage.distance_transform_cdt(_cells(missing, np.logical_and))
    regions = []
    for label, (rows, columns) in enumerate(ndimage.find_objects(labels), 1):
        cluster = labels[rows, columns] == label
        hole = 2 * _CELL * int(depth[rows, columns][cluster].max())
        # Large tiles would be mostly empty along a lone scratch.
        sparse = np.count_nonzero(cluster) < _SPARSE * cluster.size
        most = max(tile // 3 if sparse else tile, 4 * hole, _CELL) // _CELL
        tiles = list(_tiles(cluster, rows, columns, most))
        for cells in tiles:
            mine = labels[cells] == label
            if not mine.any():
                continue
            top, left = (side.start * _CELL for side in cells)
            mine = mine.repeat(_CELL, 0).repeat(_CELL, 1)
            seen = pixels[top : top + mine.shape[0], left : left + mine.shape[1]]
            own = seen & mine[: seen.shape[0], : seen.shape[1]]
            tight = Box.around(own)
            assert tight is not None
            core = tight.shifted(near.top + top, near.left + left)
            box = core.grown(margin + (hole if len(tiles) > 1 else 0), shape)
            regions.append(Region(core, own[tight.slices].copy(), box))
    return _merged(regions, tile)


def _merged(regions: list[Region], tile: int) -> list[Region]:
    """One region in place of several, where that costs about the same."""
    if len(regions) < 2:
        return regions
    core, box = Box.union(r.core for r in regions), Box.union(r.box for r in regions)
    if core.area > tile**2 or box.area > 2 * sum(region.box.area for region in regions):
        return regions
    pixels = np.zeros(core.shape, bool)
    for region in regions:
        pixels[region.core.within(core).slices] |= region.pixels
    return [Region(core, pixels, box)]


def _cells(missing: Mask, combine: np.ufunc) -> Mask:
    """One value for each cell: all its entries combined."""
    flat = missing.reshape(len(missing), -1)
    bands = [combine.reduce(flat[top : top + _CELL]) for top in range(0, len(flat), _CELL)]
    step = _CELL * missing.shape[2] * missing.shape[3]
    return np.asarray(combine.reduceat(bands, np.arange(0, flat.shape[1], step), axis=1))


def _tiles(cluster: Mask, rows: slice, columns: slice, most: int) -> Iterator[tuple[slice, slice]]:
    """Strips across the longer side, each cut where it has cells. A grid would leave slivers."""
    if len(cluster) > cluster.shape[1]:
        yield from ((r, c) for c, r in _tiles(cluster.T, columns, rows, most))
        return
    for strip in _cuts(columns, most):
        cells = cluster[:, strip.start - columns.start : strip.stop - columns.start]
        used = rows.start + np.flatnonzero(cells.any(axis=1))
        yield from ((span, strip) for span in _cuts(slice(int(used[0]), int(used[-1]) + 1), most))


def _cuts(span: slice, most: int) -> Iterator[slice]:
    """`span` in nearly equal pieces of at most `most` cells."""
    if span.stop - span.start <= most:
        return iter([span])
    count = -(-(span.stop - span.start) // most)
    ends = np.linspace(span.start, span.stop, count + 1).round().astype(int)
    return (slice(int(start), int(stop)) for start, stop in pairwise(ends))
