"""The blank borders and corners that padding or turning a picture leaves around it.

A shadow of the same black may touch them, so they are found by their straight edges.
"""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from nltt_core.arrays import Array, Floats, Mask
from nltt_core.masks.editing import grown
from nltt_core.masks.outline import is_inside, values_at

# The picture is told from the blank by any difference, and then by one beyond a JPEG's ringing.
# It must reach an edge along this share of its length; the rest may be shadows.
_SHARE_AT_CUT = {0: 0.7, 24: 0.2}
_SHORTEST_EDGE = 12
# A blank part is no further than this from its colour, on 0..255.
_BLANK = 6


def straight_borders(far: Array) -> Mask:
    """H x W: the blank parts beyond the picture's straight edges, and the pixels beside them.

    `far` is H x W: each pixel's distance from the blank colour, on 0..255.

    >>> far = np.full((40, 40), 90, np.uint8)
    >>> far[:5] = far[:20, 10:20] = 0
    >>> straight_borders(far).sum(axis=1)[4:8].tolist()
    [40, 40, 0, 0]
    """
    borders = np.zeros(far.shape, bool)
    rows, columns = (np.arange(side, dtype=np.float32) for side in far.shape)
    for cut, share in _SHARE_AT_CUT.items():
        picture = far > cut
        # Ringing leaves single pixels in the blank.
        solid = grown(~grown(~picture)) if cut else picture
        for normal, offset in _straight_edges(solid, picture, share):
            # The hull runs through the picture's outermost pixels, less surely amid ringing.
            slack = 0.3 if cut else 0.01
            beyond = (normal[0] * rows + (offset - slack))[:, None] > -normal[1] * columns
            # A picture is turned about its centre, so a corner lost in shadow mirrors a plain one.
            for part in (beyond, beyond[::-1, ::-1]) if normal.all() else (beyond,):
                if (blank := far[part]).size < _SHORTEST_EDGE or np.median(blank) > _BLANK:
                    break
                borders |= part
    return grown(borders)


def _straight_edges(solid: Mask, picture: Mask, share: float) -> Iterator[tuple[Floats, float]]:
    """The outward normal and the offset of each side of the convex hull that the picture lines."""
    rows = np.flatnonzero(solid.any(axis=1))
    ends = solid.argmax(axis=1), solid.shape[1] - 1 - solid[:, ::-1].argmax(axis=1)
    points = np.concatenate([np.column_stack([rows, end[rows]]) for end in ends])
    try:
        hull = ConvexHull(points)
    except (QhullError, ValueError):
        return  # The picture is a line, or nothing.
    reach = sum(solid.shape)
    for (first, last), (*normal, offset) in zip(
        points[hull.simplices], hull.equations, strict=True
    ):
        if (length := np.linalg.norm(last - first)) < _SHORTEST_EDGE:
            continue
        line = first + np.arange(-reach, reach)[:, None] * (last - first) / length
        line = line[is_inside(np.rint(line + normal), solid.shape)]
        lined = values_at(picture, np.rint(line - np.array(normal)).astype(int))
        if lined.sum() >= max(share * len(line), _SHORTEST_EDGE):
            yield np.array(normal), float(offset)
