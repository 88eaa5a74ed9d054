"""Trying a grid of values for one or two parameters."""

import math
import threading
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from nltt_core.arrays import Array
from nltt_core.engine import Parameter, parameters
from nltt_core.errors import InputError
from nltt_core.project import fill_scores
from nltt_core.runs import Settings
from nltt_core.tuning.holdout import Holdout
from nltt_core.tuning.preview import Previewer

_USEFUL = {"patch_size": (4, 20), "group_size": (8, 96), "seed": (0, 7), "grain": (0, 1.4)}
# Noise above this share of the range from black to white leaves no picture to recover.
_MOST_NOISE = 0.25
# Scores that differ by less than this, in dB, count as equal.
_SAME_SCORE = 0.005


class Cell(NamedTuple):
    settings: Settings
    pixels: Array
    """The previewed box, exactly as a full run fills it."""
    score: float
    """The PSNR in dB. Without a clean photo it is of hidden pixels, and only compares cells."""
    seconds: float = 0.0
    iterations: int | None = None
    """Of the slowest group, if the method counts them."""


def settings_parameters(span: float) -> list[Parameter]:
    """Those of `Settings`, with the noise's range fitted to values that span this much."""
    top = float(f"{_MOST_NOISE * span:.2g}")
    return [replace(p, high=top) if p.name == "noise" else p for p in parameters(Settings)]


def useful_range(parameter: Parameter) -> tuple[float, float]:
    """The part of a parameter's range that a sweep covers unless the user sets another."""
    low, high = _USEFUL.get(parameter.name, (parameter.low, parameter.high))
    if parameter.name == "beta" and isinstance(parameter.default, float):
        # Far above its default, a cell would take minutes.
        low, high = parameter.default / 5, parameter.default * 10
    if parameter.name == "noise":
        low, high = high / 16, high / 2
    low, high = max(low, parameter.low), min(high, parameter.high)
    return (low, high) if low < high else (parameter.low, parameter.high)


def sweep_values(
    parameter: Parameter, low: float, high: float, count: int, current: float | None = None
) -> list[float]:
    """At most `count` distinct values from `low` to `high`, in equal factors unless `low` is 0.

    `current` takes the place of the nearest inner value, if it lies between the ends.

    >>> sweep_values(parameters(Settings().options)[0], 4, 32, 4, current=10)
    [4, 10, 16, 32]
    """
    if not low < high:
        raise InputError(f"{parameter.label}: the first value must be below the last.")
    spread = (np.geomspace if low > 0 else np.linspace)(low, high, count).tolist()
    inner = [round(v) if parameter.kind is int else float(f"{v:.2g}") for v in spread[1:-1]]
    if current is not None and low < current < high and inner:
        inner[int(np.abs(np.subtract(inner, current)).argmin())] = current
    number = int if parameter.kind is int else float
    return sorted({number(v) for v in (low, *inner, high) if low <= v <= high})


def grid(settings: Settings, axes: Mapping[str, Sequence[float]]) -> list[Settings]:
    """`settings` with every combination of the values. The last axis runs fastest.

    >>> [cell.describe() for cell in grid(Settings(), {"patch_size": [4, 8]})]
    ['auto, s 4', 'auto, s 8']
    """
    return [
        settings.changed(**dict(zip(axes, point, strict=True))) for point in product(*axes.values())
    ]


def sweep(
    previewer: Previewer, candidates: Sequence[Settings], cancel: threading.Event
) -> Iterator[Cell]:
    """A cell for each candidate, in order."""
    target = previewer.target
    holdout = None if target.is_clean else Holdout(target, cancel)
    cells: dict[Settings, Cell] = {}
    for settings in candidates:
        if settings not in cells:
            run = previewer.run(settings, cancel, whole=holdout is None)
            last = run.last()
            if holdout:
                score = holdout.trial(settings).score
            else:
                score = fill_scores(target, last.picture.pieces)["psnr"]
            iterations = max(step.figures.get("iterations", 0) for step in run.history.steps)
            pixels = previewer.pixels(last.picture)
            cost = last.step.seconds, int(iterations) or None
            cells[settings] = Cell(settings, pixels, score, *cost)
        yield cells[settings]


def best_cell(cells: Sequence[Cell], current: Cell) -> int | None:
    """The index of the highest score. None if the cells are all alike, or `current` is best."""
    if all(np.array_equal(cell.pixels, cells[0].pixels) for cell in cells):
        return None
    scores = [cell.score for cell in cells]
    top = max(scores, default=-math.inf)
    if top < current.score - _SAME_SCORE or top <= min(scores) + _SAME_SCORE:
        return None
    return scores.index(top)
