"""What the mask tools cover. A point is x and y, and pixel (row, column) spans x = column..+1."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from nltt_core.arrays import Array, Box, Mask

Point = tuple[float, float]

# A long drag is cut into pieces of this length, so that its cost follows the pixels it covers.
_PIECE = 128


class Stamp(NamedTuple):
    """Some of the pixels in a box."""

    box: Box
    pixels: Mask


def brush_centre(point: Point, diameter: int) -> Point:
    """An odd brush sits on a pixel and an even one on a corner, so every dab has the same shape."""
    if diameter % 2:
        return math.floor(point[0]) + 0.5, math.floor(point[1]) + 0.5
    return math.floor(point[0] + 0.5), math.floor(point[1] + 0.5)


def brush_line(shape: tuple[int, ...], start: Point, end: Point, diameter: int) -> Iterator[Stamp]:
    """What a round brush covers between two points. Either may lie outside the image."""
    for box, squares in _squared_distances(shape, start, end, diameter):
        yield Stamp(box, squares <= (diameter / 2) ** 2 + 1e-3)


def soft_brush_line(
    shape: tuple[int, ...], start: Point, end: Point, diameter: int, hardness: float
) -> Iterator[tuple[Box, Array]]:
    """Like `brush_line`, with a uint8 cover that fades beyond `hardness` times the radius."""
    radius = diameter / 2
    for box, squares in _squared_distances(shape, start, end, diameter):
        rise = np.clip((radius + 1e-3 - np.sqrt(squares)) / (radius * (1 - hardness) + 1e-6), 0, 1)
        yield box, (rise * rise * (3 - 2 * rise) * 255 + 0.5).astype(np.uint8)


def _squared_distances(
    shape: tuple[int, ...], start: Point, end: Point, diameter: int
) -> Iterator[tuple[Box, Array]]:
    """Boxes along a stroke, and for each of their pixels its squared distance from the stroke."""
    ends = np.array([brush_centre(start, diameter), brush_centre(end, diameter)], float)
    count = int(math.dist(start, end) // max(_PIECE, diameter)) + 1
    radius = diameter / 2
    for first, last in pairwise(np.linspace(ends[0], ends[1], count + 1)):
        box = _box_of(shape, np.minimum(first, last) - radius, np.maximum(first, last) + radius)
        if box is None:
            continue
        x = (np.arange(box.left, box.right) + 0.5 - first[0]).astype(np.float32)
        y = (np.arange(box.top, box.bottom) + 0.5 - first[1]).astype(np.float32)[:, None]
        across, down = (last - first).tolist()
        length = across**2 + down**2 or 1
        along = np.clip(x * (across / length) + y * (down / length), 0, 1)
        yield box, (x - along * across) ** 2 + (y - along * down) ** 2


def rectangle(shape: tuple[int, ...], corner: Point, opposite: Point) -> Stamp | None:
    """From the pixel under one corner to the pixel under the other, both included."""
    pixels = np.floor([corner, opposite])
    box = _box_of(shape, pixels.min(axis=0), pixels.max(axis=0) + 1)
    return Stamp(box, np.broadcast_to(True, box.shape)) if box else None


def polygon(shape: tuple[int, ...], points: Sequence[Point]) -> Stamp | None:
    """The inside of a closed outline, and the pixels under the outline itself."""
    from PIL import Image, ImageDraw

    pixels = np.floor(points).astype(int)
    box = _box_of(shape, pixels.min(axis=0), pixels.max(axis=0) + 1)
    if box is None or len(points) < 3:
        return None
    sheet = Image.new("L", box.shape[::-1])
    ImageDraw.Draw(sheet).polygon((pixels - (box.left, box.top)).ravel().tolist(), 1)
    return Stamp(box, np.asarray(sheet).view(bool))


def near_colour(colours: Array, colour: Sequence[int], tolerance: int) -> Mask:
    """The pixels of an 8-bit picture within `tolerance` of `colour` in every channel."""
    alike = np.ones(colours.shape[:2], bool)
    for channel, level in enumerate(colour):
        plane = colours[..., channel]
        alike &= (plane >= max(level - tolerance, 0)) & (plane <= min(level + tolerance, 255))
    return alike


def wand(colours: Array, row: int, column: int, tolerance: int, connected: bool = True) -> Stamp:
    """The pixels whose colour is near that of the chosen one."""
    from scipy import ndimage

    alike = near_colour(colours, colours[row, column].tolist(), tolerance)
    if connected:
        # Corners connect, as a hair one pixel wide is mostly corners.
        labels, _ = ndimage.label(alike, np.ones((3, 3)))
        alike = labels == labels[row, column]
    box = Box.around(alike)
    assert box is not None
    return Stamp(box, alike[box.slices])


def with_soft_rim(stamp: Stamp, colours: Array) -> Stamp:
    """Widened until the soft rim that its regions have in the picture `colours` is covered."""
    from nltt_core.masks.rims import RIM_MARGIN, soft_rim

    near = stamp.box.grown(RIM_MARGIN, colours.shape)
    pixels = np.zeros(near.shape, bool)
    pixels[stamp.box.within(near).slices] = stamp.pixels
    return Stamp(near, pixels | soft_rim(pixels, colours[near.slices][:, :, :3]))


def grown(mask: Array) -> Array:
    """A mask or uint8 cover, wider by one pixel on every side. Channels and frames stay apart."""
    tall = mask.copy()
    np.maximum(tall[1:], mask[:-1], out=tall[1:])
    np.maximum(tall[:-1], mask[1:], out=tall[:-1])
    result = tall.copy()
    np.maximum(result[:, 1:], tall[:, :-1], out=result[:, 1:])
    np.maximum(result[:, :-1], tall[:, 1:], out=result[:, :-1])
    return result


def shrunk(mask: Array) -> Array:
    """Narrower by one pixel on every side, but not from the image's edge."""
    return ~grown(~mask)


def _box_of(shape: tuple[int, ...], low: Array, high: Array) -> Box | None:
    box = Box(math.floor(low[1]), math.floor(low[0]), math.ceil(high[1]), math.ceil(high[0]))
    return box.overlap(Box(0, 0, *shape[:2]))
