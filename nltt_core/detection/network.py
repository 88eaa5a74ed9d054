"""Runs the trained network over a picture, in tiles. `training/` makes its weights."""

import threading
from collections.abc import Callable
from functools import cache
from importlib.resources import files
from itertools import pairwise, product
from typing import Any

import numpy as np

from nltt_core.arrays import Array, Box
from nltt_core.detection.scores import as_scores
from nltt_core.engine import Workers

_TILE = 640
_MARGIN = 48
_STRIDE = 16  # The network halves its input four times.
# Each tile at work holds about 100 MB.
_AT_ONCE = threading.Semaphore(4)


@cache
def _session() -> Any:
    import onnxruntime

    # A program that imported it before this package did has its telemetry running.
    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    # Tiles run side by side on one thread each, so the thread count never changes a result.
    options.intra_op_num_threads = 1
    options.log_severity_level = 3
    weights = (files("nltt_core.detection") / "finder.onnx").read_bytes()
    return onnxruntime.InferenceSession(weights, options, providers=["CPUExecutionProvider"])


def release_network() -> None:
    """Frees the memory that the network keeps between tiles. The next search loads it again."""
    _session.cache_clear()


def _tile_scores(rgb: Array) -> Array:
    rows, columns = rgb.shape[:2]
    padded = np.pad(rgb, ((0, -rows % _STRIDE), (0, -columns % _STRIDE), (0, 0)), "edge")
    with _AT_ONCE:
        image = np.ascontiguousarray(padded.transpose(2, 0, 1))[None] / np.float32(255)
        damage, crack = _session().run(None, {"image": image})[0][0, :, :rows, :columns]
    return np.stack([as_scores(damage), as_scores(crack)])


def _spans(length: int) -> list[tuple[int, int]]:
    """Nearly equal parts of a side, which start at multiples of the stride."""
    count = -(-length // _TILE)
    step = -(-length // (count * _STRIDE)) * _STRIDE
    return list(pairwise([*range(0, length, step), length]))


def network_scores(rgb: Array, workers: Workers, advance: Callable[[int], None]) -> Array:
    """2 x H x W scores from H x W x 3 of uint8: for damage, and for that damage being a crack.

    `advance` gets the number of pixels in each finished tile.
    """
    spans = product(_spans(rgb.shape[0]), _spans(rgb.shape[1]))
    tiles = [Box(top, left, bottom, right) for (top, bottom), (left, right) in spans]

    def score(tile: Box) -> Array:
        box = tile.grown(_MARGIN, rgb.shape)
        return _tile_scores(rgb[box.slices])[:, *tile.within(box).slices]

    scores = np.empty((2, *rgb.shape[:2]), np.uint8)
    for tile, found in zip(tiles, workers.map(score, tiles), strict=True):
        scores[:, *tile.slices] = found
        advance(tile.area)
    return scores
