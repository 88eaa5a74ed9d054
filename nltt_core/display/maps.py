"""Pictures of what is hard to see: differences, outliers, and where a fill is uncertain."""

from collections.abc import Iterable

import numpy as np

from nltt_core.arrays import Array, Box, as_4d
from nltt_core.display.screen import Screen
from nltt_core.engine import Picture, Piece

DIFFERENCE_GAIN, SPARSE_GAIN = 4, 2


def difference(first: Array, second: Array) -> Array:
    """On 0..255, amplified: the largest difference in any channel of two 8-bit pictures."""
    gaps = np.maximum(first, second) - np.minimum(first, second)
    largest = np.maximum.reduce(list(np.moveaxis(gaps, 2, 0)))
    return np.asarray(np.minimum(largest, 255 // DIFFERENCE_GAIN) * np.uint8(DIFFERENCE_GAIN))


def sparse_part(screen: Screen, picture: Picture, box: Box, frame: int, band: int | None) -> Array:
    """RGBA of a box: black, but for each outlier found so far, amplified, in its own channel."""
    frames = range(frame, frame + 1)
    given = Picture(picture.image).render(box, frames)
    estimate = np.where(picture.wrong(box, frames), picture.render(box, frames), given)
    first, second = (screen.rgba(as_4d(pixels)[..., 0], band) for pixels in (given, estimate))
    gaps = np.maximum(first, second) - np.minimum(first, second)
    result = np.minimum(gaps, 255 // SPARSE_GAIN) * np.uint8(SPARSE_GAIN)
    result[:, :, 3] = 255
    return np.asarray(result)


def uncertainty(pieces: Iterable[Piece], frame: int) -> tuple[list[tuple[Box, Array]], float]:
    """Each piece's disagreement on 1..255 (0 outside it), and the grey levels that 255 means."""
    found = [
        (p.box, p.pixels, p.spread) for p in pieces if p.spread is not None and frame in p.frames
    ]
    if not found:
        return [], 0
    top = max(float(np.percentile(np.concatenate([s[at] for _, at, s in found]), 99)), 0.1)
    return [
        (box, (1 + np.minimum(spread / top, 1) * 254).astype(np.uint8) * at)
        for box, at, spread in found
    ], top
