"""The second half of `lama`: copied detail under a structure that is too small."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import ndimage

from benchmarks.common import Table, rgb
from nltt_core.arrays import Array, Floats, Mask
from nltt_core.engine import Workers
from nltt_core.methods.lama.detail import with_detail
from nltt_core.methods.lama.resizing import reduced, resized

_PUBLISHED = {
    "baseball.png": "baseball_lama.png",
    "boat.png": "boat_lama.png",
    "dog.png": "dog_lama.png",
    "hall.jpg": "hall_iopaint.jpg",
    "lanterns.jpg": "lanterns_iopaint.jpg",
}


def cases(data: Path) -> Iterator[tuple[str, Array, Mask, int]]:
    """A name, the picture with a full-size fill, the hole, and the factor to reduce it by."""
    for name, result in _PUBLISHED.items():
        path = data / "objects" / name
        hole = rgb(path.with_name(f"{path.stem}_mask.png"))[:, :, 0] > 127
        yield path.stem, np.where(hole[:, :, None], rgb(path.with_name(result)), rgb(path)), hole, 3
    rows, columns = np.ogrid[-400:400, -400:400]
    grass = rgb(data / "photos/picos.jpg")[1300:2100, 800:1600]
    yield "picos (true pixels)", grass, rows**2 + columns**2 < 140**2, 5


def enlargements(picture: Array, hole: Mask, factor: int) -> tuple[Floats, Floats]:
    """The fill reduced and enlarged again: plainly, and with copied detail."""
    shape = tuple(round(length / factor) for length in hole.shape)
    known = (picture * ~hole[:, :, None]).astype(np.float32)
    structure, unknown = reduced(known, hole, shape)
    structure[unknown] = resized(picture, shape)[unknown]
    with Workers() as workers:
        rest = np.zeros_like(hole), np.random.default_rng(0), workers
        *_, (detailed, _) = with_detail(structure, known, hole, hole, *rest)
    return resized(structure, hole.shape), detailed


def learned_detail(data: Path) -> Table:
    """The finest detail in the hole, as a share of that of the full-size fill.

    It is the standard deviation of the Laplacian of the grey values. The structure is LaMa's
    published result, or the true picture, reduced by the factor given.
    """
    table: Table = [["picture", "factor", "enlarged plainly", "with copied detail"]]
    for name, picture, hole, factor in cases(data):
        inner = ndimage.binary_erosion(hole, iterations=2)
        full, *others = (
            ndimage.laplace(fill.mean(axis=2))[inner].std()
            for fill in (picture, *enlargements(picture, hole, factor))
        )
        table.append([name, str(factor), *(f"{detail / full:.2f}" for detail in others)])
    return table
