"""The box that a crop may take, and how its handles and a fixed ratio change it."""

import math

from nltt_core.arrays import Box

Handle = tuple[int, int]
"""Down and across: -1 for the top or left side, 1 for the bottom or right, and 0 for neither."""


def crop_limits(shape: tuple[int, ...]) -> Box:
    """A crop may reach past a photo by half of its longer side."""
    reach = max(shape[:2]) // 2
    return Box(-reach, -reach, shape[0] + reach, shape[1] + reach)


def moved_crop(box: Box, down: float, across: float, limits: Box) -> Box:
    rows = min(max(round(down), limits.top - box.top), limits.bottom - box.bottom)
    columns = min(max(round(across), limits.left - box.left), limits.right - box.right)
    return box.shifted(rows, columns)


def dragged_crop(
    box: Box, handle: Handle, place: tuple[float, float], ratio: float | None, limits: Box
) -> Box:
    """The box with a handle dragged to `place`, a row and a column. The opposite side stays.

    `ratio` is the columns for each row that the box must have.

    >>> dragged_crop(Box(0, 0, 20, 30), (1, 1), (30, 60), 1.5, Box(-99, -99, 99, 99))
    Box(top=0, left=0, bottom=40, right=60)
    """
    anchors, signs, lengths, rooms = [], [], [], []
    for axis, side in enumerate(handle):
        low, high = box[axis], box[axis + 2]
        anchor = {-1: high, 0: (low + high) / 2, 1: low}[side]
        sign = int(math.copysign(abs(side), place[axis] - anchor))
        before, after = anchor - limits[axis], limits[axis + 2] - anchor
        anchors.append(anchor)
        signs.append(sign)
        lengths.append(abs(place[axis] - anchor) if side else 0 if ratio else high - low)
        rooms.append({-1: before, 0: 2 * min(before, after), 1: after}[sign])
    if ratio:
        rows = min(max(lengths[0], lengths[1] / ratio), rooms[0], rooms[1] / ratio)
        lengths = [rows, rows * ratio]
    sizes = [max(round(min(pair)), 1) for pair in zip(lengths, rooms, strict=True)]
    top, left = (
        math.floor(anchor + size * (sign - 1) / 2)
        for anchor, sign, size in zip(anchors, signs, sizes, strict=True)
    )
    return moved_crop(Box(top, left, top + sizes[0], left + sizes[1]), 0, 0, limits)


def crop_with_ratio(box: Box, ratio: float, limits: Box, grows: bool = False) -> Box:
    """The largest box of this ratio in the middle of `box`, or with `grows` the smallest around it.

    >>> crop_with_ratio(Box(0, 0, 20, 40), 1, Box(-99, -99, 99, 99))
    Box(top=0, left=10, bottom=20, right=30)
    """
    height = (max if grows else min)(box.shape[0], box.shape[1] / ratio)
    height = min(height, limits.shape[0], limits.shape[1] / ratio)
    rows, columns = max(round(height), 1), max(round(height * ratio), 1)
    top, left = (box.top + box.bottom - rows) // 2, (box.left + box.right - columns) // 2
    return moved_crop(Box(top, left, top + rows, left + columns), 0, 0, limits)
