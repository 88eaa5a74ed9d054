"""Applying the adjustments to a picture, with its file's tags, and sampling what they keep."""

import math
from collections.abc import Sequence

import numpy as np

from nltt_core.arrays import Box, Floats, as_4d
from nltt_core.engine import Picture, Piece
from nltt_core.files import Photo, adjusted, oriented, turned_back
from nltt_core.project.adjustments import Adjustments
from nltt_core.project.levels import light_of

_SAMPLES, _STRIP = 2**17, 256


def finished(
    photo: Photo, picture: Picture, adjustments: Adjustments, margin: Sequence[Piece] = ()
) -> Photo:
    """The file of `photo` with `picture`, which has its shape, after all the adjustments.

    `margin` holds pieces of the straightened picture. Where none lies, the margin is mirrored.
    """
    shape, orientation = photo.pixels.shape, adjustments.orientation
    frame = adjustments.frame(shape)
    # It is laid out as it will be turned, which saves a copy of a scan.
    pixels = np.empty((*adjustments.size(shape), *shape[2:]), photo.pixels.dtype)
    pixels = turned_back(pixels, orientation)
    adjustments.straightened(picture, frame, photo.nodata, pixels)
    for piece in margin:
        piece.paint(as_4d(pixels), frame, piece.frames)
    adjustments.level(photo, pixels)
    is_plain_crop = not adjustments.angle and frame.overlap(Box(0, 0, *shape[:2])) == frame
    corner = (frame.top, frame.left) if is_plain_crop else None
    return oriented(adjusted(photo, pixels, corner, adjustments.placement(shape)), orientation)


def sampled_light(photo: Photo, picture: Picture, adjustments: Adjustments, frame: int) -> Floats:
    """As `light_of`, for an even sample of the pixels of one frame that the crop keeps."""
    shape = photo.pixels.shape
    box = adjustments.frame(shape)
    step = math.ceil(math.sqrt(box.area / _SAMPLES))
    grid = np.mgrid[box.top : box.bottom : step, box.left : box.right : step].reshape(2, -1)
    rows, columns = np.rint(adjustments.straightening(shape).places(*grid)).astype(int)
    samples = []
    for top in range(0, shape[0], _STRIP):
        strip = Box(top, 0, min(top + _STRIP, shape[0]), shape[1])
        inside = (top <= rows) & (rows < strip.bottom) & (columns >= 0) & (columns < shape[1])
        samples.append(
            picture.render(strip, range(frame, frame + 1))[rows[inside] - top, columns[inside]]
        )
    return light_of(photo, np.concatenate(samples))
