"""Between a TIFF's own order of axes, such as "ZCYX", and H x W x channels x frames."""

from math import prod

import numpy as np

from nltt_core.arrays import Array


def _order(axes: str) -> tuple[list[int], list[int]]:
    """The axes that become channels and frames. Samples, or else the innermost pages, are
    channels, unless those pages are points in time."""
    rest = [i for i, axis in enumerate(axes) if axis not in "YX"]
    inner = [i for i in rest if axes[i] == "S"] or [i for i in rest if axes[i] != "T"][-1:]
    return inner, [i for i in rest if i not in inner]


def arranged(samples: Array, axes: str) -> Array:
    """Stored samples as H x W, H x W x channels, or H x W x channels x frames.

    >>> arranged(np.zeros((3, 2, 5, 7)), "ZCYX").shape
    (5, 7, 2, 3)
    """
    inner, outer = _order(axes)
    samples = samples.transpose(axes.index("Y"), axes.index("X"), *inner, *outer)
    if not outer:
        return samples
    return samples.reshape(*samples.shape[:2], samples.shape[2] if inner else 1, -1)


def as_pages(pixels: Array, axes: str, shape: tuple[int, ...]) -> Array | None:
    """The inverse of `arranged`, as pages x H x W x samples, or None if the planes do not fit.

    The height and width are those of `pixels`, whatever `shape` says.
    """
    inner, outer = _order(axes)
    order = [axes.index("Y"), axes.index("X"), *inner, *outer]
    others = [shape[i] for i in order[2:]]
    if prod(others) != prod(pixels.shape[2:]):
        return None
    pages = [i for i, axis in enumerate(axes) if axis not in "YXS"]
    wanted = [*pages, *order[:2], *(i for i, axis in enumerate(axes) if axis == "S")]
    samples = pixels.reshape(*pixels.shape[:2], *others).transpose([order.index(i) for i in wanted])
    return np.reshape(samples, (prod(shape[i] for i in pages), *pixels.shape[:2], -1))
