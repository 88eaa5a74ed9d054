"""Reviewing a photo at 100%, screen by screen."""

import math

import numpy as np

from nltt_core.arrays import Box, Mask

REVIEW_SIDE = 32
"""What has been reviewed is remembered in squares of this many pixels."""


def review_shape(shape: tuple[int, ...]) -> tuple[int, int]:
    """How many rows and columns of squares an image of `shape` has."""
    return -(-shape[0] // REVIEW_SIDE), -(-shape[1] // REVIEW_SIDE)


def squares_in(box: Box, shape: tuple[int, ...]) -> tuple[slice, slice]:
    """The rows and columns of the squares that lie wholly in `box`."""
    rows, columns = (
        slice(
            max(-(-start // REVIEW_SIDE), 0), None if stop >= size else max(stop // REVIEW_SIDE, 0)
        )
        for start, stop, size in zip(box[:2], box[2:], shape[:2], strict=True)
    )
    return rows, columns


def screens(shape: tuple[int, ...], size: tuple[int, int]) -> list[Box]:
    """Boxes of `size` that cover the image with some overlap, to and fro from the top left."""

    def starts(length: int, side: int) -> list[int]:
        if side >= length:
            return [(length - side) // 2]
        count = math.ceil((length - side) / max(side - REVIEW_SIDE - 8, side / 2)) + 1
        return list(np.linspace(0, length - side, count).round().astype(int).tolist())

    lefts = starts(shape[1], size[1])
    return [
        Box(top, left, top + size[0], left + size[1])
        for line, top in enumerate(starts(shape[0], size[0]))
        for left in (lefts[::-1] if line % 2 else lefts)
    ]


def next_screen(reviewed: Mask, shape: tuple[int, ...], shown: Box, step: int) -> Box | None:
    """With `step` 1, the next screen that is left to review, if any. With -1, the one before."""
    route = screens(shape, shown.shape)
    here = min(range(len(route)), key=lambda place: math.dist(route[place].middle, shown.middle))
    if step < 0:
        return route[max(here - 1, 0)]
    is_on_route = reviewed.any() and math.dist(route[here].middle, shown.middle) < 4
    ahead = route[here:] + route[:here] if is_on_route else route
    return next((box for box in ahead if not reviewed[squares_in(box, shape)].all()), None)
