"""Pictures of what is hard to see: where two images differ, and where a fill is uncertain."""

from collections.abc import Iterable

import numpy as np

from nltt_core.arrays import Array, Box
from nltt_core.engine import Piece

DIFFERENCE_GAIN = 4


def difference(first: Array, second: Array) -> Array:
    """On 0..255, amplified: the largest difference in any channel of two 8-bit pictures."""
    gaps = np.maximum(first, second) - np.minimum(first, second)
    largest = np.maximum.reduce(list(np.moveaxis(gaps, 2, 0)))
    return np.asarray(np.minimum(largest, 255 // DIFFERENCE_GAIN) * np.uint8(DIFFERENCE_GAIN))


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
