"""The pictures in one row of a comparison figure: results, zoomed insets and error maps."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import ceil
from pathlib import Path

import numpy as np
from PIL import Image
from scipy import ndimage

from nltt_core.arrays import Array, Box, Floats, as_4d
from nltt_core.display import Screen, false_colour_bands
from nltt_core.files import read_photo
from nltt_core.studies.running import Row

_LONGEST_SIDE = 512
_INSET_SHARE, _LARGEST_INSET = 0.18, 128


@dataclass(frozen=True)
class Panel:
    """One cell: 8-bit RGB of the whole picture, perhaps reduced, and of the inset at full size."""

    picture: Array
    inset: Array
    error: Floats | None = None
    """Reduced like `picture`: the RMS error over the channels, in the image's units."""


@dataclass(frozen=True)
class FigureRow:
    """One image's row of the figure. Of a video it shows the middle frame."""

    shape: tuple[int, int]
    inset: Box
    truth: Panel
    damaged: Panel
    mask: Floats
    """Reduced like the pictures: the share of each pixel's channels that is missing."""
    results: list[Panel | None]
    """None where the method failed."""
    largest_error: float
    """The top of the colour scale that the row's error maps share."""


def figure_row(rows: Sequence[Row], images: Path) -> FigureRow:
    """For `rows` of one image, damage and seed, whose results are in the folder `images`."""
    case = rows[0].case
    photo = case.subject.load()
    shape = photo.pixels.shape
    full = as_4d(photo.pixels).shape

    def shown(array: Array) -> Array:
        return np.broadcast_to(as_4d(array), full)[..., full[3] // 2]

    def result_of(row: Row) -> Array | None:
        if row.measures is None:
            return None
        return shown(read_photo(images / row.measures.result).pixels.reshape(shape))

    truth = shown(photo.pixels)
    given, missing = map(shown, case.damage.applied(photo, case.seed))
    # The results are read twice, so that only one is in memory at a time.
    errors = [None if (r := result_of(row)) is None else _error_map(r, truth) for row in rows]
    found = [error for error in errors if error is not None] or [_reduced(missing.mean(axis=2))]
    inset = _telling_place(found, shape)
    if case.subject.inset:
        top, left, side = case.subject.inset
        inset = Box(top, left, top + side, left + side)

    to_rgb = _false_colour(truth) if photo.colour == "bands" else Screen(photo).rgb

    def panel(pixels: Array, error: Floats | None = None) -> Panel:
        rgb = to_rgb(pixels)
        return Panel(_reduced(rgb), rgb[inset.slices].copy(), error)

    results = [
        None if (result := result_of(row)) is None else panel(result, error)
        for row, error in zip(rows, errors, strict=True)
    ]
    tops = [np.quantile(error[error > 0], 0.98) for error in found if error.any()]
    damaged = panel(np.where(missing, 0 if truth.dtype.kind == "u" else truth.min(), given))
    mask, largest = _reduced(missing.mean(axis=2)), float(f"{np.median(tops or [1]):.2g}")
    return FigureRow((shape[0], shape[1]), inset, panel(truth), damaged, mask, results, largest)


def _false_colour(truth: Array) -> Callable[[Array], Array]:
    """Shows three bands of a cube, each stretched to the truth's range, as cubes are often dark."""
    bands = list(false_colour_bands(truth.shape[2]))
    low, high = np.quantile(truth[:, :, bands].astype(float), [0.005, 0.995], axis=(0, 1))
    span = np.where(high > low, high - low, 1)
    return lambda pixels: np.rint(255 * ((pixels[:, :, bands] - low) / span).clip(0, 1)).astype(
        "u1"
    )


def _reduced(picture: Array) -> Array:
    """8-bit RGB or one plane of floats, averaged down to the size that a figure needs."""
    picture = picture if picture.dtype == np.uint8 else picture.astype(np.float32)
    return np.asarray(Image.fromarray(picture).reduce(ceil(max(picture.shape[:2]) / _LONGEST_SIDE)))


def _error_map(result: Array, truth: Array) -> Floats:
    squares = np.zeros(truth.shape[:2])
    for channel in range(truth.shape[2]):
        squares += np.subtract(result[:, :, channel], truth[:, :, channel], dtype=float) ** 2
    return _reduced(np.sqrt(squares / truth.shape[2]))


def _telling_place(errors: list[Floats], shape: tuple[int, ...]) -> Box:
    """The square in which the median method errs most, so that no one method decides it."""
    side = int(np.clip(_INSET_SHARE * min(shape[:2]), min(8, *shape[:2]), _LARGEST_INSET))
    factor = shape[0] / len(errors[0])
    window = max(round(side / factor), 1)
    local = [ndimage.uniform_filter(error, window, mode="constant") for error in errors]
    row, column = np.unravel_index(np.median(local, axis=0).argmax(), errors[0].shape)
    return Box.centred(int(row * factor), int(column * factor), side, shape)
