"""Judging by their content how two pages of a TIFF belong together. Planes are H x W."""

import numpy as np
from PIL import Image
from scipy import ndimage

from nltt_core.arrays import Array

_SKETCH_SIDE = 128
_SAMPLES = 1 << 18


def is_paper(plane: Array, least_ink: float = 0.001) -> bool:
    """Whether most of it is one light tone, and the share `least_ink` is much darker."""
    step = max(int((plane.size / _SAMPLES) ** 0.5), 1)
    values = plane[::step, ::step].astype(np.float32)
    ink, ground, lightest = np.quantile(values, [least_ink, 0.5, 0.999])
    is_even = np.mean(np.abs(values - ground) <= 0.12 * ground) > 0.6
    return bool(is_even and ground > 0.7 * lightest and ink < 0.6 * ground)


def _detail(plane: Array, size: tuple[int, int]) -> Array:
    image = Image.fromarray(np.nan_to_num(plane.astype(np.float32)))
    sketch = np.asarray(image.resize(size, Image.Resampling.BILINEAR), np.float64)
    return np.asarray(sketch - ndimage.gaussian_filter(sketch, max(size) / 16)).ravel()


def likeness(first: Array, second: Array) -> float:
    """How well the detail of two planes agrees once they have one size, from 0 to 1.

    >>> plane = np.random.default_rng(0).random((40, 40))
    >>> round(likeness(plane, 5 - plane), 2), likeness(plane, plane[::-1]) < 0.2
    (1.0, True)
    """
    rows, columns = map(min, first.shape, second.shape, (_SKETCH_SIDE, _SKETCH_SIDE))
    one, other = (_detail(plane, (columns, rows)) for plane in (first, second))
    return float(abs(one @ other) / (np.linalg.norm(one) * np.linalg.norm(other) or 1))


def likeness_as_copy(picture: Array, plane: Array) -> float:
    """Like `likeness`, but also high for a plane that is every nth pixel of the picture."""
    step = round(len(picture) / len(plane))
    starts = {0, step // 2} if step > 1 and picture.shape[1] >= step else set()
    candidates = [picture, *(picture[start::step, start::step] for start in starts)]
    return max(likeness(candidate, plane) for candidate in candidates)
