"""Lays the infrared pass on the picture. A scanner makes it separately, a few pixels off."""

import numpy as np
from PIL import Image
from scipy import ndimage
from skimage.feature import match_template

from nltt_core.arrays import Array, Box, Floats

# The farthest offset, in pixels and as a share of the longer side. The larger one counts.
_REACH, _REACH_SHARE = 16, 0.005
_MOST_SPECKS, _HALF_PATCH = 100, 10
_LEAST_LIKENESS = 0.6
_AGREED = 2.0  # Offsets that differ by fewer pixels agree.


def _offsets(depth: Array, damaged: Array, grey: Array) -> tuple[Floats, Floats]:
    """For specks that the picture shows too: their places, and how far off it shows them."""
    reach = max(_REACH, round(_REACH_SHARE * max(grey.shape)))
    labels = ndimage.label(damaged)[0]
    boxes, found = ndimage.find_objects(labels), []
    for number in np.argsort(-np.bincount(labels[damaged])[1:], kind="stable")[:_MOST_SPECKS]:
        rows, columns = boxes[number]
        # The top of a speck has an outline however large the speck is.
        y = min(rows.start + _HALF_PATCH // 2, (rows.start + rows.stop) // 2)
        x = columns.start + int(np.median(np.flatnonzero(labels[y, columns] == number + 1)))
        patch = Box(y, x, y + 1, x + 1).grown(_HALF_PATCH, grey.shape)
        window = patch.grown(reach, grey.shape)
        # Dust is dark on a slide and light on an inverted negative.
        likeness = np.abs(match_template(grey[window.slices].astype(float), depth[patch.slices]))
        down, across = np.indices(likeness.shape)
        down, across = down + window.top - patch.top, across + window.left - patch.left
        # A straight scratch fits anywhere along itself, so the nearest fit wins.
        best = np.argmax(likeness - 0.003 * np.hypot(down, across))
        if likeness.flat[best] > _LEAST_LIKENESS:
            found.append((y, x, down.flat[best], across.flat[best], likeness.flat[best]))
    table = np.array(found, float).reshape(-1, 5)
    # One or two can fit by chance, unless they are all there is and fit very well.
    if len(table) < 3 and (table[:, 4] > 0.9).sum() < len(boxes):
        table = table[:0]
    return table[:, :2], table[:, 2:4]


def registered(depth: Array, damaged: Array, grey: Array) -> Array:
    """`depth`, the share of infrared that is blocked, moved to where `grey` shows the damage.

    All are H x W. The offset may change evenly across the picture. It is none if the specks in
    `damaged` do not agree on one.
    """
    places, offsets = _offsets(depth, damaged, grey)
    if not len(places):
        return depth
    agree = np.linalg.norm(offsets[:, None] - offsets, axis=2) < _AGREED
    agreed = agree[agree.sum(axis=1).argmax()]
    if agreed.sum() < min(3, len(places)):
        return depth
    terms = np.column_stack([places, np.ones(len(places))])
    fit = np.vstack([np.zeros((2, 2)), np.median(offsets[agreed], axis=0)])
    if agreed.sum() >= 6:
        near = np.linalg.norm(offsets - fit[2], axis=1) < 2 * _AGREED
        for _ in range(3):
            sloped = np.linalg.lstsq(terms[near], offsets[near])[0]
            near = np.linalg.norm(offsets - terms @ sloped, axis=1) < _AGREED
        if near.sum() > agreed.sum() + 1:
            fit = sloped
    (yy, yx), (xy, xx), (down, across) = fit
    back = (1 - xx, -yx, -across, -xy, 1 - yy, -down)
    image = Image.fromarray(depth)
    return np.asarray(
        image.transform(image.size, Image.Transform.AFFINE, back, Image.Resampling.BILINEAR)
    )
