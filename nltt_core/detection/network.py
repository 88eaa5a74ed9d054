"""Runs the trained network on a tile of a picture. `training/` makes its weights."""

import threading
from functools import cache
from importlib.resources import files
from itertools import pairwise, product

import numpy as np

from nltt_core.arrays import Array, Box
from nltt_core.detection.scores import as_scores
from nltt_core.models import Network

MARGIN = 16
"""The pixels around a tile that the network is shown too."""
_TILE = 768
_STRIDE = 16  # The network halves its input four times.
# Each tile at work holds about 80 MB.
_AT_ONCE = threading.Semaphore(4)


@cache
def _network() -> Network:
    return Network((files("nltt_core.detection") / "finder.onnx").read_bytes())


def release_network() -> None:
    """Frees the memory that the network keeps between tiles. The next search loads it again."""
    _network.cache_clear()


def _odds(rgb: Array) -> Array:
    rows, columns = rgb.shape[:2]
    padded = np.pad(rgb, ((0, -rows % _STRIDE), (0, -columns % _STRIDE), (0, 0)), "edge")
    with _AT_ONCE:
        image = np.ascontiguousarray(padded.transpose(2, 0, 1))[None] / np.float32(255)
        return _network().run({"image": image})["odds"][0, :, :rows, :columns]


def network_scores(rgb: Array, looks: int = 1) -> tuple[Array, Array]:
    """H x W scores from H x W x 3 of uint8: for damage, and for that damage being a crack.

    With 2 or 4 `looks`, the picture is also turned by quarters. The mean has fewer chance errors.
    """
    odds = _odds(rgb)
    for turns in range(1, looks):
        odds += np.rot90(_odds(np.rot90(rgb, turns)), -turns, (1, 2))
    damage, crack = as_scores(odds / looks)
    return damage, crack


def _spans(length: int) -> list[tuple[int, int]]:
    """Nearly equal parts of a side, which start at multiples of the stride."""
    count = -(-length // _TILE)
    step = -(-length // (count * _STRIDE)) * _STRIDE
    return list(pairwise([*range(0, length, step), length]))


def tiles_of(shape: tuple[int, ...]) -> list[Box]:
    spans = product(_spans(shape[0]), _spans(shape[1]))
    return [Box(top, left, bottom, right) for (top, bottom), (left, right) in spans]
