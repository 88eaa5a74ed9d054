"""A grid over one or two parameters."""

import threading
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from nltt_core.arrays import Array
from nltt_core.metrics import psnr
from nltt_core.runs import Settings
from nltt_core.solving import Parameter
from nltt_core.tuning.holdout import Holdout
from nltt_core.tuning.region import Excerpt

_USEFUL = {"patch_size": (4, 20), "group_size": (8, 96)}
_HIDDEN_PIXELS = 600


class Cell(NamedTuple):
    settings: Settings
    pixels: Array
    score: float
    """PSNR in the hole; an estimate unless the photo is clean."""


def sweep_values(parameter: Parameter, count: int) -> list[float]:
    """Spread by equal factors over the useful part of the range."""
    low, high = _USEFUL.get(parameter.name, (parameter.low, parameter.high))
    values = np.geomspace(max(low, parameter.low), min(high, parameter.high), count)
    rounded = (round(v) if parameter.kind is int else float(f"{v:.2g}") for v in values.tolist())
    return list(dict.fromkeys(rounded))


def grid(settings: Settings, axes: Mapping[str, Sequence[float]]) -> list[Settings]:
    """The last axis runs fastest."""
    return [
        settings.changed(**dict(zip(axes, point, strict=True))) for point in product(*axes.values())
    ]


def sweep(
    excerpt: Excerpt, candidates: Sequence[Settings], cancel: threading.Event
) -> Iterator[Cell]:
    scene = excerpt.scene
    holdout = None if scene.is_clean else Holdout(scene, _HIDDEN_PIXELS, cancel)
    for settings in candidates:
        filled = excerpt.picture(scene.run(settings, cancel).last())
        score = holdout.trial(settings).score if holdout else psnr(scene.image, filled, scene.mask)
        yield Cell(settings, excerpt.shown(filled), score)
