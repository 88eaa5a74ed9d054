"""The composite worked out in the plainest way, on whole arrays, to check the real one against."""

import numpy as np
from scipy import ndimage

from nltt_core.arrays import as_4d


def recomposed(photo, stack):
    result = as_4d(photo.pixels.copy())
    for repair in (repair for repair in stack if repair.visible):
        cover, fill = np.zeros(result.shape, np.uint8), result.copy()
        for (box, part), piece in zip(repair.area.parts, repair.fill.pieces, strict=True):
            cover[box.slices] = part
            fill[box.slices][cover[box.slices] > 0] = piece.values
        weights = cover / np.float32(255)
        if repair.feather:
            depth = ndimage.distance_transform_edt(cover.any(axis=(2, 3)))
            rise = np.minimum(depth / (repair.feather + 1), 1).astype(np.float32)
            weights = weights * as_4d(rise * rise * (3 - 2 * rise))
        weights = weights * np.float32(repair.opacity)
        result[...] = np.rint(result + weights * (fill.astype(float) - result))
    return result.reshape(photo.pixels.shape)
